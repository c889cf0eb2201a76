"""A truck that is ten minutes behind the plan, and the work that its crew has in hand meanwhile."""

import pytest
from msgspec.structs import replace

from core import SearchOptions, check_plan
from core.model.plan import Patrol
from core.model.scenario import Task
from sim import Conditions, simulate
from sim.export.directions import directions
from sim.replanning.changes import NO_CHANGES, Changes
from sim.replanning.day import replay_day
from sim.replanning.planning import plan_rest
from sim.replanning.rest import ExecutionState
from sim.replay.timeline import Vehicle
from tests.sim.harbour import PLAN, SCENARIO, plan_of, with_fleet

OPTIONS = SearchOptions(iterations=500, threads=1)
# The truck is parked at b from 120 s to 620 s, while its one drone flies two round trips.
PARKED = replace(with_fleet(drones=1), tasks=(Task(road="ab"), *SCENARIO.tasks[2:]))
PARKED_PLAN = plan_of(
    [("a", None, 0, 0), ("b", "ab", 120, 620), ("a", "ab", 740, 740)],
    [(0, 1, 1, 130, 280, Patrol(road="rs")), (0, 1, 1, 350, 567.08, Patrol(road="ut"))],
)


def late_at(at_s, changes=NO_CHANGES):
    conditions = ExecutionState.of(PARKED, PARKED_PLAN).running_late(0, at_s, 600)
    return conditions, plan_rest(ExecutionState.of(PARKED, PARKED_PLAN, conditions).rest_at(at_s, changes), OPTIONS)


def sheet(new):
    return [(round(line.time_s), line.text) for line in directions(simulate(new.scenario, new.plan))]


@pytest.mark.parametrize("at_s", [125, 200, 320, 500, 610, 700])
def test_the_finish_moves_by_ten_minutes_whether_the_truck_is_parked_or_driving(at_s):
    assert check_plan(PARKED, PARKED_PLAN) == []
    conditions, new = late_at(at_s)
    assert simulate(PARKED, PARKED_PLAN, conditions).finish_s == pytest.approx(740 + 600)
    assert new.plan.makespan_s == pytest.approx(740 + 600)


def test_the_drivers_sheet_has_the_sorties_that_are_flown_while_the_truck_is_held():
    *work, start = sheet(late_at(200)[1])[:5]
    assert work[0][1].startswith("Before the new route begins, stop at") and start[0] == 1220
    assert [text for _, text in work[1:]] == [
        "Recover Drone 1 from sortie 1; swap its battery",
        "Launch Drone 1 on sortie 2",
        "Recover Drone 1 from sortie 2",
    ]


@pytest.mark.parametrize(
    ("at_s", "conditions", "landing_s"),
    [(255, Conditions(), 250), (130, Conditions(hold_up_at_s=130, hold_up_s=600), 258)],
    ids=["being stowed", "called in by a hold-up"],
)
def test_the_drivers_sheet_has_the_recovery_of_a_drone_that_lands_before_the_new_route(at_s, conditions, landing_s):
    new = plan_rest(ExecutionState.of(SCENARIO, PLAN, conditions).rest_at(at_s), OPTIONS)
    recoveries = [(time_s, text) for time_s, text in sheet(new) if text.startswith("Recover")]
    assert recoveries[0][0] == landing_s and recoveries[0][1].startswith("Recover Drone 1 from sortie 1")
    assert len(recoveries) == 1 + len(new.plan.sorties)


def test_the_drivers_sheet_says_when_a_drone_in_the_air_cannot_be_recovered():
    new = plan_rest(
        ExecutionState.of(SCENARIO, PLAN, Conditions(hold_up_at_s=140, hold_up_s=600)).rest_at(140), OPTIONS
    )
    assert sheet(new)[0] == (140, "Drone 1 cannot get back from sortie 1: its pilot must land it where it is")


@pytest.mark.parametrize("kind", ["lost", "recalled"])
def test_a_drone_that_is_withdrawn_during_the_hold_up_flies_no_more_of_those_sorties(kind):
    first = late_at(200)[1]
    rest = ExecutionState.of(first.scenario, first.plan).rest_at(320, Changes(**{kind: (Vehicle(0, 0),)}))
    assert list(rest.scenario.task_by_road) == ["ut"]
    new = plan_rest(rest, SearchOptions(iterations=100, threads=1, skip_impossible=True))
    day = replay_day(new.scenario, new.plan)
    assert [(day.number_of(flight.sortie), flight.is_lost) for flight in day.flights] == [(1, False)]
    assert not any("Launch" in text for _, text in sheet(new))
