"""From the search's steps to a plan, with exact times."""

from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from core.model.plan import Plan, Route, Sortie, Stop
from core.model.validation import check_plan
from core.search.crews import drones_aloft
from core.search.instance import Instance
from core.search.kernels.workspace import DRIVE, LAUNCH
from core.search.schedule import Halt, timetable
from core.search.tracing import FlightPath, Hop, trace_flight, trace_truck

_INSTANT_S = 1e-6


@dataclass
class _Visit:
    hop: Hop | None
    halts: list[int] = field(default_factory=list)


def build_plan(instance: Instance, steps: np.ndarray) -> Plan:
    """A launch that is held to save hovering can put a drone out of range; then the search's own times stand."""
    scenario, plan = instance.scenario, _build(instance, steps, eased=True)
    if scenario.fleet.max_range_m is not None and plan.sorties:
        flown = {patrol.road for sortie in plan.sorties for patrol in sortie.patrols}
        if check_plan(replace(scenario, tasks=tuple(task for task in scenario.tasks if task.road in flown)), plan):
            return _build(instance, steps, eased=False)
    return plan


def _build(instance: Instance, steps: np.ndarray, *, eased: bool) -> Plan:
    crews = [_CrewPlan(instance, steps, crew, eased=eased) for crew in range(len(instance.scenario.crews))]
    routes = tuple(crew.route() for crew in crews)
    sorties = tuple(sortie for crew in crews for sortie in crew.sorties())
    return Plan(makespan_s=max(route.stops[-1].depart_s for route in routes), trucks=routes, sorties=sorties)


class _CrewPlan:
    def __init__(self, instance: Instance, steps: np.ndarray, crew: int, *, eased: bool) -> None:
        self._instance, self._steps, self._crew = instance, steps, crew
        self._scenario, self._fleet = instance.scenario, instance.scenario.fleet
        self._aloft = {
            sortie: state for sortie, (owner, state) in drones_aloft(self._scenario).items() if owner == crew
        }
        self._visits, self._halts = [_Visit(None)], list[Halt]()
        self._launches: dict[int, tuple[int, int, int]] = {}  # by sortie: its halt, stop and node
        self._recoveries: dict[int, tuple[int, int, FlightPath]] = {}
        driven_s = 0.0
        for hops, step in trace_truck(instance, steps, crew):
            self._visits += map(_Visit, hops)
            driven_s += sum(hop.seconds for hop in hops)
            if step and step[1] == DRIVE:
                self._keep_due_time(instance.tasks[step[2]].due_s, driven_s)
            elif step:
                self._visits[-1].halts.append(len(self._halts))
                (self._launch if step[1] == LAUNCH else self._recover)(step[2], int(instance.nodes[step[3]]), driven_s)
                driven_s = 0.0
        self._timetable = timetable(self._halts, self._scenario.crews[crew], self._fleet, eased=eased)

    def route(self) -> Route:
        scenario, poses, stops = self._scenario, self._instance.service.graph.poses, []
        now = scenario.crews[self._crew].start_s
        for visit, following in zip(self._visits, [*self._visits[1:], None], strict=True):
            arrival = now = now + (visit.hop.seconds if visit.hop else 0)
            for halt in visit.halts:
                now = max(
                    now, self._timetable.times[halt] + (0 if self._halts[halt].is_launch else self._fleet.recovery_s)
                )
            if (
                visit.halts
                and self._fleet.max_range_m is not None
                and following
                and following.hop
                and not following.hop.seconds
            ):
                now += _INSTANT_S  # or the truck would be at both ends of a road of no length as its drone lands
            node = int(poses.node[visit.hop.pose if visit.hop else poses.starts[self._crew]])
            road = scenario.roads[visit.hop.road] if visit.hop else None
            # Only a loop needs its direction stated, and only where the heading that it leaves makes a difference.
            reverse = bool(
                visit.hop and road and visit.hop.reverse and road.start == road.end and poses.heading_matters[node]
            )
            stops.append(
                Stop(
                    node=scenario.nodes[node].id,
                    road=road.id if road else None,
                    reverse=reverse,
                    arrive_s=arrival,
                    depart_s=now,
                )
            )
        return Route(stops=tuple(stops))

    def sorties(self) -> list[Sortie]:
        times, sorties = self._timetable.times, []
        for number in [*self._aloft, *self._launches]:
            (recovery, recovery_stop, path), launch = self._recoveries[number], self._launches.get(number)
            sorties.append(
                Sortie(
                    truck=self._crew,
                    drone=self._timetable.drones[number],
                    launch_stop=launch[1] if launch else None,
                    recovery_stop=recovery_stop,
                    takeoff_s=times[launch[0]] if launch else self._aloft[number].at_s,
                    landing_s=times[recovery],
                    patrols=path.patrols,
                    return_via=path.return_via,
                )
            )
        return sorties

    def _keep_due_time(self, due_s: float | None, driven_s: float) -> None:
        """The halt before a driven task must not be put off so long that the task is late."""
        if due_s is not None and self._halts:
            self._bring_forward(-1, due_s - driven_s - (0 if self._halts[-1].is_launch else self._fleet.recovery_s))

    def _bring_forward(self, halt: int, due_s: float) -> None:
        self._halts[halt] = self._halts[halt]._replace(due_s=min(self._halts[halt].due_s, due_s))

    def _launch(self, sortie: int, node: int, driven_s: float) -> None:
        self._launches[sortie] = len(self._halts), len(self._visits) - 1, node
        self._halts.append(Halt(sortie, True, driven_s, 0.0))

    def _recover(self, sortie: int, node: int, driven_s: float) -> None:
        fleet, state = self._fleet, self._aloft.get(sortie)
        start = self._scenario.geometry.node_index[state.node] if state else self._launches[sortie][2]
        path = trace_flight(self._instance, self._steps, sortie, start, node)
        flight_s = (0 if state else fleet.climb_s) + path.seconds + fleet.descent_s
        if not state:
            self._bring_forward(self._launches[sortie][0], path.due_s - fleet.climb_s)
        self._recoveries[sortie] = len(self._halts), len(self._visits) - 1, path
        self._halts.append(Halt(sortie, False, driven_s, flight_s, aloft=state.drone if state else None))
