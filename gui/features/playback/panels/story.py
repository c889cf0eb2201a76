"""A sortie from take-off to landing."""

from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from core.streets import Pass, as_pass, block, block_words, pass_words, passes
from core.wording import clock, distance, place_name
from gui.drawing.times import TimeFormat
from gui.widgets.parts import button, label, set_role
from sim.narration import difference, margin_words, percent
from sim.timeline import FAILURES, EventKind, Flight, Timeline

_CAPTIONS = "Crew", "Margin", "Takes off", "Lands", "Flies", "Furthest", "Battery", "Patrols"
_USES = "climbing", "in transit", "patrolling", "hovering", "descending"
_BAD_ENDS = *FAILURES, EventKind.LOST


class Story(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._lines = {caption: label(wrap=True) for caption in _CAPTIONS}
        self._captions = {caption: label(caption, "muted") for caption in _CAPTIONS}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setColumnStretch(1, 1)
        for place, (caption, line) in enumerate(self._lines.items()):
            grid.addWidget(self._captions[caption], place, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(line, place, 1)
        self._told: tuple[Timeline, int, TimeFormat] | None = None
        self._with_blocks = False
        self._blocks = button("", self._toggle_blocks, tip="List the blocks of each street, or fold them away")
        set_role(self._blocks, "link")
        grid.addWidget(self._blocks, len(_CAPTIONS), 1, Qt.AlignmentFlag.AlignLeft)

    def tell(self, timeline: Timeline, sortie: int, when: TimeFormat) -> None:
        self._told = timeline, sortie, when
        texts, flight = _texts(timeline, sortie, when, with_blocks=self._with_blocks), timeline.flight_of(sortie)
        blocks = len(timeline.plan.sorties[sortie].patrols)
        self._blocks.setText("Hide the blocks" if self._with_blocks else f"Show all {blocks} blocks")
        self._blocks.setVisible(blocks > len(_passes(timeline, sortie)))
        if timeline.other_crews:
            texts["Crew"] = timeline.scenario.crews[timeline.plan.sorties[sortie].truck].name
        for caption, line in self._lines.items():
            line.setText(texts.get(caption, ""))
            for part in (self._captions[caption], line):
                part.setVisible(caption in texts)
        loses_link = flight is not None and flight.link_lost_s is not None
        role = (
            "danger"
            if flight is None or flight.ran_out or loses_link
            else "warning"
            if flight.used_reserve
            else "heading"
        )
        set_role(self._lines["Margin"], role)
        set_role(self._lines["Furthest"], "danger" if loses_link else "")

    def _toggle_blocks(self) -> None:
        self._with_blocks = not self._with_blocks
        if self._told:
            self.tell(*self._told)


def _passes(timeline: Timeline, sortie: int) -> list[Pass]:
    scenario, patrols = timeline.scenario, timeline.plan.sorties[sortie].patrols
    return passes(scenario, (block(scenario, patrol.road, reverse=patrol.reverse) for patrol in patrols))


def _patrol_lines(timeline: Timeline, sortie: int, *, with_blocks: bool) -> Iterator[str]:
    scenario, flight = timeline.scenario, timeline.flight_of(sortie)
    done = len(flight.patrolled) if flight else 0  # of the blocks from this pass on
    for number, whole in enumerate(_passes(timeline, sortie), 1):
        outcome = "" if done >= len(whole.blocks) else " (cut short)" if done > 0 else " (missed)"
        yield f"{number}. {pass_words(scenario, whole)}{outcome}"
        for place, each in enumerate(whole.blocks if with_blocks and len(whole.blocks) > 1 else ()):
            yield f"    · {block_words(scenario, as_pass(scenario, [each]))}{'' if place < done else ' (missed)'}"
        done -= len(whole.blocks)


def _texts(timeline: Timeline, sortie: int, when: TimeFormat, *, with_blocks: bool) -> dict[str, str]:
    scenario, planned, flight = timeline.scenario, timeline.plan.sorties[sortie], timeline.flight_of(sortie)
    roads = "\n".join(_patrol_lines(timeline, sortie, with_blocks=with_blocks))
    failure = next((event for event in timeline.events if event.sortie == sortie and event.kind in _BAD_ENDS), None)
    if flight is None:
        reason = failure.text if failure else ""
        return {"Margin": reason, "Takes off": f"never (planned {when(planned.takeoff_s)})", "Patrols": roads}

    def meeting(actual_s: float, planned_s: float, node: str) -> str:
        words = f"{when(actual_s)} at {place_name(scenario, node)}"
        is_on_time = abs(actual_s - planned_s) < 0.5
        return words if is_on_time else f"{words}\nplanned {when(planned_s)}, {difference(actual_s, planned_s)}"

    landing = meeting(flight.end_s, planned.landing_s, flight.recovery_node)
    takeoff = meeting(flight.takeoff_s, planned.takeoff_s, flight.launch_node)
    return {
        "Margin": margin_words(flight),
        "Takes off": f"already in the air, {takeoff}" if planned.launch_stop is None else takeoff,
        "Patrols": roads or "nothing: it only flies back",
        "Flies": f"{distance(flight.metres)} in {clock(flight.end_s - flight.takeoff_s)}",
        "Furthest": _furthest(timeline, flight, when),
        "Battery": _battery(flight),
        "Lands": f"{when(failure.time_s)} {failure.text}" if failure else landing,
    }


def _furthest(timeline: Timeline, flight: Flight, when: TimeFormat) -> str:
    """In whole metres, since it may lie a few from the range."""
    range_m, words = timeline.scenario.fleet.max_range_m, f"{flight.furthest_m:,.0f} m from the truck"
    if range_m is None or timeline.plan.sorties[flight.sortie].launch_stop is None:
        return words
    words += f", of {range_m:,.0f} m allowed"
    return words if flight.link_lost_s is None else f"{words}\nloses the link at {when(flight.link_lost_s)}"


def _battery(flight: Flight) -> str:
    *spent, left_s = flight.battery_use
    reserve_s = min(flight.reserve_s, left_s)
    left = [] if flight.is_lost else [(left_s - reserve_s, "spare"), (reserve_s, "in reserve")]
    shares = [*zip(spent, _USES, strict=True), *left]
    uses = [(seconds, use) for seconds, use in shares if round(seconds)]
    return "\n".join(f"{clock(seconds)} {use}, {percent(seconds / flight.endurance_s)}" for seconds, use in uses)
