"""The search's current and best finish time as it runs."""

import math

import pyqtgraph as pg
from PySide6.QtCore import QSize, Qt

from core.wording import clock
from gui.drawing.map.drawing import faded
from gui.widgets.parts import plain_tip
from gui.widgets.theme import current_theme

_TIP = (
    "The finish time of the draft being tried, and of the best valid plan so far. A draft may keep a drone up for too "
    "long, so it can dip below the best without replacing it."
)
_MOST_POINTS = 600
_HEIGHT_PX = 250  # where there is room
_ROUND_TIMES_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1200, 1800, 3600)


class ConvergencePlot(pg.PlotWidget):
    def __init__(self) -> None:
        super().__init__(background=None, enableMenu=False)
        self.samples: list[tuple[float, float, float]] = []  # seconds of search, current and best makespan
        self.setMinimumHeight(130)
        self.setMaximumHeight(_HEIGHT_PX)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setStyleSheet("background: transparent; border: none")
        self.setToolTip(plain_tip(_TIP))
        self.setMouseEnabled(x=False, y=False)
        self.hideButtons()
        self.setAntialiasing(True)
        self.current, self.best = self.plot(name="Draft"), self.plot(name="Best valid")
        self._legend = pg.LegendItem(colCount=2, labelTextSize="8pt", verSpacing=0)
        self._legend.setParentItem(self.getPlotItem().getViewBox())
        self._legend.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self._legend.anchor((1, 0), (1, 0), (4, -10))
        font = self.font()
        font.setPixelSize(10)
        for side in ("left", "bottom"):
            self.getAxis(side).setStyle(tickFont=font, tickLength=0, hideOverlappingLabels=False)
        self._latest = self.plot(symbol="o", symbolSize=7, symbolPen=None)  # a first plan has no curve yet
        self.getPlotItem().setContentsMargins(0, 5, 10, 0)
        self.apply_theme()

    def sizeHint(self) -> QSize:
        return QSize(280, _HEIGHT_PX)

    def apply_theme(self) -> None:
        theme = current_theme()
        self.current.setPen(pg.mkPen(faded(theme.faint, 0.9), width=1))
        self.best.setPen(pg.mkPen(theme.accent, width=2))
        self._latest.setSymbolBrush(theme.accent)
        self._legend.clear()
        self._legend.setLabelTextColor(theme.muted)
        for curve in (self.current, self.best):
            self._legend.addItem(curve, curve.name())
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(theme.border)
            self.getAxis(side).setTextPen(theme.muted)

    def reset(self) -> None:
        self.samples = []
        self.current.setData([], [])
        self.best.setData([], [])
        self._latest.setData([], [])

    def add(self, elapsed_s: float, current_s: float, best_s: float) -> None:
        if len(self.samples) >= _MOST_POINTS:  # keep them evenly spread over a search of any length
            gap = elapsed_s / _MOST_POINTS * 2
            self.samples = list({int(sample[0] // gap): sample for sample in reversed(self.samples)}.values())[::-1]
        self.samples.append((elapsed_s, current_s, best_s))
        times, currents, bests = zip(*self.samples, strict=True)
        self.current.setData(times, currents)
        self.best.setData(times, bests)
        self._latest.setData([elapsed_s], [best_s])
        # The first plans are far worse than the rest, and would flatten the part of the curve that matters.
        settled = [*currents[len(times) // 6 :], *bests[len(times) // 6 :]]
        spread = max(max(settled) - min(settled), 0.04 * best_s, 4)
        low, high, end = max(min(settled) - 0.1 * spread, 0), min(settled) + 1.6 * spread, max(1.02 * elapsed_s, 1)
        self.setRange(xRange=(0, end), yRange=(low, high), padding=0)
        self.getAxis("left").setTicks([[(tick, clock(tick)) for tick in _ticks(low, high, 3)]])
        self.getAxis("bottom").setTicks([[(tick, f"{tick} s") for tick in _ticks(0, end, 5)]])


def _ticks(low: float, high: float, most: int) -> range:
    least = (high - low) / most
    step = next((step for step in _ROUND_TIMES_S if step >= least), math.ceil(least / 3600) * 3600)
    return range(math.ceil(low / step) * step, math.floor(high) + 1, step)
