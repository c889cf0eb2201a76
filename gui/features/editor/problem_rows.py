"""Draws a problem as its road, its reason and its remedy."""

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter
from PySide6.QtWidgets import QListWidget, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from gui.widgets.parts import Index
from gui.widgets.theme import current_theme

_INDENT, _PADDING, _GAP = 30, 7, 3
_WRAP = Qt.TextFlag.TextWordWrap


class ProblemRows(QStyledItemDelegate):
    """An item's text has a line for each of the three."""

    def __init__(self, view: QListWidget) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(1, self._paragraphs(index)[-1][2].bottom() + _PADDING)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        theme, rect = current_theme(), option.rect
        painter.save()
        if option.state & (QStyle.StateFlag.State_Selected | QStyle.StateFlag.State_MouseOver):
            painter.fillRect(rect, theme.tint if option.state & QStyle.StateFlag.State_Selected else theme.hover)
        index.data(Qt.ItemDataRole.DecorationRole).paint(painter, rect.left() + _PADDING, rect.top() + _PADDING, 16, 16)
        for (text, font, box), colour in zip(
            self._paragraphs(index), (theme.text, theme.text, theme.muted), strict=True
        ):
            painter.setFont(font)
            painter.setPen(colour)
            painter.drawText(box.translated(rect.topLeft()), _WRAP, text)
        painter.restore()

    def _paragraphs(self, index: Index) -> list[tuple[str, QFont, QRect]]:
        width, top, paragraphs = self._view.viewport().width() - _INDENT - _PADDING, _PADDING, []
        for number, text in enumerate(index.data().split("\n")):
            font = self._view.font()
            font.setBold(number == 0)
            height = QFontMetrics(font).boundingRect(0, 0, width, 0, _WRAP, text).height()
            paragraphs.append((text, font, QRect(_INDENT, top, width, height)))
            top += height + _GAP
        return paragraphs
