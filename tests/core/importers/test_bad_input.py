"""Truncated, empty, wrong-kind, oversized and garbled files: one clear message, or a sound scenario."""

import bz2
import gzip
import io
import json
import os
import random
import re
import zipfile
from contextlib import suppress
from threading import Event

import networkx as nx
import openpyxl
import osmium
import pytest

from core import limits
from core.errors import CancelledError, InputError
from core.importers import import_network, sources
from core.importers.patrols.patrol_list import import_patrols
from core.importers.zones import import_zones
from core.model.files import load_scenario, save_scenario
from tests.core.importers import town
from tests.core.importers.town import collection, degrees, load, refusal, table, write

# Set it to some thousands to hunt for faults.
FUZZ_ROUNDS = int(os.environ.get("ARCPATROL_FUZZ_ROUNDS", "40"))
NASTY = [
    *(b"nan", b"inf", b"-1", b"0", b"1e308", b"1e-320", b"9" * 23, b"9" * 5000, b"null", b"true", b"EMPTY"),
    *(b"[]", b"{}", b"[[]]", b"", b" ", b'"', b'""', b",", b";", b"\n", b"\0", b"\xff", b"<", b"&", b"-", b"."),
    *("²".encode(), "٣".encode()),
]
RING = [degrees(point) for point in [(0, 0), (90, 0), (90, 90), (0, 0)]]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """A sound file of each kind."""
    folder = tmp_path_factory.mktemp("samples")
    osm = write(folder / "m.osm", town.osm_xml(town.osm_elements()))
    with osmium.SimpleWriter(folder / "m.pbf") as writer:
        for found in osmium.FileProcessor(osm):
            writer.add(found)
    write(folder / "m.osm.gz", gzip.compress(osm.read_bytes(), mtime=0))
    write(folder / "m.osm.bz2", bz2.compress(osm.read_bytes()))
    write(folder / "overpass.json", json.dumps({"elements": town.osm_elements()}))
    town.write_lines(folder, *town.town_lines())
    write(folder / "m.net.xml", town.sumo_xml())
    graph = nx.MultiDiGraph(crs="EPSG:4326")
    graph.add_nodes_from((node, dict(zip("xy", degrees(point), strict=True))) for node, point in town.NODES.items())
    for s in town.STREETS:
        shape = town.wkt(list(map(degrees, s.points)))
        graph.add_edge(s.start, s.end, name=str([s.name]), length=s.metres, oneway=s.oneway, geometry=shape)
    nx.write_graphml(graph, folder / "m.graphml")
    rows = [[s.name, s.metres, 30, int(s.oneway), town.wkt(list(map(degrees, s.points)))] for s in town.STREETS]
    rows.insert(0, ["name", "length", "speed", "oneway", "wkt"])
    write(folder / "wkt.csv", table(rows))
    write(folder / "links.csv", table(town.link_rows()))
    write(folder / "nodes.csv", table(town.node_rows()))
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "m.xlsx")
    town.write_gis(folder / "m.gpkg")
    town.write_gis(folder / "m.shp")
    with zipfile.ZipFile(folder / "m.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for suffix in (".shp", ".shx", ".dbf", ".prj"):
            archive.write(folder / f"m{suffix}", f"m{suffix}")
    write(folder / "patrols.csv", "street,drone_only\nMarkt,yes\nMühlweg,no\n")
    write(folder / "zones.json", collection([([RING], {"name": "Clinic"})], "Polygon"))
    outline = f"<coordinates>{' '.join(f'{x},{y},0' for x, y in RING)}</coordinates>"
    polygon = f"<Polygon><outerBoundaryIs><LinearRing>{outline}</LinearRing></outerBoundaryIs></Polygon>"
    write(folder / "zones.kml", f"<kml><Placemark><name>Clinic</name>{polygon}</Placemark></kml>")
    return folder


@pytest.fixture
def altered(samples):
    """Replace a sample's content for the length of the test."""
    originals = {}

    def alter(name, change):
        path = samples / name
        return write(path, change(originals.setdefault(path, path.read_bytes())))

    yield alter
    for path, content in originals.items():
        write(path, content)


ROAD_FILES = "m.osm m.osm.gz m.osm.bz2 m.pbf overpass.json lines.geojson m.net.xml m.graphml wkt.csv m.xlsx m.zip"
WHOLE_OR_NOTHING = [*ROAD_FILES.split(), "m.gpkg", "m.shp", "m.shx", "m.dbf"]


@pytest.mark.parametrize("name", WHOLE_OR_NOTHING)
def test_a_truncated_or_empty_file_is_refused_by_name(cli, altered, tmp_path, name):
    for share in (0, 0.31, 0.62, 0.97):
        path = altered(name, lambda data, share=share: data[: int(len(data) * share)])
        status, out, err = cli("import", path, "-o", tmp_path / "s.json")
        assert (status, out, err.count("\n")) == (2, "", 1), share
        assert str(path.with_suffix("")) in err
        assert re.search("empty|cut short", err), err
        assert not (tmp_path / "s.json").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01", "not a kind of file that can be imported"),
        (b"%PDF-1.7\n1 0 obj", "not a kind of file that can be imported"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as XLSX or CSV"),
        (b"<!DOCTYPE html><html><body>404</body></html>", "begins with <html>"),
        (b"<OGRVRTDataSource/>", "begins with <OGRVRTDataSource>"),
        (b'{"format": "arcpatrol-plan"}', "opened and not imported"),
        (b'{"elements": [{"type": "way", "id": 1, "geometry": [{"lat": 1, "lon": 2}]}]}', "`out geom;`, without"),
        (b'{"type": "Topology"}', "neither GeoJSON nor an answer from Overpass"),
        (b"Dear colleague,\nhere are the roads.\n", "no column holds a road's shape"),
        (b"<osm><node id='1' lat='1' lon='2'/></osm>", "it holds no roads"),
        (b"<osm>\n<node id='1' lat='nan' lon='2'/></osm>", "line 2: node 1 is at longitude 2.0, latitude nan"),
        (b"<osm><node id='x' lat='1' lon='2'/></osm>", "not a usable number"),
        (b"<!DOCTYPE osm [<!ENTITY a 'b'>]><osm>&a;</osm>", "declares entities"),
        (b'{"features":' + b"[" * 100_000, "nested too deeply"),
        (b'wkt\n"' + b"GEOMETRYCOLLECTION(" * 50_000 + b'"\n"LINESTRING(0 0,1 1)"', "not a line or point in WKT"),
        (collection([([[1, 2], [3, float("nan")]], {})]).encode(), "feature 1: (3, nan) is not a usable position"),
        (collection([([[1, 2], [3]], {})]).encode(), "feature 1: [3] is not a position"),
        (collection([([RING], {})], "Polygon").encode(), "only points or areas"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_names_the_cause(tmp_path, content, message):
    error = refusal(write(tmp_path / "roads.shp", content))
    assert error.startswith(f"{tmp_path / 'roads.shp'}: ")
    assert message in error


def test_missing_files_and_parts(samples, tmp_path):
    assert "nowhere.osm: cannot be read" in refusal(tmp_path / "nowhere.osm")
    assert "holds no file of a kind" in refusal(tmp_path)
    assert "m.shx is missing" in refusal(write(tmp_path / "m.shp", (samples / "m.shp").read_bytes()))
    assert "tables cannot be imported together with GraphML" in refusal(samples / "wkt.csv", samples / "m.graphml")


def test_a_prj_with_a_stray_byte_is_no_crash(samples, altered):
    altered("m.prj", lambda _: b'LOCAL_CS["\xff"]')
    assert "damaged" in refusal(samples / "m.shp")


def test_a_small_file_that_unpacks_without_end_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "_ANY_RATIO_BELOW_BYTES", 100_000)
    filler, packed = b"<osm>" + b" " * 3_000_000, io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", filler)
    for content in (gzip.compress(filler), bz2.compress(filler), packed.getvalue()):
        assert "unpacks to over 200 times its size" in refusal(write(tmp_path / "bomb", content))


@pytest.mark.parametrize(
    ("module", "limit", "name", "message"),
    [
        (limits, "MAX_FILE_BYTES", "m.osm", "bytes is more than the limit of 5"),
        (limits, "MAX_UNPACKED_BYTES", "m.zip", "unpacked bytes is more than the limit of 5"),
        (limits, "MAX_UNPACKED_BYTES", "m.osm.gz", "unpacked bytes is more than the limit of 5"),
        (sources, "MAX_TEXT_BYTES", "lines.geojson", "bytes of JSON is more than the limit of 5"),
        (limits, "MAX_NODES", "m.osm", "6 nodes is more than the limit of 5; crop to an area (--crop)"),
        (limits, "MAX_NODES", "links.csv", "nodes.csv: 6 nodes is more than the limit of 5"),
        (limits, "MAX_ROADS", "m.osm", "9 roads is more than the limit of 5"),
    ],
)
def test_limits(samples, monkeypatch, module, limit, name, message):
    monkeypatch.setattr(module, limit, 5)
    assert message in refusal(samples / name)


@pytest.mark.parametrize("name", [*ROAD_FILES.split(), "m.gpkg"])
def test_progress_only_rises_and_cancel_is_heeded_at_once(samples, name):
    seen, stop = [], Event()
    import_network(samples / name, on_progress=lambda fraction, _: seen.append(fraction))
    assert seen == sorted(seen)
    assert 0.9 < seen[-1] <= 1
    seen.clear()
    with pytest.raises(CancelledError):
        import_network(samples / name, on_progress=lambda *_: seen.append(stop.set()), stop=stop)
    assert len(seen) == 1


def garble(data, rng):
    """Swap, drop, repeat or spoil a few of a file's words and marks."""
    tokens = re.findall(rb"[\w.+-]+|.", data, re.DOTALL)
    for _ in range(rng.choice((1, 1, 2, 4))):
        at, span = rng.randrange(len(tokens)), rng.choice((1, 1, 1, 3, 12))
        words = [i for i, token in enumerate(tokens) if token[:1].isalnum()] or [0]
        match rng.randrange(5):
            case 0:
                tokens[at : at + span] = [b""]
            case 1:
                tokens[at:at] = tokens[at : at + span]
            case 2:
                tokens[rng.choice(words)] = tokens[rng.choice(words)]
            case _:
                tokens[rng.choice(words)] = rng.choice(NASTY)
    return b"".join(tokens)


def garble_json(data, rng):
    """Still JSON, with one value of another kind."""
    parent = document = json.loads(data)
    while True:
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if not isinstance(parent[key], dict | list) or not parent[key] or rng.random() < 0.2:
            parent[key] = rng.choice([None, True, 0, -1, 1e308, 10**400, "", "x", [], {}, [[]], [None], {"a": {}}])
            return json.dumps(document).encode()
        parent = parent[key]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name",
    [
        *ROAD_FILES.split(),
        "links.csv",
        "nodes.csv",
        "m.shp",
        "m.dbf",
        "m.prj",
        "patrols.csv",
        "zones.json",
        "zones.kml",
    ],
)
def test_a_garbled_file_is_refused_or_gives_a_scenario_that_can_be_saved(samples, altered, tmp_path, name):
    roads = load(samples / "m.osm").scenario
    add = import_patrols if name == "patrols.csv" else import_zones if name.startswith("zones") else None
    scenario = None
    for seed in range(FUZZ_ROUNDS):
        spoil = garble_json if name.endswith("json") and seed % 2 else garble
        path = altered(name, lambda data, spoil=spoil, seed=seed: spoil(data, random.Random(seed)))
        with suppress(InputError):
            scenario = (add(path, roads) if add else load(path)).scenario
    if scenario:
        save_scenario(scenario, tmp_path / "s.json")
        assert load_scenario(tmp_path / "s.json") == scenario
