import pytest

from core.editing.groups import delete, move
from core.editing.network import add_junction, add_road, add_zone, bend_road, change_roads, rename_zone, reverse_roads
from core.editing.patrols import Mark, mark_of, mark_roads, roads_between, roads_by
from core.editing.splitting import RoadSpot, middle_of, split_road
from core.errors import InputError
from core.model.fleet import PRESETS
from core.model.scenario import Node, Road, Scenario, Task

TOWN = Scenario(
    depot="a",
    nodes=(Node(id="a", x=0, y=0), Node(id="b", x=300, y=400), Node(id="c", x=0, y=100), Node(id="n5", x=900, y=0)),
    roads=(
        Road(id="ab", start="a", end="b", via=((300, 0),), length_m=1400, oneway=True, name="Quay St"),
        Road(id="r3", start="a", end="c", name="Mill St"),
    ),
    tasks=(Task(road="ab", drone_only=True),),
)


def test_new_ids_avoid_those_in_use():
    grown = add_road(add_junction(TOWN, (1, 1)), "a", "a")
    assert (grown.nodes[-1].id, grown.roads[-1].id) == ("n6", "r4")


def test_a_split_shares_the_length_and_keeps_the_marks():
    after = split_road(TOWN, RoadSpot("ab", 0, (100, 0)))
    first, second = after.road_by_id["ab"], after.roads[-1]
    assert after.line(first) == [(0, 0), (100, 0)]
    assert after.line(second) == [(100, 0), (300, 0), (300, 400)]
    assert (first.length_m, second.length_m) == pytest.approx((200, 1200))
    assert (second.oneway, second.name, mark_of(after, second.id)) == (True, "Quay St", Mark.DRONE_ONLY)


def test_a_split_at_a_bend_turns_the_bend_into_the_junction():
    after = split_road(TOWN, RoadSpot("ab", 0, (300, 0)))
    assert after.road_by_id["ab"].via == after.roads[-1].via == ()


def test_the_middle_is_half_way_along_the_shape():
    assert middle_of(TOWN, "ab") == RoadSpot("ab", 1, (300, 50))


def test_a_stated_length_follows_the_drawing():
    assert bend_road(TOWN, "ab", ()).road_by_id["ab"].length_m == pytest.approx(1000)
    assert move(TOWN, (0, 700), nodes={"b"}).road_by_id["ab"].length_m == pytest.approx(2800)


def test_a_road_with_both_ends_moved_keeps_its_shape():
    after = move(TOWN, (10, 20), nodes={"a", "b"})
    assert after.line(after.road_by_id["ab"]) == [(10, 20), (310, 20), (310, 420)]
    assert after.road_by_id["ab"].length_m == 1400


def test_a_move_on_the_globe_is_in_metres():
    nodes = Node(id="a", x=15.6, y=48.4), Node(id="b", x=15.6, y=48.4)
    globe = Scenario(crs="EPSG:4326", depot="a", nodes=nodes, roads=(Road(id="r", start="a", end="b"),), tasks=())
    assert move(globe, (300, 400), nodes={"b"}).geometry.road_length_m("r") == pytest.approx(500, abs=0.01)


def test_reversing_keeps_the_shape():
    bent = bend_road(TOWN, "ab", [(1, 2), (3, 4)])
    after = reverse_roads(bent, {"ab"})
    assert after.line(after.road_by_id["ab"]) == bent.line(bent.road_by_id["ab"])[::-1]


def test_deleting_the_depot_takes_its_roads_and_passes_it_on():
    after = delete(TOWN, nodes={"a"})
    assert (after.depot, after.roads, after.tasks) == ("c", (), ())
    assert delete(TOWN, nodes=set(TOWN.node_by_id)).depot == ""


def test_marks_replace_one_another():
    assert mark_roads(TOWN, ["ab", "r3"], Mark.PATROL).tasks == (Task(road="ab"), Task(road="r3"))
    assert mark_roads(TOWN, ["ab", "r3"], Mark.NONE).tasks == ()


def test_roads_group_by_name_and_skip_the_nameless():
    assert list(roads_by(TOWN, "name").items()) == [("Mill St", ["r3"]), ("Quay St", ["ab"])]
    assert roads_by(TOWN, "road_class") == {}


def test_a_route_obeys_one_way_roads_where_it_can():
    assert roads_between(TOWN, "b", "a") == ["ab"]
    ring = change_roads(add_road(TOWN, "b", "c"), {"r4"}, length_m=9000)
    assert roads_between(ring, "b", "a") == ["r4", "r3"]
    with pytest.raises(InputError, match="no roads join"):
        roads_between(TOWN, "a", "n5")


def test_unusable_zones_are_refused():
    with pytest.raises(InputError, match="crosses itself"):
        add_zone(TOWN, [(0, 0), (1, 1), (1, 0), (0, 1)])
    two = add_zone(add_zone(TOWN, [(0, 0), (1, 1), (1, 0)]), [(0, 0), (2, 2), (2, 0)])
    with pytest.raises(InputError, match="more than once"):
        rename_zone(two, "1", "2")
    with pytest.raises(InputError, match="needs a name"):
        rename_zone(two, "1", " ")


def test_the_field_crew_has_a_reserve_and_handling_times():
    crew = PRESETS["Field crew"]
    assert min(crew.reserve_s, crew.launch_s, crew.recovery_s, crew.swap_s) > 0


def test_each_road_of_a_moved_group_keeps_its_own_bends():
    town = add_road(add_road(TOWN, "c", "n5", [(7, 7)]), "b", "c", [(1, 2), (3, 4)])
    after = move(town, (10, 0), nodes={"a", "b", "c"})
    assert [road.via for road in after.roads] == [((310, 0),), (), ((7, 7),), ((11, 2), (13, 4))]
