"""One crew's stages, end to end on the day's clock."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from core.model.fleet import Crew, Grounded
from core.model.plan import Plan, Route, Sortie, Stop
from core.model.scenario import Scenario
from core.search.crews import grounded_until
from core.search.district.stages import Stage, moved

_ROUNDING_S = 1e-6


class _Placed(NamedTuple):
    """A stage runs `delay_s` later than on its own clock, and `drones` says which real drone each of its own is."""

    delay_s: float
    drones: dict[int, int]


class Day:
    """A stage keeps its timetable whole, so it keeps every rule. The truck waits before it if a drone is not ready."""

    def __init__(self, scenario: Scenario, truck: int, stages: Sequence[Stage]) -> None:
        self._scenario, self.truck, self.stages = scenario, truck, list(stages)
        crew, fleet = scenario.crews[truck], scenario.fleet
        self._placed: list[_Placed] = []
        self._states = [
            (crew.start_s, grounded_until(crew))
        ]  # before each stage: the time, and when each drone is ready
        for stage in stages:
            (now, ready), aloft = self._states[-1], stage.times_aloft
            drones, delay_s = {drone: drone for drone in aloft}, 0.0
            if self._placed:
                drones = dict(zip(aloft, sorted(range(len(ready)), key=ready.__getitem__), strict=False))
                waits = (ready[drones[drone]] + fleet.launch_s - takeoff_s for drone, (takeoff_s, _) in aloft.items())
                delay_s = max([now - stage.begins_s, *waits])
            ready = list(ready)
            for drone, (_, landing_s) in aloft.items():
                rested_s = landing_s + delay_s + fleet.recovery_s + fleet.swap_s
                ready[drones[drone]] = max(ready[drones[drone]], rested_s)
            self._placed.append(_Placed(delay_s, drones))
            self._states.append((stage.ends_s + delay_s, ready))

    @property
    def finish_s(self) -> float:
        return self._states[-1][0]

    def time_before(self, index: int) -> float:
        return self._states[index][0]

    def crew_before(self, index: int, node: str, clock_s: float = 0.0) -> Crew:
        """The crew as it is ready for this stage, on a clock that begins at `clock_s`."""
        crew, (now, ready) = self._scenario.crews[self.truck], self._states[index]
        if not index:
            return crew
        left = sorted(at for at in ready if at < math.inf)
        resting = tuple(Grounded(drone=drone, until_s=at - clock_s) for drone, at in enumerate(left) if at > now)
        return crew._replace(
            start=node, start_s=now - clock_s, drones=len(left), came_by=None, aloft=(), grounded=resting
        )

    def is_late_for(self, roads: set[str]) -> bool:
        """Whether a stage with any of these roads runs later than it was planned to."""
        delayed = (stage for stage, at in zip(self.stages, self._placed, strict=True) if at.delay_s > _ROUNDING_S)
        return bool(roads) and any(not roads.isdisjoint(stage.roads) for stage in delayed)

    def joined(self, first: int = 0, last: int | None = None) -> Stage:
        """These stages, or all of them, as one."""
        stops, sorties, stages = list[Stop](), list[Sortie](), self.stages[first:last]
        for stage, (delay_s, drones) in zip(stages, self._placed[first:last], strict=True):
            later = [replace(s, arrive_s=s.arrive_s + delay_s, depart_s=s.depart_s + delay_s) for s in stage.stops]
            if stops:
                later[0] = replace(stops.pop(), depart_s=later[0].depart_s)
            sorties += [
                replace(moved(sortie, len(stops), delay_s), truck=self.truck, drone=drones[sortie.drone])
                for sortie in stage.sorties
            ]
            stops += later
        roads = tuple(road for stage in stages for road in stage.roads)
        return Stage(self.truck, stages[0].start, stages[-1].end, tuple(stops), tuple(sorties), roads)


def plan_of(days: Sequence[Day]) -> Plan:
    whole = [day.joined() for day in days]
    return Plan(
        makespan_s=max(stage.ends_s for stage in whole),
        trucks=tuple(Route(stops=stage.stops) for stage in whole),
        sorties=tuple(sortie for stage in whole for sortie in stage.sorties),
    )
