"""The stress test's arrays must tell the same day as the replay's engine."""

import random

import numpy as np
import pytest
from msgspec.structs import replace
from pytest import approx

from core import SearchOptions, solve
from core.errors import StrandedError
from sim import Conditions
from sim.analysis.stress import DueTimeCheck, RangeCheck
from sim.replay.batch import CrewBatch
from sim.replay.coverage import count_patrols
from sim.replay.engine import CrewRun
from sim.replay.paths import PlanPaths
from sim.replay.traces import trace
from tests.core.builders import scenario_with_all_rules
from tests.sim.harbour import PLAN, with_fleet

RUNS = 6


def assert_same_days(scenario, plan, conditions, seed):
    course, rng = PlanPaths(scenario, plan, conditions), np.random.default_rng(seed)
    batches = []
    for truck, route in enumerate(course.routes):
        drive_s = np.diff(route.joint_times, prepend=0) * (1 + rng.exponential(0.3, (RUNS, len(route.joints))))
        batches.append(CrewBatch(course, truck, drive_s.cumsum(axis=1)))
    roads = [task.road for task in scenario.tasks if task.due_s is not None]
    overdue = {road: DueTimeCheck(course, [road]).overdue(batches) for road in roads}
    for run in range(RUNS):
        days = [trace(CrewRun(course, batch.truck, batch.reach_s[run])) for batch in batches]
        assert {patrol.road for patrol in count_patrols(scenario, days)[1]} == {r for r in roads if overdue[r][run]}
        for batch, day in zip(batches, days, strict=True):
            assert batch.finish_s[run] == approx(day.finish_s, abs=0.1)
            down = {flight.sortie for flight in day.flights if flight.ran_out}
            assert {i for i, ran_out in batch.ran_out.items() if ran_out[run]} == down
            ends = {i: end_s[run] for i, end_s in batch.end_s.items() if np.isfinite(end_s[run])}
            assert ends == approx({flight.sortie: flight.end_s for flight in day.flights}, abs=0.1)
            lost = {flight.sortie for flight in day.flights if flight.link_lost_s is not None}
            assert set(RangeCheck(course, batch.truck).lost(batch, run)) == lost


def with_due_times(scenario, rng, latest_s):
    return replace(scenario, tasks=[replace(task, due_s=rng.uniform(0, latest_s)) for task in scenario.tasks])


@pytest.mark.parametrize("seed", [*range(30), 211, 348])
def test_random_patrols_under_random_what_ifs(seed):
    scenario, rng = scenario_with_all_rules(seed), random.Random(seed)
    try:
        plan = solve(scenario, SearchOptions(iterations=300, threads=1, skip_impossible=True))
    except StrandedError:
        pytest.skip("a crew of this random scenario cannot get home")
    scenario = replace(scenario, fleet=replace(scenario.fleet, max_range_m=rng.uniform(500, 2000)))
    conditions = Conditions(
        hold_up_at_s=rng.uniform(0, plan.makespan_s),
        hold_up_s=rng.choice([0, 40, 400]),
        battery_percent=rng.choice([100, 100, 70]),
    )
    assert_same_days(with_due_times(scenario, rng, plan.makespan_s), plan, conditions, seed)


@pytest.mark.parametrize("hold_up_at_s", range(5, 660, 50))
@pytest.mark.parametrize("truck_waits", [False, True])
def test_a_hold_up_anywhere_and_a_truck_that_should_have_waited(hold_up_at_s, truck_waits):
    scenario = with_fleet(max_flight_s=380, max_range_m=1400, u_turn_s=25, truck_waits=truck_waits)
    scenario = with_due_times(scenario, random.Random(hold_up_at_s), 900)
    assert_same_days(scenario, PLAN, Conditions(hold_up_at_s=hold_up_at_s, hold_up_s=60), hold_up_at_s)
