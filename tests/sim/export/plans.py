"""The harbour patrol, put on the globe, with the variations that exports must cope with."""

from msgspec.structs import replace

from core.model.fleet import Aloft, Fleet, Truck
from core.model.plan import LeftOut, Patrol, Plan, Sortie
from core.model.plane import Plane
from core.model.scenario import Node, Road, Scenario, Task, Zone
from sim.export.context import ExportContext, ExportOptions
from tests.sim.harbour import PLAN, SCENARIO, plan_of

_PLANE = Plane([(-70.6, -33.4)], geographic=True)
AWKWARD_NAME = '=1+1 <b>&"Kai" 码头\x07</b>'


def degrees(x, y):
    return tuple(_PLANE.from_metres((x, y))[0].tolist())


def _on_the_globe(node):
    x, y = degrees(node.x, node.y)
    return replace(node, x=x, y=y)


PLACED = replace(
    SCENARIO,
    crs="EPSG:4326",
    attribution="© Harbour Board",
    nodes=tuple(map(_on_the_globe, SCENARIO.nodes)),
    no_fly_zones=(Zone(id="clinic", polygon=(degrees(300, -300), degrees(300, -200), degrees(400, -200))),),
)
AWKWARD = replace(
    PLACED,
    name=AWKWARD_NAME,
    roads=tuple(replace(road, name=AWKWARD_NAME) for road in PLACED.roads),
)
WITH_TUNNEL = replace(
    PLACED,
    roads=(*PLACED.roads, Road(id="pu", start="p", end="u", tunnel=True, name="Old Tunnel")),
    tasks=(*PLACED.tasks, Task(road="pu")),
)
PARTIAL_PLAN = replace(PLAN, left_out=(LeftOut(road="pu", reason="a drone cannot patrol a tunnel"),))
IDLE = replace(PLACED, tasks=())
IDLE_PLAN = plan_of([("a", None, 0, 0)])


# North sets out late from a and ends at c. South starts at c with a drone already above r. Spare stays at home.
CREWS = replace(
    PLACED,
    trucks=(
        Truck(name="North", end="c", start_s=100),
        Truck(name="South", start="c", aloft=(Aloft(drone=1, node="r", at_s=50, land_by_s=280),)),
        Truck(name="Spare", start="b"),
    ),
    tasks=PLACED.tasks[:3],
)
CREWS_PLAN = Plan(
    makespan_s=370,
    trucks=(
        plan_of([("a", None, 100, 110), ("b", "ab", 230, 230), ("c", "bc", 350, 370)]).trucks[0],
        plan_of([("c", None, 0, 0), ("b", "bc", 120, 155), ("c", "bc", 275, 275)]).trucks[0],
        plan_of([("b", None, 0, 0)]).trucks[0],
    ),
    sorties=(
        replace(PLAN.sorties[0], takeoff_s=110, landing_s=350),
        replace(PLAN.sorties[1], truck=1, drone=1, launch_stop=None, recovery_stop=1, takeoff_s=50, landing_s=135),
    ),
)


def errand(*lines, landing_s=None, stated_m=None, via=(), zones=(), wind=None, centre=(-70.6, -33.4), **fleet):
    """From (0, 0) a drone, at 10 m/s, patrols roads along these lines, which are in metres.

    Its truck stands, or with `landing_s`, drives a lap that lasts until then.
    """
    plane = Plane([centre], geographic=True)

    def placed(points):
        return tuple(map(tuple, plane.from_metres(points).tolist()))

    ends = {"home": (0, 0)} | {f"{i}{end}": line[end] for i, line in enumerate(lines) for end in (0, -1)}
    roads = tuple(
        Road(id=f"r{i}", start=f"{i}0", end=f"{i}-1", via=placed(line[1:-1]), length_m=stated_m)
        for i, line in enumerate(lines)
    )
    scenario = Scenario(
        crs="EPSG:4326",
        depot="home",
        fleet=Fleet(**{"drones": 1, "drone_speed_kmh": 36, "max_flight_s": 2000} | fleet),
        wind=wind,
        nodes=tuple(Node(id=name, x=x, y=y) for name, (x, y) in zip(ends, placed(list(ends.values())), strict=True)),
        roads=(*roads, Road(id="lap", start="home", end="home", length_m=landing_s or 0, speed_kmh=3.6)),
        tasks=tuple(Task(road=road.id) for road in roads),
        no_fly_zones=tuple(Zone(id=f"z{i}", polygon=placed(zone)) for i, zone in enumerate(zones)),
    )
    patrols = tuple(Patrol(road=road.id) for road in roads)
    end_s = landing_s or scenario.fleet.flight_limit_s
    stops = [("home", None, 0, 0), ("home", "lap", end_s, end_s)] if landing_s else [("home", None, 0, end_s)]
    sortie = Sortie(
        drone=0,
        launch_stop=0,
        recovery_stop=len(stops) - 1,
        takeoff_s=0,
        landing_s=end_s,
        patrols=patrols,
        return_via=placed(via),
    )
    return scenario, replace(plan_of(stops), sorties=(sortie,))


def context(scenario=PLACED, plan=PLAN, **options):
    return ExportContext.of(scenario, plan, ExportOptions(**options))
