"""What is under way at the moment of a re-plan binds the rest."""

from msgspec.structs import replace

from core import SearchOptions, check_plan
from core.model.fleet import Fleet, Grounded
from core.model.scenario import Node, Road, Scenario, Task, TurnBan
from sim.replanning.changes import Changes
from sim.replanning.planning import plan_rest
from sim.replanning.rest import ExecutionState
from sim.replay.timeline import Vehicle
from tests.sim.harbour import PLAN, SCENARIO, plan_of

OPTIONS = SearchOptions(iterations=500, threads=1)


def test_a_battery_swap_under_way_delays_the_next_launch():
    """Drone 1 is stowed at 270 s and has its battery at 300 s. A launch takes 10 s."""
    rest = ExecutionState.of(SCENARIO, PLAN).rest_at(275, Changes(lost=(Vehicle(0, 1),)))
    assert Grounded(drone=0, until_s=300) in rest.scenario.crews[0].grounded
    assert min(sortie.takeoff_s for sortie in plan_rest(rest, OPTIONS).plan.sorties) >= 310


def test_a_turn_ban_that_is_half_driven_still_forbids_its_last_road():
    """The truck may not drive a b c d. It is between b and c when cd becomes urgent."""
    places = {"a": (0, 0), "b": (1000, 0), "c": (2000, 0), "d": (2000, 500), "e": (3000, 0)}
    town = Scenario(
        depot="a",
        fleet=Fleet(drones=0, truck_speed_kmh=36),
        nodes=tuple(Node(id=name, x=x, y=y) for name, (x, y) in places.items()),
        roads=tuple(Road(id=road, start=road[0], end=road[1]) for road in ("ab", "bc", "cd", "ce")),
        tasks=(Task(road="bc"),),
        turn_bans=(TurnBan(node="b", roads=("ab", "bc", "cd")),),
    )
    way = zip("abcba", (None, "ab", "bc", "bc", "ab"), range(0, 500, 100), strict=True)
    plan = plan_of([(node, road, time_s, time_s) for node, road, time_s in way])
    assert check_plan(town, plan) == []
    new = plan_rest(ExecutionState.of(town, plan).rest_at(150, Changes(added=("cd",))), OPTIONS)
    roads = [stop.road for stop in new.plan.stops[1:]]
    assert new.plan.stops[0].node == "c" and "cd" in roads and roads[0] != "cd"
    whole_day = replace(new.plan.trucks[0], stops=(*plan.stops[:3], *new.plan.stops[1:]))
    assert check_plan(town, replace(plan, makespan_s=new.plan.makespan_s, trucks=(whole_day,))) == []
