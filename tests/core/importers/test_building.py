"""How drawn lines are joined, and opposite arcs paired."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.core.importers.town import (
    STREETS,
    arcs,
    assert_is_town,
    collection,
    degrees,
    load,
    node_rows,
    refusal,
    wkt,
    write,
    write_lines,
    write_tables,
)

MAIN = [(0, 0), (200, 0)]
MAIN_WITH_VERTEX = [(0, 0), (100, 0), (200, 0)]
ACROSS = [(100, -50), (100, 0), (100, 50)]
BRIDGE = {"bridge": "yes"}


def outcome(folder, *lines, **options):
    """Roads, junctions, and whether they all hang together."""
    lines = [line if isinstance(line, tuple) else (line, {}) for line in lines]
    report = load(write_lines(folder, *lines), **options).report
    return report.roads, report.junctions, not report.unreachable


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        pytest.param([MAIN_WITH_VERTEX, ACROSS], (4, 5, True), id="shared inner vertex"),
        pytest.param([MAIN, [(100, 0), (100, 50)]], (3, 4, True), id="end on a line"),
        pytest.param([MAIN, [(100, 1.2), (100, 50)]], (3, 4, True), id="undershoot"),
        pytest.param([MAIN, [(100, -1.2), (100, 50)]], (3, 4, True), id="overshoot"),
        pytest.param([MAIN, [(60, 1), (60, 50)], [(140, 1), (140, 50)]], (5, 6, True), id="two on one segment"),
        pytest.param([MAIN, [(100, 1), (100, 50)], [(100, -0.5), (100, -50)]], (4, 5, True), id="from both sides"),
        pytest.param([MAIN, ACROSS[:2], ACROSS[1:]], (4, 5, True), id="joint on a line"),
        pytest.param([[(0, 0), (199, 0), (200, 0)], [(199, 0), (199, 50)]], (3, 4, True), id="a short stub survives"),
        pytest.param([MAIN, [(200.8, 0.5), (300, 0)]], (2, 3, True), id="end to end"),
        pytest.param([MAIN, [(200, 0), (201, 0)], [(201, 0), (300, 0)]], (3, 4, True), id="a short road survives"),
        pytest.param([[(0, 0), (50, 0), (50, 50), (0, 1)]], (1, 1, True), id="nearly closed loop"),
        pytest.param([MAIN, [(100, 4), (100, 50)]], (2, 4, False), id="too wide a gap"),
        pytest.param([MAIN, [(100, -50), (100, 50)]], (2, 4, False), id="plain crossing"),
        pytest.param([MAIN_WITH_VERTEX, (ACROSS, BRIDGE)], (2, 4, False), id="bridge"),
        pytest.param([MAIN_WITH_VERTEX, (ACROSS, {"tunnel": 1})], (2, 4, False), id="tunnel"),
        pytest.param([(MAIN_WITH_VERTEX, {"layer": 1}), (ACROSS, {"layer": 2})], (2, 4, False), id="layers"),
        pytest.param([(MAIN_WITH_VERTEX, BRIDGE), (ACROSS, BRIDGE)], (4, 5, True), id="junction on a bridge"),
        pytest.param([(MAIN, BRIDGE), [(100, 1), (100, 50)]], (2, 4, False), id="dead end under a bridge"),
        pytest.param([(MAIN, BRIDGE), [(201, 0), (300, 0)]], (2, 3, True), id="bridge meets the ground"),
        pytest.param([MAIN_WITH_VERTEX, (ACROSS[1:], BRIDGE)], (3, 4, True), id="bridge starts at a junction"),
        pytest.param(
            [MAIN_WITH_VERTEX[:2], MAIN_WITH_VERTEX[1:], (ACROSS[:2], BRIDGE), (ACROSS[1:], BRIDGE)],
            (4, 6, False),
            id="both cut at an overpass",
        ),
        pytest.param(
            [MAIN_WITH_VERTEX, (ACROSS[:2], {"F_ZLEV": 0, "T_ZLEV": 1}), (ACROSS[1:], {"F_ZLEV": 1, "T_ZLEV": 0})],
            (3, 5, False),
            id="a level for each end",
        ),
        pytest.param([MAIN_WITH_VERTEX, MAIN_WITH_VERTEX], (1, 2, True), id="drawn twice"),
    ],
)
def test_joining(tmp_path, lines, expected):
    assert outcome(tmp_path, *lines) == expected


def test_a_near_miss_is_listed_once_and_a_wider_tolerance_closes_it(tmp_path):
    path = write_lines(tmp_path, (MAIN, {"name": "Quay"}), ([(204, 0), (300, 0)], {"name": "Quay"}))
    assert "Quay ends 4.0 m from another at" in load(path).report.text()
    assert len(load(path).report.near_misses) == 1
    assert load(path, snap_m=5).report.junctions == 3
    assert outcome(tmp_path, MAIN, [(100, 1), (100, 50)], snap_m=0) == (2, 4, False)


def test_joining_at_crossings_is_a_choice_that_respects_bridges(tmp_path):
    lines = MAIN, [(50, -50), (50, 50)], [(100, -50), (100, 0), (100, 50)], ([(150, -50), (150, 50)], BRIDGE)
    assert outcome(tmp_path, *lines) == (4, 8, False)
    assert outcome(tmp_path, *lines, crossings="join") == (8, 10, False)
    assert outcome(tmp_path, *lines[:3], crossings="join") == (7, 8, True)


@pytest.mark.parametrize("marks", ["none", "every arc one-way", "as OSMnx"])
def test_a_file_that_draws_each_direction_gives_each_street_once(tmp_path, marks):
    def tags(arc):
        return {"name": arc.name} | ({} if marks == "none" else {"oneway": arc.oneway or marks != "as OSMnx"})

    assert_is_town(load(write_lines(tmp_path, *((arc.points, tags(arc)) for arc in arcs(STREETS)))).scenario)


def test_twin_lines_are_cut_alike_at_a_side_street(tmp_path):
    there, back = ((points, {"oneway": "yes"}) for points in (MAIN, MAIN[::-1]))
    assert outcome(tmp_path, there, back, [(100, 1), (100, 50)]) == (3, 4, True)


def links(folder, *rows, **options):
    headings = ["link_id", "from", "to", "length", "speed", "directed", "geometry"]
    return load(*write_tables(folder, node_rows(), [headings, *rows]), **options).scenario.roads


def shape(*points):
    return wkt(list(map(degrees, points)))


@pytest.mark.parametrize(
    ("back", "expected"),
    [
        ([401, 50, 1, ""], [("a+b", False, 400.5)]),
        ([460, 50, 1, ""], [("a", True, 400), ("b", True, 460)]),
        ([400, 30, 1, ""], [("a", True, 400), ("b", True, 400)]),
        ([400, 50, 1, shape((400, 0), (200, 6), (0, 0))], [("a+b", False, 400)]),
        ([400, 50, 1, shape((400, 0), (200, 60), (0, 0))], [("a", True, 400), ("b", True, 400)]),
    ],
    ids=["rounding", "longer", "slower", "other side of the street", "another street"],
)
def test_opposite_arcs_are_one_road_unless_they_really_differ(tmp_path, back, expected):
    roads = links(tmp_path, ["a", 1, 2, 400, 50, 1, ""], ["b", 2, 1, *back])
    assert [(road.id, road.oneway, road.length_m) for road in roads] == expected


def test_a_reverse_arc_that_kept_the_forward_shape_is_turned_round(tmp_path):
    bend = shape((0, 0), (100, -100), (300, -100), (400, 0))
    (road,) = links(tmp_path, ["a", 1, 2, 483, 50, 1, bend], ["b", 2, 1, 483, 50, 1, bend])
    assert road.via == (degrees((100, -100)), degrees((300, -100)))


def test_arcs_that_are_each_marked_two_way_are_not_doubled(tmp_path):
    roads = links(tmp_path, ["a", 1, 2, 400, 50, 0, ""], ["b", 2, 1, 480, 50, 0, ""])
    assert [road.oneway for road in roads] == [True, True]


def test_parallel_streets_pair_with_their_own_opposites(tmp_path):
    rows = [["a", 1, 2, 400], ["b", 1, 2, 450], ["c", 2, 1, 450], ["d", 2, 1, 400]]
    assert [road.id for road in links(tmp_path, *([*row, 50, 1, ""] for row in rows))] == ["a+d", "b+c"]


def test_crop_trims_a_long_line_to_the_stretch_that_touches_the_area(tmp_path):
    path = write_lines(tmp_path, ([(x, 0) for x in range(0, 1001, 100)], {}))
    assert load(path, crop=(*degrees((250, -9)), *degrees((450, 9)))).report.km == pytest.approx(0.3, abs=0.001)
    assert "the roads span 11.5 48." in refusal(path, crop=(0, 0, 1, 1))


_POINT = st.tuples(*[st.integers(0, 12).map(lambda step: step * 0.9)] * 2)


@settings(max_examples=80)
@given(
    lines=st.lists(st.tuples(st.lists(_POINT, min_size=2, max_size=4), st.sampled_from([0, 0, 1])), max_size=7),
    crossings=st.sampled_from(["apart", "join"]),
)
def test_a_tangle_of_tiny_lines_always_gives_a_sound_network(tmp_path_factory, lines, crossings):
    features = [(points, {"layer": level, "oneway": "no"}) for points, level in [(MAIN, 0), *lines]]
    path = write(tmp_path_factory.getbasetemp() / "tangle.json", collection(features))
    scenario, report = load(path, crs="local", crossings=crossings)
    assert (scenario.geometry.length_m > 0).all()
    assert report.km > 0.197
