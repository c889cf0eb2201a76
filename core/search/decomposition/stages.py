"""Divides a crew's work into a chain of stages.

Every drone is aboard between two stages, so each stage can be planned by itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from msgspec.structs import replace

from core.feasibility.diagnosis import TravelModel
from core.model.fleet import Fleet
from core.model.plan import Plan, Route, Sortie, Stop
from core.model.scenario import Scenario
from core.search.construction.warm_start import poses_along
from core.timetable import busy_after_s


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
    done = _in_order_done(stage, travel.scenario.fleet)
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


def _in_order_done(stage: PlanStage, fleet: Fleet) -> _Done:
    """Assign each task to the first sortie that flies it, or else to the first stop that its road leads to."""
    left = dict.fromkeys(stage.roads, True)
    flown = [[patrol.road for patrol in sortie.patrols if left.pop(patrol.road, False)] for sortie in stage.sorties]
    driven, driven_by = list[str](), []
    for stop in stage.stops:
        if (road := stop.patrolled_road(fleet)) is not None and left.pop(road, False):
            driven.append(road)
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
    stops[0] = replace(stops[0], road=None, reverse=False, patrols=False, arrive_s=first.time_s)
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
