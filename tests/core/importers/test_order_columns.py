from datetime import time

import openpyxl
import pytest
from msgspec.structs import replace

from core.errors import InputError
from core.importers.patrols.patrol_list import import_patrols
from core.model.fleet import Truck
from core.model.orders import KeptPatrol, KeptSortie
from core.model.scenario import Task
from tests.core.builders import SQUARE, road, scenario
from tests.core.importers.town import write

TOWN = replace(
    scenario(SQUARE, [road("ab", name="Quay St"), road("bc", name="Quay St", length_m=3000), "cd"]),
    trucks=(Truck(), Truck(name="North")),
    shift_s=7200,
)


def read(tmp_path, text, town=TOWN):
    return import_patrols(write(tmp_path / "list.csv", text), town)


@pytest.mark.parametrize(
    ("text", "orders"),
    [
        (
            "road,truck_only,crew,due,priority\ncd,yes,2,1:30,High\n",
            {"truck_only": 1, "truck": 1, "due_s": 5400, "value": 9},
        ),
        ("road,truck_only,crew,due,priority\ncd,,,,\n", {}),
        ("Road;By;Team;Done by\ncd;Drone;north;1,5 h\n", {"drone_only": True, "truck": 1, "due_s": 5400}),
        ("road,truck,due_s,value\ncd,Truck 1,90,2.5\n", {"truck": 0, "due_s": 90, "value": 2.5}),
        ("road,truck,Due (min)\ncd,x,90\n", {"truck_only": True, "due_s": 5400}),
        ("road,due,priority\ncd,0:20,low\ncd,0:10,medium\ncd,,low\n", {"due_s": 600, "value": 3}),
        ("road,priority\ncd,low\ncd,required\n", {}),
    ],
)
def test_a_list_gives_orders(tmp_path, text, orders):
    added = read(tmp_path, text)
    assert added.scenario.tasks == (Task(road="cd", **{k: bool(v) if "only" in k else v for k, v in orders.items()}),)


def test_a_street_shares_its_value_by_length(tmp_path):
    assert [task.value for task in read(tmp_path, "street,value\nQuay St,8\n").scenario.tasks] == [2, 6]
    assert [task.value for task in read(tmp_path, "street,priority\nQuay St,medium\n").scenario.tasks] == [3, 9]


def test_a_spreadsheets_own_time_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["road", "due"])
    book.active.append(["cd", time(1, 14)])
    book.save(tmp_path / "list.xlsx")
    assert import_patrols(tmp_path / "list.xlsx", TOWN).scenario.tasks[0].due_s == 4440


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("road,priority\ncd,1\n", "the larger counts for more"),
        ("road,due\ncd,14:30\n", "not times of day"),
        ("road,due\ncd,14\n", "read as minutes"),
        ("road,crew\ncd,4\n", "2 more trucks"),
        ("road,by,finish\ncd,truck,0:10\n", "not used: finish"),
    ],
)
def test_a_reading_that_may_be_wrong_is_pointed_out(tmp_path, text, warning):
    assert warning in " ".join(read(tmp_path, text).warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("road,due\ncd,2:30 pm\n", "row 2: due is '2:30 pm', but must be a time from the start"),
        ("road,crew\ncd,South\n", "crew is 'South', but must be a number from 1 to 64, or a truck's name"),
        ("road,crew\ncd,0\n", "crew is '0'"),
        ("road,priority\ncd,soon\n", "must be high, medium, low"),
        ("road,value\ncd,-1\n", "cannot be below 0"),
        ("road,drone_only,truck_only\ncd,yes,yes\n", "row 2: a road cannot be both"),
        ("road,by\ncd,drone\ncd,truck\n", "row 3: a road cannot be both"),
        ("road,crew\ncd,1\ncd,2\n", "row 3: an earlier row gives its road to another crew"),
    ],
)
def test_a_bad_order_is_refused_by_its_row(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_list_leaves_other_orders_alone_and_frees_a_kept_road_for_the_truck(tmp_path):
    kept = KeptSortie(patrols=(KeptPatrol(road="cd"),))
    town = replace(TOWN, tasks=(Task(road="cd", drone_only=True, due_s=60),), kept_sorties=(kept,))
    after = read(tmp_path, "road,by\ncd,truck\n", town).scenario
    assert (after.tasks, after.kept_sorties) == ((Task(road="cd", truck_only=True, due_s=60),), ())


@pytest.mark.parametrize("cell", ["Avenue of the Old Salt Market", '"POINT (500 1000)"'])
def test_a_road_with_no_orders_is_not_taken_for_a_remark(tmp_path, cell):
    town = replace(TOWN, roads=(*TOWN.roads[:2], road("cd", name="Avenue of the Old Salt Market")))
    row = f",{cell},," if "POINT" in cell else f"{cell},,,"
    added = read(tmp_path, f"road,position,by,due\nab,,truck,\n{row}\nChecked by the night shift on Monday,,,\n", town)
    assert [task.road for task in added.scenario.tasks] == ["ab", "cd"]


def test_an_unknown_street_with_no_orders_is_reported(tmp_path):
    with pytest.raises(InputError, match="no road matches row 3: 'Long Lane'"):
        read(tmp_path, "road,by,due\nab,truck,\nLong Lane,,\n")


def test_a_street_called_point_is_not_taken_for_a_position(tmp_path):
    town = replace(TOWN, roads=(*TOWN.roads[:2], road("cd", name="Point Road")))
    assert read(tmp_path, "road,by\nPoint Road,truck\n", town).scenario.tasks == (Task(road="cd", truck_only=True),)
