"""The harbour patrol, put on the globe, with the variations that exports must cope with."""

from msgspec.structs import replace

from core.model.plan import LeftOut
from core.model.plane import Plane
from core.model.scenario import Road, Task, Zone
from sim.exporters.handover import ExportOptions, Handover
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


def handover(scenario=PLACED, plan=PLAN, **options):
    return Handover.of(scenario, plan, ExportOptions(**options))
