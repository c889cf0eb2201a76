"""Draws a problem as its road, its reason, its remedy and perhaps links that act on it."""

from itertools import chain, repeat

from PySide6.QtCore import QAbstractItemModel, QEvent, QRect, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QMouseEvent, QPainter
from PySide6.QtWidgets import QListWidget, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from gui.widgets.parts import Index
from gui.widgets.theme import current_theme

_INDENT, _PADDING, _GAP = 30, 7, 3
_LINK = 3
_WRAP = Qt.TextFlag.TextWordWrap


class ProblemRows(QStyledItemDelegate):
    """An item's text has a line for each. `clicked_link` is the link that the last click fell on, if any."""

    clicked_link = ""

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
        colours = chain((theme.text, theme.text, theme.muted), repeat(theme.accent_hover))
        for (text, font, box), colour in zip(self._paragraphs(index), colours, strict=False):
            painter.setFont(font)
            painter.setPen(colour)
            painter.drawText(box.translated(rect.topLeft()), _WRAP, text)
        painter.restore()

    def editorEvent(self, event: QEvent, model: QAbstractItemModel, option: QStyleOptionViewItem, index: Index) -> bool:
        if isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonRelease:
            at = event.position().toPoint() - option.rect.topLeft()
            self.clicked_link = next((text for text, _, box in self._paragraphs(index)[_LINK:] if box.contains(at)), "")
        return False

    def _paragraphs(self, index: Index) -> list[tuple[str, QFont, QRect]]:
        width, top, paragraphs = self._view.viewport().width() - _INDENT - _PADDING, _PADDING, []
        for number, text in enumerate(index.data().split("\n")):
            font = self._view.font()
            font.setBold(number == 0 or number >= _LINK)
            font.setUnderline(number >= _LINK)
            height = QFontMetrics(font).boundingRect(0, 0, width, 0, _WRAP, text).height()
            paragraphs.append((text, font, QRect(_INDENT, top, width, height)))
            top += height + _GAP
        return paragraphs
