"""Plans under rules 24 to 27: separation, counted packs, the truck's patrol speed and a pilot who pauses."""

import math
from functools import partial
from itertools import pairwise

import pytest
from msgspec.structs import replace

from core.errors import InputError, SearchFailedError, StrandedError, UnplacedError, UnservableError
from core.model.fleet import Aloft, Truck
from core.model.orders import KeptPatrol, KeptSortie
from core.search import run
from core.search.decomposition.sizes import Sizes
from core.search.options import ALGORITHMS, SearchOptions
from core.search.solver import solve
from core.validation import check_plan
from tests.core.builders import road, scenario, scenario_with_all_rules, with_crew_rules, with_hills
from tests.shared_data import SHARED, referee_faults

pytestmark = pytest.mark.usefixtures("without_trucks_alone")
LINE = {"a": (0, 0), "b": (1000, 0), "c": (2000, 0)}
TIPS = {"b": (1000, 0), "c": (-1000, 0), "d": (0, 1000), "e": (0, -1000), "f": (600, 800), "g": (-600, -800)}


def solved(town, **options):
    plan = solve(town, SearchOptions(**{"iterations": 1_000, "threads": 1} | options))
    left_out = {item.road for item in plan.left_out}
    town = replace(town, tasks=tuple(task for task in town.tasks if task.road not in left_out))
    assert check_plan(town, plan) == []
    assert not SHARED.is_dir() or referee_faults(town, plan) == []
    return plan


def star(arms=2, **settings):
    """The truck cannot leave a. Each arm is a sortie of its own, of 200 s there and back."""
    tips = dict(list(TIPS.items())[:arms])
    roads = [road(f"a{tip}", closed=True) for tip in tips]
    names = " ".join(each.id for each in roads)
    return scenario({"a": (0, 0)} | tips, roads, drone_only=names, max_roads_per_sortie=1, **settings)


@pytest.fixture(params=["whole", "district"])
def either_search(request, monkeypatch):
    if request.param == "district":
        monkeypatch.setattr(run, "find_plan", partial(run.find_plan, sizes=Sizes(whole=1, stage=2, subproblem=6)))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_part_used_pack_flies_again_with_no_swap(algorithm):
    plan = solved(star(batteries=1, swap_s=100), algorithm=algorithm, iterations=50)
    assert plan.makespan_s == pytest.approx(400)
    assert ([sortie.battery for sortie in plan.sorties], plan.charges) == ([0, 0], ())


def test_a_short_supply_waits_for_the_charger():
    plan = solved(star(batteries=1, chargers=1, charge_s=500, max_flight_s=250, swap_s=100))
    assert 700 <= plan.makespan_s <= 703  # The pack lacks 150 s of flight, which takes 300 s to charge.
    assert [(charge.battery, charge.start_s) for charge in plan.charges] == [(0, pytest.approx(200))]


@pytest.mark.parametrize("batteries", [None, 2, 1000])
def test_ample_packs_cost_nothing(batteries):
    assert solved(star(batteries=batteries, max_flight_s=250, swap_s=100)).makespan_s == pytest.approx(500)


def test_two_drones_share_one_pack():
    assert solved(star(drones=2, batteries=1)).makespan_s == pytest.approx(400)


def test_a_pack_that_starts_low_is_passed_over():
    town = replace(star(1, batteries=3), trucks=(Truck(battery_left_s=(199, 200, 0)),))
    assert [sortie.battery for sortie in solved(town).sorties] == [1]


@pytest.mark.usefixtures("either_search")
def test_too_little_charge_and_no_charger_is_said_as_such():
    town = star(batteries=1, max_flight_s=250)
    with pytest.raises(UnplacedError, match="too little charge left to fly it, and there is no charger"):
        solved(town)
    assert len(solved(town, skip_impossible=True).left_out) == 1
    kept = tuple(KeptSortie(patrols=(KeptPatrol(road=task.road),)) for task in town.tasks)
    with pytest.raises(SearchFailedError, match="too little charge, and there is no charger"):
        solved(replace(town, kept_sorties=kept))


@pytest.mark.parametrize("algorithm", ALGORITHMS[1:])
def test_the_papers_algorithms_leave_out_a_road_that_no_charge_is_left_for(algorithm):
    plan = solved(star(batteries=1, max_flight_s=250), algorithm=algorithm, iterations=50, skip_impossible=True)
    assert ["no charger" in item.reason for item in plan.left_out] == [True]


def test_a_shift_is_not_blamed_on_the_packs():
    with pytest.raises(UnplacedError, match="the shift is 0:05:00"):
        solved(replace(star(batteries=1), shift_s=300))
    plan = solved(replace(star(batteries=1), shift_s=300), skip_impossible=True)
    assert "did not fit into the shift" in plan.left_out[0].reason


@pytest.mark.usefixtures("either_search")
def test_a_drone_in_the_air_lands_before_its_pack_is_empty():
    def flying_on(left_s, battery=1):
        aloft = (Aloft(drone=0, node="b", at_s=0, land_by_s=900, battery=battery),)
        return replace(star(batteries=300), trucks=(Truck(aloft=aloft, battery_left_s=(1000, left_s)),))

    assert solved(flying_on(100)).sorties[0].battery == 1
    with pytest.raises(StrandedError, match="before its battery is empty"):
        solved(flying_on(99))
    with pytest.raises(InputError, match="first 256 batteries"):
        solved(flying_on(100, battery=256))


def test_a_shift_too_short_to_drive_home_in_is_said_as_such():
    town = replace(scenario(LINE, ["ab", "bc"]), trucks=(Truck(end="c"),), shift_s=199)
    with pytest.raises(StrandedError, match="cannot reach its end before 0:03:20, and the shift is 0:03:19"):
        solved(town)


@pytest.mark.parametrize("u_turn_s", [0, 30])
def test_the_truck_slows_only_where_it_patrols(u_turn_s):
    speeds = {"truck_speed_kmh": 72, "truck_patrol_speed_kmh": 36}
    plan = solved(scenario(LINE, ["ab", "bc"], "bc", drones=0, u_turn_s=u_turn_s, **speeds))
    assert plan.makespan_s == pytest.approx(3 * 50 + 100 + u_turn_s)
    assert [stop.road for stop in plan.trucks[0].stops if stop.patrols] == ["bc"]


@pytest.mark.parametrize(("pilot_holds", "makespan_s"), [(False, 100), (True, 250)])
def test_a_pilot_who_pauses_needs_battery_for_all_of_the_trucks_delay(pilot_holds, makespan_s):
    """The truck may be 150 s late. A drone that flew 100 s beside it could not pause for that, so it flies back."""
    settings = {"truck_speed_kmh": 72, "max_flight_s": 220, "traffic_percent": 300, "pilot_holds": pilot_holds}
    town = replace(scenario(LINE, ["ab"], drone_only="ab", **settings), trucks=(Truck(end="b"),))
    assert solved(town).makespan_s == pytest.approx(makespan_s)


def test_a_road_that_leaves_no_battery_for_a_pause_is_said_to_need_a_longer_flight():
    settings = {"truck_speed_kmh": 72, "max_flight_s": 190, "traffic_percent": 200, "pilot_holds": True}
    with pytest.raises(UnservableError, match="lengthen the flight time"):
        solved(scenario(LINE, ["ab"], drone_only="ab", **settings))


def test_one_drone_climbs_or_descends_at_a_time():
    together, apart = (solved(star(drones=2, height_m=60, separation_m=metres)) for metres in (0, 20))
    assert len({sortie.takeoff_s for sortie in together.sorties}) == 1
    first, second = sorted(apart.sorties, key=lambda sortie: sortie.takeoff_s)
    assert 60 / 2.5 < second.takeoff_s - first.takeoff_s < 60
    assert 60 / 1.5 < abs(second.landing_s - first.landing_s) < 90


def test_a_drone_holds_to_one_side_of_its_stop():
    for sortie in solved(star(drones=2, height_m=60, separation_m=20)).sorties:
        holds = [row for row, later in pairwise(sortie.track) if row[1:] == later[1:]]
        assert math.hypot(*holds[-1][1:3]) == pytest.approx(30, abs=0.1)


@pytest.mark.parametrize("band", [(40, 120), (60, 60)])
@pytest.mark.usefixtures("either_search")
def test_two_crews_from_one_depot_keep_apart(band):
    town = star(4, height_m=60, min_height_m=band[0], max_height_m=band[1], separation_m=20, batteries=2)
    plan = solved(replace(town, trucks=(Truck(), Truck())))
    assert {sortie.truck for sortie in plan.sorties} == {0, 1}


def test_a_districts_stage_does_not_launch_into_the_last_ones_landing(monkeypatch):
    monkeypatch.setattr(run, "find_plan", partial(run.find_plan, sizes=Sizes(whole=1, stage=1, subproblem=2)))
    plan = solved(star(4, height_m=60, separation_m=20), iterations=0)
    assert all(later.takeoff_s > earlier.landing_s + 1 for earlier, later in pairwise(plan.sorties))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.usefixtures("either_search")
def test_random_scenarios_with_a_crews_rules_get_valid_plans(seed):
    town = scenario_with_all_rules(seed)
    town = with_crew_rules(with_hills(town, seed) if seed % 2 else town, seed)
    try:
        solved(town, skip_impossible=True, iterations=300)
    except StrandedError:
        pytest.skip("a crew or a drone cannot get home")
