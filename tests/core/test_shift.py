import pytest
from msgspec.structs import replace

from core.model.fleet import Truck
from core.model.scenario import Task
from core.shift import left_out_of_shift
from tests.gui.square import PLAN, SQUARE


@pytest.mark.parametrize(
    ("orders", "left_out"),
    [({}, []), ({"due_s": 120}, []), ({"due_s": 119}, ["ab"]), ({"drone_only": True}, ["ab"]), ({"truck": 1}, ["ab"])],
)
def test_a_drive_counts_only_if_it_is_as_ordered(orders, left_out):
    town = replace(SQUARE, trucks=(Truck(), Truck()), shift_s=999, tasks=(Task(road="ab", value=1, **orders),))
    assert left_out_of_shift(town, PLAN) == left_out
    assert left_out_of_shift(replace(town, shift_s=None), PLAN) == []
