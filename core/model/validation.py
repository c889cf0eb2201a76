"""Checks a plan against the rules of the problem."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import shapely

from core.model.digest import scenario_digest
from core.model.plan import Plan, Sortie
from core.model.scenario import Point, Scenario
from core.model.zones import zone_interiors
from core.wording import clock, place_name, road_label

TOLERANCE_S = 0.01
_GEOGRAPHIC_LEEWAY = 0.999  # other programs measure the Earth in slightly other ways


def check_plan(scenario: Scenario, plan: Plan, *, allow_left_out: bool = False) -> list[str]:
    """One sentence for each broken rule; empty if the plan is valid.

    With `allow_left_out`, the tasks that the plan declares as left out need no patrol.
    """
    if faults := reference_faults(scenario, plan):
        return faults
    faults = list(_truck_faults(scenario, plan))
    zones = zone_interiors(scenario)
    for number, sortie in enumerate(plan.sorties, 1):
        broken = [*_meeting_faults(scenario, plan, sortie), *_flight_faults(scenario, plan, sortie, zones)]
        faults += [f"Sortie {number} {fault}." for fault in broken]
    faults += _crew_faults(scenario, plan)
    faults += _coverage_faults(scenario, plan, allow_left_out)
    return faults


def range_limit_m(max_range_m: float) -> float:
    return max_range_m * 1.01 + 1


def is_outdated(scenario: Scenario, plan: Plan) -> bool:
    """Whether the plan says that it was made for another version of the scenario."""
    return bool(plan.scenario_digest) and plan.scenario_digest != scenario_digest(scenario)


def reference_faults(scenario: Scenario, plan: Plan) -> list[str]:
    """Faults that leave the plan impossible to draw or replay: it names things that do not exist or connect."""
    if len(plan.trucks) != len(scenario.crews):
        return [f"The plan uses {len(plan.trucks)} trucks, and the scenario has {len(scenario.crews)}."]
    faults = []
    for truck, route in enumerate(plan.trucks):
        for i, stop in enumerate(route.stops):
            if stop.node not in scenario.node_by_id:
                faults.append(f"Stop {i} is at node {stop.node}, which the scenario does not have.")
        for i, (last, stop) in enumerate(pairwise(route.stops), 1):
            road = scenario.road_by_id.get(stop.road) if stop.road is not None else None
            if stop.road is None:
                faults.append(f"Stop {i} does not say which road leads to it.")
            elif road is None:
                faults.append(f"Stop {i} is reached by road {stop.road}, which the scenario does not have.")
            elif {last.node, stop.node} != {road.start, road.end}:
                faults.append(f"Stop {i}: {road_label(scenario, road.id)} does not join {last.node} to {stop.node}.")
        brought_in = sorted(s.drone for s in plan.sorties if s.truck == truck and s.launch_stop is None)
        if brought_in != sorted(state.drone for state in scenario.crews[truck].aloft):
            faults.append("The sorties without a launch are not those of the drones that start aloft.")
    for number, sortie in enumerate(plan.sorties, 1):
        faults += [f"Sortie {number} {fault}." for fault in _sortie_reference_faults(scenario, plan, sortie)]
    return faults


def _sortie_reference_faults(scenario: Scenario, plan: Plan, sortie: Sortie) -> Iterator[str]:
    if sortie.truck not in range(len(plan.trucks)):
        yield f"belongs to truck {sortie.truck + 1}, which does not exist"
        return
    drones, stops = scenario.crews[sortie.truck].drones, plan.trucks[sortie.truck].stops
    if not 0 <= sortie.drone < drones:
        yield f"uses drone {sortie.drone + 1}, and the truck carries {drones}"
    if not all(0 <= stop < len(stops) for stop in (sortie.launch_stop or 0, sortie.recovery_stop)):
        yield "names a stop that the route does not have"
    elif sortie.recovery_stop < (sortie.launch_stop or 0):
        yield "is recovered before it is launched"
    for patrol in sortie.patrols:
        if patrol.road not in scenario.road_by_id:
            yield f"patrols road {patrol.road}, which the scenario does not have"
    turns = [*sortie.return_via, *(point for patrol in sortie.patrols for point in patrol.via)]
    if scenario.geographic and any(abs(x) > 180 or abs(y) > 90 for x, y in turns):
        yield "turns at a point that is not a longitude and latitude"


def _shortest_allowed(scenario: Scenario, seconds: float) -> float:
    return seconds * (_GEOGRAPHIC_LEEWAY if scenario.geographic else 1.0) - TOLERANCE_S


def _truck_faults(scenario: Scenario, plan: Plan) -> Iterator[str]:
    stops = plan.stops
    if stops[0].node != scenario.depot or stops[-1].node != scenario.depot:
        yield "The truck does not start and end at the depot."
    if stops[0].arrive_s != 0:
        yield "The truck does not start at time 0."
    if abs(stops[-1].depart_s - plan.makespan_s) > TOLERANCE_S:
        yield f"The plan claims {plan.makespan_s:.2f} s, but its route ends at {stops[-1].depart_s:.2f} s."
    for i, stop in enumerate(stops):
        if stop.depart_s < stop.arrive_s - TOLERANCE_S:
            yield f"The truck leaves stop {i} before it arrives."
    for i, (last, stop) in enumerate(pairwise(stops), 1):
        road = scenario.road_by_id[stop.road or ""]
        if road.oneway and last.node != road.start:
            yield f"The truck drives the wrong way along one-way {road_label(scenario, road.id)}, to stop {i}."
        if road.closed:
            yield f"The truck drives closed {road_label(scenario, road.id)}, to stop {i}."
        allowed, needed = stop.arrive_s - last.depart_s, scenario.geometry.road_drive_s(road.id)
        if allowed < _shortest_allowed(scenario, needed):
            label = road_label(scenario, road.id)
            yield f"The truck reaches stop {i} too fast: {label} takes {needed:.2f} s, not {allowed:.2f} s."


def _meeting_faults(scenario: Scenario, plan: Plan, sortie: Sortie) -> Iterator[str]:
    fleet, start, end = scenario.fleet, plan.stops[sortie.launch_stop or 0], plan.stops[sortie.recovery_stop]
    for verb, stop in (("launched", start), ("recovered", end)):
        if scenario.node_by_id[stop.node].no_stop:
            yield f"is {verb} at {place_name(scenario, stop.node)}, where the truck may not stop"
    if not start.arrive_s + fleet.launch_s - TOLERANCE_S <= sortie.takeoff_s <= start.depart_s + TOLERANCE_S:
        yield f"takes off at {clock(sortie.takeoff_s)}, when the truck is not standing ready"
    if not end.arrive_s - TOLERANCE_S <= sortie.landing_s <= end.depart_s - fleet.recovery_s + TOLERANCE_S:
        yield f"lands at {clock(sortie.landing_s)}, when the truck is not standing ready"


def _flight_faults(scenario: Scenario, plan: Plan, sortie: Sortie, zones: dict[str, shapely.Geometry]) -> Iterator[str]:
    fleet = scenario.fleet
    if not sortie.patrols:
        yield "patrols no road"
    if fleet.max_roads_per_sortie and len(sortie.patrols) > fleet.max_roads_per_sortie:
        yield f"patrols {len(sortie.patrols)} roads, and the limit is {fleet.max_roads_per_sortie}"
    for patrol in sortie.patrols:
        if scenario.road_by_id[patrol.road].tunnel:
            yield f"patrols {road_label(scenario, patrol.road)} from the air, and it is a tunnel"
    path, metres = _flight_path(scenario, plan, sortie)
    aloft, needed = sortie.landing_s - sortie.takeoff_s, metres / fleet.drone_speed_ms
    if aloft < _shortest_allowed(scenario, needed):
        yield f"flies too fast: its path takes {needed:.2f} s, not {aloft:.2f} s"
    if aloft > fleet.flight_limit_s + TOLERANCE_S:
        yield f"is in the air for {aloft:.2f} s, past the limit of {fleet.flight_limit_s:g} s"
    line = shapely.LineString(path)
    yield from (f"enters no-fly zone {name}" for name, interior in zones.items() if interior.intersects(line))


def _flight_path(scenario: Scenario, plan: Plan, sortie: Sortie) -> tuple[list[Point], float]:
    geometry = scenario.geometry
    path, metres = [scenario.position(plan.stops[sortie.launch_stop or 0].node)], 0.0
    for patrol in sortie.patrols:
        line = scenario.line(scenario.road_by_id[patrol.road])[:: -1 if patrol.reverse else 1]
        metres += geometry.plane.step_lengths([path[-1], *patrol.via, line[0]]).sum()
        metres += geometry.road_length_m(patrol.road)
        path += [*patrol.via, *line]
    home = [*sortie.return_via, scenario.position(plan.stops[sortie.recovery_stop].node)]
    return path + home, metres + geometry.plane.step_lengths([path[-1], *home]).sum()


def _crew_faults(scenario: Scenario, plan: Plan) -> Iterator[str]:
    fleet = scenario.fleet
    flights, busy = defaultdict(list), []
    for sortie in plan.sorties:
        flights[sortie.drone].append((sortie.takeoff_s, sortie.landing_s))
        busy.append((sortie.takeoff_s - fleet.launch_s, sortie.takeoff_s))
        busy.append((sortie.landing_s, sortie.landing_s + fleet.recovery_s))
    turnaround = fleet.recovery_s + fleet.swap_s + fleet.launch_s
    for drone, spans in flights.items():
        for (_, landing), (takeoff, _) in pairwise(sorted(spans)):
            if takeoff < landing + turnaround - TOLERANCE_S:
                yield f"Drone {drone + 1} is not ready to take off at {clock(takeoff)}."
    for (_, done), (begun, _) in pairwise(sorted(busy, key=sum)):
        if begun < done - TOLERANCE_S:
            yield f"The crew handles two drones at once at {clock(begun)}."


def _coverage_faults(scenario: Scenario, plan: Plan, allow_left_out: bool) -> Iterator[str]:
    driven = {stop.road for stop in plan.stops[1:]}
    flown = {patrol.road for sortie in plan.sorties for patrol in sortie.patrols}
    reasons = {item.road: item.reason for item in plan.left_out}
    for task in scenario.tasks:
        if task.road in flown or (task.road in driven and not task.drone_only):
            continue
        label = road_label(scenario, task.road)
        if task.road not in reasons:
            yield f"Nothing patrols {'drone-only ' if task.drone_only else ''}{label}."
        elif not allow_left_out:
            yield f"The plan leaves out {label}: {reasons[task.road]}."
