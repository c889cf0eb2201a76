"""One small town, and writers that save it, or any lines, in each format."""

import csv
import io
import json
import math
from functools import cache
from typing import NamedTuple

import numpy as np
import osmium
import pyogrio
import pytest
import shapely
from pyproj import Proj, Transformer

from core.errors import InputError
from core.importers import ImportOptions, import_network

NODES = {"1": (0, 0), "2": (400, 0), "3": (800, 0), "4": (0, 300), "5": (400, 300), "6": (800, 300)}
MUNICH = 11.5, 48.1


class Street(NamedTuple):
    name: str
    start: str
    end: str
    oneway: bool = False
    via: tuple = ()

    @property
    def points(self):
        return [NODES[self.start], *self.via, NODES[self.end]]

    @property
    def metres(self):
        return sum(map(math.dist, self.points, self.points[1:]))

    def turned(self):
        return self._replace(start=self.end, end=self.start, via=self.via[::-1])


STRAIGHT = [
    Street("Hauptstraße", "1", "2"),
    Street("Mühlweg", "2", "3"),
    Street("Oberer Ring", "4", "5", oneway=True),
    Street("Bäckergasse", "5", "6", oneway=True),
    Street("Westtor", "1", "4"),
    Street("Markt", "2", "5"),
    Street("Osttor", "6", "3", oneway=True),
]
STREETS = [
    *STRAIGHT,
    Street("Bogen", "1", "2", via=((200, -150),)),
    Street("Schleife", "3", "3", via=((900, 0), (900, -100), (800, -100))),
]


def arcs(streets):
    return [*streets, *(street.turned() for street in streets if not street.oneway)]


@cache
def _projection(longitude, latitude):
    return Proj(proj="tmerc", lon_0=longitude, lat_0=latitude, ellps="WGS84")


def degrees(point, centre=MUNICH):
    x, y = _projection(*centre)(*point, inverse=True)
    return round(x, 7), round(y, 7)


def in_crs(points, crs, centre=MUNICH):
    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    return [transformer.transform(*degrees(point, centre)) for point in points]


def load(*paths, **options):
    return import_network(paths, ImportOptions(**options))


def refusal(*paths, **options):
    with pytest.raises(InputError) as caught:
        load(*paths, **options)
    return str(caught.value)


def guessed(report):
    return {guess.key: guess.value for guess in report.guesses}


def by_name(scenario):
    return {road.name: road for road in scenario.roads}


def assert_is_town(scenario, streets=STREETS, centre=MUNICH):
    """Every street once, with its length, its shape and its direction, between six junctions."""
    assert sorted(road.name for road in scenario.roads) == sorted(street.name for street in streets)
    assert len(scenario.nodes) == len(NODES)
    for street in streets:
        road = by_name(scenario)[street.name]
        assert road.oneway == street.oneway, street.name
        assert scenario.geometry.road_length_m(road.id) == pytest.approx(street.metres, abs=0.5), street.name
        expected = np.array([degrees(point, centre) if scenario.geographic else point for point in street.points])
        orders = [expected] if street.oneway else [expected, expected[::-1]]
        tolerance = 3e-6 if scenario.geographic else 0.2
        assert any(np.allclose(scenario.line(road), order, rtol=0, atol=tolerance) for order in orders), street.name


def write(path, content, encoding="utf-8"):
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def table(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def node_rows(headings=("id", "lon", "lat"), place=degrees):
    return [headings, *([node, *place(point)] for node, point in NODES.items())]


def link_rows(headings=("name", "from", "to", "length", "oneway"), per_metre=1, streets=STRAIGHT):
    rows = [[s.name, s.start, s.end, round(s.metres * per_metre, 6), "yes" if s.oneway else "no"] for s in streets]
    return [headings, *(row[: len(headings)] for row in rows)]


def write_tables(folder, nodes=None, links=None):
    return write(folder / "a.csv", table(nodes or node_rows())), write(folder / "b.csv", table(links or link_rows()))


def wkt(points):
    return shapely.LineString(points).wkt


def collection(features, kind="LineString", **members):
    """From (coordinates, properties) pairs."""
    features = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
        for coordinates, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": features}, ensure_ascii=False)


def write_lines(folder, *lines, centre=MUNICH):
    """GeoJSON from (points in metres, properties) pairs."""
    features = [([degrees(point, centre) for point in points], properties) for points, properties in lines]
    return write(folder / "lines.geojson", collection(features))


def town_lines():
    return [(street.points, {"name": street.name, "oneway": street.oneway}) for street in STREETS]


def write_gis(path, crs="EPSG:25832", centre=MUNICH, streets=STREETS, **options):
    shapes = shapely.to_wkb([shapely.LineString(in_crs(street.points, crs, centre)) for street in streets])
    names = np.array([street.name for street in streets], dtype=object)
    codes = np.array(["F" if street.oneway else "B" for street in streets], dtype=object)
    pyogrio.raw.write(path, shapes, [names, codes], ["NAME", "ONEWAY"], geometry_type="LineString", crs=crs, **options)
    return path


def osm_elements(streets=STREETS):
    """As Overpass's JSON has them."""
    ids = {point: int(node) for node, point in NODES.items()}
    ways = []
    for number, street in enumerate(streets, 101):
        refs = [ids.setdefault(point, len(ids) + 1) for point in street.points]
        tags = {"highway": "residential", "name": street.name} | ({"oneway": "yes"} if street.oneway else {})
        ways.append({"type": "way", "id": number, "nodes": refs, "tags": tags})
    places = {node: degrees(point) for point, node in ids.items()}
    return [*({"type": "node", "id": node, "lon": x, "lat": y} for node, (x, y) in places.items()), *ways]


def osm_xml(elements):
    lines = []
    for element in elements:
        plain = {key: value for key, value in element.items() if key not in ("type", "nodes", "members", "tags")}
        inner = [f'<nd ref="{ref}"/>' for ref in element.get("nodes", ())]
        inner += ['<member type="{type}" ref="{ref}" role="{role}"/>'.format(**m) for m in element.get("members", ())]
        inner += [f'<tag k="{key}" v="{value}"/>' for key, value in element.get("tags", {}).items()]
        attributes = " ".join(f'{key}="{value}"' for key, value in plain.items())
        lines.append(f"<{element['type']} {attributes}>{''.join(inner)}</{element['type']}>")
    return '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n' + "\n".join(lines) + "\n</osm>\n"


def as_pbf(folder, elements):
    with osmium.SimpleWriter(folder / "map.osm.pbf") as writer:
        for found in osmium.FileProcessor(write(folder / "source.osm", osm_xml(elements))):
            writer.add(found)
    return folder / "map.osm.pbf"


def write_osm(folder, elements, kind="xml"):
    if kind == "pbf":
        return as_pbf(folder, elements)
    return write(folder / "map", osm_xml(elements) if kind == "xml" else json.dumps({"elements": elements}))


def way(number, refs, **tags):
    return {"type": "way", "id": number, "nodes": refs, "tags": {"highway": "residential"} | tags}


def restriction(source, via, target, tags, number=900):
    """`via` is a node, or a list of ways. `source` and `target` are a way, or a list of them."""
    members = [("via", "way", ref) for ref in via] if isinstance(via, list) else [("via", "node", via)]
    for role, refs in (("from", source), ("to", target)):
        members += [(role, "way", ref) for ref in (refs if isinstance(refs, list) else [refs])]
    return {
        "type": "relation",
        "id": number,
        "members": [dict(zip(("role", "type", "ref"), member, strict=True)) for member in members],
        "tags": {"type": "restriction"} | ({"restriction": tags} if isinstance(tags, str) else tags),
    }


def ways(folder, *ways, **options):
    """Import (refs, tags) pairs over the town's nodes."""
    elements = [*osm_elements([]), *(way(number, refs, **tags) for number, (refs, tags) in enumerate(ways, 101))]
    return load(write(folder / "map.osm", osm_xml(elements)), **options)


def rules(report):
    return {rule.kind.message: rule.number for rule in report.rules}


def sumo_xml(projection="!", place=lambda point: point, offset=(0, 0)):
    def shape(points):
        return " ".join(f"{x + offset[0]:.2f},{y + offset[1]:.2f}" for x, y in map(place, points))

    lines = [f'<location netOffset="{offset[0]},{offset[1]}" projParameter="{projection}"/>']
    lines.append('<edge id=":1_0" function="internal"><lane id=":1_0_0" speed="5" length="9"/></edge>')
    for number, arc in enumerate(arcs(STREETS)):
        drawn = f' shape="{shape(arc.points)}"' if arc.via else ""
        lanes = '<lane speed="2" allow="pedestrian"/><lane speed="13.89" length="1" disallow="tram"/>'
        lines.append(f'<edge id="e{number}" from="{arc.start}" to="{arc.end}" name="{arc.name}"{drawn}>{lanes}</edge>')
    for node, point in NODES.items():
        x, y = shape([point]).split(",")
        lines.append(f'<junction id="{node}" type="priority" x="{x}" y="{y}"/>')
    return "<!-- <configuration/> -->\n<net>\n" + "\n".join(lines) + "\n</net>\n"
