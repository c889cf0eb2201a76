"""Reads a table of nodes and their positions."""

import re

from core import limits
from core.importers.formats.features import parse_wkt
from core.importers.job import ImportJob
from core.importers.raw import check_size
from core.importers.schema import columns
from core.importers.schema.access import NODE_KEYS
from core.importers.schema.osm_tags import barrier_tags
from core.importers.schema.records import Records, SourceLayer
from core.model.scenario import Point

_ROWS_SEARCHED = 1_000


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
    for i, (node_id, position) in enumerate(zip(ids, _positions(layer, records, job, guess), strict=True)):
        if not node_id:
            raise records.fault(i, "the node has no id")
        if layer.nodes.setdefault(node_id, position) != position:
            raise records.fault(i, f"the node id {node_id!r} is used for two different positions")
        if tags := barrier_tags(records.rows[i]):
            layer.node_tags[position] = tags
    used = {guess.value for guess in job.guesses.values()} | {point_column(records)}
    job.unused_columns += [
        f"{column} (of the nodes)" for column in records.columns if column not in used and column not in NODE_KEYS
    ]


def _positions(layer: SourceLayer, records: Records, job: ImportJob, guess: tuple[str, str] | None) -> list[Point]:
    names = records.columns
    guesses = guess or (columns.likeliest(names, "x"), columns.likeliest(names, "y"))
    if not all(guesses) and not job.options.chosen("column:x") and (column := point_column(records)):
        points = parse_wkt(records, column)
        for i, point in enumerate(points):
            if point is None or point.geom_type != "Point" or point.is_empty:
                raise records.fault(i, f"{column} is not a point")
        return [(point.x, point.y) for point in points]
    x, y = (columns.require(job, names, role, column) for role, column in zip("xy", guesses, strict=True))
    return read_points(layer, records, x, y, job)


def read_points(layer: SourceLayer, records: Records, x: str, y: str, job: ImportJob) -> list[Point]:
    layer.names_degrees = columns.names_degrees(x)
    if unit := columns.unit_of(x, "x"):
        layer.units["xy_unit"] = unit
    return list(zip(records.required_numbers(x, job), records.required_numbers(y, job), strict=True))
