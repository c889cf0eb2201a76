"""A plan as the lines and points that the map formats share."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import shapely

from core.model.scenario import Point
from core.text.palette import truck_colour, vehicle_colour
from core.text.places import place_name, road_name
from core.travel.track import Track
from sim.export.context import ExportContext
from sim.replay.timeline import Flight, Vehicle
from sim.text.narration import describe_margin

WARNING_COLOUR = "#C2302B"
Kind = Literal["depot", "start", "end", "route", "sortie", "patrol", "launch", "recovery", "left_out", "no_fly_zone"]
PLACES = ("depot", "start", "launch", "recovery", "end")


@dataclass(frozen=True, kw_only=True)
class Feature:
    """A place, a line or a zone, whose `points` are in degrees. A vehicle's path has `times` for its points."""

    kind: Kind
    name: str
    points: list[Point]
    colour: str = truck_colour(0)
    times: tuple[float, ...] = ()
    start_s: float | None = None
    end_s: float | None = None
    truck: int | None = None
    drone: int | None = None
    sortie: int | None = None
    road: str | None = None
    margin_s: float | None = None
    note: str = ""


def plan_features(context: ExportContext) -> Iterator[Feature]:
    scenario = context.scenario
    yield from _bases(context)
    for truck in context.trucks:
        yield _route(context, truck)
    for flight in context.flights:
        yield from _sortie(context, flight)
    for patrol in context.coverage:
        yield replace(
            _road(context, "patrol", patrol.road, vehicle_colour(scenario, *patrol.vehicle)),
            start_s=patrol.start_s,
            end_s=patrol.end_s,
            truck=patrol.truck,
            drone=patrol.drone,
            sortie=patrol.sortie,
            note=f"Patrolled by {patrol.vehicle.label(scenario)}",
        )
    for road, reason in context.left_out.items():
        yield replace(_road(context, "left_out", road, WARNING_COLOUR), note=f"Left out: {reason}")
    for zone in scenario.no_fly_zones:
        ring = shapely.orient_polygons(shapely.Polygon(zone.polygon)).exterior.coords
        yield Feature(kind="no_fly_zone", name=zone.id, points=list(ring), colour=WARNING_COLOUR)


def _bases(context: ExportContext) -> Iterator[Feature]:
    """Yield the depot if every truck starts and ends there, and otherwise each one's own start and end."""
    scenario = context.scenario
    if all(crew.start == crew.end == scenario.depot for crew in scenario.crews):
        yield Feature(kind="depot", name="Depot", points=[scenario.position(scenario.depot)])
        return
    for truck in context.trucks:
        crew = scenario.crews[truck]
        ends: dict[Kind, tuple[str, float]] = {
            "start": (crew.start, crew.start_s),
            "end": (crew.end, context.timeline.crews[truck].finish_s),
        }
        for kind, (node, time_s) in ends.items():
            yield _place(context, kind, f"{crew.name}: {kind}", node, time_s, Vehicle(truck))


def _place(context: ExportContext, kind: Kind, name: str, node: str, time_s: float, vehicle: Vehicle) -> Feature:
    scenario = context.scenario
    return Feature(
        kind=kind,
        name=name,
        points=[scenario.position(node)],
        colour=vehicle_colour(scenario, *vehicle),
        start_s=time_s,
        truck=vehicle.truck,
        drone=vehicle.drone,
        note=f"{context.when(time_s)} at {place_name(scenario, node)}",
    )


def _route(context: ExportContext, truck: int) -> Feature:
    crew = context.scenario.crews[truck]
    day = context.timeline.crews[truck]
    track = day.truck_track
    points, times = _path(context, replace(track, times=track.times.clip(crew.start_s, day.finish_s)))
    return Feature(
        kind="route",
        name=crew.name,
        points=points,
        colour=truck_colour(truck),
        times=times,
        start_s=crew.start_s,
        end_s=day.finish_s,
        truck=truck,
    )


def _road(context: ExportContext, kind: Kind, road: str, colour: str) -> Feature:
    scenario = context.scenario
    line = scenario.line(scenario.road_by_id[road])
    return Feature(kind=kind, name=road_name(scenario, road), points=line, colour=colour, road=road)


def _sortie(context: ExportContext, flight: Flight) -> Iterator[Feature]:
    drone = flight.vehicle.label(context.scenario)
    number = context.timeline.number_of(flight.sortie)
    points, times = _path(context, flight.track)
    yield Feature(
        kind="sortie",
        name=f"Sortie {number} ({drone})",
        points=points,
        colour=vehicle_colour(context.scenario, *flight.vehicle),
        times=times,
        start_s=flight.takeoff_s,
        end_s=flight.end_s,
        truck=flight.truck,
        drone=flight.drone,
        sortie=flight.sortie,
        margin_s=flight.margin_s,
        note=describe_margin(flight),
    )
    ends: dict[Kind, tuple[str, str, float]] = {
        "launch": ("Launch", flight.launch_node, flight.takeoff_s),
        "recovery": ("Recover", flight.recovery_node, flight.end_s),
    }
    if context.starts_aloft(flight):
        del ends["launch"]
    for kind, (verb, node, time_s) in ends.items():
        place = _place(context, kind, f"{verb} {drone}, sortie {number}", node, time_s, flight.vehicle)
        yield replace(place, sortie=flight.sortie)


def _path(context: ExportContext, track: Track) -> tuple[list[Point], tuple[float, ...]]:
    """Return a track's points and times without repeated rows, but always at least two."""
    rows = np.column_stack([track.times, track.xy]).round(3)
    kept = np.append(True, np.diff(rows, axis=0).any(axis=1))
    kept[-1] |= kept.sum() < 2
    return context.degrees(track.xy[kept]), tuple(track.times[kept].tolist())
