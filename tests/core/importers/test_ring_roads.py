"""Roundabouts and ring streets that an export holds as polygons."""

import json

import numpy as np
import pyogrio
import pytest
import shapely

from tests.core.importers.town import MUNICH, by_name, degrees, load, table, write

RING = [(0, 0), (20, -20), (40, 0), (20, 20), (0, 0)]  # anticlockwise
ARMS = [(-100, 0), (0, 0)], [(40, 0), (140, 0)]
LONDON = -0.1, 51.5
ROUNDABOUT = {"highway": "residential", "junction": "roundabout"}


def shapes(ring=RING, centre=MUNICH):
    arms = [shapely.LineString([degrees(point, centre) for point in arm]) for arm in ARMS]
    return [*arms, shapely.Polygon([degrees(point, centre) for point in ring])]


def geojson(folder, tags, **options):
    rows = [{"highway": "residential", "name": "West"}, {"highway": "residential", "name": "East"}, tags]
    features = [
        {"type": "Feature", "properties": row, "geometry": shape.__geo_interface__}
        for row, shape in zip(rows, shapes(**options), strict=True)
    ]
    return write(folder / "a.geojson", json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.mark.parametrize("ring", [RING, RING[::-1]])
@pytest.mark.parametrize(("centre", "passes_south"), [(MUNICH, True), (LONDON, False)])
def test_a_roundabout_is_driven_as_its_country_drives_however_it_is_wound(tmp_path, ring, centre, passes_south):
    scenario, report = load(geojson(tmp_path, ROUNDABOUT, ring=ring, centre=centre))
    (eastward,) = (road for road in scenario.roads if road.oneway and road.start == by_name(scenario)["West"].end)
    assert (eastward.via[0][1] < centre[1]) == passes_south
    assert (len(scenario.roads), report.unreachable) == (4, ())


@pytest.mark.parametrize(
    ("tags", "roads"),
    [
        ({"highway": "residential"}, 4),
        ({"tags": {"highway": "service", "junction": "circular"}}, 2),  # left out by its class
        ({"tags": {"highway": "tertiary"}}, 4),
        ({"highway": "residential", "area": "yes"}, 2),
        ({"highway": "pedestrian"}, 2),
        ({"landuse": "residential"}, 2),
        ({"type": "residential", "building": "yes"}, 2),
    ],
)
def test_a_ring_street_is_a_road_and_an_area_is_not(tmp_path, tags, roads):
    scenario, _ = load(geojson(tmp_path, tags))
    assert [road.oneway for road in scenario.roads] == [False] * roads


def test_the_direction_of_a_one_way_ring_street_is_to_be_checked(tmp_path):
    _, report = load(geojson(tmp_path, {"highway": "residential", "oneway": "yes", "name": "Oval"}))
    assert "Oval is held as a polygon, which may have reversed it" in report.text()


def write_layer(path, geometries, kind, **options):
    values = [np.array(["residential"] * len(geometries), dtype=object)]
    pyogrio.raw.write(
        path, shapely.to_wkb(geometries), values, ["highway"], geometry_type=kind, crs="EPSG:4326", **options
    )
    return path


def test_rings_in_other_formats(tmp_path):
    *arms, ring = shapes()
    (folder := tmp_path / "shapefiles").mkdir()
    apart = write_layer(folder / "a.shp", arms, "LineString"), write_layer(folder / "b.shp", [ring], "Polygon")
    mixed = write_layer(tmp_path / "mixed.gpkg", shapes(), "Unknown")
    write_layer(tmp_path / "layers.gpkg", arms, "LineString", layer="a")
    layers = write_layer(tmp_path / "layers.gpkg", [ring], "Polygon", layer="b", append=True)
    rows = write(tmp_path / "a.csv", table([("highway", "wkt"), *(("residential", shape.wkt) for shape in shapes())]))
    for paths in (apart, [folder], [mixed], [layers], [rows]):
        scenario, report = load(*paths)
        assert (len(scenario.roads), report.unreachable) == (4, ()), paths
