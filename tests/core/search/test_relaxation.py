"""Orders that can each be met, but not all together. The truck takes 100 s a road."""

import pytest
from msgspec.structs import replace

from core.editing.orders import give_order
from core.model.plan import LeftOut
from core.search.options import SearchOptions
from core.search.relaxation import find_relaxation
from core.search.solver import solve
from core.validation import check_plan
from tests.core.builders import road, scenario

QUICK = SearchOptions(iterations=2000, threads=1, skip_impossible=True)
PLACES = {"a": (0, 0), "b": (1000, 0), "c": (-1000, 0), "d": (0, 1000), "e": (0, -1000)}
ROADS = [road("ab", name="Mill St"), road("ac", name="Mill St"), road("ad", name="Quay St"), road("ae", closed=True)]
STAR = scenario(PLACES, ROADS, "ab ac ad", drones=0)


def relaxation(asked):
    return find_relaxation(asked, solve(asked, QUICK), QUICK)


def test_a_street_gets_the_first_whole_minute_by_which_all_of_it_can_be_done():
    found = relaxation(give_order(give_order(STAR, ["ab", "ac"], due_s=120), ["ad"], due_s=900))
    assert [task.due_s for task in found.relaxed.tasks] == [300, 300, 900]
    assert found.describe() == "No plan was found that patrols all of Mill St by 0:02. The soonest found is 0:05."
    assert not check_plan(found.relaxed, found.plan)


def test_a_shift_needs_only_as_long_as_its_required_roads_and_keeps_the_due_times_that_fit():
    asked = replace(give_order(give_order(STAR, ["ad"], value=5), ["ab", "ac"], due_s=300), shift_s=240)
    found = relaxation(asked)
    assert found.relaxed == replace(asked, shift_s=420)
    assert found.describe() == "The required roads need 0:07, and the shift is 0:04."
    assert not check_plan(found.relaxed, found.plan)


def test_more_time_is_asked_for_if_the_other_roads_do_not_fit_in_with_the_least(monkeypatch):
    def weak_solve(part, *arguments, **keywords):
        plan = solve(part, *arguments, **keywords)
        is_hard = len(part.tasks) == 3 and (part.tasks[0].due_s or 420) < 420
        return replace(plan, left_out=(LeftOut(road="ab", reason="no place"),)) if is_hard else plan

    monkeypatch.setattr("core.search.solver.solve", weak_solve)
    found = relaxation(give_order(STAR, ["ab", "ac"], due_s=120))
    assert [task.due_s for task in found.relaxed.tasks] == [420, 420, None]


@pytest.mark.parametrize(("shift_s", "needed_s"), [(900, None), (60, 600)])
def test_no_time_is_asked_for_a_road_that_nothing_can_reach(shift_s, needed_s):
    found = relaxation(replace(give_order(STAR, ["ae"], due_s=500), shift_s=shift_s))
    assert (found and found.relaxed.shift_s) == needed_s
