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
from core.model.fleet import Crew, Fleet, Grounded
from core.model.plan import Charge, Plan, Route, Sortie, Stop
from core.model.scenario import Scenario
from core.search.construction.warm_start import poses_along
from core.search.problem.packs import PackLedger
from core.timetable import Timetable, busy_after_s
from core.travel.air.flight_path import stated_path
from core.travel.air.separation import first_conflict_s
from core.travel.track import Track

_ROUNDING_S = 1e-6
_GIVING_WAY_S = 15.0
_LEAST_WAIT_S = 5.0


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


class _Placed(NamedTuple):
    """A stage runs `delay_s` later than on its own clock, and `drones` says which real drone each of its own is."""

    delay_s: float
    drones: dict[int, int]
    packs: list[int | None]  # by sortie


class CrewStages:
    """A stage keeps its timetable whole, so it keeps every rule.

    The truck waits before it if a drone or a pack is not ready, or to keep clear of the `others`, which are the tracks
    of other crews.
    """

    def __init__(
        self, scenario: Scenario, truck: int, stages: Sequence[PlanStage], others: Sequence[Track] = ()
    ) -> None:
        self._scenario, self.truck, self.stages = scenario, truck, list(stages)
        timetable = Timetable(scenario.fleet, scenario.crews[truck])
        self._placed: list[_Placed] = []
        # Before each stage, this holds the time and when each drone is ready.
        self._states = [(timetable.now, timetable.grounded_until_s)]
        self._ledgers = [PackLedger.of(scenario.fleet, scenario.crews[truck])]  # The packs, before each stage.
        for stage in stages:
            aloft = stage.times_aloft
            drones = {drone: drone for drone in aloft}
            delay_s = 0.0
            if self._placed:
                drones = dict(zip(aloft, sorted(timetable.drones, key=timetable.ready_s), strict=False))
                waits = (timetable.earliest_takeoff_s(drones[drone]) - up_s for drone, (up_s, _) in aloft.items())
                delay_s = max([self.finish_s - stage.begins_s, *waits])
            packs: list[int | None] = [None] * len(stage.sorties)
            ledger = None
            may_wait = all(sortie.launch_stop is not None for sortie in stage.sorties)
            while delay_s < math.inf:
                wait_s = 0.0
                if before := self._ledgers[-1]:
                    ledger, packs, wait_s = _with_packs(scenario.fleet, stage, delay_s, before)
                if not wait_s and others and _meets(scenario, stage, delay_s, others):
                    wait_s = _GIVING_WAY_S
                if not (wait_s and may_wait):
                    break
                delay_s += wait_s
            self._ledgers.append(ledger or self._ledgers[-1])
            for drone, (_, landing_s) in aloft.items():
                timetable.recover(drones[drone], landing_s + delay_s)
            self._placed.append(_Placed(delay_s, drones, packs))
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

    def packs_before(self, index: int, clock_s: float = 0.0) -> PackLedger | None:
        """Return the packs as they are before this stage, on a clock that begins at `clock_s`."""
        ledger = self._ledgers[index]
        return ledger and ledger.copy(clock_s)

    def charges(self) -> list[Charge]:
        ledger = self._ledgers[-1]
        return ledger.charges(self.truck) if ledger else []

    def is_late_for(self, roads: set[str]) -> bool:
        """Return whether a stage with any of these roads runs later than it was planned to."""
        delayed = (stage for stage, at in zip(self.stages, self._placed, strict=True) if at.delay_s > _ROUNDING_S)
        return bool(roads) and any(not roads.isdisjoint(stage.roads) for stage in delayed)

    def joined(self, first: int = 0, last: int | None = None) -> PlanStage:
        """Return these stages, or all of them, as one."""
        stops, sorties, stages = list[Stop](), list[Sortie](), self.stages[first:last]
        for stage, (delay_s, drones, packs) in zip(stages, self._placed[first:last], strict=True):
            later = [replace(s, arrive_s=s.arrive_s + delay_s, depart_s=s.depart_s + delay_s) for s in stage.stops]
            if stops:
                later[0] = replace(stops.pop(), depart_s=later[0].depart_s)
            elif not first:  # A wait before the first stage is spent at the start.
                later[0] = replace(later[0], arrive_s=stage.begins_s)
            sorties += [
                replace(moved(sortie, len(stops), delay_s), truck=self.truck, drone=drones[sortie.drone], battery=pack)
                for sortie, pack in zip(stage.sorties, packs, strict=True)
            ]
            stops += later
        roads = tuple(road for stage in stages for road in stage.roads)
        return PlanStage(self.truck, stages[0].start, stages[-1].end, tuple(stops), tuple(sorties), roads)


def _with_packs(
    fleet: Fleet, stage: PlanStage, delay_s: float, before: PackLedger
) -> tuple[PackLedger, list[int | None], float]:
    """Give each sortie a pack. Return the packs afterwards, those given, and how much later the stage must be for it.

    The packs that the stage was planned with are tried first.
    """
    handlings = [each for _, at_stop in sorted(as_plan([stage]).handlings().items()) for each in at_stop]
    driven_s = Route(stops=stage.stops).driven_s()
    for is_chosen_afresh in (False, True):
        ledger = before.copy()
        packs = [sortie.battery or 0 for sortie in stage.sorties]
        wait_s = 0.0
        for index, is_launch in handlings:
            sortie = stage.sorties[index]
            flown = (
                sortie.landing_s - sortie.takeoff_s,
                driven_s[sortie.recovery_stop] - driven_s[sortie.launch_stop or 0],
            )
            if not is_launch:
                ledger.give_back(packs[index], sortie.landing_s + delay_s + fleet.recovery_s, *flown)
                continue
            needed_s = ledger.needed_s(*flown)
            launch_s = sortie.takeoff_s + delay_s - fleet.launch_s
            if is_chosen_afresh:
                packs[index] = ledger.choose(needed_s, launch_s)
            late_s = ledger.take(packs[index], needed_s, launch_s) - launch_s
            if not ledger.holds(packs[index], needed_s):
                wait_s = math.inf
            elif late_s > _ROUNDING_S:
                wait_s = max(wait_s, late_s, _LEAST_WAIT_S)
        if not wait_s:
            break
    return ledger, list(packs), wait_s


def _tracks(scenario: Scenario, sorties: Sequence[Sortie]) -> list[Track]:
    paths = (stated_path(scenario, sortie) for sortie in sorties)
    return [path.flown(sortie.takeoff_s, sortie.landing_s) for sortie, path in zip(sorties, paths, strict=True)]


def _meets(scenario: Scenario, stage: PlanStage, delay_s: float, others: Sequence[Track]) -> bool:
    """Return whether a drone of the stage would come too close to one of the others."""
    tracks = _tracks(scenario, [sortie.delayed(delay_s) for sortie in stage.sorties])
    conflicts = (first_conflict_s(track, other, scenario.fleet.separation_m) for track in tracks for other in others)
    return any(time_s is not None for time_s in conflicts)


def plan_of(travel: TravelModel, chains: Sequence[CrewStages]) -> Plan:
    """Join the crews' stages. If drones must keep apart, each crew gives way to the crews before it."""
    others: list[Track] = []
    whole = []
    charges = []
    for chain in chains:
        if others:
            chain = CrewStages(travel.scenario, chain.truck, chain.stages, others)
        whole.append(chain.joined())
        charges += chain.charges()
        if travel.flight_model.separation_m and len(whole) < len(chains):
            others += _tracks(travel.scenario, whole[-1].sorties)
    return replace(as_plan(whole), charges=tuple(charges))
