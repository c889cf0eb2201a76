"""A sortie from take-off to landing."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from core.wording import clock, distance, place_name, road_name
from gui.drawing.times import TimeFormat
from gui.widgets.parts import label, set_role
from sim.narration import difference, margin_words, percent
from sim.timeline import FAILURES, Flight, Timeline

_CAPTIONS = "Crew", "Margin", "Takes off", "Lands", "Flies", "Furthest", "Battery", "Patrols"
_USES = "climbing", "in transit", "patrolling", "hovering", "descending", "left"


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

    def tell(self, timeline: Timeline, sortie: int, when: TimeFormat) -> None:
        texts, flight = _texts(timeline, sortie, when), timeline.flight_of(sortie)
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


def _texts(timeline: Timeline, sortie: int, when: TimeFormat) -> dict[str, str]:
    scenario, planned, flight = timeline.scenario, timeline.plan.sorties[sortie], timeline.flight_of(sortie)
    done = len(flight.patrolled) if flight else 0
    roads = "\n".join(
        f"{i + 1}. {road_name(scenario, patrol.road)}, {distance(scenario.geometry.road_length_m(patrol.road))}"
        + ("" if i < done else " (missed)")
        for i, patrol in enumerate(planned.patrols)
    )
    failure = next((event for event in timeline.events if event.sortie == sortie and event.kind in FAILURES), None)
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
    uses = [(seconds, use) for seconds, use in zip(flight.battery_use, _USES, strict=True) if round(seconds)]
    return "\n".join(f"{clock(seconds)} {use}, {percent(seconds / flight.endurance_s)}" for seconds, use in uses)
