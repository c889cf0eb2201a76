"""Turns features, WKT columns and tables of nodes into a layer of lines, in the same way for every format."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from core import limits
from core.errors import InputError
from core.importers.job import ImportJob
from core.importers.raw import as_points, check_size
from core.importers.schema import columns
from core.importers.schema.access import NODE_KEYS
from core.importers.schema.classes import is_carriageway
from core.importers.schema.osm_tags import barrier_tags
from core.importers.schema.records import PolygonRing, Records, SourceLayer, as_text
from core.model.scenario import Point

Shape = list[Point]
_ROAD_LAYER = re.compile(r"road|street|highway|edge|link|cent(er|re)_?line|strasse|straße|voie|route|道路|路网")
_PACKED_TAG = re.compile(r'"([^"]+)"=>"((?:[^"\\]|\\.)*)"')
_ROWS_SEARCHED = 1_000


def line_parts(geometries: np.ndarray) -> list[list[Shape]]:
    """Return the lines in each geometry. Points, polygons and missing geometries have none."""
    parts, owners = geometries, np.arange(len(geometries))
    for _ in range(2):  # a collection may hold multi-lines
        parts, inner = shapely.get_parts(parts, return_index=True)
        owners = owners[inner]
    is_line = (shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING) & ~shapely.is_empty(parts)
    points = as_points(shapely.get_coordinates(parts[is_line]))
    ends = shapely.get_num_coordinates(parts[is_line]).cumsum().tolist()
    lines: list[list[Shape]] = [[] for _ in geometries]
    for owner, first, last in zip(owners[is_line].tolist(), [0, *ends], ends, strict=False):
        lines[owner].append(points[first:last])
    return lines


def is_ring_road(row: Mapping[str, Any]) -> bool:
    """Return whether a polygon with these properties is a ring road. Exporters make a polygon of any closed way."""
    tags = {key.lower(): as_text(value).lower() for key, value in row.items()}
    if tags.get("area") in ("yes", "true", "1") or any(tags.get(key) for key in ("building", "landuse")):
        return False
    kind = tags.get(columns.likeliest(tags, "class") or "", "")
    return is_carriageway(kind) or "roundabout" in kind or tags.get("junction") in ("roundabout", "circular")


def road_parts(geometries: np.ndarray, rows: Sequence[Mapping[str, Any]]) -> list[list[Shape]]:
    """Return the lines in each geometry, and the outlines of the polygons that are roads."""
    parts = line_parts(geometries)
    for i in np.flatnonzero(shapely.get_dimensions(geometries) == 2).tolist():
        if is_ring_road(rows[i]):
            polygons = [part for part in shapely.get_parts(geometries[i]) if part.geom_type == "Polygon"]
            rings = [polygon.exterior for polygon in polygons if not (polygon.interiors or polygon.is_empty)]
            parts[i] += [PolygonRing(as_points(shapely.get_coordinates(ring))) for ring in rings]
    return parts


def parse_wkt(records: Records, column: str) -> np.ndarray:
    """Return each row's geometry, or None where the cell is blank."""
    texts = [text.rpartition(";")[2] for text in records.texts(column)]  # PostGIS puts "SRID=4326;" in front
    # GEOS reads nested collections by recursion, and no road needs one.
    readable = [text if text and text.upper().count("COLLECTION") < 2 else None for text in texts]
    try:
        with warnings.catch_warnings(action="ignore"):
            geometries = shapely.from_wkt(np.array(readable, dtype=object), on_invalid="ignore")
    except NotImplementedError:  # curves
        geometries = np.full(len(texts), None)
    for i, (text, geometry) in enumerate(zip(texts, geometries, strict=True)):
        if text and geometry is None:
            raise records.fault(i, f"{column} is not a line or point in WKT: {text[:50]!r}")
    return geometries


def one_line_each(records: Records, column: str | None) -> list[Shape]:
    """Return one shape for each link between nodes. The parts of a multi-line are joined end to end."""
    if column is None:
        return [[] for _ in records.rows]
    return [[point for part in parts for point in part] for parts in line_parts(parse_wkt(records, column))]


def spread(records: Records, parts: Sequence[list[Shape]]) -> tuple[Records, list[Shape]]:
    """Return the records with one row per line, and those lines. A source row may have several lines or none."""
    owners = [i for i, lines in enumerate(parts) for _ in lines]
    rows = [records.rows[i] for i in owners]
    spread_out = replace(records, rows=rows, numbering=list(map(records.number_of, owners)))
    return spread_out, [line for lines in parts for line in lines]


def feature_layer(
    kind: str, name: str, rows: list[dict[str, Any]], parts: Sequence[list[Shape]], crs: str | None, job: ImportJob
) -> SourceLayer:
    names = list({column: None for row, lines in zip(rows, parts, strict=True) if lines for column in row})
    records, shapes = spread(Records(name=name, columns=names, rows=rows, noun="feature"), parts)
    if not shapes:
        others = ", only points or areas (no-fly zones have an import of their own)" if rows else ""
        raise InputError(f"it holds no lines{others}")
    job.skipped["features that are not lines"] += sum(not lines for lines in parts)
    return SourceLayer(kind=kind, records=records, shapes=shapes, crs=crs, is_gis=True)


def unpack_tags(row: dict[str, Any]) -> None:
    """Give each tag its own key, where an export from OpenStreetMap packed them into one column."""
    if isinstance(row.get("tags"), dict):
        row.update(row.pop("tags"))
    if isinstance(row.get("other_tags"), str):
        row.update(_PACKED_TAG.findall(row.pop("other_tags")))


def choose_layer(names: Sequence[str], job: ImportJob) -> str:
    """Return the layer to read, among those that may hold lines. Ask the user if it is unclear."""
    chosen = job.options.layer
    if chosen is not None and chosen not in names:
        job.refuse("layer", f"there is no layer of lines called {chosen!r}", names)
    if len(names) == 1:
        return job.decide("layer", names[0], "the only one with lines", names)
    likely = [name for name in names if _ROAD_LAYER.search(name.lower().replace("railroad", "")) or name == "lines"]
    if len(likely) == 1:
        return job.decide("layer", likely[0], "by its name", names)
    return job.ask("layer", f"{len(names)} layers hold lines", names)


def point_column(records: Records) -> str | None:
    """Return the column of WKT points, if there is one."""
    for name in records.columns:
        first = next(filter(None, (row.get(name) for row in records.rows[:_ROWS_SEARCHED])), "")
        if re.match(r"\s*POINT[ZM\s]*(\(\s*[-+.\d]|EMPTY)", str(first), re.IGNORECASE):
            return name
    return None


def read_nodes(
    layer: SourceLayer, records: Records, ids: list[str], job: ImportJob, guess: tuple[str, str] | None = None
) -> None:
    if not job.options.crop:  # the builder checks too, but only after all the work
        check_size(len(ids), limits.MAX_NODES, "nodes")
    guesses = guess or [columns.likeliest(records.columns, role) for role in "xy"]
    if not all(guesses) and not job.options.chosen("column:x") and (column := point_column(records)):
        positions = list(filter(None, wkt_points(records, column)))
    else:
        x, y = (columns.require(job, records.columns, role, name) for role, name in zip("xy", guesses, strict=True))
        positions = read_points(layer, records, x, y, job)
    for i, (node_id, position) in enumerate(zip(ids, positions, strict=True)):
        if not node_id:
            raise records.fault(i, "the node has no id")
        if layer.nodes.setdefault(node_id, position) != position:
            raise records.fault(i, f"the node id {node_id!r} is used for two different positions")
        if tags := barrier_tags(records.rows[i]):
            layer.node_tags[position] = tags
    used = {guess.value for guess in job.guesses.values()} | {point_column(records)}
    job.unused_columns += [f"{name} (of the nodes)" for name in records.columns if name not in used | NODE_KEYS]


def wkt_points(records: Records, column: str, *, may_be_blank: bool = False) -> list[Point | None]:
    points = parse_wkt(records, column)
    for i, point in enumerate(points):
        if not (may_be_blank if point is None else point.geom_type == "Point" and not point.is_empty):
            raise records.fault(i, f"{column} is not a point")
    return [None if point is None else (point.x, point.y) for point in points]


def read_points(layer: SourceLayer, records: Records, x: str, y: str, job: ImportJob) -> list[Point]:
    layer.names_degrees = columns.names_degrees(x)
    if unit := columns.unit_of(x, "x"):
        layer.units["xy_unit"] = unit
    axes: list[Any] = []
    for column in (x, y):
        axes.append(records.numbers(column, job))
        if None in axes[-1]:
            raise records.fault(axes[-1].index(None), f"{column} is blank or not a number")
    return list(zip(*axes, strict=True))
