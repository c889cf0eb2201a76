import threading
from types import SimpleNamespace

import numpy as np
import pytest
from msgspec.structs import replace

from core.errors import CancelledError, InputError, NoPlanError
from core.feasibility.diagnosis import TravelModel
from core.generator import generate_scenario
from core.model.fleet import Fleet
from core.model.scenario import Scenario
from core.search import control
from core.search.annealing.engine import Engine
from core.search.construction.warm_start import warm_start
from core.search.decoding.earliest import Operation
from core.search.decoding.schedule import schedule
from core.search.kernels.state.workspace import FLY
from core.search.options import ALGORITHMS, SearchOptions
from core.search.problem import sites
from core.search.problem.data import ProblemData, VehicleShift
from core.search.solver import solve
from core.validation import check_plan, is_outdated
from tests.core.builders import RING, SQUARE, box, road, scenario

TOWN = generate_scenario(nodes=60, roads=95, tasks=25, seed=3)


def plan_for(town, **options):
    plan = solve(town, SearchOptions(**{"iterations": 20_000, "threads": 1} | options))
    assert check_plan(town, plan, allow_left_out=True) == []
    return plan


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("town", "makespan_s"),
    [
        pytest.param(scenario(SQUARE, RING), 0, id="no tasks"),
        pytest.param(scenario(SQUARE, RING, "ab", drones=0), 200, id="one task, no drones"),
        pytest.param(scenario(SQUARE, [road("ab", oneway=True), *RING[1:]], "ab", drones=0), 400, id="one-way"),
        pytest.param(scenario(SQUARE, ["bc"], "bc"), 200 + 100 * 2**0.5, id="a depot with no road"),
        pytest.param(scenario(SQUARE, [road("aa", length_m=0)], "aa"), 0, id="a loop of no length"),
    ],
)
def test_the_smallest_cases(town, makespan_s, algorithm):
    assert plan_for(town, algorithm=algorithm, iterations=300).makespan_s == pytest.approx(makespan_s)


def test_every_task_drone_only():
    plan = plan_for(scenario(SQUARE, RING, drone_only="ab bc cd da", drones=2))
    assert plan.makespan_s == pytest.approx(200 + 100 * 2**0.5)
    assert sum(len(sortie.patrols) for sortie in plan.sorties) == 4


def test_handling_and_battery_swaps_take_their_time():
    times = {"launch_s": 10, "recovery_s": 20, "swap_s": 50, "max_roads_per_sortie": 1}
    plan = plan_for(scenario(SQUARE, [road("ab", closed=True), road("da", closed=True)], "ab da", **times))
    assert plan.makespan_s == pytest.approx(2 * (10 + 200 + 20) + 50)


def test_a_drone_flies_round_a_zone():
    town = scenario(SQUARE, ["bc"], "bc", zones=[box("yard", 400, -300, 600, 100)])
    out_m = 2 * (400**2 + 100**2) ** 0.5 + 200
    assert plan_for(town).makespan_s == pytest.approx((out_m + 1000 + 1000 * 2**0.5) / 10)


def test_an_impossible_task_is_named_and_can_be_left_out():
    town = scenario(SQUARE, [*RING[:3], road("da", length_m=31_000, name="Dyke Road")], "ab", drone_only="da")
    with pytest.raises(NoPlanError, match=r"Dyke Road.*31\.0 km long, and a flight covers 10\.0 km"):
        plan_for(town)
    plan = plan_for(town, skip_impossible=True)
    assert [item.road for item in plan.left_out] == ["da"]
    assert "leaves out Dyke Road" in check_plan(town, plan)[0]


def test_an_empty_scenario_gets_a_reason():
    with pytest.raises(NoPlanError, match="no junctions"):
        solve(Scenario(depot="", nodes=(), roads=(), tasks=()))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_seed_and_a_thread_count_fix_the_plan(algorithm):
    options = {"algorithm": algorithm, "iterations": 8_000 if algorithm == "lns-sa" else 150, "threads": 3}
    watched = solve(TOWN, SearchOptions(seed=5, **options), on_progress=lambda _: None)
    assert watched == plan_for(TOWN, seed=5, **options) != plan_for(TOWN, seed=6, **options)


def test_the_default_beats_the_truck_alone_and_the_papers_algorithms_improve_on_their_start():
    ours = plan_for(TOWN)
    assert ours.makespan_s < 0.6 * ours.truck_alone_s
    for algorithm in ALGORITHMS[1:]:
        start, found = (plan_for(TOWN, algorithm=algorithm, iterations=n).makespan_s for n in (0, 1000))
        assert ours.makespan_s < found < start


def test_the_truck_alone_time_counts_drone_only_roads_and_says_what_it_misses():
    plan = plan_for(scenario(SQUARE, ["ab", road("cd")], "cd", drone_only="ab"))
    assert (plan.truck_alone_s, plan.truck_alone_misses) == (200, 1)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_never_worse_than_a_valid_start(algorithm):
    start = plan_for(TOWN, iterations=100_000)
    assert plan_for(TOWN, algorithm=algorithm, iterations=20, start=start).makespan_s <= start.makespan_s


def test_an_edit_keeps_the_sorties_that_still_hold():
    start = plan_for(TOWN, iterations=100_000)
    shut = start.sorties[0].patrols[0].road
    edited = replace(TOWN, tasks=tuple(task for task in TOWN.tasks if task.road != shut))
    engine = Engine(ProblemData(TravelModel(edited), edited.tasks), np.random.default_rng(0))
    kept = warm_start(engine, start)
    flown = [patrol.road for sortie in start.sorties for patrol in sortie.patrols]
    assert [edited.tasks[job].road for job in kept["subject"][kept["action"] == FLY]] == flown[1:]
    plan = plan_for(edited, iterations=0, start=start)
    assert is_outdated(edited, start) and not is_outdated(edited, plan)
    assert plan.makespan_s <= start.makespan_s + 1e-6


@pytest.mark.parametrize(
    "edited",
    [
        replace(TOWN, fleet=Fleet(drones=1, max_flight_s=1500, max_roads_per_sortie=2, launch_s=30)),
        replace(TOWN, roads=tuple(replace(r, closed=i % 7 == 0) for i, r in enumerate(TOWN.roads))),
        replace(TOWN, nodes=tuple(replace(n, no_stop=i % 2 == 0) for i, n in enumerate(TOWN.nodes))),
        generate_scenario(nodes=20, roads=30, tasks=8, seed=4),
    ],
    ids=["smaller fleet", "closed roads", "fewer stops", "another town"],
)
def test_a_start_that_no_longer_holds_is_mended(edited):
    start = plan_for(TOWN)
    assert check_plan(edited, start)
    assert plan_for(edited, start=start, skip_impossible=True).sorties


def test_stop_returns_the_best_plan_so_far():
    stop, reports = threading.Event(), []

    def watch(progress):
        if progress.phase == "searching":
            reports.append(progress)
            if progress.plan:
                stop.set()

    plan = solve(TOWN, SearchOptions(seconds=3600), on_progress=watch, stop=stop)
    assert check_plan(TOWN, plan) == []
    assert plan.makespan_s <= min(report.best_s for report in reports) + 0.01


def test_stop_before_any_plan_is_a_cancellation():
    stop = threading.Event()
    stop.set()
    with pytest.raises(CancelledError):
        solve(TOWN, stop=stop)


def test_with_no_budget_a_small_scenario_stops_early(monkeypatch):
    """On a clock that runs by the iterations alone."""
    reports, spent, spend = [], [], control.Budget.spend
    monkeypatch.setattr(control, "time", SimpleNamespace(perf_counter=lambda: sum(spent) * 1e-6))
    monkeypatch.setattr(control.Budget, "spend", lambda self, count: (spent.append(count), spend(self, count)))
    solve(scenario(SQUARE, RING, "ab cd"), on_progress=reports.append)
    assert reports[-1].fraction < 1


def test_a_network_too_large_for_all_pairs_uses_some_of_its_stops(monkeypatch):
    monkeypatch.setattr(sites, "_MOST_SITES", 0)
    monkeypatch.setattr(sites, "_FEWEST_OPTIONAL", 10)
    plan = plan_for(generate_scenario(nodes=400, roads=650, tasks=20, seed=1))
    assert plan.makespan_s < plan.truck_alone_s


@pytest.mark.parametrize("seed", range(5))
def test_no_road_is_flown_that_the_truck_drives_anyway(seed):
    plan = plan_for(TOWN, iterations=500, seed=seed)
    flown = {patrol.road for sortie in plan.sorties for patrol in sortie.patrols}
    assert flown
    assert all(TOWN.task_by_road[name].drone_only for name in flown & {stop.road for stop in plan.stops})


def test_a_drone_that_saves_nothing_stays_aboard():
    town = scenario(SQUARE, [road("ab", tunnel=True), road("bc", tunnel=True), "cd", "da"], "ab bc cd da", drones=3)
    plan = plan_for(town)
    assert (plan.makespan_s, plan.sorties) == (400, ())


def test_no_more_drones_fly_than_the_plan_needs():
    plan = plan_for(
        scenario(
            {"a": (0, 0), "b": (1000, 0), "c": (2000, 0), "d": (3000, 0), "e": (4000, 0)},
            ["ab", "bc", "cd", "de"],
            "cd",
            drone_only="ab de",
            drones=8,
            max_flight_s=200,
        )
    )
    assert [sortie.drone for sortie in plan.sorties] == [0, 0]


def test_a_launch_is_held_rather_than_left_to_hover():
    """Drone 0 keeps the truck waiting until 500 s, so drone 1, due 50 s on, need not leave before 450 s."""
    halts = [
        Operation(0, True, 0, 0),
        Operation(1, True, 0, 0),
        Operation(0, False, 0, 500),
        Operation(1, False, 50, 100),
    ]
    town = scenario(SQUARE, RING, drones=2)
    shift = VehicleShift(0, town.crews[0], 0, 0)
    assert schedule(halts, shift, town.fleet, 0, minimise_hover=True).times == pytest.approx([0, 450, 500, 550])


@pytest.mark.parametrize(
    "options",
    [{"seconds": -1}, {"seconds": float("nan")}, {"threads": 0}, {"algorithm": "x"}, {"seconds": 1, "iterations": 1}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        SearchOptions(**options)
