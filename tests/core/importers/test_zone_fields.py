"""What real zone files write in their own way: corners, radii, pins, ends and grids of ceilings."""

import json

import pytest
import shapely
from pyproj import Geod

from core.errors import InputError
from core.importers.zones import import_zones
from tests.core.importers.test_official_zones import CENTRE, ed269, feature, point, polygon, square
from tests.core.importers.town import MUNICH, degrees, load, write, write_lines

PAST, FUTURE = "2019-06-03T18:00:00Z", "2999-01-01T00:00:00Z"


@pytest.fixture
def add(tmp_path):
    """Adds features, or else the text of KML placemarks."""

    def read(*zones, centre=MUNICH, to=None):
        scenario = to or load(write_lines(tmp_path, ([(0, 0), (400, 0)], {}), centre=centre), crs="4326").scenario
        text = f"<kml>{''.join(zones)}</kml>" if isinstance(zones[0], str) else json.dumps({"features": zones})
        return import_zones(write(tmp_path / "zones", text), scenario)

    return read


def placemark(coordinates, more=""):
    ring = f"<LinearRing><coordinates>{coordinates}</coordinates></LinearRing>"
    return f"<Placemark>{more}<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon></Placemark>"


def spaced(ring):
    return " ".join(f"{x},{y}" for x, y in ring)


def radius_of(added):
    (zone,) = added.scenario.no_fly_zones
    return Geod(ellps="WGS84").inv(*CENTRE, *zone.polygon[0])[2]


@pytest.mark.parametrize("centre", [MUNICH, (30.0, 30.0), (-122.3, 47.6), (179.999, -16.8)])
@pytest.mark.parametrize("height", ["", ",0", ",35.5", ",520"])
@pytest.mark.parametrize("joints", [",,,,,", " ,  ,", ", ,\n,", [", "] * 5, [",\n"] * 5])
def test_kml_corners_joined_by_commas_are_all_read(add, centre, height, joints):
    ring = [degrees(corner, centre) for corner in ((0, 0), (300, 0), (400, 200), (300, 400), (0, 300), (0, 0))]
    text = "".join(f"{x},{y}{height}{joint}" for (x, y), joint in zip(ring, [*joints, ""], strict=True))
    expected = add(placemark(spaced(ring)), centre=centre).scenario.no_fly_zones
    assert add(placemark(text), centre=centre).scenario.no_fly_zones == expected
    assert len(expected[0].polygon) == 5


@pytest.mark.parametrize(
    "run", ["11.5,48.1,0,11.6,48.1", "11.5,48.1,0,11.6,48.1,0,11.6,48.2", "11.5,48.1,0;11.6,48.1,0"]
)
def test_kml_corners_that_cannot_be_told_apart_are_refused(add, run):
    with pytest.raises(InputError, match=r"cannot be told apart|not a position"):
        add(placemark(f"{spaced(square(50)[:4])} {run}"))


@pytest.mark.parametrize(
    ("facts", "metres"),
    [
        *(({"radius": 0.5, field: "km"}, 500) for field in ("unit", "UOM", "radius_units", "radiusUnit", "RADIUS_UNI")),
        ({"radius": "500 m"}, 500),
        ({"radius": "0,5 km", "unit": "m"}, 500),
        ({"radius": "1,500 metres"}, 1500),
        ({"Radius": "1.5NM"}, 2778),
        ({"radius": 1, "units": "Nautical Miles"}, 1852),
        ({"radius": 1000, "uom": "ft"}, 304.8),
        ({"radius": 1000, "uom": "ft", "upper": 400}, 1000),
        ({"radius": 2, "radius_uom": "km", "uom": "ft", "upper": 400}, 2000),
        ({"radius_km": 2, "unit": "ft"}, 2000),
    ],
)
def test_a_radius_is_read_in_its_unit(add, facts, metres):
    data = "".join(f'<Data name="{name}"><value>{value}</value></Data>' for name, value in facts.items())
    pin = f"<Point><coordinates>{spaced([CENTRE])}</coordinates></Point>"
    for zone in (
        feature(point(), **facts),
        feature(point(**facts)),
        f"<Placemark><ExtendedData>{data}</ExtendedData>{pin}</Placemark>",
    ):
        assert radius_of(add(zone)) == pytest.approx(metres, rel=0.003)


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"radius": 5, "unit": "leagues"}, "unit of its radius is 'leagues'"),
        ({"radius": "5 leagues"}, "5 leagues"),
        ({"radius": 0.5}, "only 0.5 m"),
        ({"radius": "1.500 m"}, "only 1.5 m"),
    ],
)
def test_a_radius_in_doubt_is_refused(add, facts, message):
    with pytest.raises(InputError, match=message):
        add(feature(point(), **facts))


def test_a_pin_inside_a_zone_of_another_name_is_passed_over_and_named(add):
    added = add(feature(polygon(square(2000)), name="2 km round the airfield"), feature(point(), name="Airfield"))
    assert [zone.id for zone in added.scenario.no_fly_zones] == ["2 km round the airfield"]
    assert "(Airfield)" in added.warnings[0]


def test_a_flaw_in_a_distant_zone_does_not_stop_the_import(add):
    assert len(add(feature(polygon()), feature(polygon([(2, 41), (2.1, 41), (2, 41)]))).scenario.no_fly_zones) == 1


@pytest.mark.parametrize(
    ("zone", "has_ended"),
    [
        (ed269(polygon(), applicability=[{"permanent": "NO", "endDateTime": PAST}]), True),
        (ed269(polygon(), applicability=[{"endDateTime": PAST}, {"endDateTime": FUTURE}]), False),
        (ed269(polygon(), applicability=[{"endDateTime": PAST}, {"permanent": "NO"}]), False),
        (ed269(polygon(), applicability=[{"permanent": "YES", "endDateTime": PAST}]), False),
        (ed269(polygon(), applicability=[{"permanent": "NO", "endDateTime": "soon"}]), False),
        (ed269(polygon(), applicability=[{"endDateTime": "0001-01-01T00:00:00Z"}]), False),
        (feature(polygon(), name="Z1", limitedApplicability=[{"endDateTime": "2019-06-03T18:00:00.00+02:00"}]), True),
        (feature(polygon(), name="Z1", limitedApplicability=[{"startDateTime": PAST}]), False),
        (feature(polygon(), name="Z1", valid_to="2019-06-03"), True),
        (placemark(spaced(square(50)), f"<name>Z1</name><TimeSpan><end>{PAST}</end></TimeSpan>"), True),
    ],
)
def test_a_zone_is_left_out_only_if_it_has_surely_ended(add, zone, has_ended):
    added = add(zone)
    assert len(added.scenario.all_zones) == (not has_ended)
    assert ("Left out, as they have ended: Z1." in added.warnings) == has_ended


def test_grid_cells_are_floors_if_they_allow_our_heights_and_else_closed(add):
    cells = [
        feature(polygon(square(400, degrees((800 * number, 0)))), OBJECTID=number, CEILING=feet, UNIT="Feet")
        for number, feet in enumerate((400, 0, 100), 1)
    ]
    added = add(*cells)
    assert [zone.id for zone in added.scenario.no_fly_zones] == ["grid cell 2", "grid cell 3"]
    assert [(floor.id, floor.floor_m) for floor in added.scenario.airspace_floors] == [("grid cell 1", 121.92)]
    assert added.summary == "Added 2 no-fly zones and 1 airspace floor."
    assert [warning.rpartition(": ")[2] for warning in added.warnings] == ["grid cell 1.", "grid cell 2, grid cell 3."]
    assert add(*cells, to=added.scenario).scenario == added.scenario


@pytest.mark.parametrize(
    ("facts", "is_cell"),
    [
        ({"CEILING": 400}, True),
        ({"ceiling_m": 120}, True),
        ({"CEILING": "400", "UNIT": "Feet", "APT1_NAME": "Boeing Field"}, True),
        ({"name": "Prison", "ceiling": 400, "unit": "ft"}, False),
        ({"floor": 0, "ceiling": 400}, False),
        ({"ceiling": 3000}, False),
    ],
)
def test_the_top_of_a_zone_is_not_taken_for_a_cells_ceiling(add, facts, is_cell):
    scenario = add(feature(polygon(), **facts)).scenario
    assert (len(scenario.airspace_floors), len(scenario.no_fly_zones)) == (is_cell, not is_cell)


def test_a_zone_and_a_floor_of_one_outline_are_both_kept(add):
    scenario = add(ed269(polygon()), ed269(polygon(), "FT", 400)).scenario
    assert shapely.Polygon(scenario.no_fly_zones[0].polygon) == shapely.Polygon(scenario.airspace_floors[0].polygon)
