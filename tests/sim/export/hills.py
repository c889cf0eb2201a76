"""A sortie with a track, on a slope that rises to the east."""

from msgspec.structs import replace

from core.model.plan import Patrol, Sortie
from core.model.scenario import Node, Road
from core.model.terrain import Terrain
from core.travel.air.flight_model import FlightModel
from tests.sim.export.plans import degrees, errand
from tests.sim.harbour import plan_of

_WEST, _SOUTH = degrees(-2000, -2000)
_EAST, _NORTH = degrees(2000, 2000)
SLOPE = Terrain(x0=_WEST, y0=_SOUTH, dx=_EAST - _WEST, dy=_NORTH - _SOUTH, heights_m=((300, 700), (300, 700)))
ROADS = [(200, 0), (500, 0)], [(510, 0), (800, 0), (800, 300)]


def slope_z(longitude, _):
    """The ground is at 500 m at the depot, and rises 1 in 10."""
    return 300 + 400 * (longitude - _WEST) / (_EAST - _WEST)


def on_the_slope(lines=ROADS, *, hold_s=40, lands_at=0, terrain=SLOPE, **changes):
    """The planned track of an errand. The truck drives `lands_at` metres east, and the drone holds for `hold_s`."""
    scenario, _ = errand(*lines, **{"height_m": 60, "min_height_m": 40} | changes)
    x, y = degrees(lands_at, 0)
    scenario = replace(
        scenario,
        terrain=terrain,
        nodes=(*scenario.nodes, Node(id="meeting", x=x, y=y)),
        roads=(*scenario.roads, Road(id="drive", start="home", end="meeting", length_m=0)),
    )
    patrols = tuple(Patrol(road=task.road) for task in scenario.tasks)
    trajectory = FlightModel(scenario).trajectory(0, patrols, (), len(scenario.nodes) - 1, scenario.fleet.height_m)
    end_s = trajectory.least_s + hold_s
    sortie = Sortie(drone=0, launch_stop=0, recovery_stop=1, takeoff_s=0, landing_s=end_s, patrols=patrols)
    plan = plan_of([("home", None, 0, 0), ("meeting", "drive", 0, end_s), ("home", "drive", end_s, end_s)])
    return scenario, replace(plan, sorties=(trajectory.stated_in(sortie, scenario),))
