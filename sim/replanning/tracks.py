"""States the track of a sortie anew, when re-planning moves it in time, cuts it short, or joins its parts."""

from collections.abc import Sequence
from dataclasses import replace as replace_fields

import numpy as np
from msgspec.structs import replace

from core.model.plan import Plan, Sortie
from core.model.plane import unwrap
from core.model.scenario import Scenario
from core.travel.air.flight_path import FlightPath
from core.travel.track import Track
from core.validation import TOLERANCE_S
from sim.replay.paths import PlanPaths


def following(sortie: Sortie, path: FlightPath, scenario: Scenario) -> Sortie:
    """Return the sortie with a track that follows this path from its take-off, if the path has altitudes.

    The drone holds above its truck if it is early. If it is late, the track ends after `landing_s`, and is not valid.
    """
    if path.landing_z is None:
        return sortie
    positions = scenario.geometry.plane.from_metres(path.track.xy)
    positions = unwrap(positions, 0).round(7) if scenario.geographic else positions.round(2)
    times = sortie.takeoff_s + path.climb_s + path.track.times
    rows = np.column_stack([times, positions, path.track.altitudes]).tolist()
    is_launched = sortie.launch_stop is not None
    if is_launched:
        rows.insert(0, [sortie.takeoff_s, *positions[0], path.takeoff_z])
    if sortie.landing_s - path.descent_s > times[-1] + TOLERANCE_S:
        rows.append([sortie.landing_s - path.descent_s, *rows[-1][1:]])
    rows.append([rows[-1][0] + path.descent_s, *positions[-1], path.landing_z])
    spans = (path.joints[1:-1] + is_launched).reshape(-1, 2).tolist()
    return replace(
        sortie,
        patrols=tuple(replace(patrol, span=tuple(span)) for patrol, span in zip(sortie.patrols, spans, strict=True)),
        track=tuple((round(time_s, 3), x, y, z) for time_s, x, y, z in np.array(rows).tolist()),
    )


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
