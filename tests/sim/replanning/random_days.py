"""Random patrols, planned anew at random instants, and what must hold of the outcome.

`python -m tests.sim.replanning.random_days FIRST LAST` tries that range of seeds.
"""

import math
import random
import sys
import traceback
from collections import Counter
from itertools import chain, pairwise

import numpy as np
import pytest
from msgspec.structs import replace

from core.errors import NoPlanError
from core.search.options import SearchOptions
from core.search.solver import solve
from core.validation import check_plan
from sim import Conditions, simulate
from sim.replanning.changes import NO_CHANGES, Changes
from sim.replanning.day import replay_day
from sim.replanning.planning import plan_rest
from sim.replanning.rest import ExecutionState, last_replan_s
from sim.replay.timeline import Activity
from tests.core.builders import scenario_with_all_rules
from tests.shared_data import SHARED, referee_faults

AWKWARD = Activity.LAUNCH, Activity.HOVER, Activity.CLIMB, Activity.PATROL, Activity.DESCENT, Activity.RECOVER, None
OPTIONS = SearchOptions(iterations=800, threads=1, skip_impossible=True)


def servable_part(scenario, plan):
    left_out = {item.road for item in plan.left_out}
    tasks = tuple(task for task in scenario.tasks if task.road not in left_out)
    return replace(scenario, tasks=tasks), replace(plan, left_out=())


def random_patrol(seed, wanted=None):
    """One in which some vehicle spends time on the `wanted` activity."""
    scenario = scenario_with_all_rules(seed, nodes=10, tasks=10)
    if seed % 5:  # a road of no length is itself a jump, so most patrols do without
        scenario = replace(scenario, roads=tuple(replace(r, length_m=r.length_m or None) for r in scenario.roads))
    try:
        scenario, plan = servable_part(scenario, solve(scenario, OPTIONS))
    except NoPlanError:
        return random_patrol(seed + 100_000, wanted)
    spans = chain(*simulate(scenario, plan).lanes.values())
    if wanted is None or any(span.activity is wanted and span.seconds for span in spans):
        return scenario, plan
    return random_patrol(seed + 100_000, wanted)


def random_instant(timeline, rng, wanted):
    """In the `wanted` activity if there is any, or else in any kind, however short. Its very ends are likely too."""
    since_s = last_replan_s(timeline.ahead.scenario)
    spans = [span for lane in timeline.lanes.values() for span in lane if span.end_s >= since_s]
    kinds = sorted({span.activity for span in spans})
    activity = wanted if wanted in kinds else rng.choice(kinds)
    span = rng.choice([span for span in spans if span.activity is activity])
    return max(span.start_s + span.seconds * rng.choice([0, 1, *(rng.random() for _ in range(6))]), since_s), activity


def random_mishap(scenario, timeline, rng):
    drones = [vehicle for vehicle in timeline.lanes if not vehicle.is_truck]
    roads, changes, conditions = [road.id for road in scenario.roads], {}, {}
    for kind in rng.sample(["lost", "lost", "recalled", "closed", "added", "delay", "hold", "wind", "battery"], 2):
        if kind in ("lost", "recalled") and drones:
            changes[kind] = (drones.pop(rng.randrange(len(drones))),)
        elif kind in ("closed", "added"):
            changes[kind] = (rng.choice(roads),)
        elif kind == "delay":
            conditions |= {"truck_delay_percent": rng.uniform(5, 100), "truck": rng.choice([None, 0])}
        elif kind == "hold":
            conditions |= {"hold_up_at_s": rng.uniform(0, timeline.finish_s), "hold_up_s": rng.uniform(10, 900)}
        elif kind == "wind":
            conditions |= {"wind_kmh": rng.uniform(1, 20), "wind_from_deg": rng.uniform(0, 360)}
        elif kind == "battery":
            conditions |= {"battery_percent": rng.uniform(50, 99)}
    return Conditions(**conditions), Changes(**changes)


def follow_a_day(seed, times=3):
    """Re-plans one patrol several times over, and checks each outcome. Returns what it met."""
    rng, met = random.Random(seed), Counter()
    wanted = AWKWARD[seed % len(AWKWARD)]
    scenario, plan = random_patrol(seed, wanted)
    required = {task.road for task in scenario.tasks if scenario.is_required(task)}
    for turn in range(times):
        is_uneventful = rng.random() < 0.4
        planned = replay_day(scenario, plan)
        conditions, changes = (Conditions(), NO_CHANGES) if is_uneventful else random_mishap(scenario, planned, rng)
        before = replay_day(scenario, plan, conditions)
        at_s, activity = random_instant(before, rng, None if turn else wanted)
        rest = ExecutionState.of(scenario, plan, conditions).rest_at(at_s, changes)
        if is_uneventful:
            assert check_plan(rest.scenario, rest.remainder, allow_left_out=True) == []
        try:
            new = plan_rest(rest, OPTIONS)
        except NoPlanError as error:
            assert changes.closed and "cannot drive from its start to its end" in str(error)
            return met
        if is_uneventful:
            assert new.plan.makespan_s <= plan.makespan_s + 0.01
        scenario, plan, required = new.scenario, new.plan, required | set(changes.added)
        assert check_plan(scenario, plan, allow_left_out=True) == []
        if SHARED.is_dir():
            assert referee_faults(*servable_part(scenario, plan)) == []
        assert not simulate(scenario, plan).failed
        day = replay_day(scenario, plan)
        assert day.rest is not None and not day.failed
        check_the_past_is_kept(before, day, at_s)
        check_numbers_hold(before, day, at_s)
        check_lanes_have_no_gap(day)
        if scenario.geometry.length_m.all():
            check_nothing_jumps(day)
        assert required - {item.road for item in plan.left_out} <= patrolled(day)
        met.update([activity, *(["lost in flight"] * any(flight.is_lost for flight in day.flights))])
    return met


def patrolled(day):
    """From what the vehicles did, and not from the replay's own account of it."""
    by_drone_only = {task.road for task in day.scenario.tasks if task.drone_only}
    driven = {span.road for crew in day.crews for span in crew.truck_spans} - by_drone_only
    return driven | {road for flight in day.flights for road in flight.patrolled}


def check_the_past_is_kept(before, day, at_s):
    for time_s in np.linspace(0, min(at_s, before.finish_s, day.finish_s), 12)[:-1] * 0.9993:
        for truck in range(len(day.crews)):
            old, new = before.state_at(time_s, truck), day.state_at(time_s, truck)
            for was, now in zip((old.truck, *old.drones), (new.truck, *new.drones), strict=True):
                assert time_s == 0 or math.dist(was.xy, now.xy) < 0.5


def check_numbers_hold(before, day, at_s):
    """What has taken off keeps its number, no two sorties share one, and an old number stays with its drone."""
    old, new = ({each.number_of(flight.sortie): flight for flight in each.flights} for each in (before, day))
    assert len(new) == len(day.flights)
    assert day.course.numbers[: len(day.rest.plan.sorties)] == day.rest.course.numbers
    for number, flight in old.items():
        if flight.takeoff_s < at_s - 0.01:
            assert new[number].takeoff_s == pytest.approx(flight.takeoff_s, abs=0.02)
        if number in new:
            assert (new[number].vehicle, new[number].launch_node) == (flight.vehicle, flight.launch_node)


def check_lanes_have_no_gap(day):
    for spans in day.lanes.values():
        assert (spans[0].start_s, spans[-1].end_s) == pytest.approx((0, day.finish_s), abs=0.02)
        assert all(abs(one.end_s - other.start_s) < 0.02 for one, other in pairwise(spans))


def check_nothing_jumps(day):
    """A road's stated length may be far less than its drawn one, so speeds on the map can be high."""
    for track in (*(crew.truck_track for crew in day.crews), *(flight.track for flight in day.flights)):
        steps_m, steps_s = np.hypot(*np.diff(track.xy, axis=0).T), np.diff(track.times)
        assert (steps_s >= 0).all() and (steps_m <= 0.5 + 2000 * steps_s).all()
    for flight in day.flights:
        truck = day.crews[flight.truck].truck_track
        if day.plan.sorties[flight.sortie].launch_stop is not None:
            assert math.dist(truck.position(flight.takeoff_s), flight.track.xy[0]) < 0.5
        if not flight.is_lost:
            assert math.dist(truck.position(flight.end_s), flight.track.xy[-1]) < 0.5


if __name__ == "__main__":
    total = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        try:
            total += follow_a_day(seed)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"seed {seed}: {error!r:.200} in {place.name}: {place.line:.90}")
    print(*(f"{kind}: {times}" for kind, times in total.most_common()), sep=", ")
