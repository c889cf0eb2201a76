"""Turns a layer, as its file gives it, into raw lines in known units."""

import math
from contextlib import suppress
from itertools import groupby

import numpy as np
import shapely

from core.errors import InputError
from core.importers import raw
from core.importers.job import ImportJob
from core.importers.messages import Message, Setting
from core.importers.raw import Joining, RawLine, RawNetwork, RuleKind, Shapes, as_points, flatten
from core.importers.schema import columns, coordinates, units
from core.importers.schema.attributes import Attributes
from core.importers.schema.classes import ROUNDABOUT, is_osm_class
from core.importers.schema.records import PolygonRing, SourceLayer, as_text
from core.model.scenario import Point

_OSM_COLUMNS = {"osmid", "osmwayid", "osmnodeid"}
_FARTHEST = 1e9
_LONGEST_ROAD_M = 1_000_000


def interpret(layer: SourceLayer, job: ImportJob) -> RawNetwork:
    if not layer.records.rows:
        raise InputError("it holds no lines")
    job.begin("Reading the columns", 0.6)
    layer.is_osm = layer.is_osm or _comes_from_osm(layer)
    has_shapes = any(len(shape) > 2 for shape in layer.shapes) or layer.is_gis
    shapes = flatten(layer.shapes if layer.ends is None else _shapes_between_nodes(layer, job))
    if (wrong := np.flatnonzero(~(abs(shapes.points) <= _FARTHEST).all(axis=1))).size:
        x, y = shapes.points[wrong[0]]
        row = int(np.searchsorted(shapes.offsets, wrong[0], side="right")) - 1
        raise layer.records.fault(row, f"({x:g}, {y:g}) is not a usable position")
    lengths = _read_lengths(layer, job)
    # Tagged points are remembered by their index, which outlasts the change of coordinates.
    positions = as_points(shapes.points) if layer.node_tags else []
    tagged = {i: layer.node_tags[point] for i, point in enumerate(positions) if point in layer.node_tags}
    degrees = coordinates.to_degrees(shapes, layer, lengths, job)
    if degrees is None:
        scale = units.plane_scale(shapes.lengths(), lengths, layer.units.get("xy_unit"), job)
        points = (shapes.points[:, :: -1 if job.decide("axes", "xy") == "yx" else 1] * scale).round(3)
    else:
        points = degrees.round(7)
    shapes = shapes._replace(points=points)
    drawn_m = shapes.lengths(geographic=degrees is not None)
    _check_plausible(drawn_m, *shapes, layer)
    if lengths.column is None and not layer.is_gis and not job.options.chosen("column:length"):
        lengths = _find_lengths(drawn_m, layer, job) or lengths
    lines = _lines(shapes, units.lengths_in_metres(drawn_m, lengths, has_shapes, job), layer, job)

    attributes = Attributes(layer, lines, job)
    attributes.read_names()
    attributes.read_classes()
    names_miles = any(guess.value in ("mi", "ft") for key, guess in job.guesses.items() if key.endswith("_unit"))
    is_imperial = names_miles if degrees is None else coordinates.lies_in(coordinates.MILES_PER_HOUR, degrees)
    attributes.read_speeds("mph" if is_imperial else "km/h")
    attributes.read_structures()
    states_direction = attributes.read_directions()
    _orient_rings(lines, layer, degrees, job)
    job.unused_columns += attributes.unused_columns()
    routes = layer.records.texts(columns.named(layer.records.columns, "route"))
    return RawNetwork(
        kind=layer.kind,
        lines=_roads_among(lines, routes, layer, job),
        ferries=[line for line, route in zip(lines, routes, strict=True) if route == raw.FERRY],
        joining=Joining.POSITION if layer.ends is None else Joining.END_IDS,
        geographic=degrees is not None,
        states_direction=states_direction,
        is_drawn=has_shapes,
        is_extract=layer.is_osm and layer.is_gis,
        attribution=raw.OSM_ATTRIBUTION if layer.is_osm else "",
        movements=layer.movements,
        node_tags=dict(zip(as_points(points[list(tagged)]), tagged.values(), strict=True)),
    )


def _comes_from_osm(layer: SourceLayer) -> bool:
    names = layer.records.columns
    if "@id" in names or _OSM_COLUMNS & set(map(columns.squash, names)):
        return True
    values = layer.records.texts(columns.likeliest(names, "class"))
    is_osm_only = any(value.endswith("_link") or value in ("living_street", "footway") for value in set(values))
    return ("highway" in names or is_osm_only) and any(map(is_osm_class, set(values)))


def _shapes_between_nodes(layer: SourceLayer, job: ImportJob) -> list[list[Point]]:
    shapes = []
    for i, ((start, end), shape) in enumerate(zip(job.each(layer.ends or []), layer.shapes, strict=True)):
        for node in (start, end):
            if node not in layer.nodes:
                raise layer.records.fault(i, f"the node {node[:60]!r} is not among the nodes that have a position")
        shapes.append(_fit_shape(shape, layer.nodes[start], layer.nodes[end], job))
    return shapes


def _fit_shape(shape: list[Point], start: Point, end: Point, job: ImportJob) -> list[Point]:
    """Return the shape running from node `start` to node `end`, whichever way it was drawn."""
    if len(shape) < 2:
        return [start, end]
    along = math.dist(start, shape[0]) + math.dist(end, shape[-1])
    against = math.dist(start, shape[-1]) + math.dist(end, shape[0])
    if against < along:
        shape = shape[::-1]
    if min(along, against) > 20 * (math.dist(start, end) + sum(map(math.dist, shape, shape[1:]))):
        job.skipped["shapes that lie far from their link's nodes (the link is drawn straight)"] += 1
        return [start, end]
    # An end of the shape that is close to its node stands for the node.
    first = math.dist(start, shape[0]) <= math.dist(shape[0], shape[1]) / 2
    last = math.dist(end, shape[-1]) <= math.dist(shape[-1], shape[-2]) / 2
    return [start, *shape[first : len(shape) - last], end]


def _check_plausible(drawn_m: np.ndarray, points: np.ndarray, offsets: np.ndarray, layer: SourceLayer) -> None:
    """Refuse a road that crosses the world, as one does if a node is at (0, 0) or has its axes swapped."""
    row = int(drawn_m.argmax())
    if drawn_m[row] > _LONGEST_ROAD_M:
        ends = " to ".join(f"({x:.10g}, {y:.10g})" for x, y in points[[offsets[row], offsets[row + 1] - 1]])
        cause = f"the line from {ends} is {drawn_m[row] / 1000:,.0f} km long; check its coordinates, "
        raise layer.records.fault(row, Message(cause, Setting("crs"), " and ", Setting("xy_unit")))


def _read_lengths(layer: SourceLayer, job: ImportJob) -> units.Lengths:
    records = layer.records
    guess, why = columns.likeliest([name for name in records.columns if name not in layer.taken], "length"), ""
    if guess and layer.is_gis:  # such a column is often stale after clipping, or in a map projection's metres
        guess, why = None, f"the lines are measured, and {guess} is not used"
    column = columns.pick(job, records.columns, "length", guess, why)
    unit = (columns.unit_of(column, "length") or layer.units.get("length_unit")) if column else None
    # The cells may carry the unit: "1.2 km".
    last_word = next(filter(None, records.texts(column)), "").lstrip("0123456789.,-+ \u00a0\u202f'")
    suffix = last_word if columns.unit_named(last_word, "length") else ""
    values = np.array(records.numbers(column, job, suffix), dtype=float)
    if (wrong := np.flatnonzero((values < 0) | (values > _FARTHEST))).size:
        raise records.fault(int(wrong[0]), f"{column} is {values[wrong[0]]:g}, which is not a possible length")
    return units.Lengths(column, values, columns.unit_named(suffix, "length") or unit)


def _find_lengths(drawn_m: np.ndarray, layer: SourceLayer, job: ImportJob) -> units.Lengths | None:
    """Find a length column by its numbers, where no heading names one."""
    records = layer.records
    candidates = {}
    for column in records.columns:
        is_numeric = as_text(records.rows[0].get(column))[:1].isdigit()
        if is_numeric and column not in layer.taken and not columns.is_known(column):
            with suppress(InputError):  # a job of its own, so that a column that is not used asks no question
                numbers = records.numbers(column, ImportJob(job.options))
                candidates[column] = np.nan_to_num(np.array(numbers, dtype=float))
    found = units.column_that_fits(candidates, drawn_m)
    if found is None:
        return None
    columns.pick(job, records.columns, "length", found, "its numbers fit the drawn lengths")
    return units.Lengths(found, np.array(records.numbers(found, job), dtype=float), None)


def _lines(shapes: Shapes, lengths_m: np.ndarray, layer: SourceLayer, job: ImportJob) -> list[RawLine]:
    flat = as_points(shapes.points)
    bounds = shapes.offsets.tolist()
    lines = []
    for i, length in enumerate(job.each(lengths_m.tolist())):
        shape = [point for point, _ in groupby(flat[bounds[i] : bounds[i + 1]])]
        line = RawLine(points=shape, length_m=None if math.isnan(length) else length)
        if layer.ends is not None:
            line.points = shape if len(shape) > 1 else shape * 2
            line.keys = [layer.ends[i][0], *[None] * (len(line.points) - 2), layer.ends[i][1]]
        if layer.link_ids is not None:
            line.links = (layer.link_ids[i],)
        lines.append(line)
    return lines


def _orient_rings(lines: list[RawLine], layer: SourceLayer, degrees: np.ndarray | None, job: ImportJob) -> None:
    """Turn roundabouts held as polygons the way that the country drives, since the format set their winding."""
    for line, shape in zip(lines, layer.shapes, strict=True):
        if not isinstance(shape, PolygonRing) or len(line.points) < 4:
            continue
        line.notes += ("polygons read as ring roads or roundabouts",)
        if line.oneway and line.no_stop == ROUNDABOUT and degrees is not None:
            is_clockwise = coordinates.lies_in(coordinates.KEEPS_LEFT, np.array(line.points))
            if shapely.LinearRing(line.points).is_ccw == is_clockwise:
                line.points = line.points[::-1]
            way = "clockwise" if is_clockwise else "anticlockwise"
            rule = f"roundabouts held as polygons, driven {way} as is usual in this part of the world"
            line.rules += (RuleKind(rule),)
        elif line.oneway:
            name = line.name or "A one-way ring"
            job.warn(f"{name} is held as a polygon, which may have reversed it. Check its arrow.")


def _roads_among(lines: list[RawLine], routes: list[str], layer: SourceLayer, job: ImportJob) -> list[RawLine]:
    """Return the lines that are roads. An export from OpenStreetMap may hold rivers, fences and squares as well."""
    has_tags = layer.is_osm and job.guesses["column:class"].value == "highway"
    areas = layer.records.texts("area" if has_tags else None)
    roads = []
    narrowed = set()
    for line, area, route in zip(lines, areas, routes, strict=True):
        if route == raw.FERRY:
            continue
        if len(line.points) < 2:
            job.skipped["lines of no length"] += 1
        elif has_tags and layer.is_gis and not line.road_class:
            job.skipped["lines with no highway tag"] += 1
        elif area == "yes":
            job.skipped["squares and other areas"] += 1
        elif line.oneway and line.why_barred and (shape := (tuple(line.points), line.name)) in narrowed:
            job.skipped["arcs against a one-way rule"] += 1  # the twin arc, which now runs the same way
        else:
            roads.append(line)
            if line.oneway and line.why_barred:
                narrowed.add(shape)
    return roads
