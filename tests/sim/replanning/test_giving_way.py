"""Kept sorties after a re-plan of the harbour patrol. Sortie 2 is kept from c to b, and sortie 3 from b to a."""

import pytest
from msgspec.structs import replace

from core import SearchOptions, check_plan
from core.editing.kept_sorties import as_flown
from core.validation import is_outdated
from sim import Conditions
from sim.replanning.changes import Changes
from sim.replanning.planning import plan_rest
from sim.replanning.rest import ExecutionState
from sim.replay.timeline import Vehicle
from tests.sim.harbour import PLAN, SCENARIO

SECOND, THIRD = (as_flown(SCENARIO, PLAN, index) for index in (1, 2))
KEPT = replace(SCENARIO, kept_sorties=(SECOND, THIRD))
HELD = Conditions(hold_up_s=600)


def replanned(scenario, conditions=None, **changes):
    rest = ExecutionState.of(scenario, PLAN, conditions or Conditions()).rest_at(0, Changes(**changes))
    new = plan_rest(rest, SearchOptions(iterations=800, threads=1))
    assert check_plan(new.scenario, new.plan, allow_left_out=True) == [] and not is_outdated(new.scenario, new.plan)
    return new


def test_a_closure_that_cuts_off_its_launch_releases_that_sortie_alone():
    new = replanned(replace(KEPT, tasks=tuple(task for task in KEPT.tasks if task.road != "pq")), closed=("bc",))
    assert new.scenario.kept_sorties == (THIRD,) and not new.plan.left_out
    assert new.notes[0].startswith("Kept sortie 2 (Pier Rd) gives way, since it is to be launched at")
    assert new.scenario.past[-1].reason == "closed: Quay St; kept sortie 2 gives way"


def test_one_that_would_miss_its_due_time_gives_way():
    tasks = tuple(replace(task, due_s=620) if task.road == "ut" else task for task in KEPT.tasks)
    new = replanned(replace(KEPT, tasks=tasks), HELD)
    assert new.scenario.kept_sorties == (SECOND,) and not new.plan.left_out
    assert "Kept sortie 3 (Dune Path) gives way, since it cannot patrol Dune Path by its due time." in new.notes


def test_one_that_no_longer_fits_in_the_shift_gives_way_and_the_other_stays():
    """The truck sets off at 600 s. The way to c and back takes 480 s, and sortie 3 is over in 330 s."""
    tasks = tuple(task for task in KEPT.tasks if task.road != "pq")
    new = replanned(replace(KEPT, tasks=tasks, shift_s=960), HELD)
    assert new.scenario.kept_sorties == (THIRD,) and new.plan.makespan_s <= 960
    assert [note[:34] for note in new.notes] == ["Kept sortie 2 (Pier Rd) gives way,"]


def test_there_is_a_plan_even_if_nothing_else_can_serve_its_road():
    new = replanned(replace(KEPT, tasks=KEPT.tasks[2:], shift_s=660), HELD)
    assert len(new.notes) == 2 and {item.road for item in new.plan.left_out} == {"rs", "ut"}


@pytest.mark.parametrize(("lost", "kept"), [([0], (SECOND, THIRD)), ([0, 1], ())])
def test_it_passes_to_another_drone_if_its_own_is_lost(lost, kept):
    new = replanned(replace(KEPT, tasks=KEPT.tasks[2:]), lost=tuple(Vehicle(0, drone) for drone in lost))
    assert new.scenario.kept_sorties == kept and len(new.notes) == 2 - len(kept)
