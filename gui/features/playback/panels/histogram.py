"""The spread of a stress test's finish times."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from gui.drawing.gantt.axis import TimeAxis
from gui.drawing.glyphs import CENTRE, RIGHT, set_font, write
from gui.drawing.map.drawing import pen
from gui.features.playback.player import Player
from gui.widgets.parts import plain_tip
from gui.widgets.theme import current_theme
from sim.stress import StressResult

_BINS = 32
_TEXT_PX = 15


class Histogram(QWidget):
    """Runs in which a drone ran out are stacked on top, in red."""

    def __init__(self, player: Player) -> None:
        super().__init__()
        self.setFixedHeight(88)
        self.setAccessibleName("Spread of finish times")
        self.setToolTip(plain_tip("How many runs finish at each time"))
        self.result: StressResult | None = None
        self._player = player

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.result is None or self._player.timeline is None:
            return
        theme, when, planned_s = current_theme(), self._player.format, self._player.timeline.plan.makespan_s
        finishes, failed = np.array(self.result.finish_s), np.array(self.result.failed)
        first_s = min(finishes.min(), planned_s)
        axis = TimeAxis(first_s, max(finishes.max(), planned_s, first_s + 60), 2, self.width() - 2)
        every, edges = np.histogram(finishes, _BINS, (axis.start_s, axis.end_s))
        sound = np.histogram(finishes[~failed], edges)[0]
        floor, unit = self.height() - _TEXT_PX, (self.height() - 2 * _TEXT_PX) / every.max()
        with QPainter(self) as painter:
            for i in np.flatnonzero(every):
                left, width = axis.x(edges[i]), axis.x(edges[i + 1]) - axis.x(edges[i]) - 1
                for runs, colour in ((every[i], theme.danger), (sound[i], theme.accent)):
                    height = max(runs * unit, 1) if runs else 0
                    painter.fillRect(QRectF(left, floor - height, width, height), QColor(colour))
            set_font(painter, 10)
            width = painter.fontMetrics().horizontalAdvance(when(axis.end_s)) + 4
            for time_s in axis.ticks(width * 1.3, when.start_s or 0):
                box = QRectF(axis.x(time_s) - width / 2, floor + 2, width, _TEXT_PX - 2)
                if box.left() >= 0 and box.right() <= self.width():
                    write(painter, box, when(time_s), theme.muted, CENTRE)
                    painter.drawLine(QLineF(box.center().x(), floor, box.center().x(), floor + 2))
            painter.setPen(pen(theme.text, 1, "dots"))
            painter.drawLine(QLineF(axis.x(planned_s), 2, axis.x(planned_s), floor))
            write(painter, QRectF(min(axis.x(planned_s) + 4, self.width() - 150), 0, 50, 13), "Planned", theme.text)
            if failed.any():
                write(painter, QRectF(0, 0, self.width(), 13), "■ a drone runs out", theme.danger, RIGHT)
