"""What holds for the exports of solved scenarios, with every rule mixed in."""

from functools import cache

import pytest
from msgspec.structs import replace

from core.errors import StrandedError
from core.model.plane import Plane
from core.search.options import SearchOptions
from core.search.solver import solve
from sim.export.directions import directions
from tests.core.builders import scenario_with_all_rules
from tests.sim.export.plans import context
from tests.sim.export.readers import WRITERS, fly

SEEDS = range(30)
_PLANE = Plane([(151.2, -33.9)], geographic=True)


def on_the_globe(town):
    def placed(points):
        return _PLANE.from_metres(points).tolist()

    nodes = zip(town.nodes, placed([(node.x, node.y) for node in town.nodes]), strict=True)
    return replace(
        town,
        crs="EPSG:4326",
        nodes=[replace(node, x=x, y=y) for node, (x, y) in nodes],
        roads=[replace(road, via=placed(road.via)) for road in town.roads],
        no_fly_zones=[replace(zone, polygon=placed(zone.polygon)) for zone in town.no_fly_zones],
    )


@cache
def solved(seed):
    """Roads are as long as they are drawn, and no wind carries a drone past DJI's 54 km/h. None if no plan exists."""
    town = scenario_with_all_rules(seed)
    town = town if town.geographic else on_the_globe(town)
    fastest_kmh, fleet = 54 - (town.wind.speed_kmh if town.wind else 0), town.fleet
    speeds = {name: min(getattr(fleet, name) or 54, fastest_kmh) for name in ("drone_speed_kmh", "patrol_speed_kmh")}
    town = replace(town, fleet=replace(fleet, **speeds), roads=[replace(road, length_m=None) for road in town.roads])
    try:
        return town, solve(town, SearchOptions(iterations=2000, threads=1, skip_impossible=True))
    except StrandedError:
        return None


def solvable():
    return list(filter(None, map(solved, SEEDS)))


@pytest.mark.parametrize("kind", WRITERS)
def test_each_mission_read_back_takes_its_sorties_time_up_to_the_hover(missions, kind):
    for scenario, plan in solvable():
        paths, fleet = missions(kind, scenario, plan), scenario.fleet
        for path, flight, sortie in zip(paths, context(scenario, plan).flights, plan.sorties, strict=True):
            climb_s = 0 if sortie.launch_stop is None else fleet.climb_s
            level_s = flight.end_s - flight.takeoff_s - climb_s - fleet.descent_s
            flown = fly(path)
            patrol_m = sum(scenario.geometry.road_length_m(patrol.road) for patrol in sortie.patrols)
            assert flown.seconds == pytest.approx(level_s - flight.hover_s, rel=0.02, abs=1.01)
            assert flown.recorded_m == pytest.approx(patrol_m, rel=0.01, abs=1)
            assert flown.waypoints[-1].position == pytest.approx(
                scenario.position(sortie.recovery_node(plan)), abs=1e-6, rel=0
            )


def test_each_drivers_sheet_holds_its_whole_route_and_its_own_sorties_in_order():
    for scenario, plan in solvable():
        timeline = context(scenario, plan).timeline
        for truck, route in enumerate(plan.trucks):
            lines = directions(timeline, truck)
            driven_m = sum(scenario.geometry.road_length_m(stop.road) for stop in route.stops[1:])
            assert sum(line.metres or 0 for line in lines) == pytest.approx(driven_m)
            assert [line.time_s for line in lines] == pytest.approx(sorted(line.time_s for line in lines))
            kinds, sorties = [line.kind for line in lines], sum(sortie.truck == truck for sortie in plan.sorties)
            assert kinds.count("launch") + kinds.count("aloft") == kinds.count("recover") == sorties
            if scenario.fleet.u_turn_s:
                assert sum(line.turn == "U-turn" for line in lines) == len(timeline.course.u_turns[truck])


def test_the_scenarios_exercise_the_rules():
    sorties = [(scenario, sortie) for scenario, plan in solvable() for sortie in plan.sorties]
    assert sum(scenario.wind is not None for scenario, _ in sorties) >= 10
    assert any(scenario.fleet.climb_s for scenario, _ in sorties)
    assert any(sortie.truck for _, sortie in sorties)
    assert any(sortie.launch_stop is None for _, sortie in sorties)
    assert any(sortie.return_via or any(patrol.via for patrol in sortie.patrols) for _, sortie in sorties)
