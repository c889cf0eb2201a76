"""Warns the pilots about the exported missions, and says what to do about each warning."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby

import numpy as np

from core.text.units import format_duration, join_and
from core.text.violations import describe_violation
from sim.analysis.separation import LEAST_SEPARATION_M, aloft_together
from sim.export.context import ExportContext
from sim.export.holds import hold_aside
from sim.export.missions.dji_aircraft import Aircraft
from sim.export.missions.floors import lowest_floors
from sim.export.missions.mission import (
    PLAN_TRACKS,
    ROUNDING_S,
    Mission,
    battery_fault,
    collisions,
    level_clearances,
    stated_home_z,
    why_slow,
)

_MOST_NAMED = 8
NO_FLIGHTS = "No drone flies in this plan, so there is no mission."
RALLY_SETTINGS = (
    "On ArduPilot, set RALLY_LIMIT_KM to 0 and RALLY_INCL_HOME to 0. Otherwise it ignores a rally point that is "
    "over 300 m away, or further than home, and flies back to where it took off."
)
_UNFLOWN = "No aircraft has flown these mission files. Check each one in your ground station before take-off."
_LEVEL = "Height is counted from each take-off point, and does not follow terrain. Check the ground and obstacles."
# With no rangefinder, ArduPilot lands at this speed from this height above its take-off point.
_SLOW_LANDING_MS, _SLOW_BELOW_M = 0.5, 10
_LEAST_DROP_M = 5
_ON_TIME = 1.02
_DRIFT_M = 5
_USUAL_PHOTO_S = 2  # This is assumed of a camera whose model is not known.
_MOST_CONFLICTS = 6


def listed(missions: Iterable[Mission] | Mapping[Mission, str]) -> str:
    """Name the sorties, as in "sortie 1 and sortie 5". A mapping gives each a figure, which follows in brackets.

    Many are named by their numbers alone: "sorties 1 to 9, 12 and 14 to 20".
    """
    figures = missions if isinstance(missions, Mapping) else {}
    named = list(missions)
    if len(named) > _MOST_NAMED:
        numbers = enumerate(sorted(mission.number for mission in named))
        runs = ([number for _, number in run] for _, run in groupby(numbers, key=lambda item: item[1] - item[0]))
        return "sorties " + join_and([f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs])
    return join_and([f"sortie {each.number}" + (f" ({figures[each]})" if each in figures else "") for each in named])


def mission_warnings(
    context: ExportContext, missions: list[Mission], failsafe_advice: str, *of_format: str
) -> list[str]:
    """Return the warnings, with the gravest first and those that are true of every mission last."""
    if not missions:
        return [NO_FLIGHTS]
    return [
        *shortfalls(context, missions),
        *_aloft(missions),
        *_failsafe(context, missions, failsafe_advice),
        *of_format,
        *(() if context.has_tracks else _separation(context, missions)),
        *_conflicts(context, missions),
        *_zones(missions),
        *_floors(context, missions),
        describe_ending(context),
        _UNFLOWN,
        _what_was_checked(context) if context.has_tracks else _LEVEL,
    ]


def shortfalls(context: ExportContext, missions: list[Mission]) -> list[str]:
    """Return the warnings that the missions keep the plan's heights, battery or times less well than it promises."""
    return [
        *_level_over_ground(context, missions),
        *_battery(context, missions),
        *_unknown_homes(context, missions),
        *_new_heights(context),
        *_lateness(missions),
    ]


def describe_ending(context: ExportContext) -> str:
    """Return how a mission ends, in the words that the driver, the pilot and the exporter all get."""
    if context.options.waits:
        is_aside = any(hold_aside(context.timeline, flight.sortie) for flight in context.flights)
        where = "to one side of" if is_aside else "above"
        return f"A drone waits {where} the meeting point until its pilot lands it, for as long as its battery lasts."
    return (
        "A drone lands by itself at the meeting point after its planned hover, with or without the truck. "
        "If the truck is late, the pilot must hold it."
    )


def _what_was_checked(context: ExportContext) -> str:
    scenario = context.scenario
    ground = context.flight_model.ground
    if scenario.terrain is None:
        taken = "you stated that it is level" if scenario.level_ground else "the scenario has no terrain"
        heights = f"The ground was not checked: {taken}."
    elif all(ground.covers(scenario.geometry.plane.from_metres(each.track.xy)).all() for each in context.flights):
        heights = "The heights follow the scenario's terrain, and were checked against it."
    else:
        heights = "Some flights leave the scenario's terrain, and the ground was not checked beyond its edge."
    obstacles = (
        "The scenario's obstacles were checked, but trees, buildings and any that it lacks were not."
        if scenario.obstacles
        else "Trees, buildings, power lines and masts were not checked."
    )
    return f"{heights} {obstacles} Take off at the planned place, since every height is counted from there."


def _level_over_ground(context: ExportContext, missions: list[Mission]) -> Iterator[str]:
    yield from (f"Do not fly it: {fault} {PLAN_TRACKS}" for fault in collisions(context, missions))
    fleet = context.scenario.fleet
    outside = {
        mission: f"{heights_m.min():,.0f} to {heights_m.max():,.0f} m"
        for mission, (_, heights_m) in level_clearances(context, missions)
        if heights_m.min() < min(fleet.min_height_m, mission.height_m)
        or heights_m.max() > max(fleet.max_height_m, mission.height_m)
    }
    if outside:
        band = f"{fleet.min_height_m:g} to {fleet.max_height_m:g} m"
        yield f"Slopes take the height above the ground outside {band} in {listed(outside)}. {PLAN_TRACKS}"


def _unknown_homes(context: ExportContext, missions: list[Mission]) -> Iterator[str]:
    unknown = {
        mission: f"{mission.home_z:,.0f} m"
        for mission in missions
        if context.scenario.terrain and mission.starts_aloft and stated_home_z(context.scenario, mission.flight) is None
    }
    if unknown:
        yield (
            f"The altitude from which the drone took off is not known for {listed(unknown)}, so that of the ground "
            "below it was used. Every height is wrong by the difference: state the drone's home_z and export again."
        )


def _new_heights(context: ExportContext) -> Iterator[str]:
    if context.delay_s > ROUNDING_S:
        yield (
            f"At these heights the flights take longer, and a crew finishes {format_duration(context.delay_s)} "
            "later than planned. Its times in this export allow for that."
        )
    missed = [describe_violation(context.scenario, violation) for violation in context.missed_times]
    yield from missed[:_MOST_NAMED]
    if len(missed) > _MOST_NAMED:
        yield f"At these heights, {len(missed)} times are missed in all."


def uneven_landings(missions: list[Mission]) -> Iterator[str]:
    """Warn of landings that ArduPilot misjudges, since it takes the ground to be level with the take-off point."""
    slow = {}
    for mission in missions:
        drop_m = min(-mission.landing_m, mission.heights_m[-1] - mission.landing_m - _SLOW_BELOW_M)
        if drop_m >= _LEAST_DROP_M:
            extra_s = drop_m / _SLOW_LANDING_MS
            beyond = ", which its battery lacks" if extra_s > mission.flight.margin_s else ""
            slow[mission] = f"{-mission.landing_m:,.0f} m lower, up to {extra_s:.0f} s more{beyond}"
    cure = "Fit a rangefinder, or land by hand."
    if slow:
        yield (
            f"The meeting point is below the take-off point for {listed(slow)}. With no rangefinder, ArduPilot slows "
            f"to {_SLOW_LANDING_MS} m/s too early, and the landing takes longer than planned. {cure}"
        )
    if fast := {each: f"{each.landing_m:,.0f} m higher" for each in missions if each.landing_m > _SLOW_BELOW_M}:
        yield (
            f"The meeting point is above the take-off point for {listed(fast)}. With no rangefinder, ArduPilot meets "
            f"the ground at its full rate of descent, 1.5 m/s by default, in place of {_SLOW_LANDING_MS}. {cure}"
        )


def fence_missing(missions: list[Mission]) -> Iterator[str]:
    if near := _near_zones(missions):
        yield f"These files hold no fence, and a no-fly zone is near {listed(near)}. Set one in the ground station."


def fence_settings(missions: list[Mission]) -> Iterator[str]:
    if near := _near_zones(missions):
        yield (
            f"To fence off the no-fly zones near {listed(near)} on ArduPilot, set FENCE_ENABLE to 1 and FENCE_TYPE "
            "to 4. The fence is off by default, and FENCE_ENABLE alone also turns on a 300 m circle round the "
            "take-off point, which aborts the flight."
        )


def _near_zones(missions: list[Mission]) -> list[Mission]:
    return [mission for mission in missions if mission.zones.nearest_m < np.inf]


def photos_too_close(missions: list[Mission], gap_m: float | None, aircraft: Aircraft | None = None) -> Iterator[str]:
    """Warn if photos come faster than the camera allows, on the patrol leg that is fastest over the ground."""
    if gap_m is None:
        return
    least_s = aircraft.photo_s if aircraft else _USUAL_PHOTO_S
    needed_m = {
        mission: round(least_s * max((leg.speed_ms for leg in mission.legs if leg.is_patrol), default=0), 2)
        for mission in missions
    }
    if hurried := [mission for mission in missions if needed_m[mission] > gap_m]:
        widest_m = max(needed_m.values())
        camera = f"The {aircraft.name}'s camera needs" if aircraft else "Many cameras need"
        yield (
            f"Photos every {gap_m:g} m come as little as {least_s * gap_m / widest_m:.2f} s apart in "
            f"{listed(hurried)}. {camera} {least_s:g} s for each, so photos may be missed. "
            f"Export again with {np.ceil(widest_m):.0f} m or more between photos, or with video."
        )


def _battery(context: ExportContext, missions: list[Mission]) -> Iterator[str]:
    short, in_reserve = {}, {}
    for mission in missions:
        left_s = mission.flight.endurance_s - _aloft_s(context, mission)
        if mission.outlasts_battery:
            yield f"Do not fly it: {battery_fault(mission)}"
        elif left_s < -ROUNDING_S:
            short[mission] = f"{format_duration(-left_s)} short"
        elif left_s < mission.flight.reserve_s - ROUNDING_S:
            in_reserve[mission] = f"by {format_duration(mission.flight.reserve_s - left_s)}"
    if short:
        yield f"With climb and descent, the battery does not last for {listed(short)}. {_allow_for(context, short)}"
    if in_reserve:
        yield f"With climb and descent, {listed(in_reserve)} would use the reserve. {_allow_for(context, in_reserve)}"


def _aloft_s(context: ExportContext, mission: Mission) -> float:
    """A slow climb comes out of the hover only where the pilot ends that."""
    if mission.aloft_s is not None:
        return mission.aloft_s - ROUNDING_S  # Its holds are whole seconds.
    flight = mission.flight
    planned_climb_s = context.timeline.course.flights[flight.sortie].climb_s
    climb_s, descent_s = context.flight_model.vertical_s(mission.height_m)
    climb_s *= not mission.starts_aloft
    before_hover_s = planned_climb_s if context.options.waits else climb_s
    until_descent_s = max(climb_s + mission.path_s, before_hover_s + mission.path_s - mission.late_s + flight.hover_s)
    return until_descent_s + descent_s


def _allow_for(context: ExportContext, missions: dict[Mission, str]) -> str:
    flight_model = context.flight_model
    climb_s, descent_s = flight_model.vertical_s(max(mission.height_m for mission in missions))
    if context.has_tracks or (climb_s, descent_s) == (flight_model.climb_s, flight_model.descent_s):
        return "The cause is the delay that follows."
    return (
        f"Give the fleet {np.ceil(climb_s):.0f} s to climb and {np.ceil(descent_s):.0f} s to descend, and plan again."
    )


def _lateness(missions: list[Mission]) -> Iterator[str]:
    by_cause: dict[str, dict[Mission, str]] = {}
    for mission in missions:
        late_s = mission.late_s
        uses_reserve = mission.needs_s > mission.flight.endurance_s - mission.flight.reserve_s
        is_far_out = mission.needs_s > _ON_TIME * (mission.needs_s - late_s)
        if late_s > ROUNDING_S * (1 + mission.follows_track) and (is_far_out or uses_reserve):
            by_cause.setdefault(why_slow(mission), {})[mission] = f"by {format_duration(late_s)}"
    for cause, late in by_cause.items():
        yield f"The mission is slower than the plan for {listed(late)}. {cause}"


def _separation(context: ExportContext, missions: list[Mission]) -> Iterator[str]:
    own = {mission.flight.sortie for mission in missions}
    separation_m = context.options.separation_m or 0
    gaps = {
        (one.sortie, other.sortie): abs(context.heights[one.sortie] - context.heights[other.sortie])
        for one, other in aloft_together(context.timeline)
    }
    gaps = {pair: gap_m for pair, gap_m in gaps.items() if own.intersection(pair)}
    level = {sortie for pair, gap_m in gaps.items() if gap_m < LEAST_SEPARATION_M for sortie in pair}
    if level:
        sharing = listed(mission for mission in missions if mission.flight.sortie in level)
        is_staggered = separation_m >= LEAST_SEPARATION_M
        yield f"Another drone is aloft at the same altitude during {sharing}. " + (
            "Raise the ceiling or lower the first height, and export again."
            if is_staggered
            else "Export again with a separation, such as 10 m."
        )
    elif gaps and round(min(gaps.values()), 3) < separation_m:
        yield (
            f"To fit under the ceiling, heights are only {min(gaps.values()):g} m apart. "
            "For more, raise the ceiling or lower the first height."
        )
    if any(gap_m >= LEAST_SEPARATION_M and _ground_may_differ(context, pair) for pair, gap_m in gaps.items()):
        yield "Drones aloft together take off from different places. Check that a slope brings no two of them level."


def _conflicts(context: ExportContext, missions: list[Mission]) -> Iterator[str]:
    own = {mission.flight.sortie for mission in missions}
    conflicts = [conflict for conflict in context.conflicts if own.intersection(conflict.sorties)]
    for conflict in conflicts[:_MOST_CONFLICTS]:
        yield f"At {context.when(conflict.time_s)}: {conflict.text}. {conflict.advice}."
    if len(conflicts) > _MOST_CONFLICTS:
        yield f"Drones come close {len(conflicts)} times in all. The briefing has each on its sortie's card."


def _ground_may_differ(context: ExportContext, sorties: tuple[int, int]) -> bool:
    plan = context.timeline.plan
    return len({plan.sorties[sortie].launch_node(context.scenario, plan) for sortie in sorties}) > 1


def _zones(missions: list[Mission]) -> Iterator[str]:
    if close := [mission for mission in missions if mission.zones.nearest_m < _DRIFT_M]:
        yield (
            f"A no-fly zone is within {_DRIFT_M} m of {listed(close)}, so any drift enters it or trips a fence. "
            "Give the fleet more clearance from zones, and plan again."
        )


def _floors(context: ExportContext, missions: list[Mission]) -> Iterator[str]:
    floors = lowest_floors(context.scenario, context.flights)
    if under := [mission for mission in missions if mission.flight.sortie in floors]:
        lowest = min(floors.values(), key=lambda floor: floor.floor_m)
        others = " or a higher one" if len(set(floors.values())) > 1 else ""
        slopes = "" if context.has_tracks else ", and allow for ground that is lower than the take-off point"
        yield (
            f"The path is under the airspace floor {lowest.id!r} ({lowest.floor_m:g} m){others} for {listed(under)}. "
            f"Keep the return-to-launch height below it{slopes}."
        )


def _aloft(missions: list[Mission]) -> Iterator[str]:
    if aloft := [mission for mission in missions if mission.starts_aloft]:
        yield (
            f"The drone is already in the air for {listed(aloft)}. Send it the mission there, without landing. "
            "Then restart the mission from its first waypoint: set the current item to 1. Otherwise the drone may "
            "resume at the old mission's item number, and skip roads."
        )


def _failsafe(context: ExportContext, missions: list[Mission], advice: str) -> Iterator[str]:
    def truck_leaves(mission: Mission) -> bool:
        sortie = context.timeline.plan.sorties[mission.flight.sortie]
        return sortie.launch_stop != sortie.recovery_stop

    if any(map(truck_leaves, missions)):
        yield f"Return-to-launch, a failsafe's too, goes to a place that the truck has left. {advice}"
    if context.has_tracks and (context.scenario.terrain or context.scenario.obstacles):
        yield (
            "A return, a failsafe's too, leaves the track and flies straight. Set its height to clear the ground and "
            "the obstacles on the way."
        )
