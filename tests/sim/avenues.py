"""Two avenues of four blocks of 200 m, joined by 1st to 5th St. The truck makes 10 m/s, and the drone 20 m/s.

w1 - w2 - w3 - w4 - w5   Wildwood Avenue, flown from w1 at 0:20 to w5 at 1:00
|    |    |    |    |
g1 - g2 - g3 - g4 - g5   Grand Avenue, driven from 0:10 to 1:30. Its third block is no patrol road
"""

from core.model.fleet import Fleet, Truck
from core.model.plan import Patrol
from core.model.scenario import Node, Road, Scenario, Task
from tests.sim.harbour import plan_of

_AVENUES = {"g": (0, "Grand Avenue"), "w": (200, "Wildwood Avenue")}
_CROSS = ("1st St", "2nd St", "3rd St", "4th St", "5th St")
WILDWOOD = ("w1-2", "w2-3", "w3-4", "w4-5")

AVENUES = Scenario(
    name="Avenues",
    depot="g1",
    fleet=Fleet(drones=1, truck_speed_kmh=36, drone_speed_kmh=72, max_flight_s=600, launch_s=10, recovery_s=20),
    trucks=(Truck(end="g5"),),
    nodes=tuple(Node(id=f"{a}{i}", x=200 * (i - 1), y=y) for a, (y, _) in _AVENUES.items() for i in range(1, 6)),
    roads=(
        *(
            Road(id=f"{a}{i}-{i + 1}", start=f"{a}{i}", end=f"{a}{i + 1}", name=name)
            for a, (_, name) in _AVENUES.items()
            for i in range(1, 5)
        ),
        *(Road(id=f"c{i}", start=f"g{i}", end=f"w{i}", name=name) for i, name in enumerate(_CROSS, 1)),
    ),
    tasks=tuple(Task(road=road) for road in ("g1-2", "g2-3", "g4-5", *WILDWOOD)),
)
AVENUES_PLAN = plan_of(
    [
        ("g1", None, 0, 10),
        ("g2", "g1-2", 30, 30),
        ("g3", "g2-3", 50, 50),
        ("g4", "g3-4", 70, 70),
        ("g5", "g4-5", 90, 110),
    ],
    [(0, 0, 4, 10, 90, *(Patrol(road=road) for road in WILDWOOD))],
)
