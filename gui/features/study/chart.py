"""A study as curves: patrol time against a swept setting, or against iterations."""

import html
import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from core.search.options import ALGORITHMS
from core.storage import StrPath
from core.study.design import Case
from core.study.results import Results
from core.text.palette import drone_colour, truck_colour
from core.text.units import format_duration
from gui.drawing.map.drawing import faded
from gui.drawing.pictures import save_png
from gui.widgets.parts import plain_tip
from gui.widgets.theme import current_theme

_COLUMNS = 3
_COLOURS = dict(zip(ALGORITHMS, (truck_colour(0), *map(drone_colour, range(4))), strict=True))
_SYMBOLS = dict(zip(ALGORITHMS, ("o", "s", "t1", "d", "t"), strict=True))
_ROUND_SPANS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 18_000, 36_000, 72_000, 180_000)


class _ClockAxis(pg.AxisItem):
    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        least = (high - low) * 32 / max(pixels, 1)
        return [(next((span for span in _ROUND_SPANS_S if span >= least), 3600 * math.ceil(least / 3600)), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [format_duration(value) for value in values]


class _Sample(pg.ItemSample):
    def mouseClickEvent(self, event: object) -> None:
        """Ignore the click, which would hide the curve."""


class Chart(pg.GraphicsLayoutWidget):
    """A panel for each scenario. Each marker stands for a plan, and a click on it emits `chosen` with its case."""

    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setAntialiasing(True)
        self.markers: list[pg.ScatterPlotItem] = []
        self.show_results(None)

    def show_results(self, results: Results | None) -> None:
        self.clear()
        self.markers = []
        self.setBackground(current_theme().panel)
        if results is None:
            return
        design = results.design
        entries = len(design.algorithms)
        legend = pg.LegendItem(colCount=entries, labelTextColor=current_theme().text, frame=False, sampleType=_Sample)
        for algorithm in design.algorithms:
            legend.addItem(_marker(algorithm, 0, 0), algorithm)
        columns = min(_COLUMNS, len(design.instances))
        for index, instance in enumerate(design.instances):
            plot = self._add_panel(instance, *divmod(index, columns))
            (self._draw_sweep if design.setting else self._draw_convergence)(plot, results, instance)
        self.addItem(legend, row=len(design.instances), col=0, colspan=columns)
        legend.setFixedWidth(125 * entries)
        legend.setFixedHeight(34)
        self.ci.layout.setAlignment(legend, Qt.AlignmentFlag.AlignCenter)

    def _add_panel(self, title: str, row: int, column: int) -> pg.PlotItem:
        theme = current_theme()
        plot = self.addPlot(row, column, axisItems={"left": _ClockAxis("left")}, enableMenu=False)
        plot.setTitle(html.escape(title if len(title) < 50 else f"{title[:48]}…"), color=theme.text, bold=True)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.showGrid(y=True, alpha=0.35)
        plot.getViewBox().setDefaultPadding(0.07)
        plot.getViewBox().setLimits(minYRange=10)
        plot.getAxis("left").setWidth(78)
        for side in ("left", "bottom"):
            axis = plot.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(theme.faint)
            axis.setTextPen(theme.muted)
        return plot

    def _draw_sweep(self, plot: pg.PlotItem, results: Results, instance: str) -> None:
        design = results.design
        assert design.setting
        plot.getAxis("bottom").setLabel(design.setting.heading)
        plot.getAxis("left").setLabel("Best patrol time (dashed: mean)" if design.runs > 1 else "Patrol time")
        ticks = design.values[:: len(design.values) // 16 + 1]
        plot.getAxis("bottom").setTicks([[(value, f"{value:g}") for value in ticks]])
        plot.setXRange(design.values[0], design.values[-1])
        for algorithm in design.algorithms:
            series = results.series(instance, algorithm)
            colour = _COLOURS[algorithm]
            values, bests = [case.value for case in series], [one.best.makespan_s for one in series.values()]
            means = [one.mean_s for one in series.values()]
            plot.plot(values, means, pen=pg.mkPen(faded(colour, 0.7), style=Qt.PenStyle.DashLine), antialias=True)
            plot.plot(values, bests, pen=pg.mkPen(colour, width=2), antialias=True)
            for case, best in zip(series, bests, strict=True):
                self._mark(plot, results, case, case.value, best)

    def _draw_convergence(self, plot: pg.PlotItem, results: Results, instance: str) -> None:
        plot.getAxis("bottom").setLabel("Iterations")
        plot.getAxis("left").setLabel("Best patrol time so far (mean)")
        plot.getAxis("bottom").setTicks([[(power, f"{10**power:,}") for power in range(16)]])
        for algorithm in results.design.algorithms:
            for case, summary in results.series(instance, algorithm).items():
                iterations, times = summary.mean_curve()
                powers = np.log10(np.maximum(iterations, 1))
                plot.plot(powers, times, stepMode="right", pen=pg.mkPen(_COLOURS[algorithm], width=2), antialias=True)
                self._mark(plot, results, case, powers[-1], times[-1])

    def _mark(self, plot: pg.PlotItem, results: Results, case: Case, x: float, y: float) -> None:
        best = format_duration(results.summaries[case].best.makespan_s)
        marker = _marker(case.algorithm, x, y)
        marker.setToolTip(plain_tip(f"{case.algorithm}: best {best}\nClick to replay this plan"))
        marker.setCursor(Qt.CursorShape.PointingHandCursor)
        marker.sigClicked.connect(lambda *_: self.chosen.emit(case))
        plot.addItem(marker)
        self.markers.append(marker)


def _marker(algorithm: str, x: float, y: float) -> pg.ScatterPlotItem:
    colour = _COLOURS[algorithm]
    symbol = _SYMBOLS[algorithm]
    return pg.ScatterPlotItem([x], [y], size=11, symbol=symbol, brush=colour, pen=current_theme().panel, antialias=True)


def save_chart(results: Results, path: StrPath) -> None:
    panels = len(results.design.instances)
    chart = Chart()
    chart.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    chart.resize(max(1000, 520 * min(panels, _COLUMNS)), max(600, 400 * math.ceil(panels / _COLUMNS)))
    chart.show_results(results)
    chart.show()
    try:
        chart.grab()  # the axes settle their ranges and widths as they first paint
        save_png(chart.grab().toImage(), path)
    finally:
        chart.close()
        chart.deleteLater()
