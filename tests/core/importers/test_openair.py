"""OpenAir: outlines, arcs, circles, floors and times."""

import numpy as np
import pytest
import shapely
from pyproj import Geod

from core.errors import InputError
from core.importers.zones import import_zones
from tests.core.importers.town import load, write_lines

GLOBE = Geod(ellps="WGS84")
CENTRE = "V X=48:00:00 N 009:00:00 E\n"
BOX = "DP 48:00:00 N 009:00:00 E\nDP 48:00:00 N 009:03:00 E\nDP 48:01:30 N 009:03:00 E\nDP 48:01:30 N 009:00:00 E\n"


@pytest.fixture
def add(tmp_path):
    def read(records, centre=(9, 48), encoding="utf-8", head="* A list\nAC R\nAN Übung\nAH FL100\n"):
        scenario = load(write_lines(tmp_path, ([(0, 0), (400, 0)], {}), centre=centre), crs="4326").scenario
        (tmp_path / "air.txt").write_bytes((head + records).replace("\n", "\r\n").encode(encoding))
        return import_zones(tmp_path / "air.txt", scenario)

    return read


def inside(added, bearings, metres):
    """The share of the points at these bearings from the centre that lie in a zone."""
    shape = shapely.union_all([shapely.Polygon(zone.polygon) for zone in added.scenario.no_fly_zones])
    same = np.ones(len(bearings))
    return shapely.contains_xy(shape, *GLOBE.fwd(9 * same, 48 * same, bearings, metres * same)[:2]).mean()


def at(bearing, metres):
    x, y, _ = GLOBE.fwd(9, 48, bearing, metres)
    return f"{y:.8f}N {x:.8f}E"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_positions_in_every_notation(add, encoding):
    records = "DP 33:24:00S 070:36:00W * a remark\ndp 33:24.0 s, 70:33.0 w\nSP 0,1,0,0,255\nDP\t33:22:30.0 S 070:33 W\n"
    (zone,) = add(records, (-70.6, -33.4), encoding).scenario.no_fly_zones
    assert zone.id[1:] == "bung"
    assert np.array(zone.polygon) == pytest.approx(np.array([(-70.6, -33.4), (-70.55, -33.4), (-70.55, -33.375)]))


@pytest.mark.parametrize(
    ("records", "first", "last"),
    [
        ("DC 2", 0, 360),
        ("DA 2,0,360", 0, 360),
        (f"DP {at(0, 0)}\nDA 2, 300, 60", -60, 60),
        (f"DP {at(0, 0)}\nV D=-\nDA 2,300,60", 60, 300),
        (f"DP {at(0, 0)}\nDB {at(300, 3704)}, {at(60, 3704)}", -60, 60),
        (f"DP {at(0, 0)}\nV D=-\nDB {at(300, 3704)},{at(60, 3704)}", 60, 300),
    ],
)
def test_an_arc_is_covered_and_hardly_more(add, records, first, last):
    added, bearings = add(CENTRE + records), np.arange(first + 0.5, last, 0.25)[:-1]
    assert (inside(added, bearings, 3703.9), inside(added, bearings, 3715)) == (1, 0)
    if last - first < 360:
        assert inside(added, np.arange(last + 1, first + 360), 2000) == 0


def test_an_arc_that_bites_into_a_zone_takes_no_more_than_it_should(add):
    added, bearings = add(f"{CENTRE}DA 2,0,90\nV D=-\nDA 1,90,0"), np.arange(1, 89, 0.25)
    assert (inside(added, bearings, 1852.1), inside(added, bearings, 1845)) == (1, 0)


def test_each_airspace_starts_clockwise_again(add):
    added = add(f"V D=-\n{BOX}AC P\nAN Second\n{CENTRE}DP {at(0, 0)}\nDA 1,180,270")
    assert [inside(added, np.array([bearing]), 900) for bearing in (225, 315)] == [1, 0]


def test_lines_may_end_in_a_carriage_return_alone(add):
    assert len(add(BOX.replace("\n", "\r"), head="* A list\rAC P\r").scenario.no_fly_zones) == 1


def test_an_airway_has_its_width(add):
    added = add(f"V W=1\nDY {at(0, 5000)}\nDY {at(180, 5000)}")
    assert [inside(added, np.array([90, 270]), metres) for metres in (920, 935)] == [1, 0]


@pytest.mark.parametrize(
    ("limit", "floor_m"),
    [
        *(
            (limit, None)
            for limit in ("GND", "SFC", "0", "300ft AGL", "2500ft MSL", "2500MSL", "1500m", "FL0", "NOTAM")
        ),
        *((limit, 304.8) for limit in ("1000ft AGL", "1000 AGL", "1000F GND", "1,000 ft ASFC")),
        ("150m AGL", 150),
        ("FL 65", 200),
    ],
)
def test_only_a_floor_well_above_the_ground_may_be_flown_under(add, limit, floor_m):
    scenario = add(f"AL {limit}\n{BOX}").scenario
    assert [getattr(zone, "floor_m", None) for zone in scenario.all_zones] == [floor_m]


@pytest.mark.parametrize(
    ("records", "zones", "words"),
    [
        ("AA 2019-06-01T00:00Z/2019-06-01T24:00Z", 0, "have ended"),
        ("AA 2019-06-01T00:00Z/2019-06-02T00:00Z\nAA 2019-07-01T00:00Z/NONE", 1, "at all hours"),
        ("AY FIR", 0, "only inform"),
    ],
)
def test_what_binds_nobody_is_left_out_and_named(add, records, zones, words):
    added = add(f"{records}\n{BOX}")
    assert (len(added.scenario.all_zones), words in added.warnings[0], "Übung" in added.warnings[0]) == (zones, 1, 1)


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ("DC 2", r"line 5 \(Übung\): DC has no centre"),
        (f"{BOX}DP 48:00:00 009:00:00", "line 9 .* is not a position"),
        (f"{BOX}DP 48:75:00 N 009:00:00 E", "not on the globe"),
        (f"{BOX}PD 48:00:00 N 009:00:00 E", "PD is not an OpenAir record"),
        (f"{BOX}48:00:00 N 009:00:00 E", "not a record"),
        (f"{CENTRE}DA 2,90", "two bearings"),
        (f"{BOX}AC P\nAN Cut short", "'Cut short' has no shape"),
    ],
)
def test_a_record_that_cannot_be_read_stops_the_import(add, records, message):
    with pytest.raises(InputError, match=message):
        add(records)
