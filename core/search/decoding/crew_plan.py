"""One crew's part of a plan: its route, its sorties and its charges."""

import math
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from core.model.plan import Charge, Route, Sortie, Stop
from core.search.decoding.earliest import INSTANT_S, Operation
from core.search.decoding.schedule import Schedule, schedule
from core.search.decoding.tracing import Hop, TracedFlight, escorted_sorties, trace_flight, trace_truck
from core.search.decoding.tracks import PlannedFlight
from core.search.kernels.state.problem import ONE_AT_A_TIME_S
from core.search.kernels.state.workspace import DRIVE, LAUNCH, RECOVERY
from core.search.problem.data import ProblemData
from core.timetable import busy_after_s
from core.travel.air.trajectory import Trajectory


@dataclass
class _Visit:
    """A stop, with the road that leads to it and the indices of the operations there."""

    hop: Hop | None
    operations: list[int] = field(default_factory=list)


class _Launch(NamedTuple):
    operation: int
    stop: int
    node: int


class _Recovery(NamedTuple):
    operation: int
    stop: int
    path: TracedFlight


class TimedCrew(NamedTuple):
    """A crew's part of a plan. If tracks are planned, each sortie has an entry in `flights`, but no track yet."""

    route: Route
    sorties: list[Sortie]
    flights: list[PlannedFlight]
    charges: list[Charge]


class CrewPlan:
    """One crew's stops and operations, in order but not yet timed."""

    def __init__(self, data: ProblemData, steps: np.ndarray, truck: int) -> None:
        self._data = data
        self._steps = steps
        self._truck = truck
        self._crew = data.shifts[truck].crew
        self._fleet = data.scenario.fleet
        self._aloft = {sortie: state for sortie, (owner, state) in data.drones_aloft.items() if owner == truck}
        self._visits = [_Visit(None)]
        self._operations: list[Operation] = []
        self._launches: dict[int, _Launch] = {}  # by sortie
        self._recoveries: dict[int, _Recovery] = {}
        self._flights: dict[int, PlannedFlight] = {}
        layers = data.travel.flight_model.layers_aloft(list(self._aloft.values()))
        self._layers = dict(zip(self._aloft, layers, strict=True))  # of the sorties in the air
        self._last_node = 0
        self._escorts = escorted_sorties(data, steps)
        driven_s = 0.0
        for hops, step in trace_truck(data, steps, truck):
            if step and step[1] == RECOVERY and step[2] in self._escorts:
                patrol_s = data.scenario.geometry.patrol_drive_s
                hops = [hop._replace(seconds=float(patrol_s[hop.road]), patrols=True) for hop in hops]
            self._visits += map(_Visit, hops)
            if step and step[1] == DRIVE and (last := self._visits[-1]).hop and self._fleet.truck_patrol_speed_kmh:
                last.hop = last.hop._replace(patrols=True)
            driven_s += sum(map(self._seconds, hops))
            if step and step[1] == DRIVE:
                self._keep_due_time(data.tasks[step[2]].due_s, driven_s)
            elif step:
                self._visits[-1].operations.append(len(self._operations))
                (self._launch if step[1] == LAUNCH else self._recover)(step[2], int(data.nodes[step[3]]), driven_s)
                driven_s = 0.0

    def timed(self, *, is_retimed: bool) -> TimedCrew:
        self._settle_flight_times(is_retimed=is_retimed)
        data = self._data
        timing = schedule(
            self._operations, data.shifts[self._truck], self._fleet, data.swap_saved_s, minimise_hover=is_retimed
        )
        route = self._route(timing.times)
        numbers = [*self._aloft, *self._launches]
        sorties = [self._sortie(number, timing, route) for number in numbers]
        charges = timing.ledger.charges(self._truck) if timing.ledger and data.is_whole else []
        return TimedCrew(route, sorties, [self._flights[number] for number in numbers if self._flights], charges)

    def _settle_flight_times(self, *, is_retimed: bool) -> None:
        """Give each sortie that has a track its exact least time aloft, or else the search's estimate."""
        for number, flight in self._flights.items():
            exact_s = flight.plan(flight.layer, 0).least_s
            estimate_s = flight.arrival_s + self._data.travel.flight_model.descent_s
            # A sortie with no job has none to blame for being slow, so the truck just waits for it, as it does for
            # one that it escorts.
            may_overrun = not flight.jobs or number in self._escorts
            flight_s = exact_s if is_retimed else max(exact_s, estimate_s) if may_overrun else estimate_s
            recovery = self._recoveries[number].operation
            self._operations[recovery] = self._operations[recovery]._replace(flight_s=flight_s)

    def _sortie(self, number: int, timing: Schedule, route: Route) -> Sortie:
        launch = self._launches.get(number)
        recovery = self._recoveries[number]
        takeoff_s = timing.times[launch.operation] if launch else self._aloft[number].at_s
        return Sortie(
            truck=self._truck,
            drone=timing.drones[number],
            launch_stop=launch.stop if launch else None,
            recovery_stop=recovery.stop,
            takeoff_s=takeoff_s,
            landing_s=self._landing_s(timing.times, recovery.operation, recovery.stop, takeoff_s, route),
            patrols=recovery.path.patrols,
            return_via=recovery.path.return_via,
            battery=timing.packs.get(number),
        )

    def _route(self, times: list[float]) -> Route:
        now = self._crew.start_s
        stops: list[Stop] = []
        for visit in self._visits:
            if visit.hop and self._is_leap(visit.hop):
                stops[-1] = replace(stops[-1], depart_s=now + INSTANT_S)
            arrival_s = now + (self._seconds(visit.hop) if visit.hop else 0)
            now = max([arrival_s, *(times[i] + self._busy_after_s(i) for i in visit.operations)])
            stops.append(self._stop(visit.hop, arrival_s, now))
        return Route(stops=tuple(stops))

    def _busy_after_s(self, operation: int) -> float:
        return busy_after_s(self._fleet, self._operations[operation].is_launch)

    def _stop(self, hop: Hop | None, arrive_s: float, depart_s: float) -> Stop:
        if hop is None:
            return Stop(node=self._crew.start, arrive_s=arrive_s, depart_s=depart_s)
        scenario = self._data.scenario
        poses = self._data.travel.graph.poses
        node = poses.node[hop.pose]
        road = scenario.roads[hop.road]
        # Only a loop needs its direction stated, and only where the heading that it leaves makes a difference.
        reverse = hop.reverse and road.start == road.end and bool(poses.heading_matters[node])
        return Stop(
            node=scenario.nodes[node].id,
            road=road.id,
            reverse=reverse,
            arrive_s=arrive_s,
            depart_s=depart_s,
            patrols=hop.patrols or self._patrols_in_passing(road.id),
        )

    def _patrols_in_passing(self, road_id: str) -> bool:
        """Return whether a patrol road is so slow that every drive along it is at the patrol speed.

        A stage that begins at the end of such a road relies on the stage before it to mark that drive.
        """
        task = self._data.scenario.task_by_road.get(road_id)
        if task is None or task.drone_only or self._fleet.truck_patrol_speed_kmh is None:
            return False
        geometry = self._data.scenario.geometry
        return geometry.road_drive_s(road_id) == geometry.road_drive_s(road_id, patrols=True)

    def _landing_s(self, times: list[float], recovery: int, stop: int, takeoff_s: float, route: Route) -> float:
        """Return when a drone lands. If recoveries take no time, it need not wait for the ones that come before it."""
        if self._busy_after_s(recovery) or self._needs_its_order:
            return times[recovery]
        launches = [times[i] for i in self._visits[stop].operations if i < recovery and self._operations[i].is_launch]
        soonest = max(route.stops[stop].arrive_s, takeoff_s + self._operations[recovery].flight_s, *launches)
        return min(soonest, times[recovery])

    @property
    def _needs_its_order(self) -> bool:
        """Whether a rule was checked for the search's own times of landing, and would not hold for earlier ones."""
        return bool(self._fleet.traffic_percent or self._data.travel.flight_model.separation_m)

    def _after_last_s(self, sortie: int, node: int, *, is_launch: bool) -> float:
        """Return the least time from the last operation to this one, if their drones share the air above a stop."""
        column = self._data.travel.flight_model.column
        last_node, self._last_node = self._last_node, node
        xy = self._data.scenario.geometry.node_xy
        if not self._operations or math.dist(xy[last_node], xy[node]) >= column.radius_m:
            return 0.0
        last = self._operations[-1]
        if last.sortie == sortie:
            return 0.0
        return column.leaving_s * last.is_launch + ONE_AT_A_TIME_S + column.arriving_s * (not is_launch)

    def _is_leap(self, hop: Hop) -> bool:
        """Return whether a road of no length puts the truck in two places at once, under a range limit.

        No take-off or landing may share that instant.
        """
        return self._fleet.max_range_m is not None and not self._data.scenario.geometry.drive_s[hop.road]

    def _seconds(self, hop: Hop) -> float:
        return hop.seconds + 2 * INSTANT_S * self._is_leap(hop)

    def _keep_due_time(self, due_s: float | None, driven_s: float) -> None:
        """Keep the operation before a driven task from being put off so long that the task is late."""
        if due_s is not None and self._operations:
            self._set_deadline(-1, due_s - driven_s - self._busy_after_s(-1))

    def _set_deadline(self, index: int, due_s: float) -> None:
        self._operations[index] = self._operations[index]._replace(due_s=min(self._operations[index].due_s, due_s))

    def _launch(self, sortie: int, node: int, driven_s: float) -> None:
        self._layers[sortie] = next(layer for layer in count() if layer not in self._layers.values())
        self._launches[sortie] = _Launch(len(self._operations), len(self._visits) - 1, node)
        after_last_s = self._after_last_s(sortie, node, is_launch=True)
        first_job = self._steps["subject"][self._steps["tour"] == sortie][:1]
        not_before_s = float(self._data.jobs["not_before_s"][first_job].sum())
        self._operations.append(
            Operation(sortie, True, driven_s, 0.0, after_last_s=after_last_s, not_before_s=not_before_s)
        )

    def _recover(self, sortie: int, node: int, driven_s: float) -> None:
        flight_model = self._data.travel.flight_model
        state = self._aloft.get(sortie)
        start = self._data.scenario.geometry.node_index[state.node] if state else self._launches[sortie].node
        path = trace_flight(self._data, self._steps, sortie, start, node)
        flight_s = flight_model.sortie_s(path.seconds, is_launched=not state)
        if not state:
            self._set_deadline(self._launches[sortie].operation, path.due_s - flight_model.climb_s)
        layer = self._layers.pop(sortie)
        if flight_model.plans_tracks:

            @cache
            def plan(layer: int, side: int) -> Trajectory:
                aim_m = flight_model.heights.aim_m(layer)
                trajectory = flight_model.trajectory(
                    start,
                    path.patrols,
                    path.return_via,
                    node,
                    aim_m,
                    is_launched=not state,
                    side=side,
                    from_z=state.z if state else None,
                )
                return self._escorts[sortie].paced(trajectory) if sortie in self._escorts else trajectory

            climb_s = 0 if state else flight_model.climb_s
            joint_times = climb_s + np.array(path.joint_times)
            self._flights[sortie] = PlannedFlight(path.jobs, layer, plan, joint_times, climb_s + path.seconds)
        self._recoveries[sortie] = _Recovery(len(self._operations), len(self._visits) - 1, path)
        after_last_s = self._after_last_s(sortie, node, is_launch=False)
        aloft = state.drone if state else None
        self._operations.append(Operation(sortie, False, driven_s, flight_s, aloft=aloft, after_last_s=after_last_s))
