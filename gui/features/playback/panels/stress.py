"""The Stress tab: many runs in random traffic, their finish times, and the reserve that would have covered them."""

from collections.abc import Callable
from threading import Event

import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QProgressBar, QWidget

from core.editing.trucks import change_fleet
from core.text.units import format_duration
from gui.drawing.gantt.layout import TimeAxis
from gui.drawing.glyphs import CENTRE, RIGHT, set_font, write
from gui.drawing.map.drawing import draw_line, pen
from gui.features.playback.panels.parts import Figures
from gui.features.playback.panels.sorties import SortieList, shown_sorties
from gui.features.playback.player import Player
from gui.shell.jobs import BackgroundJob
from gui.shell.workbench import Workbench
from gui.widgets.fields import NumberField
from gui.widgets.parts import STRETCH, button, column, frame, label, plain_tip, row, say
from gui.widgets.theme import current_theme
from sim.analysis.assessment import Level, Risk, StressTrouble, level_of
from sim.analysis.stress import COVERED_SHARE, MAX_RUNS, StressOptions, StressResult, stress_test
from sim.replay.conditions import AS_PLANNED
from sim.text.findings import describe_finish_times, describe_mishaps, reserve_advice
from sim.text.narration import percent

_BINS = 32
_TEXT_PX = 15
_INTRODUCTION = (
    "Replays the plan many times in random traffic, to show how late it may finish and which sorties may run out."
)


class Histogram(QWidget):
    """The spread of finish times. Runs in which a drone ran out are stacked on top, in red."""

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
        theme = current_theme()
        when = self._player.format
        planned_s = self._player.timeline.plan.makespan_s
        finishes, failed = np.array(self.result.finish_s), np.array(self.result.failed)
        first_s = min(finishes.min(), planned_s)
        axis = TimeAxis(first_s, max(finishes.max(), planned_s, first_s + 60), 2, self.width() - 2)
        every, edges = np.histogram(finishes, _BINS, (axis.start_s, axis.end_s))
        sound = np.histogram(finishes[~failed], edges)[0]
        ink = getattr(theme, _role(self.result.failed_share))
        floor = self.height() - _TEXT_PX
        unit = (self.height() - 2 * _TEXT_PX) / every.max()
        with QPainter(self) as painter:
            for i in np.flatnonzero(every):
                left = axis.x(edges[i])
                width = axis.x(edges[i + 1]) - axis.x(edges[i]) - 1
                for runs, colour in ((every[i], ink), (sound[i], theme.accent)):
                    height = max(runs * unit, 1) if runs else 0
                    painter.fillRect(QRectF(left, floor - height, width, height), QColor(colour))
            set_font(painter, 10)
            width = painter.fontMetrics().horizontalAdvance(when(axis.end_s)) + 4
            for time_s in axis.ticks(width * 1.3, when.start_s or 0):
                box = QRectF(axis.x(time_s) - width / 2, floor + 2, width, _TEXT_PX - 2)
                if box.left() >= 0 and box.right() <= self.width():
                    write(painter, box, when(time_s), theme.muted, CENTRE)
                    painter.drawLine(QLineF(box.center().x(), floor, box.center().x(), floor + 2))
            draw_line(painter, QLineF(axis.x(planned_s), 2, axis.x(planned_s), floor), pen(theme.text, 1, "dots"))
            write(painter, QRectF(min(axis.x(planned_s) + 4, self.width() - 150), 0, 50, 13), "Planned", theme.text)
            if failed.any():
                write(painter, QRectF(0, 0, self.width(), 13), "■ a drone runs out", ink, RIGHT)


class StressPanel(QWidget):
    def __init__(self, workbench: Workbench, player: Player) -> None:
        super().__init__()
        self._workbench = workbench
        self._player = player
        self._job: BackgroundJob | None = None
        self.result: StressResult | None = None
        usual = StressOptions()
        self.runs = NumberField(low=1, high=MAX_RUNS, step=100, unit="runs", tip="How many days to try")
        self.traffic = NumberField(high=1000, step=5, unit="% delay", tip="How much longer driving takes on average")
        self.runs.setValue(usual.runs)
        self.traffic.setValue(usual.traffic_percent)
        self.runs.setAccessibleName("Number of runs")
        self.traffic.setAccessibleName("Average delay")
        self._start = button("Run", self._start_or_stop, tip="Run or stop the stress test", primary=True)
        self._progress = QProgressBar()
        self._note = label(role="muted", wrap=True)
        self._verdict = label(wrap=True)
        self._spread = label(wrap=True)
        self._advice = label(wrap=True)
        self._histogram = Histogram(player)
        self.risks = SortieList("Each sortie's risk", player)
        self._crews = Figures()
        self._replan = button("", self._plan_with_reserve, tip="Set the fleet's reserve to this, and plan again")
        self._risks_title = label(role="heading")
        advice = self._advice, row(self._replan, STRETCH), self._risks_title, self.risks
        self._report = frame(column(self._verdict, self._histogram, self._spread, self._crews, *advice))
        settings = row(spacing=4)
        for part, stretch in ((self.runs, 1), (self.traffic, 1), (self._start, 0)):
            settings.addWidget(part, stretch)
        parts = settings, self._progress, self._note, self._report
        self.setLayout(column(*parts, STRETCH, margin=12, spacing=8))
        player.timeline_changed.connect(self._forget)
        player.format_changed.connect(self._show)
        player.selection_changed.connect(self._list_risks)
        workbench.document.risk_changed.connect(self._show_default_result)
        self._forget()

    def start(self) -> None:
        timeline = self._player.timeline and self._player.timeline.ahead
        if timeline is None or self._job:
            return
        options = StressOptions(runs=int(self.runs.value()), traffic_percent=self.traffic.value())

        def work(report: Callable[..., None], stop: Event) -> StressResult:
            return stress_test(
                timeline.scenario, timeline.plan, options, timeline.conditions, on_progress=report, stop=stop
            )

        self.result = None
        self._progress.setValue(0)
        self._job = self._workbench.jobs.start(work, self._keep, on_progress=self._show_progress, on_end=self._end)
        self._show()

    def _start_or_stop(self) -> None:
        if self._job:
            self._forget()
        else:
            self.start()

    def _show_progress(self, fraction: float) -> None:
        self._progress.setValue(round(100 * fraction))

    def _keep(self, result: StressResult) -> None:
        self.result = result

    def _end(self) -> None:
        self._job = None
        self._show_default_result()
        self._show()

    def _forget(self) -> None:
        """Drop the result, which holds for only one plan under one what-if."""
        if self._job:
            self._job.abandon()
        self.result = None
        self._end()

    def _show_default_result(self) -> None:
        """Show the stress test behind the plan's headline, unless another was run here."""
        document = self._workbench.document
        timeline = self._player.timeline
        is_planned_day = timeline and timeline.ahead.plan is document.plan and timeline.conditions == AS_PLANNED
        if is_planned_day and document.risk and not (self.result or self._job):
            self.result = document.risk.result
            self._show()

    def _show(self) -> None:
        timeline = self._player.timeline
        result = self.result
        what_if = timeline.conditions.describe(timeline.scenario, self._player.format) if timeline else ""
        about = _describe_test(result.options) if result else _INTRODUCTION
        self._note.setText(f"{about} On top of the what-if: {what_if}." if what_if else about)
        self._start.setText("Stop" if self._job else "Run")
        self._progress.setVisible(self._job is not None)
        self._report.setVisible(result is not None)
        self._histogram.result = result
        self._histogram.update()
        self._list_risks()
        self._tell_verdict()
        if timeline is None or result is None:
            return
        fleet = timeline.scenario.fleet
        say(self._verdict, describe_mishaps(result), Risk(result).level.value)
        self._spread.setText(describe_finish_times(result, self._player.format))
        crews = list(enumerate(timeline.scenario.crews)) if timeline.other_crews else []
        finishes = [
            (crew.name, *(self._player.format(result.finish_by(share, truck)) for share in (0.5, COVERED_SHARE)))
            for truck, crew in crews
        ]
        self._crews.show_rows([("", "Half by", f"{COVERED_SHARE:.0%} by"), *finishes])
        self._crews.setVisible(bool(crews))
        self._advice.setText(reserve_advice(result, fleet))
        self._replan.setText(f"Plan again with a reserve of {format_duration(result.reserve_s)}")
        is_risky = level_of(result.failed_share) is not Level.GOOD  # Otherwise more reserve would only cost time.
        self._replan.setVisible(is_risky and fleet.reserve_s < result.reserve_s < fleet.max_flight_s)
        self._advice.setVisible(is_risky)

    def _tell_verdict(self) -> None:
        """While a test that was run here shows a risk, the plan's verdict shows it too."""
        document = self._workbench.document
        risk = Risk(self.result)
        is_news = self.result is not None and risk != document.risk and risk.level is not Level.GOOD
        document.set_stress_trouble(StressTrouble(risk) if is_news else None)

    def _list_risks(self) -> None:
        result = self.result
        if self._player.timeline is None or result is None:
            self.risks.set_rows([], 0)
            return
        names = shown_sorties(self._player)
        has_range = self._player.timeline.scenario.fleet.max_range_m is not None
        risks = {i: (result.risks[i], result.link_risks[i])[: 1 + has_range] for i in names if i < len(result.risks)}
        rows = [
            (i, names[i], " · ".join(map(percent, risks[i])), _role(*risks[i]))
            for i in sorted(risks, key=lambda index: -max(risks[index]))
        ]
        self.risks.set_rows(rows, len(rows))
        self._risks_title.setText("Risk of running out" + " · of losing the link" * has_range)
        self._risks_title.setVisible(bool(rows))

    def _plan_with_reserve(self) -> None:
        if result := self.result:
            self._workbench.edit("Set the reserve", lambda scenario: change_fleet(scenario, reserve_s=result.reserve_s))
            self._workbench.plan_requested.emit()


def _describe_test(options: StressOptions) -> str:
    return f"In these runs, driving takes {options.traffic_percent:g}% longer on average."


def _role(running_out: float, losing_link: float = 0.0) -> str:
    """Return the colour for these shares of the runs. Those that leave a plan green are not coloured as a warning."""
    if level_of(running_out) is Level.DANGER:
        return "danger"
    return "muted" if level_of(max(running_out, losing_link)) is Level.GOOD else "warning"
