"""What every export starts from: a plan that is fit to hand over, and the crew's choices."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from numpy.typing import ArrayLike

from core.errors import NoPlanError
from core.model.checks import check_range
from core.model.plan import Plan
from core.model.scenario import Point, Scenario
from core.model.validation import check_plan
from core.wording import clock, count, road_label
from sim.assembly import simulate
from sim.timeline import Timeline

ALTITUDE_M = 60.0
MAX_ALTITUDE_M = 1000
MAX_SEPARATION_M = 100


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """Drone 1 flies at `altitude_m` above its take-off point, and each further drone `separation_m` higher.

    With a `start`, times are given by the clock.
    """

    altitude_m: float = ALTITUDE_M
    separation_m: float = 0.0
    start: datetime | None = None

    def __post_init__(self) -> None:
        check_range("export", "the altitude in metres", self.altitude_m, 1, MAX_ALTITUDE_M)
        check_range("export", "the separation in metres", self.separation_m, high=MAX_SEPARATION_M)
        check_range("export", "the year", self.start.year if self.start else 2000, 1971, 2999)

    def altitude_of(self, drone: int) -> float:
        return self.altitude_m + drone * self.separation_m


@dataclass(frozen=True)
class Handover:
    timeline: Timeline
    options: ExportOptions

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan, options: ExportOptions) -> "Handover":
        """NoPlanError if the plan breaks a rule or fails in replay."""
        faults = check_plan(scenario, plan, allow_left_out=True)
        if not faults:
            timeline = simulate(scenario, plan)
            if timeline.first_failure is None:
                return cls(timeline, options)
            faults = [f"{timeline.first_failure.text}."]
        raise NoPlanError("\n".join(["the plan is not valid, so nothing was exported:", *faults]))

    @property
    def scenario(self) -> Scenario:
        return self.timeline.scenario

    @property
    def title(self) -> str:
        return " ".join(self.scenario.name.split()) or "Patrol"

    @property
    def left_out(self) -> dict[str, str]:
        """The reason for each task road that nothing patrols."""
        reasons = {item.road: item.reason for item in self.timeline.plan.left_out}
        return {road: reasons.get(road, "") for road in self.timeline.unpatrolled}

    def omissions(self) -> list[str]:
        """For a partial plan, a heading and then a line for each road that it leaves out."""
        lines = [f"{road_label(self.scenario, road)}: {reason}." for road, reason in self.left_out.items()]
        return [f"This plan is partial: it leaves out {count(len(lines), 'patrol road')}.", *lines] if lines else []

    def degrees(self, metres: ArrayLike) -> list[Point]:
        """Longitude and latitude, to about a centimetre."""
        return [(x, y) for x, y in self.scenario.geometry.plane.from_metres(metres).round(7).tolist()]

    def when(self, seconds: float) -> str:
        """Elapsed time, or the time of day with the days since the start."""
        start = self.options.start
        if start is None:
            return clock(seconds)
        moment = (start.astimezone(UTC) + timedelta(seconds=round(seconds))).astimezone(start.tzinfo)
        days = (moment.date() - start.date()).days
        return f"{moment:%H:%M:%S}" + (f" +{days}d" if days else "")


def timestamp(start: datetime, seconds: float) -> str:
    moment = start.astimezone(UTC) + timedelta(seconds=round(seconds, 3))
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
