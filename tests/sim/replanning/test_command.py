"""The `replan` command on the harbour patrol. Drone 1 is over Ridge Way from 60 s to 180 s."""

import pytest

from core import load_plan, load_scenario, save_plan, save_scenario
from core.model.fleet import Aloft, Grounded
from tests.sim.harbour import PLAN, SCENARIO, TWO_CREWS, TWO_CREWS_PLAN, with_sortie


@pytest.fixture
def replan(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*flags, scenario=SCENARIO, plan=PLAN):
        save_scenario(scenario, "day.json")
        save_plan(plan, "day.plan.json")
        files = "day.json", "day.plan.json", "--rest", "rest.json", "-o", "rest.plan.json"
        return cli("replan", *files, "--iterations", 1500, "--threads", 1, *flags)

    return run


def written():
    return load_scenario("rest.json"), load_plan("rest.plan.json")


def test_each_vehicle_finishes_its_road_and_the_end_is_no_later(replan, cli):
    assert replan("--at", "0:02:00")[0] == 0
    rest, plan = written()
    crew = rest.crews[0]
    assert (crew.start, crew.start_s, crew.came_by, crew.end) == ("b", 130, "ab", "a")
    assert crew.aloft == (Aloft(drone=0, node="q", at_s=180, land_by_s=280),)
    assert list(rest.task_by_road) == ["rs", "ut"] and plan.makespan_s <= PLAN.makespan_s
    assert cli("check", "rest.json", "rest.plan.json")[0] == 0


def test_a_lost_drone_leaves_its_road_undone(replan):
    assert replan("--at", 120, "--lose-drone", 1)[0] == 0
    rest, plan = written()
    assert (rest.crews[0].aloft, rest.crews[0].grounded) == ((), (Grounded(drone=0),))
    assert sorted((s.drone, p.road) for s in plan.sorties for p in s.patrols) == [(1, "pq"), (1, "rs"), (1, "ut")]


def test_a_recalled_drone_lands_and_flies_no_more(replan):
    assert replan("--at", 120, "--recall-drone", 1)[0] == 0
    assert [(s.launch_stop, s.patrols) for s in written()[1].sorties if s.drone == 0] == [(None, ())]


@pytest.mark.parametrize(("road", "soonest_s"), [("bc", 130 + 10 + 60), ("pq", 180 + 120)])
def test_an_urgent_road_is_due_five_minutes_after_its_soonest(replan, road, soonest_s):
    assert replan("--at", 120, "--add", road)[0] == 0
    assert written()[0].task_by_road[road].due_s == soonest_s + 300


def test_a_closed_road_is_not_entered(replan):
    assert replan("--at", 460, "--close", "bc")[0] == 0
    rest, plan = written()
    assert rest.road_by_id["bc"].closed and "bc" not in {stop.road for stop in plan.stops}


def test_a_late_truck_sets_off_when_its_hold_up_ends(replan):
    assert replan("--at", 5, "--hold-up", 0, 600)[0] == 0
    assert written()[0].crews[0].start_s == 600


def test_a_drone_that_is_saved_on_its_last_seconds_is_not_called_safe(replan):
    """It needs 60 s from c to the truck at b, and lands at 290 s of its 300."""
    status, printed, _ = replan("--at", 185, "--truck-delay", 50, "--battery", 290 / 3)
    assert status == 0 and "Drone 1 needs its reserve" in printed and "planned to land with 3% of" in printed


def test_a_drone_is_named_by_its_truck(replan):
    assert replan("--at", 50, "--lose-drone", "2:1", scenario=TWO_CREWS, plan=TWO_CREWS_PLAN)[0] == 0
    assert [crew.grounded for crew in written()[0].crews] == [(), (Grounded(drone=0),)]


@pytest.mark.parametrize(
    ("flags", "plan", "status", "words"),
    [
        (["--lose-drone", 3], PLAN, 2, "there is no drone 3: the truck carries 2"),
        (["--lose-drone", "2:1"], PLAN, 2, "there is no truck 2"),
        (["--lose-drone", 0], PLAN, 2, "both count from 1"),
        (["--lose-drone", 1, "--recall-drone", 1], PLAN, 2, "both lost and recalled"),
        (["--close", "zz"], PLAN, 2, "cannot close road 'zz'"),
        (["--rest", "day.json"], PLAN, 2, "day.json"),
        (["--rest", "rest.plan.json"], PLAN, 2, "a file of their own"),
        (["--lose-drone", 1, "--lose-drone", 2], PLAN, 1, "--skip-impossible"),
        ([], with_sortie(0, landing_s=20), 1, "is not a valid plan"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(replan, tmp_path, flags, plan, status, words):
    found, _, errors = replan("--at", 120, *flags, plan=plan)
    assert found == status and words in errors
    assert not list(tmp_path.glob("rest*")) and load_scenario("day.json") == SCENARIO


def test_a_truck_that_is_late_while_parked_sets_off_ten_minutes_after_it_was_due_to(replan):
    """It was due to leave c at 310 s."""
    assert replan("--at", 260, "--late", "0:10:00")[0] == 0
    assert written()[0].crews[0].start_s == 310 + 600


def test_late_needs_to_know_the_truck_and_is_a_hold_up_of_its_own(replan):
    assert "needs --crew" in replan("--at", 9, "--late", 60, scenario=TWO_CREWS, plan=TWO_CREWS_PLAN)[2]
    assert "cannot go with --hold-up" in replan("--at", 9, "--late", 60, "--hold-up", 0, 5)[2]
    assert replan("--at", 9, "--late", 60, "--crew", 2, scenario=TWO_CREWS, plan=TWO_CREWS_PLAN)[0] == 0
    assert [crew.start_s for crew in written()[0].crews] == [10, 110 + 60]
