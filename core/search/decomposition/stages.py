"""Divides a crew's work into a chain of stages, and joins them again on one clock.

Every drone is aboard between two stages, so each stage can be planned by itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from msgspec.structs import replace

from core.feasibility.diagnosis import TravelModel
from core.model.fleet import Crew, Grounded
from core.model.plan import Plan, Route, Sortie, Stop
from core.model.scenario import Scenario
from core.search.construction.warm_start import poses_along
from core.timetable import Timetable, busy_after_s

_ROUNDING_S = 1e-6


@dataclass(frozen=True, eq=False)
class PlanStage:
    """A part of a crew's plan between two poses, on the clock on which it was planned. `roads` are its tasks."""

    truck: int
    start: int
    end: int
    stops: tuple[Stop, ...]
    sorties: tuple[Sortie, ...]
    roads: tuple[str, ...]

    @property
    def begins_s(self) -> float:
        return self.stops[0].arrive_s

    @property
    def ends_s(self) -> float:
        return self.stops[-1].depart_s

    @cached_property
    def times_aloft(self) -> dict[int, tuple[float, float]]:
        """By drone, from its first take-off to its last landing, and in order of take-off."""
        times: dict[int, tuple[float, float]] = {}
        for sortie in sorted(self.sorties, key=lambda sortie: sortie.takeoff_s):
            times[sortie.drone] = times.get(sortie.drone, (sortie.takeoff_s,))[0], sortie.landing_s
        return times


class _Cut(NamedTuple):
    """A moment with every drone aboard, and the sorties that are over by then."""

    stop: int
    time_s: float
    flown: int
    follows_recovery: bool


def as_plan(stages: Sequence[PlanStage]) -> Plan:
    """Return a plan in which each stage is the whole route of a truck of its own."""
    return Plan(
        makespan_s=max(stage.ends_s for stage in stages),
        trucks=tuple(Route(stops=stage.stops) for stage in stages),
        sorties=tuple(replace(sortie, truck=k) for k, stage in enumerate(stages) for sortie in stage.sorties),
    )


def divide(travel: TravelModel, stage: PlanStage, size: int) -> list[PlanStage]:
    """Divide a stage into stages of about `size` tasks, as far as there are moments with every drone aboard."""
    parts = round(len(stage.roads) / size)
    if parts < 2:
        return [stage]
    graph = travel.graph
    poses = poses_along(travel, stage.start, stage.stops)
    done = _in_order_done(stage)
    recovered, cuts = _cuts(travel.scenario, stage)
    flown_roads = [0, *accumulate(len(done.flown[index]) for index in recovered)]
    usable = graph.core_of(stage.truck)
    counts = {
        cut: done.driven_by[cut.stop] + flown_roads[cut.flown]
        for cut in cuts
        if (pose := poses[cut.stop]) is not None and usable[pose] and (cut.stop or cut.flown)
    }
    chosen = [_Cut(0, stage.begins_s, 0, False)]
    for part in range(1, parts):
        least = counts.get(chosen[-1], 0) + size // 3
        options = [cut for cut, count in counts.items() if least <= count <= len(stage.roads) - size // 3]
        aim = part * len(stage.roads) / parts
        if options:
            chosen.append(min(options, key=lambda cut: abs(counts[cut] - aim) - cut.follows_recovery * size / 4))
    chosen.append(_Cut(len(stage.stops) - 1, stage.ends_s, len(recovered), False))
    ends = [stage.start, *(graph.plain(poses[cut.stop] or 0) for cut in chosen[1:-1]), stage.end]
    return [
        _between(stage, done, recovered, chosen[i], chosen[i + 1], ends[i : i + 2], is_last=i + 2 == len(chosen))
        for i in range(len(chosen) - 1)
    ]


class _Done(NamedTuple):
    flown: list[list[str]]  # by sortie
    driven: list[str]  # in order; last come any that the stage does not pass
    driven_by: list[int]  # by stop: how many of them


def _in_order_done(stage: PlanStage) -> _Done:
    """Assign each task to the first sortie that flies it, or else to the first stop that its road leads to."""
    left = dict.fromkeys(stage.roads, True)
    flown = [[patrol.road for patrol in sortie.patrols if left.pop(patrol.road, False)] for sortie in stage.sorties]
    driven, driven_by = list[str](), []
    for stop in stage.stops:
        if stop.road is not None and left.pop(stop.road, False):
            driven.append(stop.road)
        driven_by.append(len(driven))
    return _Done(flown, driven + list(left), driven_by)


def _cuts(scenario: Scenario, stage: PlanStage) -> tuple[list[int], list[_Cut]]:
    """Return the sorties in order of recovery, and every moment at which the stage could be cut."""
    handlings = as_plan([stage]).handlings()
    aloft = sum(sortie.launch_stop is None for sortie in stage.sorties)
    recovered: list[int] = []
    cuts = []
    for i, stop in enumerate(stage.stops):
        if not aloft:
            cuts.append(_Cut(i, stop.arrive_s, len(recovered), False))
        for index, is_launch in handlings.get(i, ()):
            aloft += 1 if is_launch else -1
            recovered.extend(() if is_launch else (index,))
            if not aloft:
                stowed_s = stage.sorties[index].landing_s + busy_after_s(scenario.fleet, is_launch)
                cuts.append(_Cut(i, stowed_s, len(recovered), True))
    return recovered, cuts


def _between(
    stage: PlanStage, done: _Done, recovered: list[int], first: _Cut, last: _Cut, poses: list[int], *, is_last: bool
) -> PlanStage:
    stops, sorties = list(stage.stops[first.stop : last.stop + 1]), sorted(recovered[first.flown : last.flown])
    stops[0] = replace(stops[0], road=None, reverse=False, arrive_s=first.time_s)
    stops[-1] = replace(stops[-1], depart_s=last.time_s)
    driven = done.driven[done.driven_by[first.stop] : None if is_last else done.driven_by[last.stop]]
    return PlanStage(
        truck=stage.truck,
        start=poses[0],
        end=poses[1],
        stops=tuple(stops),
        sorties=tuple(moved(stage.sorties[index], -first.stop) for index in sorties),
        roads=(*driven, *(road for index in sorties for road in done.flown[index])),
    )


def moved(sortie: Sortie, stops: int, seconds: float = 0.0) -> Sortie:
    launch_stop = None if sortie.launch_stop is None else sortie.launch_stop + stops
    return replace(sortie.delayed(seconds), launch_stop=launch_stop, recovery_stop=sortie.recovery_stop + stops)


class _Placed(NamedTuple):
    """A stage runs `delay_s` later than on its own clock, and `drones` says which real drone each of its own is."""

    delay_s: float
    drones: dict[int, int]


class CrewStages:
    """A stage keeps its timetable whole, so it keeps every rule. The truck waits before it if a drone is not ready."""

    def __init__(self, scenario: Scenario, truck: int, stages: Sequence[PlanStage]) -> None:
        self._scenario, self.truck, self.stages = scenario, truck, list(stages)
        timetable = Timetable(scenario.fleet, scenario.crews[truck])
        self._placed: list[_Placed] = []
        # Before each stage, this holds the time and when each drone is ready.
        self._states = [(timetable.now, timetable.grounded_until_s)]
        for stage in stages:
            aloft = stage.times_aloft
            drones = {drone: drone for drone in aloft}
            delay_s = 0.0
            if self._placed:
                drones = dict(zip(aloft, sorted(timetable.drones, key=timetable.ready_s), strict=False))
                waits = (timetable.earliest_takeoff_s(drones[drone]) - up_s for drone, (up_s, _) in aloft.items())
                delay_s = max([self.finish_s - stage.begins_s, *waits])
            for drone, (_, landing_s) in aloft.items():
                timetable.recover(drones[drone], landing_s + delay_s)
            self._placed.append(_Placed(delay_s, drones))
            self._states.append((stage.ends_s + delay_s, list(map(timetable.ready_s, timetable.drones))))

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
        """Return whether a stage with any of these roads runs later than it was planned to."""
        delayed = (stage for stage, at in zip(self.stages, self._placed, strict=True) if at.delay_s > _ROUNDING_S)
        return bool(roads) and any(not roads.isdisjoint(stage.roads) for stage in delayed)

    def joined(self, first: int = 0, last: int | None = None) -> PlanStage:
        """Return these stages, or all of them, as one."""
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
        return PlanStage(self.truck, stages[0].start, stages[-1].end, tuple(stops), tuple(sorties), roads)


def plan_of(chains: Sequence[CrewStages]) -> Plan:
    return as_plan([chain.joined() for chain in chains])
