"""Orders, and kept sorties through every edit."""

import pytest
from msgspec.structs import replace

from core.editing.crossings import join_at
from core.editing.groups import delete
from core.editing.kept_sorties import keep, pinned
from core.editing.network import add_road, reverse_roads
from core.editing.orders import Priority, clear_orders, give_order, postpone, priority_of, set_priority
from core.editing.patrols import Mark, mark_at_random, mark_roads
from core.editing.splitting import middle_of, split_long_roads, split_road
from core.editing.trucks import remove_truck
from core.errors import InputError
from core.model.fleet import Truck
from core.model.orders import KeptPatrol, KeptSortie
from core.model.scenario import Task
from tests.core.builders import SQUARE, road, scenario

KEPT = KeptSortie(
    truck=1, patrols=(KeptPatrol(road="ab"), KeptPatrol(road="cb", reverse=True)), launch="a", recovery="d"
)
TOWN = replace(
    scenario(SQUARE, ["ab", "cb", "cd", road("da", length_m=0), "ac"], "ab cb cd"),
    trucks=(Truck(), Truck()),
    kept_sorties=(KEPT,),
)


def flown(town):
    """Each kept sortie as its truck, its launch, the junctions of its patrols in order, and its recovery."""

    def ends(patrol):
        road = town.road_by_id[patrol.road]
        return "".join(node[0] for node in (road.start, road.end)[:: -1 if patrol.reverse else 1])

    return [f"{k.truck} {k.launch} {'-'.join(map(ends, k.patrols))} {k.recovery}" for k in town.kept_sorties]


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda town: mark_roads(town, ["ab"], Mark.NONE), ["1 a bc d"]),
        (lambda town: mark_roads(town, ["ab", "cb"], Mark.NONE), []),
        (lambda town: mark_roads(town, ["ab"], Mark.DRONE_ONLY), ["1 a ab-bc d"]),
        (lambda town: mark_at_random(town, 1, seed=0), []),
        (lambda town: delete(town, roads={"cb"}), ["1 a ab d"]),
        (lambda town: delete(town, nodes={"a"}), ["1 None bc d"]),
        (lambda town: delete(town, nodes={"d"}), ["1 a ab-bc None"]),
        (lambda town: delete(town, nodes=set("abcd")), []),
        (lambda town: split_road(town, middle_of(town, "cb")), ["1 a ab-bn-nc d"]),
        (lambda town: split_long_roads(town, 400, ["ab"]), ["1 a an-nn-nb-bc d"]),
        (lambda town: reverse_roads(town, {"ab", "cb"}), ["1 a ab-bc d"]),
        (lambda town: remove_truck(town, 0), ["0 a ab-bc d"]),
        (lambda town: remove_truck(town, 1), []),
        (lambda town: give_order(town, ["ab"], truck_only=True), ["1 a bc d"]),
        (lambda town: give_order(town, ["ab"], truck=0), ["1 a bc d"]),
        (lambda town: give_order(town, ["ab"], truck=1, due_s=60), ["1 a ab-bc d"]),
        (lambda town: keep(town, KeptSortie(patrols=(KeptPatrol(road="ab"),))), ["1 a bc d", "0 None ab None"]),
    ],
)
def test_a_kept_sortie_follows_an_edit(edit, expected):
    assert flown(edit(TOWN)) == expected


def test_a_kept_sortie_flies_through_a_new_crossing():
    town = keep(
        give_order(add_road(TOWN, "b", "d"), ["ac"]), KeptSortie(patrols=(KeptPatrol(road="ac", reverse=True),))
    )
    assert flown(join_at(town, (500, 500)))[1] == "0 None cn-na None"


@pytest.mark.parametrize(
    ("kept", "node", "is_launch", "expected"),
    [
        (replace(KEPT, recovery=None), "c", True, "1 c cb-ba None"),
        (replace(KEPT, recovery=None), "a", True, "1 a ab-bc None"),
        (replace(KEPT, launch=None), "a", False, "1 None cb-ba a"),
        (
            replace(KEPT, patrols=(KeptPatrol(road="ab"), KeptPatrol(road="cd")), recovery=None),
            "b",
            True,
            "1 b ba-dc None",
        ),
    ],
)
def test_the_patrols_turn_to_suit_a_new_place(kept, node, is_launch, expected):
    assert flown(keep(replace(TOWN, kept_sorties=()), pinned(TOWN, kept, node, is_launch=is_launch))) == [expected]


def test_a_waiting_truck_recovers_where_it_launches():
    kept = pinned(replace(TOWN, fleet=replace(TOWN.fleet, truck_waits=True)), KEPT, "b", is_launch=True)
    assert (kept.launch, kept.recovery) == ("b", "b")


def test_a_no_stop_junction_is_refused_with_its_reason():
    town = replace(TOWN, nodes=[replace(node, no_stop=True, note="on a bridge") for node in TOWN.nodes])
    with pytest.raises(InputError, match=r"may not stop at .* \(on a bridge\)"):
        pinned(town, KEPT, "b", is_launch=True)


def test_an_order_marks_a_road_and_ends_the_order_that_it_contradicts():
    town = give_order(give_order(TOWN, ["ac"], drone_only=True, due_s=60), ["ac"], truck_only=True)
    assert town.task_by_road["ac"] == Task(road="ac", truck_only=True, due_s=60)
    assert clear_orders(town, ["ac", "da"]).tasks == (*TOWN.tasks, Task(road="ac"))


def test_a_priority_is_worth_the_same_in_any_number_of_blocks():
    town = split_long_roads(set_priority(TOWN, ["cd", "da"], Priority.MEDIUM), 300, ["cd"])
    optional = [task for task in town.tasks if task.value]
    assert sum(task.value for task in optional) == pytest.approx(3.03)
    assert {priority_of(town, task) for task in optional} == {Priority.MEDIUM}
    assert priority_of(town, Task(road="ab", value=5)) is None


def test_a_late_block_takes_the_rest_of_its_order_with_it():
    roads = [road("ab", name="Mill St"), road("bc", name="Mill St"), road("cd", name="Mill St"), "da"]
    town = give_order(give_order(scenario(SQUARE, roads), ["ab", "bc", "da"], due_s=60), ["cd"], due_s=900)
    assert {task.road: task.due_s for task in postpone(town, ["bc"], 240).tasks} == {
        "ab": 240,
        "bc": 240,
        "cd": 900,
        "da": 60,
    }
