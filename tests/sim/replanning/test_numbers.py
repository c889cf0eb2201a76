"""Sortie numbers over a day of the harbour patrol. At 120 s, sortie 1 is in the air, and 2 and 3 are to come."""

import csv
import json

import pytest
from msgspec.structs import replace

from core import SearchOptions, check_plan, load_plan, load_scenario, save_plan, save_scenario
from core.model.numbering import numbered_after, sortie_numbers
from sim.replanning.changes import Changes
from sim.replanning.day import replay_day
from sim.replanning.planning import plan_rest
from sim.replanning.rest import ExecutionState
from sim.replay.timeline import Vehicle
from tests.sim.harbour import PLAN, SCENARIO


def rest_at(at_s, scenario=SCENARIO, plan=PLAN):
    rest = ExecutionState.of(scenario, plan).rest_at(at_s)
    return rest.scenario, rest.remainder


def reversed_sortie(plan, index):
    """Its one road is flown the other way, and the times are left as they are."""
    sortie = plan.sorties[index]
    other = replace(sortie, patrols=(replace(sortie.patrols[0], reverse=not sortie.patrols[0].reverse),))
    return replace(plan, sorties=tuple(other if each is sortie else each for each in plan.sorties))


@pytest.mark.parametrize(("at_s", "numbers"), [(0, (1, 2, 3)), (120, (1, 2, 3)), (320, (2, 3)), (455, (3,))])
def test_a_sortie_keeps_its_number(at_s, numbers):
    scenario, plan = rest_at(at_s)
    assert sortie_numbers(scenario, plan) == numbers
    day = replay_day(scenario, plan)
    assert {day.number_of(flight.sortie): round(flight.takeoff_s) for flight in day.flights} == {1: 10, 2: 310, 3: 460}


def test_a_changed_sortie_gets_a_number_that_no_plan_of_the_day_has_used():
    scenario, plan = rest_at(120)
    plan = reversed_sortie(plan, 2)
    assert sortie_numbers(scenario, plan) == (1, 2, 4)
    scenario, plan = rest_at(320, scenario, plan)
    assert sortie_numbers(scenario, plan) == (2, 4)
    other_drone = replace(plan, sorties=(plan.sorties[0], replace(plan.sorties[1], drone=0)))
    assert sortie_numbers(scenario, other_drone) == (2, 5)


def test_a_flight_that_is_flown_again_is_another_sortie():
    scenario, _ = rest_at(440)
    assert sortie_numbers(scenario, PLAN) == (4, 5, 3)


def test_the_roads_of_a_lost_drone_are_flown_under_new_numbers():
    rest = ExecutionState.of(SCENARIO, PLAN).rest_at(120, Changes(lost=(Vehicle(0, 0),)))
    scenario, plan, _ = plan_rest(rest, SearchOptions(iterations=500, threads=1))
    day = replay_day(scenario, plan)
    numbers = {patrol.road: day.number_of(patrol.sortie) for patrol in day.coverage if patrol.drone is not None}
    assert [day.number_of(flight.sortie) for flight in day.flights if flight.is_lost] == [1]
    assert min(numbers["pq"], numbers["rs"]) > 3


def test_a_rest_that_is_solved_again_uses_no_number_of_the_plan_that_it_replaces(tmp_path):
    scenario, first = rest_at(120)
    second = numbered_after(scenario, first, reversed_sortie(first, 2))
    assert not second.sortie_numbers
    third = numbered_after(scenario, second, reversed_sortie(first, 1))
    assert sortie_numbers(scenario, third) == (1, 5, 3)
    save_plan(numbered_after(scenario, third, first), tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["version"] == 3
    later, plan = rest_at(200, scenario, load_plan(tmp_path / "plan.json"))
    save_scenario(later, tmp_path / "rest.json")
    assert json.loads((tmp_path / "rest.json").read_text())["version"] == 4
    assert sortie_numbers(load_scenario(tmp_path / "rest.json"), reversed_sortie(plan, 2)) == (1, 2, 6)


@pytest.mark.parametrize("stated", [(2, 1), (2, 2), (9,), (2, 3, 4)])
def test_a_file_cannot_give_one_number_to_two_flights(stated):
    scenario, plan = rest_at(320)
    assert sortie_numbers(scenario, replace(reversed_sortie(plan, 1), sortie_numbers=stated)) == (2, 4)


def test_the_validator_and_the_replay_use_the_days_numbers(cli, tmp_path):
    scenario, plan = rest_at(455)
    too_soon = replace(plan, sorties=(replace(plan.sorties[0], landing_s=600),))
    assert {fault[:8] for fault in check_plan(scenario, too_soon)} == {"Sortie 3"}
    files = tmp_path / "rest.json", tmp_path / "plan.json"
    save_scenario(scenario, files[0])
    save_plan(plan, files[1])
    status, printed, _ = cli("simulate", *files, "--events", tmp_path / "events.csv")
    assert status == 0 and "sortie 3" in printed and "sortie 1" not in printed
    with (tmp_path / "events.csv").open(encoding="utf-8-sig") as table:
        assert {row["sortie"] for row in csv.DictReader(table)} == {"", "3"}


@pytest.mark.parametrize("flags", [("-o", "old.json"), ("--start", "old.json", "-o", "new.json")])
def test_solve_numbers_a_rest_against_the_plan_that_it_replaces(cli, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    scenario, plan = rest_at(320)
    save_scenario(scenario, "rest.json")
    save_plan(replace(plan, highest_number=7), "old.json")
    assert cli("solve", "rest.json", "--iterations", 300, "--threads", 1, *flags)[0] == 0
    new = load_plan(flags[-1])
    assert new.highest_number >= 7 and not {1, 4, 5, 6, 7} & set(sortie_numbers(scenario, new))
