"""ED-269 and ED-318: circles, floors, holes and names."""

import json

import numpy as np
import pytest
import shapely
from pyproj import Geod

from core.errors import InputError
from core.importers.zones import import_zones
from core.model.zones import zone_shape
from tests.core.importers.town import MUNICH, degrees, load, write, write_lines

CENTRE = degrees((200, 900))


def square(half_m, centre=MUNICH):
    return [degrees((x * half_m, y * half_m), centre) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings or [square(50)]}


def ed269(outline, unit="M", floor=0, reference="AGL", **facts):
    heights = {"uomDimensions": unit, "lowerLimit": floor, "lowerVerticalReference": reference}
    return {"identifier": "Z1", **facts, "geometry": [heights | {"horizontalProjection": outline}]}


def feature(geometry, /, **facts):
    return {"type": "Feature", "properties": facts, "geometry": geometry}


def layered(floor, unit="m", reference="AGL"):
    return polygon() | {"layer": {"lower": floor, "lowerReference": reference, "uom": unit}}


def point(**members):
    return {"type": "Point", "coordinates": CENTRE, **members}


@pytest.fixture
def add(tmp_path):
    def read(*zones, centre=MUNICH, key="features"):
        scenario = load(write_lines(tmp_path, ([(0, 0), (400, 0)], {}), centre=centre), crs="4326").scenario
        return import_zones(write(tmp_path / "zones.json", json.dumps({key: zones})), scenario)

    return read


def covered(added):
    return shapely.union_all([zone_shape(added.scenario, zone) for zone in added.scenario.no_fly_zones])


@pytest.mark.parametrize(
    "zone",
    [
        ed269({"type": "Circle", "center": CENTRE, "radius": 304.8}),
        ed269({"type": "Circle", "center": CENTRE, "radius": 1000}, "FT"),
        feature(point(extent={"subType": "Circle", "radius": 304.8}, layer={"uom": "ft"})),
        feature({"type": "GeometryCollection", "geometries": [point(extent={"radius": 304.8})]}),
        feature(point(), radius_km=0.3048),
    ],
)
def test_a_circle_is_covered_and_hardly_more(add, zone):
    shape, bearings = covered(add(zone)), np.arange(360.0)
    for metres, inside in ((304.8, 360), (306, 0)):
        x, y, _ = Geod(ellps="WGS84").fwd(*(np.full(360, value) for value in CENTRE), bearings, np.full(360, metres))
        assert shapely.contains_xy(shape, x, y).sum() == inside


@pytest.mark.parametrize(
    ("zone", "is_kept", "words"),
    [
        (ed269(polygon(), floor=120), False, "kept as airspace floors"),
        (ed269(polygon(), floor=119), True, "a flight may reach their floor"),
        (ed269(polygon(), "FT", 300), True, "a flight may reach their floor"),
        (ed269(polygon(), "FT", 400), False, "kept as airspace floors"),
        (ed269(polygon(), floor=600, reference="AMSL"), True, "not measured from it"),
        (ed269(polygon(), restriction="NO_RESTRICTION"), False, "NO_RESTRICTION"),
        (ed269(polygon(), applicability=[{"permanent": "NO"}]), True, "Kept at all hours"),
        (feature(layered(150), identifier="Z1"), False, "kept as airspace floors"),
        (feature(layered(150, None), identifier="Z1"), False, "kept as airspace floors"),
        (feature(layered(150, "ft"), identifier="Z1"), True, "may reach"),
        (feature(polygon(), **ed269(polygon(), floor=121)), False, "kept as airspace floors"),
        (
            feature({"type": "GeometryCollection", "geometries": [layered(150), layered(0)]}, name="Z1"),
            True,
            "kept as airspace floors",
        ),
    ],
)
def test_only_a_zone_that_cannot_concern_a_flight_is_left_out_and_never_quietly(add, zone, is_kept, words):
    added = add(zone)
    assert len(added.scenario.no_fly_zones) == is_kept
    assert len(added.scenario.airspace_floors) == ("airspace floors" in words)
    assert [words in warning and "Z1" in warning for warning in added.warnings] == [True]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ([{"text": "Gefängnis", "lang": "de-CH"}, {"text": "Prison", "lang": "en-GB"}], "Prison"),
        ([{"text": "Vankila", "lang": "fi"}, {"text": "Fängelse", "lang": "sv"}], "Vankila"),
        ({"fr": "Maison d'arrêt", "en": "Prison"}, "Prison"),
        ([], "Z1"),
    ],
)
def test_names_in_several_languages(add, name, expected):
    for added in (
        add(feature(polygon(), identifier="Z1", name=name)),
        add(ed269(polygon(), name=name), key="UASZoneList"),
    ):
        assert [zone.id for zone in added.scenario.no_fly_zones] == [expected]


def test_holes_stay_open_and_no_seam_leads_out_of_them(add):
    rings = square(2000), square(500), square(100, degrees((1000, 1000)))
    added = add(ed269(polygon(*rings)))
    assert covered(added).symmetric_difference(shapely.Polygon(rings[0], rings[1:])).area < 1e-12
    shrunk = shapely.union_all([shapely.Polygon(zone.polygon).buffer(-1e-6) for zone in added.scenario.no_fly_zones])
    assert (shrunk.geom_type, len(shrunk.interiors)) == ("Polygon", 2)


@pytest.mark.parametrize("edge", [180, 179])
def test_a_mask_over_the_world_bars_only_what_is_outside_its_hole(add, edge):
    world = [(-edge, -89), (edge, -89), (edge, 89), (-edge, 89), (-edge, -89)]
    far = add(feature(polygon(world, square(200_000)), name="Abroad"))
    assert (far.scenario.no_fly_zones, "lie in a hole of the zone 'Abroad'" in far.warnings[0]) == ((), True)
    border = covered(add(feature(polygon(world, square(1000)))))
    assert [border.contains(shapely.Point(degrees((x, 0)))) for x in (900, 1100, -50_000)] == [False, True, True]


def test_zones_at_longitude_180(add):
    centre = 179.999, -16.8
    across, beyond = square(500, centre), {"type": "Circle", "center": [-179.9, -16.8], "radius": 500}
    added = add(ed269(polygon(across)), ed269(beyond), centre=centre)
    assert covered(added).area < 1e-3
    assert shapely.contains_xy(covered(added), [180.001, 180.1], [-16.8, -16.8]).all()


def test_outlines_with_too_many_corners_are_drawn_wider(add, monkeypatch):
    monkeypatch.setattr("core.importers.zones.adding.MAX_ZONE_CORNERS", 5_000)
    ring = shapely.get_coordinates(shapely.Point(CENTRE).buffer(0.01, quad_segs=2_500))
    added = add(feature(polygon(ring.tolist())))
    assert covered(added).contains(shapely.Polygon(ring))
    assert shapely.Polygon(ring).buffer(6 / 111_000).contains(covered(added))
    assert "up to 6 m wider" in added.warnings[0]


@pytest.mark.parametrize(
    ("zone", "message"),
    [
        (feature(point(extent={"subType": "Circle"}), name="Jail"), r"feature 2 \(Jail\): the radius .* is missing"),
        (feature(point(extent={"subType": "Ellipse", "radius": 5})), "not a circle"),
        (feature(point(), radius=-5), "radius of its circle is -5"),
        (feature(point(), name="Jail"), "'Jail' is a point with no radius"),
        (feature({"type": "LineString", "coordinates": square(900)[:3]}), "a line that does not close"),
        (feature(None), "feature 2: it has no shape"),
        (feature({"type": "Polygon", "coordinates": []}), "no outline"),
        (feature({"type": "Corridor"}), "unknown type 'Corridor'"),
        (feature(None, **ed269({"type": "Circle", "center": CENTRE, "radius": 1}, "NM")), "not M or FT"),
    ],
)
def test_a_zone_that_cannot_be_read_stops_the_import(add, zone, message):
    with pytest.raises(InputError, match=message):
        add(feature(polygon()), zone)


def test_a_pin_that_labels_a_zone_is_passed_over(add):
    added = add(feature(polygon(square(2000)), name="Jail"), feature(point(), name="Jail"))
    assert (len(added.scenario.no_fly_zones), "only label a zone: 1 (Jail)" in added.warnings[0]) == (1, True)
