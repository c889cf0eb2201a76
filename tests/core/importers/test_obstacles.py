"""Power lines, masts, turbines and cableways from OpenStreetMap."""

import numpy as np
import pytest
import shapely

from core.importers.schema.obstacle_tags import read_structure
from core.model.terrain import BESIDE_OBSTACLE_M
from core.travel.air.heights import obstacle_shapes
from tests.core.importers.town import degrees, load, osm_elements, write_osm

TURBINE = {"power": "generator", "generator:source": "wind"}


def node(number, point, tags=None):
    x, y = degrees(point)
    return {"type": "node", "id": number, "lon": x, "lat": y, "tags": tags or {}}


def line(number, refs, **tags):
    return {"type": "way", "id": number, "nodes": refs, "tags": tags}


@pytest.mark.parametrize("arrange", [list, lambda elements: elements[::-1]])
@pytest.mark.parametrize("kind", ["xml", "pbf", "json"])
def test_obstacles_near_the_roads_are_read_from_every_format(tmp_path, kind, arrange):
    town = osm_elements()
    nodes = [
        node(501, (0, 100), {"power": "tower"}),
        node(502, (300, 200), {"power": "tower"}),
        node(503, (600, 100), {"power": "tower", "height": "80"}),
        node(504, (9000, 100)),
        node(505, (9500, 100)),
        node(506, (50, 50), {"man_made": "mast", "height": "100 ft"}),
        node(507, (9000, 9000), {"man_made": "mast"}),
        node(508, (70, 70), {"power": "pole"}),
    ]
    lines = [
        line(601, [501, 502, 503, 504, 505], power="line", voltage="20000;110000"),
        line(602, [501, 503], power="cable"),
    ]
    scenario, report = load(write_osm(tmp_path, arrange([*nodes, *town, *lines]), kind))
    found = [(each.id, each.kind, each.height_m, len(each.points)) for each in scenario.obstacles]
    assert found == [("w601", "power line", 45, 2), ("w601_2", "power line", 80, 3), ("n506", "mast", 30.5, 1)]
    assert scenario.obstacles[1].points[-1] == pytest.approx(degrees((9000, 100)), abs=1e-6)
    assert report.sections()["Obstacles"] == ["1 power line, with 1 height assumed", "1 mast, with no height assumed"]


@pytest.mark.parametrize(
    ("tags", "height_m", "is_assumed"),
    [
        ({"power": "line", "voltage": "380000"}, 70, True),
        ({"power": "line", "voltage": "high"}, 60, True),
        ({"power": "minor_line"}, 15, True),
        ({"aerialway": "gondola"}, 60, True),
        ({"man_made": "chimney", "height": "42,5 M"}, 42.5, False),
        ({"man_made": "tower", "height": "20;35"}, 35, False),
        *(({"man_made": "mast", "height": text}, 60, True) for text in ("tall", "-5", "0", "nan", "2400")),
        (TURBINE, 250, True),
        (TURBINE | {"height": "140", "height:hub": "140", "rotor:diameter": "120"}, 200, False),
        (TURBINE | {"height": "190", "height:hub": "140"}, 190, False),
        (TURBINE | {"height:hub": "90"}, 150, True),
    ],
)
def test_a_height_is_stated_or_cautiously_assumed(tags, height_m, is_assumed):
    structure = read_structure(tags, is_way=True)
    assert (structure.height_m, structure.is_assumed) == (pytest.approx(height_m), is_assumed)


@pytest.mark.parametrize(
    "tags", [{"power": "line", "location": "underground"}, {"power": "generator"}, {"aerialway": "station"}]
)
def test_what_does_not_stand_in_the_air_is_no_obstacle(tags):
    assert read_structure(tags, is_way=True) is None


def test_every_place_under_a_turbines_blades_is_beside_it(tmp_path):
    elements = [node(501, (100, 100), TURBINE | {"rotor:diameter": "160"}), *osm_elements()]
    scenario, _ = load(write_osm(tmp_path, elements))
    (shape,) = obstacle_shapes(scenario, scenario.obstacles)
    swept = shapely.Point(scenario.geometry.plane.to_metres(degrees((100, 100)))[0]).buffer(80)
    assert shape.buffer(BESIDE_OBSTACLE_M).contains(swept)
    assert shape.convex_hull.buffer(0.2).contains(swept)
    assert np.ptp(shape.coords, axis=0).max() < 170
