import pytest

from core.model.fleet import Truck
from core.validation import check_plan
from core.validation.coverage import collected_value, planned_value
from sim import simulate
from tests.core.validation.square import ROUTE, plan, sortie, town

PLAN = plan(f"{ROUTE}; a 0", sortie())  # the truck has driven ab by 100 s, and its drone has flown cd by 200 s


@pytest.mark.parametrize(
    ("road", "orders", "counts"),
    [
        ("ab", {}, True),
        ("ab", {"due_s": 100}, True),
        ("ab", {"due_s": 99}, False),
        ("ab", {"drone_only": True}, False),
        ("ab", {"truck": 1}, False),
        ("cd", {}, True),
        ("cd", {"due_s": 200}, True),
        ("cd", {"due_s": 199}, False),
        ("cd", {"truck_only": True}, False),
        ("cd", {"truck": 1}, False),
    ],
)
def test_the_shift_the_replay_and_the_validator_agree_on_whether_a_pass_counts(road, orders, counts):
    tasks, trucks = {road: {"value": 1, **orders}}, (Truck(), Truck())
    optional, required = town(trucks=trucks, tasks=tasks, shift_s=999), town(trucks=trucks, tasks=tasks)
    shift = planned_value(optional, PLAN)
    assert shift.left_out == (() if counts else (road,))
    assert shift == collected_value(optional, {entry.road for entry in simulate(optional, PLAN).coverage})
    assert (not check_plan(required, PLAN)) == counts
    assert planned_value(required, PLAN) is None
