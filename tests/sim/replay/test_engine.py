"""The engine on many days at once, and the stress test's checks of those days."""

import math
import random

import numpy as np
import pytest
from msgspec.structs import replace
from pytest import approx

from core import SearchOptions, solve
from core.errors import StrandedError
from core.travel.radio import Positions
from core.travel.road.routes import planned_track
from core.validation import Rule, find_violations
from sim import Conditions
from sim.analysis.stress import DueTimeCheck, RangeCheck
from sim.replay.coverage import count_patrols
from sim.replay.engine import CrewRun
from sim.replay.paths import PlanPaths
from sim.replay.traces import trace_crew
from tests.core.builders import scenario_with_all_rules
from tests.sim.harbour import PLAN, SCENARIO, with_fleet

DAYS = 4


def lost_links(run, day=0):
    truck = Positions.of(run.truck_track(day))
    return {sortie for check in RangeCheck.of_crew(run) for sortie in check.lost(day, truck)}


def assert_days_are_independent(scenario, plan, conditions, seed):
    """Each day of a batch goes as it does alone, and the stress test finds in it what the replay finds."""
    course, rng = PlanPaths(scenario, plan, conditions), np.random.default_rng(seed)
    runs = []
    for truck, route in enumerate(course.routes):
        drive_s = np.diff(route.joint_times, prepend=0) * (1 + rng.exponential(0.3, (DAYS, len(route.joints))))
        runs.append(CrewRun(course, truck, drive_s.cumsum(axis=1)))
    roads = [task.road for task in scenario.tasks if task.due_s is not None]
    overdue = {road: DueTimeCheck(course, [road]).overdue(runs) for road in roads}
    for day in range(DAYS):
        traces = [trace_crew(CrewRun(course, run.truck, run.reach_s[day : day + 1])) for run in runs]
        assert {patrol.road for patrol in count_patrols(scenario, traces)[1]} == {r for r in roads if overdue[r][day]}
        for run, trace in zip(runs, traces, strict=True):
            assert run.finish_s[day] == trace.finish_s
            ends = {i: (o.end_s[day], o.ran_out[day]) for i, o in run.outcomes.items() if o.end_s[day] < math.inf}
            assert ends == {flight.sortie: (flight.end_s, flight.ran_out) for flight in trace.flights}
            assert lost_links(run, day) == {flight.sortie for flight in trace.flights if flight.link_lost_s is not None}


def with_due_times(scenario, rng, latest_s):
    return replace(scenario, tasks=[replace(task, due_s=rng.uniform(0, latest_s)) for task in scenario.tasks])


def test_three_days_worked_by_hand():
    """The first road takes 120, 150 or 200 s. On the last day, drone 1 runs out and its second sortie is cancelled."""
    reach_s = np.array([[0, first, first + 120, first + 240, first + 360] for first in (120.0, 150.0, 200.0)])
    run = CrewRun(PlanPaths(SCENARIO, PLAN, Conditions()), 0, reach_s)
    first, second, third = (run.outcomes[index] for index in range(3))
    assert first.needed_s == approx([240, 270, 320]) and first.end_s == approx([250, 280, 310])
    assert first.ran_out.tolist() == [False, False, True] and not second.ran_out.any()
    assert second.takeoff_s == approx([310, 340, math.inf]) and third.takeoff_s == approx([460, 490, 460])
    assert run.arrivals_s(np.array([2, 3])) == approx(np.array([[250, 430], [280, 460], [330, 450]]))
    assert run.finish_s == approx([660, 690, 660])


def test_a_hold_up_catches_the_truck_on_the_road_or_at_its_stop():
    """It lasts from 280 to 340 s. On the first day the truck is at c until 310 s, and on the second it is driving."""
    course = PlanPaths(with_fleet(max_flight_s=600), PLAN, Conditions(hold_up_at_s=280, hold_up_s=60))
    run = CrewRun(course, 0, np.array([[0.0, 120, 240, 360, 480], [0, 120, 300, 420, 540]]))
    assert run.arrivals_s(np.array([1, 2, 3])) == approx(np.array([[130, 250, 460], [130, 370, 550]]))
    assert [run.truck_track(day).position(330)[0] for day in (0, 1)] == approx([2400, 2200])


@pytest.mark.parametrize("seed", [*range(14), 211, 348])
def test_random_patrols_agree_with_the_validator_and_under_random_what_ifs(seed):
    scenario, rng = scenario_with_all_rules(seed), random.Random(seed)
    try:
        plan = solve(scenario, SearchOptions(iterations=300, threads=1, skip_impossible=True))
    except StrandedError:
        pytest.skip("a crew of this random scenario cannot get home")
    scenario = replace(scenario, fleet=replace(scenario.fleet, max_range_m=rng.uniform(500, 2000)))
    course = PlanPaths(scenario, plan, Conditions())
    runs = [CrewRun(course, truck) for truck in range(len(plan.trucks))]
    too_far = {each.subject.sortie for each in find_violations(scenario, plan) if each.rule is Rule.OUT_OF_RANGE}
    assert {course.numbers[index] for run in runs for index in lost_links(run)} == too_far
    for run, route in zip(runs, plan.trucks, strict=True):
        assert run.finish_s[0] == approx(route.stops[-1].depart_s, abs=0.1)
        replayed, planned = run.truck_track(), planned_track(scenario, route)
        for time_s in np.linspace(0.5, plan.makespan_s + 1, 50):
            assert replayed.position(time_s) == approx(planned.position(time_s), abs=1)
    conditions = Conditions(
        hold_up_at_s=rng.uniform(0, plan.makespan_s),
        hold_up_s=rng.choice([0, 40, 400]),
        battery_percent=rng.choice([100, 100, 70]),
    )
    assert_days_are_independent(with_due_times(scenario, rng, plan.makespan_s), plan, conditions, seed)


@pytest.mark.parametrize("hold_up_at_s", range(5, 660, 50))
@pytest.mark.parametrize("truck_waits", [False, True])
def test_a_hold_up_anywhere_and_a_truck_that_should_have_waited(hold_up_at_s, truck_waits):
    scenario = with_fleet(max_flight_s=380, max_range_m=1400, u_turn_s=25, truck_waits=truck_waits)
    scenario = with_due_times(scenario, random.Random(hold_up_at_s), 900)
    assert_days_are_independent(scenario, PLAN, Conditions(hold_up_at_s=hold_up_at_s, hold_up_s=60), hold_up_at_s)
