"""A patrol small enough to work out on paper. The truck makes 10 m/s, and a drone 20 m/s.

p -------- Ridge Way -------- q     Sortie 1, drone 1: a p q c, 50 + 120 + 50 s
u - Dune Path - t                   Sortie 2, drone 1: c r s b, 25 + 60 + 25 s
a -- Mill St -- b - Quay St - c     Sortie 3, drone 2: b t u a, 30 + 120 + 30 s (Dune Path winds)
                s - Pier Rd - r     The truck drives a b c b a, 120 s a road
"""

from msgspec.structs import replace

from core.model.fleet import Fleet, Truck
from core.model.plan import Patrol, Plan, Route, Sortie, Stop
from core.model.scenario import Node, Road, Scenario, Task

_NODES = {
    "a": (0, 0), "b": (1200, 0), "c": (2400, 0), "p": (0, 1000), "q": (2400, 1000),
    "r": (2400, -500), "s": (1200, -500), "t": (1200, 600), "u": (0, 600),
}  # fmt: skip
_NAMES = {"ab": "Mill St", "bc": "Quay St", "pq": "Ridge Way", "rs": "Pier Rd", "ut": "Dune Path"}

SCENARIO = Scenario(
    name="Harbour",
    depot="a",
    fleet=Fleet(
        drones=2, truck_speed_kmh=36, drone_speed_kmh=72, max_flight_s=300,
        reserve_s=30, launch_s=10, recovery_s=20, swap_s=30,
    ),
    nodes=tuple(Node(id=name, x=x, y=y) for name, (x, y) in _NODES.items()),
    roads=tuple(
        Road(id=road, start=road[0], end=road[1], name=name, length_m=2400 if road == "ut" else None)
        for road, name in _NAMES.items()
    ),
    tasks=(Task(road="ab"), *(Task(road=road, drone_only=True) for road in ("pq", "rs", "ut"))),
)  # fmt: skip


def plan_of(stops, sorties=()):
    """Stops are (node, road, arrive, depart), and sorties (drone, launch, recovery, take-off, landing, *patrols)."""
    return Plan(
        makespan_s=stops[-1][3],
        trucks=(Route(stops=tuple(Stop(node=n, road=r, arrive_s=a, depart_s=d) for n, r, a, d in stops)),),
        sorties=tuple(
            Sortie(drone=d, launch_stop=a, recovery_stop=b, takeoff_s=up, landing_s=down, patrols=tuple(patrols))
            for d, a, b, up, down, *patrols in sorties
        ),
    )


PLAN = plan_of(
    [("a", None, 0, 10), ("b", "ab", 130, 130), ("c", "bc", 250, 310), ("b", "bc", 430, 460), ("a", "ab", 580, 660)],
    [
        (0, 0, 2, 10, 250, Patrol(road="pq")),
        (0, 2, 3, 310, 430, Patrol(road="rs")),
        (1, 3, 4, 460, 640, Patrol(road="ut", reverse=True)),
    ],
)


def with_fleet(**settings):
    return replace(SCENARIO, fleet=replace(SCENARIO.fleet, **settings))


def with_sortie(index, **fields):
    return replace(PLAN, sorties=tuple(replace(s, **fields) if i == index else s for i, s in enumerate(PLAN.sorties)))


# A second crew takes over sortie 2 and drives from c to b.
TWO_CREWS = replace(
    SCENARIO,
    trucks=(Truck(), Truck(name="East", start="c", end="b", start_s=100, drones=1)),
    tasks=(*SCENARIO.tasks, Task(road="bc")),
)
_FIRST = plan_of(
    [("a", None, 0, 10), ("b", "ab", 130, 130), ("c", "bc", 250, 270), ("b", "bc", 390, 460), ("a", "ab", 580, 660)]
)
_SECOND = plan_of([("c", None, 100, 110), ("b", "bc", 230, 250)], [(0, 0, 1, 110, 230, Patrol(road="rs"))])
TWO_CREWS_PLAN = replace(
    _FIRST,
    trucks=_FIRST.trucks + _SECOND.trucks,
    sorties=(PLAN.sorties[0], replace(_SECOND.sorties[0], truck=1), PLAN.sorties[2]),
)


def lane(spans):
    return [(span.activity, round(span.start_s), round(span.end_s)) for span in spans if span.seconds > 0.5]


def told(timeline):
    return [(round(event.time_s), event.text) for event in timeline.events]
