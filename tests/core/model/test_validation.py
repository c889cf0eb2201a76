import pytest
from msgspec.structs import replace

from core.model.plan import Handling, Patrol, Plan, Route, Sortie, Stop
from core.model.validation import check_plan
from tests.core.builders import RING, SQUARE, box, road, scenario

STOPS = (
    Stop(node="a", arrive_s=0, depart_s=0),
    Stop(node="b", road="ab", arrive_s=100, depart_s=300),
    Stop(node="a", road="ab", arrive_s=400, depart_s=400),
)
PATROLS = (Patrol(road="da", reverse=True), Patrol(road="cd", reverse=True))
SORTIE = Sortie(drone=0, launch_stop=0, recovery_stop=1, takeoff_s=0, landing_s=300, patrols=PATROLS)
PLAN = Plan(makespan_s=400, trucks=(Route(stops=STOPS),), sorties=(SORTIE,))


def town(roads=RING, tasks="ab cd", **settings):
    return scenario(SQUARE, roads, tasks, **settings)


def with_stop(i, **changes):
    return replace(PLAN, trucks=(Route(stops=(*STOPS[:i], replace(STOPS[i], **changes), *STOPS[i + 1 :])),))


def with_sorties(*changes):
    return replace(PLAN, sorties=tuple(replace(SORTIE, **change) for change in changes))


def test_a_hand_made_plan_is_valid():
    assert check_plan(town(), PLAN) == []


@pytest.mark.parametrize(
    ("place", "plan", "fault"),
    [
        (town([road("ab", oneway=True), *RING[1:]]), PLAN, "wrong way along one-way road ab"),
        (town([road("ab", closed=True), *RING[1:]]), PLAN, "drives closed road ab"),
        (town([road("ab", speed_kmh=18), *RING[1:]]), PLAN, "takes 200.00 s, not 100.00 s"),
        (town([*RING[:3], road("da", tunnel=True)]), PLAN, "it is a tunnel"),
        (town(RING[1:], "cd"), PLAN, "road ab, which the scenario does not have"),
        (town(tasks="bc"), PLAN, "Nothing patrols road bc"),
        (town(tasks="", drone_only="ab"), PLAN, "Nothing patrols drone-only road ab"),
        (town(no_stop="b"), PLAN, "recovered at junction b, where the truck may not stop"),
        (town(zones=[box("clinic", 900, 400, 1100, 600)]), PLAN, "enters no-fly zone clinic"),
        (town(max_flight_s=350, reserve_s=60), PLAN, "past the limit of 290 s"),
        (town(max_roads_per_sortie=1), PLAN, "patrols 2 roads"),
        (town(launch_s=5), PLAN, "takes off at 0:00:00, when the truck is not standing ready"),
        (town(recovery_s=5), PLAN, "lands at 0:05:00, when the truck is not standing ready"),
        (town(drones=0), PLAN, "uses drone 1, and the truck carries 0"),
        (replace(town(), depot="b"), PLAN, "starts at junction a, not at the depot"),
        (town(), replace(PLAN, makespan_s=300), "claims 300.00 s"),
        (town(), replace(PLAN, trucks=PLAN.trucks * 2), "uses 2 trucks"),
        (town(), with_stop(0, arrive_s=-1), "does not start at time 0"),
        (town(), with_stop(1, depart_s=50), "leaves stop 1 before it arrives"),
        (town(), with_stop(1, road="cd"), "does not join a to b"),
        (town(), with_stop(1, road=None), "does not say which road"),
        (town(), with_sorties({"landing_s": 250}), "flies too fast"),
        (town(), with_sorties({"launch_stop": 2}), "recovered before it is launched"),
        (town(), with_sorties({"recovery_stop": -1}), "a stop that the route does not have"),
        (town(), with_sorties({}, {}), "Drone 1 is not ready"),
        (town(drones=2, recovery_s=5), with_sorties({}, {"drone": 1}), "two drones at once"),
    ],
)
def test_each_broken_rule_is_named(place, plan, fault):
    assert fault in "\n".join(check_plan(place, plan))


@pytest.mark.parametrize(("drone", "first"), [(1, Handling(1, True)), (0, Handling(0, False))])
def test_at_one_instant_a_launch_comes_before_any_recovery_but_that_drones_own(drone, first):
    second = {"drone": drone, "launch_stop": 1, "recovery_stop": 2, "takeoff_s": 300, "landing_s": 400}
    assert with_sorties({}, second).handlings()[1][0] == first
