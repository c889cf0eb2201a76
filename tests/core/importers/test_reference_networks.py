"""The real networks in ../shared/roads, against the figures in its README."""

from functools import cache

import pytest
from msgspec.structs import replace

from core.editing.patrols import random_tasks
from core.editing.trucks import default_depot
from core.search.options import SearchOptions
from core.search.solver import solve
from core.travel.road.graph import RoadGraph
from tests.core.importers.town import load, refusal
from tests.shared_data import SHARED, needs_shared, referee_faults

pytestmark = needs_shared

ROADS = SHARED / "roads"


def osm(directed, oneway, reachable):
    return {"directed_km": directed, "oneway_km": oneway, "reachable_directed_km": reachable}


REFERENCES = {
    "osm-pbf/andorra.osm.pbf": osm(752.256, 42.293, 748.85),
    "osm-pbf/helsinki.osm.pbf": osm(33.309, 11.827, 27.178),
    "osm-xml/campo-grande.osm.gz": osm(2628.281, 169.839, 2580.483),
    "osm-xml/krems-josm.osm.gz": osm(141.723, 44.832, 107.896),
    "osm-xml/moscow.osm.gz": osm(69.069, 22.039, 58.862),
    "osm-xml/taipei-overpass.osm": osm(4.802, 3.996, 0.806),
    "osm-xml/west-oakland.osm.bz2": osm(11.955, 1.368, 10.962),
    "graphml/nyc-undirected.graphml": {"km": 8.574, "junctions": 46, "roads": 73},
    "graphml/arizona-wgs84.graphml": {"directed_km": 20.370, "oneway_km": 0.268, "junctions": 84},
    "geojson/cambridge-ma-centerlines.geojson": osm(412.65, 90.50, 408.65) | {"km": 251.57, "junctions": 1876},
    "geojson/nairobi-osm.geojson": {"km_of_every_class": 171.35},
    "geojson/edinburgh-epsg27700.geojson": {"km": 59.67},
    "shapefile/karlsruhe/roads.shp": {"km_of_every_class": 245.07},
    "shapefile/geodanet/streets.shp": {"km": 31.83},
    "gpkg/prague-bubenec.gpkg": {"km": 3.82},
    "gmns/arlington": {"lines": 27, "roads": 5},
    "gmns/tempe-asu": {"junctions": 696, "arcs": 931, "reachable_junctions": 511},
    "sumo/bologna-acosta.net.xml": {"junctions": 112, "arcs": 178, "reachable_junctions": 81},
    "csv/sleeping-giant": {"junctions": 78, "roads": 133, "km": 30.48 * 1.609344},
    "csv/tokyo-arterial": {"junctions": 220, "arcs": 522, "roads": 158 + (522 - 158) / 2, "reachable_junctions": 192},
}


def unrestricted(scenario):
    """The references know nothing of turn bans and barriers."""
    free = replace(scenario, turn_bans=(), nodes=tuple(replace(node, barrier=False) for node in scenario.nodes))
    return RoadGraph(replace(free, depot=default_depot(free)))


def reachable_directed_km(scenario, report):
    graph = unrestricted(scenario)
    return (scenario.geometry.length_m * (1 + graph.is_two_way))[graph.drivable].sum() / 1000


_MEASURES = {
    "km_of_every_class": lambda scenario, report: sum(kind.km for kind in report.classes),
    "lines": lambda scenario, report: sum(kind.lines for kind in report.classes),
    "arcs": lambda scenario, report: sum(1 if road.oneway else 2 for road in scenario.roads),
    "reachable_junctions": lambda scenario, report: unrestricted(scenario).reachable.sum(),
    "reachable_directed_km": reachable_directed_km,
}


@cache
def imported(name):
    return load(ROADS / name, length_unit="mi" if "giant" in name else None)


@pytest.mark.parametrize("name", REFERENCES)
def test_figures_are_within_one_percent(name):
    scenario, report = imported(name)
    measured = {
        figure: _MEASURES[figure](scenario, report) if figure in _MEASURES else getattr(report, figure)
        for figure in REFERENCES[name]
    }
    assert measured == pytest.approx(REFERENCES[name], rel=0.01)


@pytest.mark.parametrize("name", REFERENCES)
def test_the_referee_accepts_a_plan(name):
    scenario = imported(name).scenario
    scenario = replace(scenario, tasks=random_tasks(scenario, min(12, len(scenario.roads)), seed=1))
    assert referee_faults(scenario, solve(scenario, SearchOptions(iterations=300, threads=1))) == []


@pytest.mark.parametrize("name", ["geojson/nairobi-osm.geojson", "shapefile/karlsruhe/roads.shp"])
def test_keeping_every_class_gives_the_whole_length_of_the_file(name):
    report = load(ROADS / name, classes=frozenset(["all"])).report
    assert report.km == pytest.approx(REFERENCES[name]["km_of_every_class"], rel=0.01)


def test_unknowable_units_are_refused_with_the_flag():
    assert "--length-unit" in refusal(ROADS / "csv/sleeping-giant")


def test_manhattans_avenues_run_the_way_they_do():
    scenario = imported("graphml/nyc-undirected.graphml").scenario
    for name, is_northbound in (("Amsterdam Avenue", True), ("Columbus Avenue", False)):
        roads = [road for road in scenario.roads if road.name == name]
        assert {scenario.position(r.end)[1] > scenario.position(r.start)[1] for r in roads} == {is_northbound}


def test_tokyos_names_are_read_as_shift_jis():
    assert imported("csv/tokyo-arterial").scenario.roads[0].name == "0新大橋通り"
