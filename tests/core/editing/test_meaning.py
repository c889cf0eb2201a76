"""An edit leaves the turn bans, trucks and orders meaning what they did."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from core.editing.groups import delete
from core.editing.network import (
    add_junction,
    change_roads,
    reverse_roads,
    set_no_stop,
    stop_only_at,
    stop_wherever_fit,
    stops_are_chosen,
)
from core.editing.patrols import Mark, mark_roads
from core.editing.splitting import RoadSpot, split_long_roads, split_road
from core.editing.trucks import add_truck, remove_truck, set_drones, set_end, set_start
from core.errors import InputError
from core.model.fleet import Aloft, Truck
from core.model.scenario import Node, Road, Scenario, Task, TurnBan

# a - b - c - d in a line, 300 m apart; cb runs backwards, and a 400 m loop hangs on c.
LINE = Scenario(
    depot="a",
    nodes=tuple(Node(id=name, x=300 * index, y=0) for index, name in enumerate("abcd")),
    roads=(
        Road(id="ab", start="a", end="b"),
        Road(id="cb", start="c", end="b"),
        Road(id="cd", start="c", end="d"),
        Road(id="loop", start="c", end="c", via=((600, 100), (700, 100), (700, 0))),
    ),
    tasks=(),
)
ORDER = Task(road="ab", truck_only=True, truck=1, due_s=900, value=60)
CREWS = replace(
    LINE,
    trucks=(Truck(), Truck(start="b", end="d", came_by="ab", aloft=(Aloft(drone=0, node="d", at_s=5, land_by_s=99),))),
    tasks=(ORDER,),
)


def banning(node, *roads):
    return replace(LINE, turn_bans=(TurnBan(node=node, roads=roads),))


def banned_drives(scenario):
    """Each ban as the positions of the junctions that it passes."""
    drives = set()
    for ban in scenario.turn_bans:
        nodes = [scenario.road_by_id[ban.roads[0]].far_end(ban.node), ban.node]
        for road in ban.roads[1:]:
            nodes.append(scenario.road_by_id[road].far_end(nodes[-1]))
        drives.add(tuple((round(x), round(y)) if round(y) else round(x) for x, y in map(scenario.position, nodes)))
    return drives


@pytest.mark.parametrize(
    ("ban", "drives"),
    [
        (("b", "ab", "cb"), {(200, 300, 400)}),
        (("b", "cb", "ab"), {(400, 300, 200)}),
        (("b", "ab", "ab"), {(200, 300, 200)}),
        (("b", "ab", "cb", "cd"), {(200, 300, 400, 500, 600, 700)}),
        (("c", "cd", "cb", "cb"), {(700, 600, 500, 400, 300, 400)}),
        (("c", "cb", "loop"), {(500, 600, (600, 100)), (500, 600, 700)}),
        (("c", "loop", "cb"), {((600, 100), 600, 500), (700, 600, 500)}),
        (
            ("c", "cb", "loop", "cb"),
            {(500, 600, (600, 100), (700, 100), 700, 600, 500), (500, 600, 700, (700, 100), (600, 100), 600, 500)},
        ),
    ],
)
def test_a_ban_forbids_the_same_drive_after_a_split_or_a_reversal(ban, drives):
    before = banning(*ban)
    assert banned_drives(split_long_roads(before, 100)) == drives
    assert banned_drives(split_long_roads(reverse_roads(before, before.road_by_id), 100)) == drives


def test_a_ban_goes_with_any_of_its_roads_and_with_no_other():
    before = banning("b", "ab", "cb", "cd")
    assert delete(before, roads={"loop"}).turn_bans == before.turn_bans
    assert delete(before, roads={"cb"}).turn_bans == delete(before, nodes={"d"}).turn_bans == ()


@settings(max_examples=40)
@given(data=st.data())
def test_no_run_of_splits_reversals_and_deletions_is_refused(data):
    bans = (("b", "ab", "cb", "loop", "cd"), ("c", "loop", "loop"), ("c", "cd", "cd"))
    scenario = replace(CREWS, turn_bans=tuple(TurnBan(node=node, roads=tuple(roads)) for node, *roads in bans))
    while scenario.roads:
        roads, nodes = (
            st.sets(st.sampled_from(list(ids)), max_size=2) for ids in (scenario.road_by_id, scenario.node_by_id)
        )
        scenario = split_long_roads(reverse_roads(scenario, data.draw(roads)), 120, data.draw(roads))
        scenario = delete(scenario, roads={scenario.roads[-1].id}, nodes=data.draw(nodes))
    assert (scenario.turn_bans, scenario.tasks, scenario.crews[1].came_by) == ((), (), None)


def test_long_roads_become_the_fewest_equal_pieces():
    after = split_long_roads(change_roads(LINE, {"cd"}, length_m=900), 300)
    assert sorted(after.geometry.length_m) == pytest.approx([200, 200, 300, 300, 300, 300, 300])
    assert after.line(after.road_by_id["loop"]) == [(600, 0), (600, 100), (700, 100)]
    assert len(split_long_roads(LINE, 100, ["ab"]).roads) == len(LINE.roads) + 2


def test_a_junction_made_on_a_bridge_is_no_place_to_stop():
    after = split_long_roads(change_roads(LINE, {"ab"}, no_stopping="on a bridge"), 150, ["ab"])
    assert [(node.no_stop, node.note) for node in after.nodes[len(LINE.nodes) :]] == [(True, "on a bridge")]


@pytest.mark.parametrize("max_m", [0, -5, float("nan")])
def test_pieces_of_no_length_are_refused(max_m):
    with pytest.raises(InputError, match="the least is 1 m"):
        split_long_roads(LINE, max_m)


def test_a_split_into_too_many_pieces_is_refused():
    with pytest.raises(InputError, match="nodes, with roads split every 1 m, is more than the limit"):
        split_long_roads(change_roads(LINE, {"ab"}, length_m=1e9), 1)


def test_a_split_task_keeps_its_orders_and_shares_its_value():
    after = split_road(CREWS, RoadSpot("ab", 0, (75, 0)))
    assert after.tasks == (replace(ORDER, value=15), replace(ORDER, road=after.roads[-1].id, value=45))
    assert after.crews[1].came_by == after.roads[-1].id


@pytest.mark.parametrize(
    ("before", "no_stop"),
    [
        (LINE, False),
        (set_no_stop(LINE, {"a"}, True), False),
        (set_no_stop(LINE, {"a", "b"}, True), True),
        (change_roads(LINE, {"ab"}, tunnel=True), True),
        (change_roads(LINE, {"ab"}, road_class="motorway_link"), True),
        (stop_only_at(LINE, {"a", "b"}), True),
    ],
)
def test_a_new_junction_is_a_place_to_stop_only_where_stopping_is_allowed(before, no_stop):
    junction = split_long_roads(before, 150, ["ab"]).nodes[-1]
    assert junction.no_stop == bool(junction.note) == no_stop


def test_stopping_only_at_chosen_places_can_be_ended_without_opening_unfit_ones():
    before = set_no_stop(LINE, {"d"}, True)
    chosen = stop_only_at(before, {"a"})
    assert [node.no_stop for node in add_junction(chosen, (1, 1)).nodes] == [False, True, True, True, True]
    assert stops_are_chosen(chosen)
    assert stop_wherever_fit(chosen) == before


def test_a_crew_passes_to_the_nearest_junction_that_is_left():
    crew = delete(CREWS, nodes={"b", "d"}).crews[1]
    assert (crew.start, crew.end, crew.came_by, crew.aloft[0].node) == ("a", "c", None, "c")
    assert delete(CREWS, roads={"cd"}).trucks == CREWS.trucks
    redrawn = add_junction(delete(CREWS, nodes=set("abcd")), (0, 0))
    assert [crew.start for crew in redrawn.crews] == [redrawn.depot] * 2


def test_marking_a_patrol_again_keeps_its_orders():
    assert mark_roads(CREWS, ["ab"], Mark.PATROL).tasks == (ORDER,)
    assert mark_roads(CREWS, ["ab"], Mark.DRONE_ONLY).tasks == (replace(ORDER, drone_only=True, truck_only=False),)


def test_removing_a_truck_renumbers_the_orders_of_the_others():
    tasks = tuple(Task(road=road, truck=truck) for truck, road in enumerate(["ab", "cb", "cd"]))
    three = replace(add_truck(CREWS), tasks=tasks)
    assert [task.truck for task in remove_truck(three, 1).tasks] == [0, None, 1]
    assert remove_truck(three, 0).crews == tuple(
        c._replace(name=f"Truck {n}") for n, c in enumerate(three.crews[1:], 1)
    )
    with pytest.raises(InputError, match="at least one truck"):
        remove_truck(LINE, 0)


def test_one_truck_is_left_as_simple_as_it_began():
    assert remove_truck(set_start(add_truck(LINE), 1, "c"), 0) == replace(LINE, depot="c")
    assert set_end(set_end(LINE, 0, "d"), 0, "a") == LINE
    assert set_drones(LINE, 0, 1).trucks == ()


def test_moving_a_start_moves_no_other_and_forgets_the_heading():
    assert [crew.start for crew in set_start(add_truck(LINE), 0, "d").crews] == ["d", "a"]
    assert set_start(CREWS, 1, "c").crews[1].came_by is None
    assert set_start(CREWS, 0, "c").crews[1].came_by == "ab"
