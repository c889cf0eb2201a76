"""The best plan under each rule, worked out by hand. A side of the square takes 100 s, by road or by air."""

import math

import pytest
from msgspec.structs import replace

from core.errors import InputError, NoPlanError
from core.model.fleet import Aloft, Grounded, Truck, Wind
from core.model.scenario import Task, TurnBan, Zone
from core.search.options import PAPER_ALGORITHMS, SearchOptions
from core.search.solver import solve
from core.validation import check_plan
from tests.core.builders import RING, SQUARE, box, road, scenario

DIAGONAL_S = 100 * math.sqrt(2)
LINE = {"a": (0, 0), "b": (1000, 0), "c": (2000, 0), "d": (3000, 0)}


def plan_for(town, **options):
    plan = solve(town, SearchOptions(**{"iterations": 8_000, "threads": 1} | options))
    assert check_plan(town, plan, allow_left_out=True) == []
    return plan


def path(plan, truck=0):
    return "".join(stop.node for stop in plan.trucks[truck].stops)


def banning(town, *bans):
    """Each ban is its node and then its roads, with spaces between."""
    return replace(town, turn_bans=[TurnBan(node=ban.split()[0], roads=ban.split()[1:]) for ban in bans])


def with_barrier(town, name):
    return replace(town, nodes=[replace(node, barrier=node.id == name) for node in town.nodes])


def ordering(town, road_id, **orders):
    return replace(town, tasks=[replace(task, **orders) if task.road == road_id else task for task in town.tasks])


# Driving


@pytest.mark.parametrize(("u_turn_s", "makespan_s", "stops"), [(150, 350, 3), (250, 400, 5)])
def test_the_truck_goes_round_the_block_when_that_is_quicker_than_turning(u_turn_s, makespan_s, stops):
    plan = plan_for(scenario(SQUARE, RING, "ab", drones=0, u_turn_s=u_turn_s))
    assert (plan.makespan_s, len(plan.stops)) == (makespan_s, stops)


def test_a_banned_turn_is_not_taken_and_its_opposite_still_is():
    assert path(plan_for(banning(scenario(SQUARE, RING, "ab bc cd", drones=0), "b ab bc"))) == "adcba"


def test_a_ban_over_three_roads_leaves_each_pair_of_them_open():
    town = scenario(LINE, ["ab", "bc", "cd"], "cd", drones=0)
    assert path(plan_for(banning(town, "b ab bc cd"))) == "abcbcdcba"


def test_a_truck_keeps_its_heading_through_a_launch():
    town = scenario(LINE, ["ab", road("bc", closed=True)], "bc", max_flight_s=200, u_turn_s=70)
    assert plan_for(town).makespan_s == pytest.approx(100 + 200 + 70 + 100)


def test_a_barrier_is_reached_from_both_sides_and_never_passed():
    plan = plan_for(with_barrier(scenario(SQUARE, RING, "ab bc", drones=0), "b"))
    assert (plan.makespan_s, "abc" in path(plan), "cba" in path(plan)) == (800, False, False)


def test_the_road_that_a_truck_came_by_counts_for_its_first_turn():
    town = scenario(LINE, ["ab", "bc"], "ab", drones=0, u_turn_s=30)
    times = [plan_for(replace(town, trucks=[Truck(start="b", end="a", came_by=r)])).makespan_s for r in ("bc", "ab")]
    assert times == [100, 130]


# Flying


def test_wind_slows_a_round_trip_and_the_patrol_is_flown_with_it():
    town = scenario(LINE, [road("ab", closed=True)], "ab", patrol_speed_kmh=27)
    for from_deg, reverse in ((270, False), (90, True)):
        plan = plan_for(replace(town, wind=Wind(speed_kmh=18, from_deg=from_deg)))
        assert plan.makespan_s == pytest.approx(1000 / (7.5 + 5) + 1000 / (10 - 5))
        assert plan.sorties[0].patrols[0].reverse == reverse


def test_a_crosswind_slows_both_ways():
    town = replace(scenario(LINE, [road("ab", closed=True)], "ab"), wind=Wind(speed_kmh=21.6, from_deg=0))
    assert plan_for(town).makespan_s == pytest.approx(2000 / 8)


def test_the_climb_and_the_descent_use_the_battery():
    town = scenario(LINE, [road("ab", closed=True)], "ab", climb_s=20, descent_s=40, max_flight_s=260)
    assert plan_for(town).makespan_s == pytest.approx(260)
    with pytest.raises(NoPlanError, match="takes 0:03:20, and a flight allows 0:03:19"):
        plan_for(replace(town, fleet=replace(town.fleet, max_flight_s=259)))


def test_a_flight_keeps_its_clearance_without_going_far_out_of_its_way():
    town = scenario(LINE, ["cd"], "cd", zones=[box("yard", 900, -500, 1100, 0)], clearance_m=100)
    least_m = 2 * math.hypot(900, 100) + 200 + 2 * 1000 + 2000
    assert least_m / 10 < plan_for(town).makespan_s < 1.01 * least_m / 10


def test_no_flight_slips_between_two_zones_that_share_a_slanting_edge():
    west = Zone(id="w", polygon=((700, 233.3333), (1300, 433.3333), (700, 900)))
    east = Zone(id="e", polygon=((700, 233.3333), (1300, -100), (1300, 433.3333), (1000.1, 333.3666)))
    plan = plan_for(scenario({"a": (0, 0), "b": (3000, 1000), "c": (3000, 1001)}, ["bc"], "bc", zones=[west, east]))
    assert plan.sorties[0].return_via


def test_a_zone_across_longitude_180_is_flown_round():
    places = {"a": (179.99, 0), "b": (-179.99, 0), "c": (-179.989, 0)}
    town = scenario(places, ["bc"], "bc")
    zone = Zone(id="z", polygon=((179.998, -0.005), (-179.998, -0.005), (-179.998, 0.004), (179.998, 0.004)))
    plan = plan_for(replace(town, crs="EPSG:4326", no_fly_zones=[zone]))
    assert [x for x, _ in plan.sorties[0].return_via] == pytest.approx([-179.998, 179.998])


@pytest.mark.parametrize(("range_m", "makespan_s"), [(None, 300), (2100, 350), (1100, 450)])
def test_the_truck_follows_its_drone_to_keep_it_in_range(range_m, makespan_s):
    """The drone is twice as fast, and turns at d. The truck must by then be at b, or at c."""
    town = scenario(LINE, ["ab", "bc", road("cd", closed=True)], "cd", drone_speed_kmh=72, max_range_m=range_m)
    assert plan_for(town).makespan_s == pytest.approx(makespan_s)


@pytest.mark.parametrize("bend", ["road", "patrol", "zone"])
def test_the_range_holds_where_a_road_or_a_flight_bends_away(bend):
    """Each would be in range if it ran straight. `plan_for` has the validator measure it."""
    town = scenario(
        {"a": (0, 0), "b": (300, 0), "c": (0, 600), "d": (300, 600)},
        [
            road("ab", via=((150, -900),) if bend == "road" else ()),
            road("ac"),
            road("cd", via=((150, 1300),) if bend == "patrol" else (), closed=True),
        ],
        "ab cd",
        zones=[box("wall", -1200, 250, 1200, 300)] if bend == "zone" else (),
        drone_speed_kmh=72,
    )
    town = ordering(town, "ab", truck_only=True)
    assert (
        plan_for(replace(town, fleet=replace(town.fleet, max_range_m=1000))).makespan_s > plan_for(town).makespan_s + 1
    )


def test_a_truck_that_waits_does_one_thing_at_a_time():
    town = scenario(SQUARE, [road("ab", tunnel=True), road("da", closed=True)], "ab da")
    assert plan_for(town).makespan_s == 200
    assert plan_for(replace(town, fleet=replace(town.fleet, truck_waits=True))).makespan_s == 400


# Trucks


def test_each_truck_takes_the_roads_at_its_own_end():
    town = replace(scenario(LINE, ["ab", "bc", "cd"], "ab cd", drones=0), trucks=[Truck(), Truck(start="d")])
    plan = plan_for(town)
    assert (plan.makespan_s, path(plan, 0), path(plan, 1)) == (200, "aba", "dcd")


def test_a_truck_that_starts_late_does_less():
    trucks = [Truck(), Truck(start="d", start_s=150)]
    plan = plan_for(replace(scenario(LINE, ["ab", "bc", "cd"], "ab bc cd", drones=0), trucks=trucks))
    assert (plan.makespan_s, path(plan, 0), plan.trucks[1].stops[-1].depart_s) == (400, "abcba", 350)


def test_a_truck_patrols_on_its_way_to_another_end():
    plan = plan_for(replace(scenario(SQUARE, RING, "cd", drones=0), trucks=[Truck(end="c")]))
    assert path(plan) == "adc"


@pytest.mark.parametrize("drones", [0, 2])
@pytest.mark.parametrize("seed", range(4))
def test_trucks_that_are_not_needed_stay_at_home(seed, drones):
    town = scenario(LINE, [road(ends, tunnel=ends == "cd") for ends in ("ab", "bc", "cd")], "ab bc cd", drones=drones)
    plan = plan_for(replace(town, trucks=[Truck()] * 3), seed=seed)
    assert (plan.makespan_s, sorted(len(route.stops) for route in plan.trucks), plan.sorties) == (600, [1, 1, 7], ())


def test_only_the_truck_with_a_drone_launches_one():
    town = scenario(SQUARE, RING, drone_only="bc")
    plan = plan_for(replace(town, trucks=[Truck(start="b", drones=0), Truck(drones=1)]))
    assert (plan.makespan_s, [sortie.truck for sortie in plan.sorties]) == (pytest.approx(200 + DIAGONAL_S), [1])


def test_a_truck_that_cannot_reach_its_end_is_named():
    town = replace(scenario(SQUARE, ["ab"], "ab"), trucks=[Truck(), Truck(name="North", end="c")])
    with pytest.raises(NoPlanError, match="North cannot drive from its start to its end"):
        plan_for(town)


@pytest.mark.parametrize("algorithm", PAPER_ALGORITHMS)
@pytest.mark.parametrize(
    ("change", "feature"),
    [
        ({"trucks": [Truck(), Truck()]}, "several trucks"),
        ({"shift_s": 900}, "a shift"),
        ({"tasks": [Task(road="ab", due_s=900)]}, "due times"),
        ({"trucks": [Truck(grounded=[Grounded(drone=0)])]}, "drones that start in the air or grounded"),
    ],
)
def test_the_papers_algorithms_refuse_what_the_paper_does_not_cover(algorithm, change, feature):
    with pytest.raises(InputError, match=f"does not cover {feature}"):
        plan_for(replace(scenario(SQUARE, RING, "ab"), **change), algorithm=algorithm)


# Orders, shifts and the rest of a patrol


def test_a_task_goes_to_the_crew_that_it_names():
    town = replace(scenario(LINE, ["ab", "bc", "cd"], "ab", drones=0), trucks=[Truck(), Truck(start="d")])
    assert plan_for(ordering(town, "ab", truck=1)).makespan_s == 600


@pytest.mark.parametrize("due", ["ab", "da"])
@pytest.mark.parametrize("drone_only", [False, True])
def test_a_due_road_comes_first(due, drone_only):
    town = (
        scenario(SQUARE, RING, drone_only="ab bc cd da")
        if drone_only
        else scenario(SQUARE, RING, "ab bc cd da", drones=0)
    )
    plan = plan_for(ordering(town, due, due_s=100))
    assert (plan.makespan_s, plan.sorties[0].patrols[0].road if drone_only else plan.stops[1].road) == (400, due)


def test_a_due_time_that_cannot_be_met_is_named():
    town = ordering(scenario(SQUARE, RING, "ab bc"), "bc", due_s=150)
    with pytest.raises(NoPlanError, match="road bc: it is due by 0:02:30, and can be done no sooner than 0:03:20"):
        plan_for(town)
    assert [item.road for item in plan_for(town, skip_impossible=True).left_out] == ["bc"]


def test_due_times_that_cannot_both_be_met_are_named_by_the_search():
    town = ordering(ordering(scenario(SQUARE, RING, "ab da", drones=0), "ab", due_s=100), "da", due_s=100)
    with pytest.raises(NoPlanError, match="no plan was found that patrols it by 0:01:40"):
        plan_for(town)


def test_a_shift_holds_the_most_value_and_every_required_road():
    places = {"a": (0, 0), "b": (1000, 0), "c": (0, 1000), "d": (-1000, 0), "e": (0, -2000)}
    tasks = [Task(road="ab"), Task(road="ac", value=2), Task(road="ad", value=2), Task(road="ae", value=5)]
    town = replace(scenario(places, ["ab", "ac", "ad", "ae"], drones=0), tasks=tasks)
    for shift_s, visited in ((399, "ab"), (600, "abe"), (1000, "abcde")):
        plan = plan_for(replace(town, shift_s=shift_s))
        assert (set(path(plan)), plan.left_out) == (set(visited), ())
    with pytest.raises(NoPlanError, match="the required roads need 0:03:20, and the shift is 0:03:19"):
        plan_for(replace(town, shift_s=199))


def test_a_drone_in_the_air_patrols_on_its_way_back_if_its_battery_allows():
    town = scenario(SQUARE, ["ab", road("bc", closed=True)], "bc", climb_s=50, swap_s=10)
    for land_by_s, makespan_s, sorties in ((300, 20 + 200, 1), (170, None, 2)):
        truck = Truck(start_s=20, aloft=[Aloft(drone=0, node="c", at_s=20, land_by_s=land_by_s)])
        plan = plan_for(replace(town, trucks=[replace(truck, start_s=20 if makespan_s else 100)]))
        assert (len(plan.sorties), plan.sorties[0].launch_stop) == (sorties, None)
        assert plan.makespan_s == pytest.approx(makespan_s or 20 + DIAGONAL_S + 100 + 50 + 100 + DIAGONAL_S)


def test_a_grounded_drone_waits_and_a_lost_one_never_flies():
    town = scenario(
        SQUARE, [road("ab", closed=True), road("da", closed=True)], "ab da", drones=2, max_roads_per_sortie=1
    )
    for until_s, makespan_s in ((50, 250), (900, 400), (None, 400)):
        plan = plan_for(replace(town, trucks=[Truck(grounded=[Grounded(drone=0, until_s=until_s)])]))
        assert plan.makespan_s == makespan_s
