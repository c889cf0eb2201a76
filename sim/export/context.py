"""What every export starts from: the crew's options, and the replay of a plan that has been checked."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property

from numpy.typing import ArrayLike

from core.errors import InputError, NoPlanError
from core.model.fields import check_range
from core.model.plan import Plan
from core.model.scenario import Point, Scenario
from core.text.units import format_duration, pluralise
from core.text.violations import describe_violation
from sim.analysis import separation
from sim.analysis.assessment import (
    Assessment,
    BrokenRules,
    Risk,
    RoadsLeftOut,
    assess_on_paper,
    is_idle,
    replay_findings,
    risk_in_traffic,
)
from sim.analysis.separation import ALTITUDE_M, CEILING_M, SEPARATION_M
from sim.export.missions.dji_aircraft import AIRCRAFT
from sim.export.missions.floors import check_floors
from sim.replanning.day import replay_day, work_in_hand
from sim.replay.simulation import simulate
from sim.replay.timeline import Activity, Coverage, Flight, Timeline

MAX_ALTITUDE_M = 1000
MAX_SEPARATION_M = 100
MAX_PHOTO_GAP_M = 1000


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """The crew's choices for an export. The three heights are the arguments of `flight_heights`.

    With `waits`, a mission ends in the air for the pilot to land. With no `photo_every_m`, the camera records video.
    With a `start`, times are given by the clock. With a `truck`, only the crew of that index is exported.
    """

    altitude_m: float = ALTITUDE_M
    separation_m: float = 0.0
    ceiling_m: float | None = None
    waits: bool = False
    photo_every_m: float | None = None
    aircraft: str = "m3e"
    start: datetime | None = None
    truck: int | None = None

    def __post_init__(self) -> None:
        check_range("export", "the altitude in metres", self.altitude_m, 1, MAX_ALTITUDE_M)
        check_range("export", "the separation in metres", self.separation_m, high=MAX_SEPARATION_M)
        if self.ceiling_m is not None:
            check_range("export", "the ceiling in metres", self.ceiling_m, self.altitude_m, MAX_ALTITUDE_M)
        if self.photo_every_m is not None:
            check_range("export", "the distance between photos in metres", self.photo_every_m, 1, MAX_PHOTO_GAP_M)
        check_range("export", "the year", self.start.year if self.start else 2000, 1971, 2999)
        if self.aircraft not in AIRCRAFT:
            raise InputError(f"export: the aircraft {self.aircraft!r} is not one of {', '.join(AIRCRAFT)}")


WINDOW_DEFAULTS = ExportOptions(separation_m=SEPARATION_M, ceiling_m=CEILING_M, waits=True)


@dataclass(frozen=True)
class ExportContext:
    """The exported crews' share of a replayed plan. `known_risk` saves running the stress test again."""

    timeline: Timeline
    options: ExportOptions
    on_paper: Assessment
    known_risk: Risk | None = None

    @classmethod
    def of(
        cls, scenario: Scenario, plan: Plan, options: ExportOptions, known_risk: Risk | None = None
    ) -> "ExportContext":
        """Check and replay the plan. Raise NoPlanError if it breaks a rule or fails in the replay."""
        if options.truck is not None and options.truck not in range(len(scenario.crews)):
            raise InputError(
                f"there is no truck {options.truck + 1}: the scenario has {pluralise(len(scenario.crews), 'truck')}"
            )
        on_paper = assess_on_paper(scenario, plan)
        if broken := on_paper.find(BrokenRules):
            faults = [describe_violation(scenario, violation) for violation in broken.violations]
        else:
            timeline = simulate(scenario, plan)
            if timeline.first_failure is None:
                return cls(timeline, options, on_paper, known_risk)
            faults = [f"{timeline.first_failure.text}."]
        raise NoPlanError("\n".join(["the plan is not valid, so nothing was exported:", *faults]))

    @property
    def scenario(self) -> Scenario:
        return self.timeline.scenario

    @property
    def title(self) -> str:
        return " ".join(self.scenario.name.split()) or "Patrol"

    @cached_property
    def still_to_launch(self) -> list[int]:
        """Return the numbers of the earlier plan's sorties that a held-up crew has yet to launch from its stop.

        They are not part of the new plan, so their cards and missions from the earlier export still hold.
        """
        if not self.scenario.past:
            return []
        day = replay_day(self.scenario, self.timeline.plan)
        own = self.timeline.course.numbers
        spans = (span for truck in self.trucks for span in work_in_hand(day, truck))
        numbers = (day.number_of(span.sortie or 0) for span in spans if span.activity is Activity.LAUNCH)
        return sorted(number for number in numbers if number not in own)

    @property
    def trucks(self) -> list[int]:
        """Return the crews that are exported."""
        return [truck for truck in range(len(self.scenario.crews)) if self.options.truck in (None, truck)]

    @cached_property
    def flights(self) -> list[Flight]:
        return [flight for flight in self.timeline.flights if self.options.truck in (None, flight.truck)]

    @cached_property
    def coverage(self) -> list[Coverage]:
        return [patrol for patrol in self.timeline.coverage if self.options.truck in (None, patrol.truck)]

    @property
    def finish_s(self) -> float:
        return max(self.timeline.crews[truck].finish_s for truck in self.trucks)

    @property
    def has_several_crews(self) -> bool:
        """Return whether the scenario has several crews, however many are exported."""
        return len(self.scenario.crews) > 1

    def for_crew(self, truck: int) -> "ExportContext":
        return replace(self, options=replace(self.options, truck=truck), known_risk=self.risk)

    @cached_property
    def risk(self) -> Risk:
        """Return the risk of the whole plan, whichever crew is exported."""
        return self.known_risk or risk_in_traffic(self.scenario, self.timeline.plan)

    @cached_property
    def assessment(self) -> Assessment:
        """Return the assessment of the whole plan, with its drones at the heights of this export."""
        return self.on_paper.adding(self.risk, *replay_findings(self.timeline, self.conflicts))

    def first_due_s(self, roads: Iterable[str]) -> float | None:
        tasks = filter(None, map(self.scenario.task_by_road.get, roads))
        return min((task.due_s for task in tasks if task.due_s is not None), default=None)

    def starts_aloft(self, flight: Flight) -> bool:
        return self.timeline.plan.sorties[flight.sortie].launch_stop is None

    def is_idle(self, truck: int) -> bool:
        return is_idle(self.timeline.plan, truck)

    @cached_property
    def heights(self) -> dict[int, float]:
        """Return each sortie's height, whichever crew is exported. Raise NoPlanError if one reaches a floor."""
        options = self.options
        heights = separation.flight_heights(self.timeline, options.altitude_m, options.separation_m, options.ceiling_m)
        check_floors(self.timeline, self.flights, heights)
        return heights

    @cached_property
    def conflicts(self) -> list[separation.Conflict]:
        return separation.conflicts(self.timeline, self.heights)

    @cached_property
    def left_out(self) -> dict[str, str]:
        """Return the reason for each task road that nothing patrols."""
        reasons = {item.road: item.reason for item in self.timeline.plan.left_out}
        return {road: reasons.get(road, "it does not fit in the shift") for road in self.timeline.unpatrolled}

    @property
    def is_partial(self) -> bool:
        """Return whether a required road is left out. A shift may leave out roads that have a value."""
        return self.on_paper.find(RoadsLeftOut) is not None

    def degrees(self, metres: ArrayLike) -> list[Point]:
        """Return longitude and latitude, to about a centimetre."""
        return [(x, y) for x, y in self.scenario.geometry.plane.from_metres(metres).round(7).tolist()]

    def when(self, seconds: float) -> str:
        """Format a time as elapsed, or as the time of day with the days since the start."""
        start = self.options.start
        if start is None:
            return format_duration(seconds)
        moment = (start.astimezone(UTC) + timedelta(seconds=round(seconds))).astimezone(start.tzinfo)
        days = (moment.date() - start.date()).days
        return f"{moment:%H:%M:%S}" + (f" +{days}d" if days else "")
