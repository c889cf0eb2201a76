"""An order that cannot be met is named, with the nearest that could be."""

import pytest
from msgspec.structs import replace

from core.editing.kept_sorties import as_flown
from core.editing.orders import give_order
from core.feasibility.diagnosis import diagnose
from core.model.fleet import Aloft, Grounded, Truck
from core.model.orders import KeptPatrol, KeptSortie
from core.model.scenario import Task
from core.model.task_issues import Cause, Hindrance
from core.search.options import SearchOptions
from core.search.solver import solve
from core.text.task_issues import describe_reason, describe_remedy
from sim import simulate
from tests.core.builders import box, road, scenario, scenario_with_all_rules

LINE = {name: (1000 * index, 0) for index, name in enumerate("abcde")}
ROADS = ["ab", "bc", "cd", "de"]


def line(roads=ROADS, **settings):
    return scenario(LINE, roads, "bc cd", **settings)


FAST = {"drone_speed_kmh": 72}


@pytest.mark.parametrize(
    ("town", "orders", "soonest_s", "remedy"),
    [
        (line(drones=0), {}, 300, "0:05"),
        (line(**FAST), {"truck_only": True}, 300, "0:05"),
        (line(**FAST, launch_s=20, climb_s=10), {}, 180, "0:03"),
        (line(**FAST, max_flight_s=149), {}, 200, "0:05"),  # it must be carried to b
        (line(**FAST, max_range_m=1000, truck_waits=True), {}, 250, "0:05"),
        (replace(line(), trucks=[Truck(start_s=600), Truck(start="e")]), {}, 200, "0:04"),
        (replace(line(), trucks=[Truck(start_s=600), Truck(start="e")]), {"truck": 0}, 900, "0:15"),
        (replace(line(), trucks=[Truck(grounded=[Grounded(drone=0, until_s=500)])]), {"drone_only": True}, 600, "0:10"),
        (replace(line(), trucks=[Truck(aloft=[Aloft(drone=0, node="d", at_s=9, land_by_s=900)])]), {}, 109, "0:05"),
    ],
)
def test_a_due_time_that_is_too_soon_gets_the_soonest(town, orders, soonest_s, remedy):
    assert diagnose(give_order(town, ["cd"], due_s=soonest_s, **orders)) == []
    [problem] = diagnose(give_order(town, ["cd"], due_s=soonest_s - 1, **orders))
    assert problem.impossible and f"no sooner than 0:{soonest_s // 60:02}" in describe_reason(town, problem)
    assert describe_remedy(town, problem) == f"allow it until {remedy}"


def test_a_drone_is_no_sooner_than_its_truck_can_bring_the_range():
    town = line(drone_speed_kmh=360, max_range_m=1100)
    [problem] = diagnose(give_order(town, ["de"], due_s=60))
    assert "no sooner than 0:01:40" in describe_reason(town, problem) and problem.due_s == 360


def keeping(town, launch="b", recovery="d", **fields):
    patrols = KeptPatrol(road="bc"), KeptPatrol(road="cd")
    return replace(town, kept_sorties=[KeptSortie(patrols=patrols, launch=launch, recovery=recovery, **fields)])


NAMED = ["ab", road("bc", name="Quay St"), road("cd", name="Mill St"), "de"]
SLOW = [road(name, speed_kmh=9) for name in ROADS]


@pytest.mark.parametrize(
    ("town", "cause"),
    [
        (keeping(line(max_flight_s=299), "a"), "takes at least 0:05:00, and a battery allows 0:04:59"),
        (keeping(line(max_flight_s=220, climb_s=10, descent_s=11), None, None), "takes at least 0:03:41"),
        (keeping(line(no_stop="b")), "where the truck may not stop"),
        (keeping(line(["ab", "bc", "cd", road("de", oneway=True)]), "e"), "which the truck cannot drive to"),
        (keeping(line(zones=[box("z", 3900, -50, 4100, 50)]), recovery="e"), "too close to a no-fly zone"),
        (keeping(line(["ab", road("bc", tunnel=True), "cd"])), "a drone cannot patrol a tunnel"),
        (keeping(give_order(line(), ["cd"], truck_only=True)), "it is truck-only"),
        (keeping(replace(line(), trucks=[Truck(), Truck(drones=0)]), truck=1), "Truck 2, which has no drone"),
        (keeping(give_order(replace(line(), trucks=[Truck()] * 2), ["cd"], truck=1)), "it is for Truck 2"),
        (keeping(line(max_roads_per_sortie=1)), "has 2 roads, and the fleet allows 1"),
        (keeping(line(truck_waits=True)), "the truck waits"),
        (keeping(line(SLOW, max_flight_s=799)), "cannot be within 0:13:19 of the launch"),
        (keeping(line(SLOW, traffic_percent=26)), "cannot be within 0:13:14 of the launch"),
        (keeping(line(SLOW, max_range_m=1000), "a", "b"), "beyond the range of 1.0 km"),
    ],
)
def test_a_kept_sortie_that_cannot_be_flown_gets_its_reason(town, cause):
    problems = diagnose(town)
    assert [(p.road, p.impossible, p.kept) for p in problems] == [(r, True, *town.kept_sorties) for r in ("bc", "cd")]
    assert cause in describe_reason(town, problems[0])


def test_a_kept_sortie_that_only_just_fits_is_no_problem():
    assert diagnose(keeping(line(max_flight_s=300), "a")) == []
    assert diagnose(keeping(line(SLOW, traffic_percent=25))) == []


def test_the_nearest_launch_that_would_do_is_named():
    town = keeping(line(NAMED, max_flight_s=300), "e")
    problem, _ = diagnose(town)
    assert problem.hindrance.launch_instead == "c"
    assert describe_remedy(town, problem) == "launch it at Quay St / Mill St, or release the sortie"


def test_a_road_of_a_kept_sortie_is_done_no_sooner_than_its_turn():
    town = keeping(line(**FAST), "c")  # 200 s to c, 50 s back to b, and 50 s along the road
    assert diagnose(give_order(town, ["bc"], due_s=300)) == []
    assert diagnose(give_order(town, ["bc"], due_s=299))[0].hindrance == Hindrance(Cause.LATE, amount=300, limit=299)


@pytest.mark.parametrize("seed", [*range(15), 157, 175])
def test_what_a_plan_has_done_is_never_called_impossible(seed):
    town = replace(scenario_with_all_rules(seed), shift_s=None)
    town = replace(town, trucks=[replace(truck, end=None, aloft=(), came_by=None) for truck in town.trucks])
    plan = solve(town, SearchOptions(iterations=60, threads=1, skip_impossible=True))
    done_s = {entry.road: entry.end_s for entry in simulate(town, plan).coverage}
    timed = replace(town, tasks=[replace(town.task_by_road[road], due_s=at_s) for road, at_s in done_s.items()])
    assert not any(problem.impossible for problem in diagnose(timed))
    kept = [as_flown(town, plan, index) for index in range(len(plan.sorties))]
    untimed = [Task(road=road) for road in done_s]
    for sorties in (kept, [replace(k, launch=None) for k in kept], [replace(k, recovery=None) for k in kept]):
        assert not any(p.impossible for p in diagnose(replace(town, tasks=untimed, kept_sorties=sorties)) if p.kept)
