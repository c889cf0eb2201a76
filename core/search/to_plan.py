"""From the search's steps to a plan: every road driven, every turning point, and exact times."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from core.model.plan import Patrol, Plan, Route, Sortie, Stop
from core.model.scenario import Point
from core.search.instance import Instance
from core.search.kernels.workspace import DRIVE, FLY, SEND
from core.search.schedule import Halt, takeoff_times


@dataclass
class _Visit:
    node: int
    road: int | None
    drive_s: float
    handlings: list[tuple[int, bool]] = field(default_factory=list)  # sortie, and whether it is launched


@dataclass
class _Flight:
    drone: int
    node: int  # the last one reached
    launch_stop: int
    recovery_stop: int = 0
    metres: float = 0.0
    patrols: list[Patrol] = field(default_factory=list)
    return_via: tuple[Point, ...] = ()


def task_ends(instance: Instance, task: int, reverse: int) -> tuple[int, int]:
    """The nodes where a task begins and ends."""
    start, end = instance.nodes[instance.task_table["ends"][task]].tolist()
    return (end, start) if reverse else (start, end)


def build_plan(instance: Instance, steps: np.ndarray) -> Plan:
    scenario, fleet = instance.scenario, instance.scenario.fleet
    visits, flights = _trace(instance, steps)
    halts, driven = [], 0.0
    for visit in visits:
        driven += visit.drive_s
        for sortie, is_launch in visit.handlings:
            flight = flights[sortie]
            halts.append(Halt(sortie, is_launch, flight.drone, driven, flight.metres / fleet.drone_speed_ms))
            driven = 0.0
    holds = takeoff_times(halts, fleet)

    # The times are added up again in driving order, exactly as a replay will find them.
    now, stops, takeoffs, landings = 0.0, [], {}, {}
    ready = [0.0] * fleet.drones  # infinite while a drone is out
    for visit in visits:
        arrival = now = now + visit.drive_s
        for sortie, is_launch in visit.handlings:
            flight = flights[sortie]
            if is_launch:
                now = max(now, min(ready)) + fleet.launch_s
                now = takeoffs[sortie] = holds[sortie] if holds.get(sortie, 0) > now + 1e-6 else now
                # The first drone that is ready, so that no more of them fly than the plan needs.
                flight.drone = next(drone for drone, at in enumerate(ready) if at + fleet.launch_s <= now)
                ready[flight.drone] = math.inf
            else:
                landings[sortie] = max(now, takeoffs[sortie] + flight.metres / fleet.drone_speed_ms)
                now = landings[sortie] + fleet.recovery_s
                ready[flight.drone] = now + fleet.swap_s
        road = None if visit.road is None else scenario.roads[visit.road].id
        stops.append(Stop(node=scenario.nodes[visit.node].id, road=road, arrive_s=arrival, depart_s=now))
    sorties = tuple(
        Sortie(
            drone=flight.drone,
            launch_stop=flight.launch_stop,
            recovery_stop=flight.recovery_stop,
            takeoff_s=takeoffs[sortie],
            landing_s=landings[sortie],
            patrols=tuple(flight.patrols),
            return_via=flight.return_via,
        )
        for sortie, flight in flights.items()
    )
    return Plan(makespan_s=now, trucks=(Route(stops=tuple(stops)),), sorties=sorties)


def _trace(instance: Instance, steps: np.ndarray) -> tuple[list[_Visit], dict[int, _Flight]]:
    scenario, geometry = instance.scenario, instance.scenario.geometry
    depot = int(instance.nodes[instance.depot])
    visits, flights = [_Visit(depot, None, 0.0)], dict[int, _Flight]()
    aboard = deque(range(scenario.fleet.drones))

    def drive_to(node: int) -> None:
        hops = instance.route(visits[-1].node, node)
        visits.extend(_Visit(reached, road, float(geometry.drive_s[road])) for road, reached in hops)

    def fly_to(flight: _Flight, node: int) -> tuple[Point, ...]:
        via = instance.service.airspace.turning_points(flight.node, node)
        path = np.vstack([geometry.node_xy[flight.node], geometry.plane.to_metres(via), geometry.node_xy[node]])
        flight.metres += float(np.hypot(*np.diff(path, axis=0).T).sum())
        return via

    for action, subject, detail in steps.tolist():
        if action in (DRIVE, FLY):
            road, (start, end) = int(instance.roads[subject]), task_ends(instance, subject, detail)
            if action == DRIVE:
                drive_to(start)
                visits.append(_Visit(end, road, float(geometry.drive_s[road])))
            else:
                flight = flights[next(reversed(flights))]
                flight.patrols.append(
                    Patrol(road=scenario.roads[road].id, reverse=bool(detail), via=fly_to(flight, start))
                )
                flight.node, flight.metres = end, flight.metres + float(geometry.length_m[road])
            continue
        node = int(instance.nodes[detail])
        drive_to(node)
        visits[-1].handlings.append((subject, action == SEND))
        if action == SEND:
            flights[subject] = _Flight(aboard.popleft(), node, len(visits) - 1)
        else:
            flight = flights[subject]
            flight.return_via, flight.recovery_stop = fly_to(flight, node), len(visits) - 1
            aboard.append(flight.drone)
    drive_to(depot)
    return visits, flights
