"""The rules for trucks: 1, 8, 9, 10, 15, and the shift of 17."""

from collections import defaultdict
from collections.abc import Iterator

from core.model.fleet import Crew
from core.model.plan import Plan, Stop
from core.model.scenario import Scenario
from core.text.places import place_label, road_label
from core.text.units import format_duration
from core.validation.motion import Drive
from core.validation.tolerances import TOLERANCE_S, least_drive_s
from core.validation.violations import truck_subject

_Bans = dict[tuple[str | None, str], list[tuple[str, ...]]]


def driving_faults(scenario: Scenario, plan: Plan, drives: list[list[Drive]]) -> Iterator[str]:
    bans: _Bans = defaultdict(list)
    for ban in scenario.turn_bans:
        bans[ban.roads[0], ban.node].append(ban.roads)
    for truck, (crew, route) in enumerate(zip(scenario.crews, plan.trucks, strict=True)):
        for fault in (
            *_start_and_end(scenario, crew, route.stops),
            *_permissions(scenario, drives[truck]),
            *_turn_bans(scenario, crew, route.stops, bans),
            *_barriers(scenario, crew, route.stops, drives[truck]),
            *_timing(scenario, route.stops, drives[truck]),
        ):
            yield f"{truck_subject(scenario, truck)} {fault}."
    finish_s = max(route.stops[-1].depart_s for route in plan.trucks)
    if abs(finish_s - plan.makespan_s) > TOLERANCE_S:
        route_words = "its last route" if len(plan.trucks) > 1 else "its route"
        yield f"The plan claims {plan.makespan_s:.2f} s, but {route_words} ends at {finish_s:.2f} s."


def _start_and_end(scenario: Scenario, crew: Crew, stops: tuple[Stop, ...]) -> Iterator[str]:
    """Rules 15 and 17."""
    for verb, node, wanted in (("starts", stops[0].node, crew.start), ("ends", stops[-1].node, crew.end)):
        if node != wanted:
            yield f"{verb} at {place_label(scenario, node)}, not at {place_label(scenario, wanted)}"
    if stops[0].arrive_s != crew.start_s:
        yield f"does not start at time {crew.start_s:.10g}, but at {stops[0].arrive_s:.10g} s"
    if scenario.shift_s is not None and stops[-1].depart_s > scenario.shift_s + TOLERANCE_S:
        yield (
            f"ends at {format_duration(stops[-1].depart_s)}, "
            f"{stops[-1].depart_s - scenario.shift_s:.2f} s after the shift"
        )


def _permissions(scenario: Scenario, drives: list[Drive]) -> Iterator[str]:
    """Rule 1."""
    for i, drive in enumerate(drives, 1):
        if drive.road.oneway and drive.is_backwards:
            yield f"drives the wrong way along one-way {road_label(scenario, drive.road.id)}, to stop {i}"
        if drive.road.closed:
            yield f"drives closed {road_label(scenario, drive.road.id)}, to stop {i}"


def _turn_bans(scenario: Scenario, crew: Crew, stops: tuple[Stop, ...], bans: _Bans) -> Iterator[str]:
    """Rule 8."""
    arrived_by = crew.came_by, *(stop.road for stop in stops[1:])
    for i, stop in enumerate(stops):
        for roads in bans.get((arrived_by[i], stop.node), ()):
            if arrived_by[i : i + len(roads)] == roads:
                first, *onward = (road_label(scenario, road) for road in roads)
                place = place_label(scenario, stop.node)
                yield f"takes a banned turn at {place}, stop {i}: from {first} into {', then '.join(onward)}"


def _barriers(scenario: Scenario, crew: Crew, stops: tuple[Stop, ...], drives: list[Drive]) -> Iterator[str]:
    """Rule 10. A truck that starts at a barrier with no heading may be on either side of it."""
    for i, drive in enumerate(drives):
        has_heading = i > 0 or crew.came_by is not None
        if scenario.node_by_id[stops[i].node].barrier and has_heading and not drive.is_u_turn:
            yield f"passes the barrier at {place_label(scenario, stops[i].node)}, stop {i}"


def _timing(scenario: Scenario, stops: tuple[Stop, ...], drives: list[Drive]) -> Iterator[str]:
    """Rules 1 and 9."""
    for i, stop in enumerate(stops):
        if stop.depart_s < stop.arrive_s - TOLERANCE_S:
            yield f"leaves stop {i} before it arrives"
    for i, drive in enumerate(drives, 1):
        allowed_s, drive_s = stops[i].arrive_s - stops[i - 1].depart_s, sum(drive.seconds)
        turn_s = scenario.fleet.u_turn_s * drive.is_u_turn
        if allowed_s < turn_s + least_drive_s(scenario, drive_s) - TOLERANCE_S:
            way = road_label(scenario, drive.road.id) + (", with the U-turn into it," if turn_s else "")
            yield f"reaches stop {i} too fast: {way} takes {turn_s + drive_s:.2f} s, not {allowed_s:.2f} s"
