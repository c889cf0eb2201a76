"""OpenStreetMap PBF."""

import osmium
from osmium.osm import NODE, Node, Relation, Way

from core.errors import InputError
from core.importers.building.selection import NOTHING_IN_CROP, OUTSIDE_CROP
from core.importers.formats.osm import USED_KEYS, OsmData
from core.importers.job import Job
from core.importers.sources import Source

_OBJECTS_PER_CHECK = 500
_BYTES_PER_OBJECT = 200  # roughly; it only paces the progress bar


def read_osm_pbf(source: Source, data: OsmData, job: Job) -> None:
    try:
        unplaced = _read_ways(source, data, job)
        # libosmium's index leaves out negative ids, and nodes that come after their ways.
        if unplaced and (min(unplaced) < 0 or not data.has_nodes):
            _read_nodes(source, unplaced, data, job)
    except (RuntimeError, UnicodeError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(f"the file is damaged or cut short ({error})") from error
    if job.skipped[OUTSIDE_CROP] and not data.ways:
        raise InputError(NOTHING_IN_CROP)


def _objects(source: Source, entities: osmium.osm.osm_entity_bits = osmium.osm.OBJECT) -> osmium.FileProcessor:
    return osmium.FileProcessor(osmium.io.File(str(source.path.resolve()), "pbf"), entities)


def _read_ways(source: Source, data: OsmData, job: Job) -> set[int]:
    """Returns the ids of the nodes whose position was not found."""
    unplaced: set[int] = set()
    expected = source.path.stat().st_size / _BYTES_PER_OBJECT
    # Tagged nodes pass the filter too: they give the chance to cancel while the nodes are being read.
    objects = _objects(source).with_locations().with_filter(osmium.filter.KeyFilter("highway", "restriction"))
    for seen, found in enumerate(objects):
        if seen % _OBJECTS_PER_CHECK == 0:
            job.advance(seen / (seen + expected))
        if isinstance(found, Way) and not found.deleted:
            _add_way(found, data, unplaced, job)
        elif isinstance(found, Relation) and "restriction" in found.tags:
            data.restrictions.add(found.id)
    return unplaced


def _add_way(way: Way, data: OsmData, unplaced: set[int], job: Job) -> None:
    nodes = [(node.ref, node.location) for node in way.nodes]
    placed = [(ref, location.lon, location.lat) for ref, location in nodes if location.valid()]
    if (crop := job.options.crop) and len(placed) == len(nodes) > 0:
        # Dropped at once, so that a town can be cut from a country that is beyond the limits.
        _, xs, ys = zip(*placed, strict=True)
        if max(xs) < crop[0] or max(ys) < crop[1] or min(xs) > crop[2] or min(ys) > crop[3]:
            job.skipped[OUTSIDE_CROP] += 1
            return
    for node in placed:
        data.add_node(*node)
    unplaced.update(ref for ref, location in nodes if not location.valid())
    data.add_way(way.id, [ref for ref, _ in nodes], {key: value for key, value in way.tags if key in USED_KEYS})


def _read_nodes(source: Source, wanted: set[int], data: OsmData, job: Job) -> None:
    for seen, node in enumerate(_objects(source, NODE)):
        if seen % _OBJECTS_PER_CHECK == 0:
            job.advance(1.0)
        if isinstance(node, Node) and node.id in wanted and node.location.valid():
            data.add_node(node.id, node.location.lon, node.location.lat)
