"""A small scenario, and a plan for it that is worked out by hand."""

from msgspec.structs import replace

from core.model.digest import scenario_digest
from core.model.plan import Plan, Route, Stop
from core.model.scenario import Node, Road, Scenario, Task

A, B, C, D = (0, 0), (1000, 0), (1000, 1000), (0, 1000)
SQUARE = Scenario(
    name="Square",
    depot="a",
    nodes=tuple(Node(id=name, x=x, y=y) for name, (x, y) in zip("abcd", (A, B, C, D), strict=True)),
    roads=(
        Road(id="ab", start="a", end="b", name="Quay St", road_class="primary"),
        Road(id="bc", start="b", end="c", name="Quay St", road_class="primary"),
        Road(id="cd", start="c", end="d", name="<b>Mill</b> St", road_class="residential", oneway=True),
        Road(id="da", start="d", end="a"),
    ),
    tasks=(Task(road="ab"),),
)
_STOPS = (
    Stop(node="a", arrive_s=0, depart_s=0),
    Stop(node="b", road="ab", arrive_s=120, depart_s=120),
    Stop(node="a", road="ab", arrive_s=240, depart_s=240),
)
UNSIGNED_PLAN = Plan(makespan_s=240, trucks=(Route(stops=_STOPS),), sorties=())
PLAN = replace(UNSIGNED_PLAN, scenario_digest=scenario_digest(SQUARE))
