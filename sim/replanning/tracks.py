"""States the track of a sortie anew, when re-planning moves it in time, cuts it short, or joins its parts."""

from collections.abc import Sequence
from dataclasses import replace as replace_fields

import numpy as np
from msgspec.structs import replace

from core.model.plan import Plan, Sortie
from core.model.plane import unwrap
from core.model.scenario import Scenario
from core.travel.air.autopilot import Autopilot
from core.travel.air.flight_path import FlightPath
from core.travel.track import Track
from core.validation import TOLERANCE_S
from core.validation.tolerances import COLUMN_M
from sim.replay.paths import PlanPaths


def following(sortie: Sortie, path: FlightPath, scenario: Scenario) -> Sortie:
    """Return the sortie with a track that follows this path from its take-off, if the path has altitudes.

    The drone holds above its truck if it is early. If it is late, the track ends after `landing_s`, and is not valid.
    """
    if path.approach is None:
        return sortie
    rows = _rows(path.track, sortie.takeoff_s + path.climb_s, scenario)
    is_launched = sortie.launch_stop is not None
    arrival_s = rows[-1][0]
    descends_s = sortie.landing_s - path.descent_s
    is_early = descends_s > arrival_s + TOLERANCE_S
    approach = _rows(path.approach, descends_s if is_early else arrival_s, scenario)
    # A place to hold to one side is stated even if it is not used.
    rows += approach if is_early or holds_aside(path) else approach[1:]
    if is_launched:
        rows.insert(0, [sortie.takeoff_s, *rows[0][1:3], path.takeoff_z or 0.0])
    spans = (path.joints[1:-1] + is_launched).reshape(-1, 2).tolist()
    return replace(
        sortie,
        patrols=tuple(replace(patrol, span=tuple(span)) for patrol, span in zip(sortie.patrols, spans, strict=True)),
        track=tuple((round(time_s, 3), x, y, z) for time_s, x, y, z in np.array(rows).tolist()),
    )


def _rows(track: Track, start_s: float, scenario: Scenario) -> list[list[float]]:
    positions = scenario.geometry.plane.from_metres(track.xy)
    positions = unwrap(positions, 0).round(7) if scenario.geographic else positions.round(2)
    return np.column_stack([start_s + track.times, positions, track.altitudes]).tolist()


def holds_aside(path: FlightPath) -> bool:
    return path.approach is not None and path.approach.metres[-1] > COLUMN_M


def hop_in(path: FlightPath) -> Track:
    """Return the way from a path's place to hold to the top of its descent."""
    assert path.approach
    return _rows_of(path.approach, slice(-1))


def way_back(path: FlightPath, joint: int, metres: float, autopilot: Autopilot) -> Track:
    """Return the way from this far along a path back to one of its joints. It keeps to the path, which is clear."""
    flown = path.track.until(float(np.interp(metres, path.track.metres, path.track.times)))
    return _reversed(_rows_of(flown, slice(min(int(path.joints[joint]), len(flown.times) - 1), None)), autopilot)


def _reversed(track: Track, autopilot: Autopilot) -> Track:
    seconds = np.maximum(np.diff(track.times), autopilot.vertical_s(-np.diff(track.altitudes)))[::-1]
    back = _rows_of(track, slice(None, None, -1))
    return replace_fields(back, times=np.append(0, seconds.cumsum()), metres=-back.metres)


def _rows_of(track: Track, rows: slice) -> Track:
    """Return some rows of a track, with time and distance counted from the first of them."""
    times, metres = (values[rows] - values[rows][0] for values in (track.times, track.metres))
    return Track(times, track.xy[rows], metres, None if track.z is None else track.z[rows])


def path_from_stop(path: FlightPath, seconds: float, autopilot: Autopilot) -> FlightPath:
    """Return the rest of a path for a drone that has come in from its hold, and is to land in `seconds`.

    If there is time, it goes back to its hold, and so leaves the air above the stop to others.
    """
    assert path.approach
    way, approach = _reversed(hop_in(path), autopilot), path.approach
    if way.times[-1] + path.descent_s > seconds:
        way, approach = _rows_of(way, slice(1)), _rows_of(approach, slice(-2, None))
    joints = np.array([0, len(way.times) - 1])
    return FlightPath((None,), way, joints, 0.0, float(approach.times[-1]), path.takeoff_z, approach)


def plan_in_the_wind(paths: PlanPaths) -> Plan:
    """Return the plan with its tracks timed for the what-if's wind, which the rest takes over as its own."""
    if paths.conditions.wind_in(paths.scenario) == paths.scenario.wind:
        return paths.plan
    pairs = zip(paths.plan.sorties, paths.flights, strict=True)
    return replace(paths.plan, sorties=tuple(following(sortie, path, paths.scenario) for sortie, path in pairs))


def path_from(path: FlightPath, joint: int, node_xy: np.ndarray) -> FlightPath:
    """Return the rest of a path from one of its joints. It starts above the node, whose corner the path may cut."""
    first = int(path.joints[joint])
    xy = np.vstack([node_xy, path.track.xy[first + 1 :]])
    times, metres = (values[first:] - values[first] for values in (path.track.times, path.track.metres))
    return replace_fields(
        path,
        roads=path.roads[joint // 2 * 2 :],
        track=Track(times, xy, metres, path.track.altitudes[first:]),
        joints=np.maximum(path.joints[joint // 2 * 2 :] - first, 0),
        climb_s=0.0,
    )


def joined(parts: Sequence[Sortie]) -> Sortie:
    """Return the last part of a sortie with the patrols and tracks of them all. Each lasts until the next begins."""
    if not all(part.track for part in parts):
        return replace(parts[-1], patrols=tuple(patrol for part in parts for patrol in part.patrols), track=())
    patrols = []
    track = list[tuple[float, float, float, float]]()
    for part, until_s in zip(parts, [*(part.takeoff_s + TOLERANCE_S for part in parts[1:]), np.inf], strict=True):
        for patrol in part.patrols:
            first, last = patrol.span or (0, 0)
            patrols.append(replace(patrol, span=(len(track) + first, len(track) + last)))
        last_patrolled = max((row for patrol in part.patrols for row in patrol.span or ()), default=0)
        track += [point for row, point in enumerate(part.track) if row <= last_patrolled or point[0] <= until_s]
    return replace(parts[-1], patrols=tuple(patrols), track=tuple(track))
