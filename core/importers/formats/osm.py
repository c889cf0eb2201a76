"""OpenStreetMap ways, from whichever file they came, as lines."""

from array import array
from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from core.errors import InputError
from core.importers.job import Job
from core.importers.meaning import osm_tags
from core.importers.meaning.classes import usual_speed
from core.importers.meaning.speeds import parse_speed
from core.importers.raw import MAX_POINTS, OSM_ATTRIBUTION, Joining, Line, RawNetwork, as_points, clean_name
from core.model.scenario import Point

_SPEED_KEYS = ("maxspeed", "maxspeed:forward", "maxspeed:backward")
USED_KEYS = (
    *("highway", "name", "ref", "oneway", "junction", "area", "tunnel", "covered"),
    *_SPEED_KEYS,
    *osm_tags.ACCESS_KEYS,
)


class _Way(NamedTuple):
    refs: list[int]
    tags: dict[str, str]


class OsmData:
    """Collects nodes and ways in any order; references are resolved once everything is read."""

    def __init__(self) -> None:
        self.ways: dict[int, _Way] = {}
        self.restrictions: set[int] = set()
        self._ids, self._degrees = array("q"), array("d")
        self._points = 0

    @property
    def has_nodes(self) -> bool:
        return bool(self._ids)

    def add_node(self, node_id: int, longitude: float, latitude: float) -> None:
        if not (abs(longitude) <= 180 and abs(latitude) <= 90):
            raise InputError(f"node {node_id} is at longitude {longitude}, latitude {latitude}, which is off the globe")
        self._ids.append(node_id)
        self._degrees.extend((longitude, latitude))

    def add_way(self, way_id: int, refs: list[int], tags: Mapping[str, str]) -> None:
        if "highway" not in tags:  # so a second, bare copy of a way cannot replace the tagged one
            return
        if not refs and way_id in self.ways:
            return
        if refs and not -(2**63) <= min(refs) <= max(refs) < 2**63:
            raise InputError(f"way {way_id} names a node whose id does not fit in 64 bits")
        self.ways[way_id] = _Way(refs, {key: tags[key].strip() for key in USED_KEYS if key in tags})
        self._points += len(refs)
        if self._points > MAX_POINTS:
            raise InputError(
                f"the roads have more than the limit of {MAX_POINTS:,} points; use a smaller extract, or --crop a PBF"
            )

    def network(self, kind: str, job: Job) -> RawNetwork:
        if not self.ways:
            raise InputError("it holds no roads: no way has a highway tag")
        positions = self._positions()
        if not positions:
            raise InputError("its ways come without their nodes; in Overpass, end the query with `out geom;`")
        lines = [
            line for way_id, way in job.each(list(self.ways.items())) for line in _lines(way_id, way, positions, job)
        ]
        return RawNetwork(
            kind=kind,
            lines=lines,
            joining=Joining.NODE_IDS,
            is_extract=True,
            attribution=OSM_ATTRIBUTION,
            turn_restrictions=len(self.restrictions),
        )

    def _positions(self) -> dict[int, Point]:
        ids = np.asarray(self._ids)
        used = np.isin(ids, np.fromiter((ref for way in self.ways.values() for ref in way.refs), np.int64))
        return dict(zip(ids[used].tolist(), as_points(np.asarray(self._degrees).reshape(-1, 2)[used]), strict=True))


def _lines(way_id: int, way: _Way, positions: dict[int, Point], job: Job) -> list[Line]:
    if way.tags.get("area") == "yes":
        job.skipped["squares and other areas"] += 1
        return []
    template, is_reversed = _read_tags(way.tags)
    refs = [ref for ref, _ in groupby(way.refs[::-1] if is_reversed else way.refs)]
    runs = [list(run) for is_known, run in groupby(refs, positions.__contains__) if is_known]
    runs = [run for run in runs if len(run) > 1]
    if not runs:
        job.skipped["ways with fewer than two of their nodes in the file"] += 1
    elif len(runs[0]) < len(refs):
        template.notes += ("ways cut where their nodes are missing from the file",)
    return [replace(template, id=str(way_id), keys=list(run), points=[positions[ref] for ref in run]) for run in runs]


def _read_tags(tags: dict[str, str]) -> tuple[Line, bool]:
    """A line that still lacks its points, and whether it is driven against the order of the way's nodes."""
    highway, oneway = tags["highway"], tags.get("oneway", "").lower()
    implied = "along" if osm_tags.implies_oneway(highway, tags.get("junction", "")) else "both"
    direction = osm_tags.ONEWAY_VALUES.get(oneway, implied)
    limits = [speed for key in _SPEED_KEYS if key in tags and (speed := parse_speed(tags[key]))]
    line = Line(
        points=[],
        oneway=direction in ("along", "against"),
        closed=direction == "closed",
        tunnel=tags.get("tunnel", "no") != "no" or tags.get("covered", "no") != "no",
        name=clean_name(tags.get("name") or tags.get("ref", "")),
        road_class=highway,
        speed_kmh=min(limits, default=usual_speed(highway)),
    )
    osm_tags.apply_access(line, tags)
    osm_tags.apply_timed_oneway(line, oneway)
    if oneway and oneway not in osm_tags.ONEWAY_VALUES:
        line.notes += (f"ways with the unknown value oneway={oneway[:30]!r}, read as if they had none",)
    return line, direction == "against"
