import csv
from dataclasses import replace as changed

import pytest
from msgspec.structs import replace
from PIL import Image

from core.generator import generate_scenario
from core.model.files import save_scenario
from core.study import paper, runner
from core.study.design import Design
from core.study.results import Results, Run
from core.study.runner import Searches
from tests.sim.harbour import PLAN

TOWN = generate_scenario(nodes=20, roads=30, tasks=8, block_m=1200)


@pytest.fixture
def town(tmp_path):
    save_scenario(TOWN, tmp_path / "town.json")
    return tmp_path / "town.json"


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_a_sweep_prints_its_answer_and_saves_it(cli, town, tmp_path, qapp):
    flags = "--values", 1, 2, "--iterations", 6000, "--csv", tmp_path / "s.csv", "--png", tmp_path / "s.png"
    status, out, _ = cli("study", "sweep", town, *flags)
    assert status == 0
    assert "A second drone saves" in out
    one, two = table(tmp_path / "s.csv")
    assert (one["drones"], two["drones"]) == ("1", "2")
    assert float(two["best_s"]) < float(one["best_s"])
    with Image.open(tmp_path / "s.png") as chart:
        assert (0x2B, 0x83, 0xC6) in [colour for _, colour in chart.getcolors(10**6)]


def test_a_scenario_that_has_no_plan_fails_and_names_the_roads(cli, town):
    save_scenario(replace(TOWN, fleet=replace(TOWN.fleet, drones=0)), town)
    status, out, _ = cli("study", "compare", town, "--algorithms", "lns-sa", "--runs", 1)
    assert status == 1
    assert "it is drone-only, and the truck carries no drones" in out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--csv", "missing/folder/s.csv"), "does not exist"),
        (("--values", 3), "two different"),
        (("--seconds", -1), "seconds"),
    ],
)
def test_a_bad_request_is_refused(cli, town, flags, words):
    status, out, error = cli("study", "sweep", town, *flags)
    assert (status, out) == (2, "")
    assert words in error


def test_the_papers_design_has_its_sizes():
    designs = paper.paper_designs()
    assert [len(design.cases) * design.runs for design in designs.values()] == [
        27 * 5 * 10,
        3 * 5 * 5 * 10,
        3 * 5 * 5 * 10,
        2 * 5 * 5 * 10,
        2 * 5 * 5 * 10,
    ]
    assert (designs["drone-speed"].values, designs["drones"].values) == ((25, 30, 35, 40, 45), (2, 3, 4, 5, 6))


def test_in_the_papers_town_some_roads_are_drone_only_and_more_drones_finish_sooner():
    design = paper.paper_designs(runs=1, iterations=9000)["town-drones"]
    town = design.instances["town_40"]
    assert sum(task.drone_only for task in town.tasks) == 8
    results = runner.run_study(changed(design, instances={"town": town}, algorithms=("lns-sa",), values=(2, 6)))
    headings, (*_, with_two, with_six, _, _) = paper.summary_table(results)
    assert headings[-2] == "Saved (min)"
    assert float(with_six) < 0.8 * float(with_two)


def test_the_lead_is_reckoned_so_that_table_4_gives_the_papers_gap():
    hours = {
        "paper-lns-sa": (10.0714, 10.665, 11.8067, 14.5617, 12.1306, 11.5593, 13.3425, 15.3091, 16.4684),
        "paper-sa": (11.1154, 10.6915, 12.7155, 16.8716, 12.6276, 12.0499, 14.8979, 16.9169, 16.5547),
    }
    design = Design(instances={f"C1_{i}": TOWN for i in range(9)}, algorithms=tuple(hours), runs=1)
    runs = tuple(
        Run(case=case, seed=0, plan=replace(PLAN, makespan_s=3600 * hours[case.algorithm][int(case.instance[-1])]))
        for case in design.cases
    )
    assert paper.summary_table(Results(design=design, runs=runs, fraction=1))[2][4:] == ["+7.2%", "9 of 9"]


def test_one_command_reruns_the_comparison_and_both_sweeps_at_both_scales(cli, tmp_path, monkeypatch, qapp):
    monkeypatch.setattr(runner, "SearchesInProcesses", lambda design, _: Searches(design))  # quicker to start
    monkeypatch.setattr(paper, "PRESETS", ["C2_E1_A"])
    monkeypatch.setattr(paper, "_SWEPT_INSTANCES", ["C2_E1_A"])
    monkeypatch.setattr(paper, "_TOWN_TASKS", [5])
    monkeypatch.setattr(paper, "_SWEEPS", {"drone-speed": (25, 45), "drones": (2, 3)})
    status, out, _ = cli("study", "paper", "-o", tmp_path / "rerun", "--runs", 1, "--iterations", 300)
    assert status == 0
    assert "Lead of paper-lns-sa" in out
    assert (out.count("Saved (h)"), out.count("Saved (min)")) == (2, 2)
    rows = {path.stem: len(table(path)) for path in (tmp_path / "rerun").glob("*.csv")}
    assert rows == {"algorithms": 5, "drone-speed": 10, "drones": 10, "town-drone-speed": 10, "town-drones": 10}
    assert {path.stem for path in (tmp_path / "rerun").glob("*.png")} == rows.keys()
