"""A plan as the lines and points that the map formats share."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import shapely

from core.model.scenario import Point
from core.palette import TRUCK_COLOUR, drone_colour
from core.wording import place_name, road_name
from sim.events import vehicle_name
from sim.exporters.handover import Handover
from sim.narration import margin_words
from sim.timeline import Flight
from sim.track import Track

WARNING_COLOUR = "#C2302B"
Kind = Literal["depot", "route", "sortie", "patrol", "launch", "recovery", "left_out", "no_fly_zone"]


@dataclass(frozen=True, kw_only=True)
class Feature:
    """`points` are in degrees: one for a place, a closed ring for a zone. A vehicle's path has `times` for them."""

    kind: Kind
    name: str
    points: list[Point]
    colour: str = TRUCK_COLOUR
    times: tuple[float, ...] = ()
    start_s: float | None = None
    end_s: float | None = None
    drone: int | None = None
    sortie: int | None = None
    road: str | None = None
    margin_s: float | None = None
    note: str = ""


def plan_features(handover: Handover) -> Iterator[Feature]:
    scenario, timeline = handover.scenario, handover.timeline
    yield Feature(kind="depot", name="Depot", points=[scenario.position(scenario.depot)])
    points, times = _path(handover, timeline.truck_track)
    yield Feature(kind="route", name=vehicle_name(None), points=points, times=times, start_s=0, end_s=timeline.finish_s)
    for flight in timeline.flights:
        yield from _sortie(handover, flight)
    for road, start_s, end_s, drone, sortie in timeline.coverage:
        patrol = _road(handover, "patrol", road, TRUCK_COLOUR if drone is None else drone_colour(drone))
        yield replace(
            patrol, start_s=start_s, end_s=end_s, drone=drone, sortie=sortie, note=f"Patrolled by {vehicle_name(drone)}"
        )
    for road, reason in handover.left_out.items():
        yield replace(_road(handover, "left_out", road, WARNING_COLOUR), note=f"Left out: {reason}")
    for zone in scenario.no_fly_zones:
        ring = shapely.orient_polygons(shapely.Polygon(zone.polygon)).exterior.coords
        yield Feature(kind="no_fly_zone", name=zone.id, points=list(ring), colour=WARNING_COLOUR)


def _road(handover: Handover, kind: Kind, road: str, colour: str) -> Feature:
    scenario = handover.scenario
    line = scenario.line(scenario.road_by_id[road])
    return Feature(kind=kind, name=road_name(scenario, road), points=line, colour=colour, road=road)


def _sortie(handover: Handover, flight: Flight) -> Iterator[Feature]:
    scenario, drone, number = handover.scenario, vehicle_name(flight.drone), flight.sortie + 1
    points, times = _path(handover, flight.track)
    own = partial(Feature, colour=drone_colour(flight.drone), drone=flight.drone, sortie=flight.sortie)
    yield own(
        kind="sortie",
        name=f"Sortie {number} ({drone})",
        points=points,
        times=times,
        start_s=flight.takeoff_s,
        end_s=flight.end_s,
        margin_s=flight.margin_s,
        note=margin_words(flight),
    )
    ends: dict[Kind, tuple[str, str, float]] = {
        "launch": ("Launch", flight.launch_node, flight.takeoff_s),
        "recovery": ("Recover", flight.recovery_node, flight.end_s),
    }
    for kind, (verb, node, time_s) in ends.items():
        note = f"{handover.when(time_s)} at {place_name(scenario, node)}"
        yield own(
            kind=kind,
            name=f"{verb} {drone}, sortie {number}",
            points=[scenario.position(node)],
            start_s=time_s,
            note=note,
        )


def _path(handover: Handover, track: Track) -> tuple[list[Point], tuple[float, ...]]:
    """Without the rows that repeat both place and time, but never less than a line."""
    rows = np.column_stack([track.times, track.xy]).round(3)
    kept = np.append(True, np.diff(rows, axis=0).any(axis=1))
    kept[-1] |= kept.sum() < 2
    return handover.degrees(track.xy[kept]), tuple(track.times[kept].tolist())
