"""Small scenarios for tests. Both vehicles move at 10 m/s unless a test says otherwise."""

import random

from core.model.fleet import Fleet
from core.model.scenario import Node, Road, Scenario, Task, Zone


def fleet(**settings):
    return Fleet(**{"drones": 1, "truck_speed_kmh": 36, "drone_speed_kmh": 36, "max_flight_s": 1000} | settings)


def road(ends, **fields):
    """Road "ab" runs from node a to node b."""
    return Road(id=ends, start=ends[0], end=ends[1], **fields)


def box(name, x0, y0, x1, y1):
    return Zone(id=name, polygon=((x0, y0), (x1, y0), (x1, y1), (x0, y1)))


def scenario(places, roads, tasks="", *, drone_only="", no_stop="", zones=(), **settings):
    """The first place is the depot. `tasks` and `drone_only` are road ids with spaces between."""
    return Scenario(
        depot=next(iter(places)),
        fleet=fleet(**settings),
        nodes=tuple(Node(id=name, x=x, y=y, no_stop=name in no_stop) for name, (x, y) in places.items()),
        roads=tuple(road(item) if isinstance(item, str) else item for item in roads),
        tasks=(*(Task(road=r) for r in tasks.split()), *(Task(road=r, drone_only=True) for r in drone_only.split())),
        no_fly_zones=tuple(zones),
    )


SQUARE = {"a": (0, 0), "b": (1000, 0), "c": (1000, 1000), "d": (0, 1000)}
RING = ("ab", "bc", "cd", "da")


def random_scenario(seed, *, nodes=9, tasks=7, most_drones=3):
    """Every rule of the problem is mixed in, so some tasks may be impossible."""
    rng = random.Random(seed)
    geographic = rng.random() < 0.3

    def place(x, y):
        return (24.9 + x / 55_600, 60.1 + y / 111_400) if geographic else (x, y)

    def anywhere():
        return rng.uniform(0, 3000), rng.uniform(0, 3000)

    def maybe(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    def zone(name):
        (x, y), size = anywhere(), rng.uniform(100, 350)
        outline = [(0, 0), (2, 0), (2, 2), (1, rng.choice([0.4, 2.5])), (0, 2)]  # concave or convex
        return Zone(id=name, polygon=tuple(place(x + size * dx, y + size * dy) for dx, dy in outline))

    points = [place(*anywhere()) for _ in range(nodes)]
    pairs = [(i, (i + 1) % nodes) for i in range(nodes)]
    pairs += [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(nodes // 2 + 1)]
    roads = [
        Road(
            id=f"r{i}",
            start=f"n{start}",
            end=f"n{end}",
            oneway=rng.random() < 0.3,
            closed=rng.random() < 0.08,
            tunnel=rng.random() < 0.1,
            via=maybe(0.25, (place(*anywhere()),), ()),
            length_m=maybe(0.15, rng.choice([0, rng.uniform(100, 4000)])),
            speed_kmh=maybe(0.3, rng.uniform(8, 60)),
        )
        for i, (start, end) in enumerate(pairs)
    ]
    return Scenario(
        crs="EPSG:4326" if geographic else "local",
        depot="n0",
        fleet=Fleet(
            drones=maybe(0.92, rng.randint(1, most_drones), 0),
            truck_speed_kmh=rng.uniform(15, 50),
            drone_speed_kmh=rng.uniform(30, 70),
            max_flight_s=rng.uniform(200, 800),
            reserve_s=maybe(0.5, rng.uniform(0, 100), 0),
            launch_s=maybe(0.5, rng.uniform(0, 40), 0),
            recovery_s=maybe(0.5, rng.uniform(0, 40), 0),
            swap_s=maybe(0.5, rng.uniform(0, 150), 0),
            max_roads_per_sortie=maybe(0.3, rng.randint(1, 2)),
        ),
        nodes=tuple(Node(id=f"n{i}", x=x, y=y, no_stop=rng.random() < 0.15) for i, (x, y) in enumerate(points)),
        roads=tuple(roads),
        tasks=tuple(Task(road=r.id, drone_only=rng.random() < 0.3) for r in rng.sample(roads, tasks)),
        no_fly_zones=tuple(zone(f"z{i}") for i in range(rng.choice([0, 0, 1, 3]))),
    )
