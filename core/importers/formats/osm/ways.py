"""OpenStreetMap ways, from whichever file they came, as lines."""

from array import array
from collections.abc import Mapping
from itertools import groupby

import numpy as np
from msgspec.structs import replace

from core.errors import InputError
from core.importers.formats.osm.restrictions import Member, OsmWay, Relation, is_restriction, read_restrictions
from core.importers.job import ImportJob
from core.importers.messages import Message, Setting
from core.importers.raw import MAX_POINTS, OSM_ATTRIBUTION, Joining, RawLine, RawNetwork, as_points
from core.importers.schema import access, osm_tags
from core.importers.schema.classes import FERRY
from core.importers.schema.vehicle import TruckSize
from core.model.scenario import Point

_MISSING = {"", "nan", "NaN", "None", "<NA>", "null", "NULL"}  # as a data frame writes a tag that a way lacks


class OsmData:
    """Collects nodes, ways and relations in any order; references are resolved once everything is read."""

    def __init__(self) -> None:
        self.ways: dict[int, OsmWay] = {}
        self.restrictions: dict[int, Relation] = {}
        self._node_tags: dict[int, dict[str, str]] = {}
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

    def tag_node(self, node_id: int, tags: Mapping[str, str]) -> None:
        if any(key in tags for key in access.BARRIER_KEYS):
            present = {key: value.lower() for key, value in _present(tags, access.NODE_KEYS).items()}
            if any(key in present for key in access.BARRIER_KEYS):
                self._node_tags[node_id] = present

    def add_relation(self, relation_id: int, members: list[Member], tags: Mapping[str, str]) -> None:
        if is_restriction(tags) and (members or relation_id not in self.restrictions):
            self.restrictions[relation_id] = Relation(members, {key: value.strip() for key, value in tags.items()})

    def add_way(self, way_id: int, refs: list[int], tags: Mapping[str, str]) -> None:
        kept = _present(tags, osm_tags.USED_KEYS)
        if tags.get("route") == FERRY:
            kept["highway"] = FERRY
        if "highway" not in kept:  # so a second, bare copy of a way cannot replace the tagged one
            return
        if not refs and way_id in self.ways:
            return
        if refs and not -(2**63) <= min(refs) <= max(refs) < 2**63:
            raise InputError(f"way {way_id} names a node whose id does not fit in 64 bits")
        self.ways[way_id] = OsmWay(refs, kept)
        self._points += len(refs)
        if self._points > MAX_POINTS:
            cause = f"the roads have more than the limit of {MAX_POINTS:,} points"
            raise InputError(Message(cause, "; use a smaller extract, or ", Setting("crop"), " a PBF"))

    def network(self, kind: str, job: ImportJob) -> RawNetwork:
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
            lines=[line for line in lines if line.road_class != FERRY],
            ferries=[line for line in lines if line.road_class == FERRY],
            joining=Joining.NODE_IDS,
            is_extract=True,
            attribution=OSM_ATTRIBUTION,
            restrictions=read_restrictions(self.restrictions, self.ways, job),
            node_tags={positions[node]: tags for node, tags in self._node_tags.items() if node in positions},
        )

    def _positions(self) -> dict[int, Point]:
        ids = np.asarray(self._ids)
        used = np.isin(ids, np.fromiter((ref for way in self.ways.values() for ref in way.refs), np.int64))
        return dict(zip(ids[used].tolist(), as_points(np.asarray(self._degrees).reshape(-1, 2)[used]), strict=True))


def _present(tags: Mapping[str, str], keys: frozenset[str]) -> dict[str, str]:
    return {key: text for key, value in tags.items() if key in keys and (text := value.strip()) not in _MISSING}


def _lines(way_id: int, way: OsmWay, positions: dict[int, Point], job: ImportJob) -> list[RawLine]:
    if way.tags.get("area") == "yes":
        job.skipped["squares and other areas"] += 1
        return []
    template, is_reversed = osm_tags.read_way(way.tags, TruckSize.of(job.options))
    refs = [ref for ref, _ in groupby(way.refs[::-1] if is_reversed else way.refs)]
    runs = [list(run) for is_known, run in groupby(refs, positions.__contains__) if is_known]
    runs = [run for run in runs if len(run) > 1]
    if not runs:
        job.skipped["ways with fewer than two of their nodes in the file"] += 1
    elif len(runs[0]) < len(refs):
        template.notes += ("ways cut where their nodes are missing from the file",)
    return [replace(template, id=str(way_id), keys=list(run), points=[positions[ref] for ref in run]) for run in runs]
