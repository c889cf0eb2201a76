"""Studies of how many packs and chargers a patrol needs."""

import pytest
from msgspec.structs import replace

from core.errors import InputError
from core.model.fleet import Truck
from core.model.plan import Charge
from core.study.report import findings, rows
from core.study.runner import run_study
from core.study.settings import SETTINGS, refitted
from core.validation import check_plan
from tests.core.study.test_study import TOWN, made_up, sweep
from tests.sim.harbour import PLAN, SCENARIO

COUNTED = replace(TOWN, fleet=replace(TOWN.fleet, batteries=2, chargers=1, swap_s=60))


@pytest.mark.parametrize(("setting", "values"), [("packs", (1, 2, 4, 30)), ("chargers", (0, 1, 2))])
def test_more_never_show_a_longer_patrol(setting, values):
    results = run_study(sweep(setting, values, instances={"town": COUNTED}, runs=1))
    series = results.series("town", "lns-sa")
    times = [each.best.makespan_s for each in series.values()]
    assert [case.value for case in rows(results)] == list(values)
    assert times == sorted(times, reverse=True) and times[0] > times[-1]
    assert not any(check_plan(results.design.scenario(case), each.best) for case, each in series.items())
    assert findings(results)[0].startswith("You need ")


@pytest.mark.parametrize(
    ("times", "answer"),
    [
        ((2000, 1021, 1019, 1000, 1000), "4 packs"),
        ((2000, 1500, 1100, 1000, 1100), "at most 8 packs"),
        ((2000, 1500, 1200, 1100, 1000), "more than 8 packs"),
    ],
)
def test_the_answer_is_the_fewest_packs_that_come_near_no_limit(times, answer):
    results = made_up(sweep("packs", (2, 3, 4, 8), instances={"town": COUNTED}), [[time] for time in times])
    expected = f"You need {answer} to bring the patrol within 2% of its 0:16:40 with no limit on packs."
    assert findings(results)[0] == expected


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        (TOWN, "does not count"),
        (replace(COUNTED, trucks=(Truck(drones=0),)), "no drones"),
        (replace(COUNTED, trucks=(Truck(battery_left_s=(100,)),)), "already in use"),
    ],
)
def test_a_sweep_of_packs_is_refused_where_it_makes_no_sense(scenario, reason):
    with pytest.raises(InputError, match=reason):
        sweep("packs", (2, 3), instances={"town": scenario})


def test_a_dropped_truck_takes_its_charges_with_it():
    charges = tuple(Charge(truck=truck, battery=0, start_s=0, end_s=9) for truck in range(3))
    plan = replace(PLAN, trucks=PLAN.trucks * 3, charges=charges)
    assert refitted(plan, SETTINGS["trucks"].apply(SCENARIO, 2)).charges == charges[:2]
