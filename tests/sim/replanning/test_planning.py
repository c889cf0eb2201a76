from msgspec.structs import replace

from core import SearchOptions, solve
from core.generator.streets import generate_scenario
from core.search.decomposition.sizes import Sizes
from sim import simulate
from sim.replanning import planning
from sim.replanning.changes import Changes
from sim.replanning.day import replay_day
from sim.replanning.rest import ExecutionState
from sim.replay.timeline import Vehicle
from tests.sim.harbour import PLAN, SCENARIO

HASTY = SearchOptions(iterations=1, threads=1, steady=True)


def test_an_urgent_road_at_the_end_of_the_trucks_day_does_not_throw_the_old_plan_away():
    town = generate_scenario(nodes=100, roads=160, tasks=80, seed=1)
    plan = solve(town, SearchOptions(iterations=20_000, threads=1))
    road = [patrol.road for patrol in simulate(town, plan).coverage if patrol.drone is None][-2]
    rest = ExecutionState.of(town, plan).rest_at(0, Changes(added=(road,)))
    new = planning.plan_rest(rest, HASTY)
    before, after = ([{patrol.road for patrol in s.patrols} for s in each.sorties] for each in (plan, new.plan))
    assert not new.notes and any(old <= now for old in before for now in after if len(old) > 3)


def test_a_district_is_planned_afresh_only_if_that_is_clearly_sooner(monkeypatch):
    rest = ExecutionState.of(SCENARIO, PLAN).rest_at(120, Changes(lost=(Vehicle(0, 0),)))
    monkeypatch.setattr(planning, "SIZES", Sizes(whole=2))
    for afresh_s, taken_s in ((990, 1000), (900, 900)):
        found = {True: replace(PLAN, makespan_s=1000), False: replace(PLAN, makespan_s=afresh_s)}
        monkeypatch.setattr(planning, "solve", lambda _, options, found=found, **__: found[bool(options.start)])
        assert planning.plan_rest(rest, HASTY).plan.makespan_s == taken_s


def test_the_replay_shows_the_rest_alone_once_an_edit_has_cut_off_its_past():
    new = planning.plan_rest(ExecutionState.of(SCENARIO, PLAN).rest_at(200), HASTY)
    edited = replace(new.scenario, roads=tuple(road for road in SCENARIO.roads if road.id != "pq"))
    assert replay_day(new.scenario, new.plan).replans_s == [200]
    assert not replay_day(edited, new.plan).replans_s
