import csv

import pytest
from msgspec.structs import replace

from core.model.files import save_plan, save_scenario
from core.model.plan import LeftOut
from tests.sim.harbour import PLAN, SCENARIO, with_fleet


@pytest.fixture
def simulate(cli, tmp_path):
    def run(*flags, scenario=SCENARIO, plan=PLAN):
        save_scenario(scenario, tmp_path / "harbour.json")
        save_plan(plan, tmp_path / "plan.json")
        return cli("simulate", tmp_path / "harbour.json", tmp_path / "plan.json", *flags)

    return run


def test_it_prints_the_finish_time_and_each_margin(simulate):
    status, out, _ = simulate()
    assert status == 0 and out.startswith("Finish time: 0:11:00 (660.00 s), as planned")
    assert all(f"left ({margin}.00 s)" in out for margin in (60, 180, 120))


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--truck-delay 20", 0, "Warning: the reserve is used on 1 sortie"),
        ("--truck-delay 50", 1, "The replay fails at 0:05:10"),
        ("--truck-delay 50", 1, "Not patrolled: Pier Rd (road rs)."),
        ("--hold-up 0:01:10 15", 0, "0:00:15 late"),
        ("--wind 43.2 270", 1, "Drone 2 runs out"),
        ("--battery 70 --weak-drone 2", 0, "Drone 2's battery at 70%"),
        ("--battery 70", 1, "0:03:40 Drone 1 runs out"),
        ("--stress 50 --traffic 0 --seed 3", 0, "No drone runs out in 50 runs."),
        ("--stress 5 --truck-delay 1", 0, "is recovered.\n\nStress test, on top of the what-if:"),
        ("--stress", 0, "would cover the delays in 95% of the runs"),
    ],
)
def test_what_if_and_stress_flags(simulate, flags, status, words):
    found, out, _ = simulate(*flags.split())
    assert found == status and words in out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--truck-delay nan", "delay"),
        ("--truck-delay -5", "delay"),
        ("--hold-up 12:40 60", "h:mm:ss"),
        ("--wind 80 0", "grounds drones"),
        ("--battery 50 --weak-drone 0", "no drone 0"),
        ("--weak-drone 1", "needs --battery"),
        ("--stress 0", "number of runs"),
        ("--stress --seed -1", "seed"),
        ("--traffic 10", "add --stress"),
        ("--events no/such/folder.csv", "does not exist"),
    ],
)
def test_bad_flags_are_refused_with_the_cause(simulate, flags, cause):
    status, out, err = simulate(*flags.split())
    assert (status, out) == (2, "") and cause in err


def test_a_plan_that_breaks_a_rule_fails_even_if_every_drone_comes_home(simulate):
    status, out, _ = simulate(scenario=with_fleet(reserve_s=100))
    assert status == 1 and "The plan is not valid" in out and "past the limit of 200 s" in out


def test_a_plan_that_does_not_fit_is_explained(simulate):
    status, out, err = simulate(scenario=with_fleet(drones=1))
    assert (status, out) == (1, "") and "cannot be replayed" in err and "uses drone 2" in err


def test_an_outdated_plan_is_flagged(simulate):
    assert "has changed since" in simulate(plan=replace(PLAN, scenario_digest="other"))[1]


def test_the_event_table_has_times_places_and_sentences(simulate, tmp_path):
    simulate("--events", tmp_path / "events.csv")
    rows = list(csv.DictReader((tmp_path / "events.csv").read_text(encoding="utf-8-sig").splitlines()))
    landings = [(row["time_s"], row["vehicle"], row["x"]) for row in rows if row["event"] == "landing"]
    assert landings == [("250.0", "Drone 1", "2400.0"), ("430.0", "Drone 1", "1200.0"), ("640.0", "Drone 2", "0.0")]
    assert rows[-1]["text"] == "Truck finishes at the depot"


def test_a_partial_plan_is_not_passed_as_valid_and_its_table_says_what_is_left_out(simulate, tmp_path):
    plan = replace(PLAN, sorties=PLAN.sorties[:2], left_out=(LeftOut(road="ut", reason="too far"),))
    status, out, _ = simulate("--events", tmp_path / "events.csv", plan=plan)
    words = "The plan leaves out Dune Path (road ut): too far"
    assert status == 1 and words in out and words in (tmp_path / "events.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize("name", ["harbour.json", "plan.json"])
def test_the_event_table_does_not_overwrite_an_input(simulate, tmp_path, name):
    status, _, err = simulate("--events", tmp_path / name)
    assert status == 2 and "one of the input files" in err
    assert (tmp_path / name).read_bytes().startswith(b"{")


def test_a_missing_input_is_named_when_the_event_table_exists(cli, tmp_path):
    (tmp_path / "events.csv").write_text("old")
    status, _, err = cli("simulate", tmp_path / "no.json", tmp_path / "plan.json", "--events", tmp_path / "events.csv")
    assert status == 2 and "no.json: cannot be read" in err


def test_neither_the_first_line_nor_the_last_reassures_about_a_bad_plan(simulate):
    assert simulate("--battery", "70")[1].splitlines()[0].endswith("but the replay fails")
    assert "past the limit" in simulate(scenario=with_fleet(reserve_s=100))[1].splitlines()[-1]
