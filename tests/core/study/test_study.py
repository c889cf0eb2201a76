import csv
import multiprocessing
from dataclasses import replace as changed
from itertools import pairwise
from threading import Event

import pytest
from msgspec.structs import replace

from core.errors import InputError
from core.generator import generate_scenario
from core.model.fleet import Fleet, Truck, Wind
from core.search.options import ALGORITHMS, SearchOptions
from core.search.solver import solve
from core.study import report, runner
from core.study.design import Design
from core.study.report import describe_roughly, findings
from core.study.results import Results, Run
from core.study.runner import run_study
from core.study.settings import SETTINGS, refitted
from core.validation import check_plan, is_outdated
from tests.shared_data import needs_shared, referee_faults
from tests.sim.harbour import PLAN, SCENARIO

TOWN = generate_scenario(nodes=30, roads=48, tasks=14, block_m=1500, fleet=Fleet(max_flight_s=900, launch_s=20))


def sweep(setting, values, **fields):
    fields = {"instances": {"town": TOWN}, "algorithms": ("lns-sa",), "runs": 2, "iterations": 600} | fields
    return Design(setting=SETTINGS[setting], values=values, **fields)


def made_up(design, times, fraction=1.0):
    """Results in which each case's runs took these times."""
    runs = [
        Run(
            case=case,
            seed=seed,
            plan=replace(PLAN, makespan_s=time),
            search_s=seed + 1,
            curve=((seed + 1, 2 * time), (9, time)),
        )
        for case, each in zip(design.cases, times, strict=False)
        for seed, time in enumerate(each)
    ]
    return Results(design=design, runs=tuple(runs), fraction=fraction)


@pytest.fixture(scope="module")
def comparison():
    design = Design(
        instances={"town": TOWN}, algorithms=ALGORITHMS, runs=2, seed=5, iterations=3000, paper_iterations=60
    )
    return run_study(design)


def test_each_run_of_a_comparison_is_what_solve_gives_with_that_seed(comparison):
    assert comparison.is_complete
    assert len(comparison.runs) == 10
    for run in comparison.runs:
        iterations = 3000 if run.case.algorithm == "lns-sa" else 60
        options = SearchOptions(algorithm=run.case.algorithm, iterations=iterations, seed=run.seed, threads=1)
        assert run.plan == solve(TOWN, options)
        assert run.curve[-1][1] == run.plan.makespan_s
        assert len(run.curve) > 2
    assert not multiprocessing.active_children()


@needs_shared
def test_the_referee_accepts_every_algorithms_plans(comparison):
    assert not [fault for run in comparison.runs for fault in referee_faults(TOWN, run.plan)]


@pytest.mark.parametrize(
    ("setting", "values"),
    [
        ("drones", (1, 2, 3, 4, 5, 6)),
        ("trucks", (1, 2, 3, 4)),
        ("flight-time", (15, 15.1, 15.2, 20)),
        ("drone-speed", (35, 35.1, 35.2, 50)),
        ("truck-speed", (30, 30.1, 30.2, 40)),
    ],
)
@pytest.mark.usefixtures("without_trucks_alone")
def test_more_of_a_setting_never_shows_a_longer_patrol_however_short_the_search(setting, values):
    results = run_study(sweep(setting, values, runs=3))
    for seed in range(3):
        runs = sorted((run for run in results.runs if run.seed == seed), key=lambda run: run.case)
        times = [run.plan.makespan_s for run in runs]
        assert len(times) == len(values)
        assert all(later <= earlier for earlier, later in pairwise(times))
        assert times[-1] < times[0]
    for case, summary in results.summaries.items():
        scenario = results.design.scenario(case)
        assert check_plan(scenario, summary.best) == []
        assert not is_outdated(scenario, summary.best)


def test_a_sweep_starts_from_the_plan_in_hand_where_that_is_valid(monkeypatch):
    starts = []
    monkeypatch.setattr(runner, "solve", lambda _, options, **__: starts.append(options.start) or slow)
    slow = replace(PLAN, makespan_s=9000)
    run_study(sweep("drones", (1, 2), instances={"harbour": SCENARIO}, runs=1, known_plan=PLAN))
    assert starts[:2] == [None, PLAN]  # it needs both drones


def test_a_value_with_no_plan_is_reported_and_the_rest_go_on():
    results = run_study(sweep("drones", (0, 1)))
    assert findings(results) == ["There is no plan with 0 drones: nothing can serve 3 patrol roads."]
    assert [row[3] == "no plan" for row in report.rows(results).values()] == [True, False]


def test_a_stopped_study_keeps_the_runs_that_ended_and_no_other():
    stop = Event()
    design = Design(instances={"town": TOWN}, algorithms=("lns-sa",), runs=500, iterations=30_000)
    results = run_study(design, on_progress=lambda so_far: so_far.runs and stop.set(), stop=stop)
    assert 0 < len(results.runs) < 500
    assert {run.curve[-1][0] >= 30_000 for run in results.runs} == {True}
    assert "of the study has run" in findings(results)[0]


def test_a_fault_in_one_search_ends_the_study(monkeypatch):
    monkeypatch.setattr(runner, "solve", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run_study(sweep("drones", (1, 2)))


def test_figures_match_a_hand_calculation(tmp_path):
    design = Design(instances={"=town": TOWN}, algorithms=("lns-sa", "paper-sa"), runs=3)
    results = made_up(design, [(3000, 3600, 4200), (4500, 4500)])
    assert list(report.rows(results).values()) == [
        ["lns-sa", "3", "0:50:00", "1:00:00", "0:10:00", "2.000 s", "0.0%"],
        ["paper-sa", "2", "1:15:00", "1:15:00", "0:00:00", "1.500 s", "25.0%"],
    ]
    assert findings(results) == [
        "lns-sa finds the shortest patrols.",
        "On average they are 25.0% longer with paper-sa.",
    ]
    assert [list(axis) for axis in results.summaries[design.cases[0]].mean_curve()] == [[3, 9], [7200, 3600]]
    report.save_csv(results, tmp_path / "study.csv")
    _, second = csv.DictReader((tmp_path / "study.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [second[name] for name in ("scenario", "gap_percent", "seed_1_s", "seed_2_s")] == [
        "'=town",
        "25.0",
        "4500",
        "",
    ]


def test_the_answer_is_given_in_words():
    results = made_up(sweep("drones", (1, 3, 4, 5, 6)), [(9000,), (3480,), (3300,), (3280,), (3280,)])
    assert findings(results) == [
        "Going from 1 to 3 drones saves 1 hour 32 minutes (2:30:00 to 0:58:00).",
        "A fourth drone saves 3 minutes (0:58:00 to 0:55:00).",
        "A fifth drone saves 20 seconds (0:55:00 to 0:54:40).",
        "A sixth drone saves nothing.",
        "With 4 drones, the patrol is within 2% of the shortest found.",
    ]
    assert [describe_roughly(59.7), describe_roughly(3599)] == ["1 minute", "1 hour"]


def test_in_an_unfinished_sweep_a_better_plan_from_below_counts_but_the_papers_noise_shows():
    design = sweep("drones", (2, 3), instances={"harbour": SCENARIO}, algorithms=("lns-sa", "paper-sa"))
    results = made_up(design, [(660,), (700,), (690,), (760,)], fraction=0.5)
    assert [summary.best.makespan_s for summary in results.summaries.values()] == [660, 700, 660, 760]
    paper_alone = made_up(changed(design, algorithms=("paper-sa",)), [(700,), (760,)])
    assert "1 minute more, which is chance" in findings(paper_alone)[0]


@pytest.mark.parametrize(
    ("setting", "values", "fields", "words"),
    [
        ("drones", (2, 2), {}, "two different values"),
        ("drones", (1, 1.5), {}, "whole numbers"),
        ("drones", (1, float("inf")), {}, "whole numbers"),
        ("drones", (1, 900), {}, "cannot sweep to 900 drones"),
        ("trucks", (0, 1), {}, "at least one truck"),
        ("trucks", (1, 2.5), {}, "trucks come in whole numbers"),
        ("trucks", (1, 1e12), {}, "more than the limit of 64"),
        ("truck-speed", (0, 10), {}, "truck speed 0 km/h"),
        ("flight-time", (0.1, 9), {"instances": {"harbour": SCENARIO}}, "reserve"),
        ("drones", (1, 2), {"runs": 0}, "number of runs"),
        ("drones", (1, 2), {"algorithms": ()}, "at least one algorithm"),
        ("drones", (1, 2), {"instances": {"idle": replace(TOWN, tasks=())}}, "idle has no roads to patrol"),
    ],
)
def test_a_bad_design_is_refused_before_any_search(setting, values, fields, words):
    with pytest.raises(InputError, match=words):
        sweep(setting, values, **fields)


@pytest.mark.parametrize(
    "fleet", [Fleet(), Fleet(drones=64, truck_speed_kmh=1.23456, max_flight_s=1000, reserve_s=1000)]
)
@pytest.mark.parametrize("setting", SETTINGS.values(), ids=SETTINGS)
def test_the_usual_values_can_be_swept(fleet, setting):
    fleet = replace(fleet, batteries=3) if setting.is_supply else fleet
    town = replace(TOWN, fleet=fleet)
    design = sweep(setting.name, setting.usual_values(town), instances={"town": town})
    assert (fleet in [design.scenario(case).fleet for case in design.cases]) or fleet != Fleet()
    assert len(design.values) >= 2


def test_no_usual_speed_is_one_that_the_wind_grounds():
    windy = replace(TOWN, wind=Wind(speed_kmh=28, from_deg=0))
    assert SETTINGS["drone-speed"].usual_values(windy) == (30, 35, 40, 45)


def two_crews():
    first, second = (node.id for node in TOWN.nodes[:2])
    trucks = Truck(name="North", start=first, end=second, start_s=60, drones=1), Truck(start=second, drones=4)
    return replace(TOWN, trucks=trucks, tasks=(replace(TOWN.tasks[0], truck=1), *TOWN.tasks[1:]))


def test_a_sweep_of_drones_gives_every_truck_that_many():
    assert [crew.drones for crew in SETTINGS["drones"].apply(two_crews(), 2).crews] == [2, 2]


def test_a_sweep_of_trucks_drops_the_last_and_adds_ones_like_the_first():
    town = two_crews()
    one, two, three = (SETTINGS["trucks"].apply(town, trucks) for trucks in (1, 2, 3))
    assert (one.crews, one.tasks[0].truck, two) == (town.crews[:1], None, town)
    assert three.crews[2] == town.crews[0]._replace(name="Truck 3", end=town.crews[0].start)


def test_a_plan_passes_to_more_trucks_with_the_new_ones_at_home():
    three = SETTINGS["trucks"].apply(SCENARIO, 3)
    plan = refitted(PLAN, three)
    assert [len(route.stops) for route in plan.trucks] == [len(PLAN.stops), 1, 1]
    assert check_plan(three, plan) == []
    assert refitted(plan, SCENARIO) == PLAN


def test_a_shorter_plan_from_below_does_not_count_where_it_breaks_a_rule():
    bound = replace(SCENARIO, trucks=(Truck(), Truck()), tasks=[replace(task, truck=1) for task in SCENARIO.tasks])
    results = made_up(sweep("trucks", (1, 2), instances={"harbour": bound}), [(660,), (780,)])
    assert [summary.best.makespan_s for summary in results.summaries.values()] == [660, 780]
    assert "A second truck takes 2 minutes more: the shorter plan would break a rule there." in findings(results)


def test_algorithms_that_refuse_are_named_once_with_their_reason():
    design = sweep("trucks", (1, 2, 3), algorithms=("lns-sa", "paper-sa", "paper-vns"), paper_iterations=5)
    runs = tuple(runner.Searches(design).run(case, 0, design.options(case, 0)) for case in design.cases)
    refusal, saving, *_ = findings(Results(design=design, runs=runs, fraction=1))
    assert refusal.startswith("There is no plan by paper-sa or paper-vns with 2 trucks or 3 trucks: the algorithm")
    assert "several trucks" in refusal and saving.startswith("A second truck saves")
