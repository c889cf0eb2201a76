"""Route numbers, namesake streets, and the positions of patrols, stops and the depot."""

import pytest

from core.errors import InputError
from core.importers.patrols.patrol_list import import_patrols
from core.importers.patrols.stopping_places import import_stops
from tests.core.importers.town import collection, degrees, load, refusal, table, ways, write, write_lines


@pytest.fixture
def valley(tmp_path):
    lines = [
        ([(0, 0), (0, 300)], {"name": "Church Lane"}),
        ([(0, 0), (4000, 0)], {"name": "Valley Road", "route_no": "B 27"}),
        ([(4000, 0), (9000, 0)], {"route_no": "B 27; B 28"}),
        ([(9000, 0), (9000, 300)], {"name": "Church Lane"}),
        ([(0, 300), (0, 600)], {"name": "12 1/2 Street"}),
        ([(0, 600), (0, 900)], {"name": "1212 Street", "tunnel": "yes"}),
        ([(0, 900), (0, 990)], {"name": "Church Lane"}),
    ]
    return write_lines(tmp_path, *lines)


@pytest.fixture
def scenario(valley):
    return load(valley, depot="1").scenario


def marked(folder, scenario, *rows, **options):
    added = import_patrols(write(folder / "list.csv", table(rows)), scenario, **options)
    return " ".join(sorted(task.road for task in added.scenario.tasks)), added.warnings


def test_osm_keeps_route_numbers_beside_the_name(tmp_path):
    scenario, _ = ways(
        tmp_path, ([1, 2], {"name": "Markt", "ref": "B 2", "int_ref": "E 5"}), ([2, 3], {"ref": "B 2;B 3"})
    )
    assert [(road.name, road.ref) for road in scenario.roads] == [("Markt", "B 2;E 5"), ("B 2 / B 3", "B 2;B 3")]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([["road"], ["b27"]], "r2 r3"),
        ([["route"], ["B-28"]], "r3"),
        ([["route", "street"], ["B 27", "Valley Road"]], "r2"),
        ([["street"], ["12 1/2 Street"]], "r5"),
        ([["street"], ["12½ Street"]], "r5"),
        ([["street"], ["1212 Street"]], "r6"),
        ([["lat", "lon"], degrees((5000, 40))[::-1]], "r3"),
        ([["position"], ["{1}, {0}".format(*degrees((100, 0)))]], "r2"),
        ([["wkt"], ["POINT ({} {})".format(*degrees((100, 0)))]], "r2"),
        ([["road", "x", "y"], ["r5", "", ""], ["", *degrees((100, 0))]], "r2 r5"),
        ([["street", "lon", "lat"], ["Church Lane", *degrees((9100, 0))]], "r4"),
    ],
)
def test_roads_by_number_name_and_position(tmp_path, scenario, rows, expected):
    assert marked(tmp_path, scenario, *rows) == (expected, ())


def test_a_name_that_fits_streets_far_apart_is_pointed_out_and_can_be_narrowed(tmp_path, scenario):
    rows = ["street"], ["Church Lane"]
    roads, (warning,) = marked(tmp_path, scenario, *rows)
    assert roads == "r1 r4 r7"
    assert "fits 2 streets 9.0 km apart, and all were marked (at the depot, off Valley Road" in warning
    assert marked(tmp_path, scenario, *rows, choices={"Church Lane": [0]}) == ("r1 r7", ())
    assert marked(tmp_path, scenario, *rows, choices={"Church Lane": []}) == ("", ())


def test_a_position_at_a_junction_is_pointed_out(tmp_path, scenario):
    assert "is as close to" in marked(tmp_path, scenario, ["lon", "lat"], degrees((4000, 1)))[1][0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (degrees((5000, 400)), r"row 2: .* is 0.40 km from the nearest road"),
        (degrees((5000, 0))[::-1], "only with its two numbers swapped"),
        ((690000, 5330000), "not a position on this map"),
        ((11.5, ""), "only one of lon and lat"),
    ],
)
def test_a_position_on_no_road_is_refused(tmp_path, scenario, row, message):
    path = write(tmp_path / "points.csv", table([["lon", "lat"], row]))
    for read in (import_patrols, import_stops):
        with pytest.raises(InputError, match=message):
            read(path, scenario)


def stops(added):
    return sorted((node.x, node.y) for node in added.scenario.nodes if not node.no_stop)


def test_stops_become_junctions_and_every_other_junction_is_no_stop(tmp_path, scenario):
    points = [degrees(point) for point in ((1000, 60), (3000, -20), (1010, 0), (4010, 5))]
    pins = "".join(f"<Placemark><Point><coordinates>{x},{y},0</coordinates></Point></Placemark>" for x, y in points)
    for text in (
        table([["lon", "lat"], *points]),
        collection([(p, {}) for p in points], "Point"),
        f"<kml>{pins}</kml>",
    ):
        added = import_stops(write(tmp_path / "stops", text), scenario)
        assert stops(added) == [pytest.approx(degrees((x, 0)), abs=5e-6) for x in (1010, 3000, 4000)]
        assert added.scenario.geometry.length_m.sum() == pytest.approx(scenario.geometry.length_m.sum())
    again = import_stops(write(tmp_path / "ids.csv", "node\n1\n"), added.scenario)
    assert stops(again) == [degrees((0, 0))]


def test_a_stop_is_never_put_in_the_tunnel_below_it_and_an_unfit_one_is_pointed_out(tmp_path, scenario):
    with pytest.raises(InputError, match="from the nearest road"):
        import_stops(write(tmp_path / "a.csv", table([["lon", "lat"], degrees((0, 750))])), scenario)
    added = import_stops(write(tmp_path / "b.csv", table([["lon", "lat"], degrees((0, 600))])), scenario)
    assert "row 2 (in a tunnel)" in added.warnings[0]


def test_the_depot_by_id_or_position(tmp_path, valley):
    assert ways(tmp_path, ([1, 2, 3], {}), depot="2").scenario.depot == "2"
    scenario, report = load(valley, depot="{},{}".format(*degrees((4000, 200))))
    assert scenario.position(scenario.depot) == degrees((4000, 0))
    assert "0.20 km from the position given" in report.text()
    assert "The depot is in a tunnel" in load(valley, depot="{},{}".format(*degrees((0, 600)))).report.text()
    assert "numbers swapped; give longitude,latitude" in refusal(valley, depot="48.1,11.5")
    assert "2.0 km from the nearest junction" in refusal(valley, depot="{},{}".format(*degrees((2000, 0))))
    assert "neither the id of a junction" in refusal(valley, depot="99")
