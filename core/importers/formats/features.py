"""What GeoJSON, shapefiles and GeoPackages have in common."""

import re
from collections.abc import Sequence
from typing import Any

from core.errors import InputError
from core.importers.formats.shapes import Shape, spread
from core.importers.job import Job
from core.importers.meaning.records import Layer, Records

_ROAD_LAYER = re.compile(r"road|street|highway|edge|link|cent(er|re)_?line|strasse|straße|voie|route|道路|路网")
_PACKED_TAG = re.compile(r'"([^"]+)"=>"((?:[^"\\]|\\.)*)"')


def feature_layer(
    kind: str, name: str, rows: list[dict[str, Any]], parts: Sequence[list[Shape]], crs: str | None, job: Job
) -> Layer:
    columns = list({column: None for row, lines in zip(rows, parts, strict=True) if lines for column in row})
    records, shapes = spread(Records(name=name, columns=columns, rows=rows, noun="feature"), parts)
    if not shapes:
        raise InputError(
            "it holds no lines" + (", only points or areas (no-fly zones have an import of their own)" if rows else "")
        )
    job.skipped["features that are not lines"] += sum(not lines for lines in parts)
    return Layer(kind=kind, records=records, shapes=shapes, crs=crs, is_gis=True)


def unpack_tags(row: dict[str, Any]) -> None:
    """Exports from OpenStreetMap may keep tags such as oneway in one column."""
    if isinstance(row.get("tags"), dict):
        row.update(row.pop("tags"))
    if isinstance(row.get("other_tags"), str):
        row.update(_PACKED_TAG.findall(row.pop("other_tags")))


def choose_layer(names: Sequence[str], job: Job) -> str:
    """Among the layers that may hold lines."""
    chosen = job.options.layer
    if chosen is not None and chosen not in names:
        job.refuse("layer", f"there is no layer of lines called {chosen!r}", names)
    if len(names) == 1:
        return job.decide("layer", names[0], "the only one with lines", names)
    likely = [name for name in names if _ROAD_LAYER.search(name.lower().replace("railroad", "")) or name == "lines"]
    if len(likely) == 1:
        return job.decide("layer", likely[0], "by its name", names)
    return job.ask("layer", f"{len(names)} layers hold lines", names)
