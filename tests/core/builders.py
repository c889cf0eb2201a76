"""Small scenarios for tests. Both vehicles move at 10 m/s unless a test says otherwise."""

import random

from msgspec.structs import replace

from core.model.fleet import Aloft, Fleet, Grounded, Truck, Wind
from core.model.scenario import Node, Road, Scenario, Task, TurnBan, Zone
from core.model.terrain import Obstacle, Terrain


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


def terrain(height_at, *, spacing=50, low=-500, high=2500):
    """A square of ground, whose height is a function of x and y."""
    posts = range(low, high + 1, spacing)
    heights = tuple(tuple(float(height_at(x, y)) for x in posts) for y in posts)
    return Terrain(x0=low, y0=low, dx=spacing, dy=spacing, heights_m=heights)


def obstacle(height_m, *points):
    return Obstacle(id="mast", height_m=height_m, points=points)


SQUARE = {"a": (0, 0), "b": (1000, 0), "c": (1000, 1000), "d": (0, 1000)}
RING = ("ab", "bc", "cd", "da")


def grid_town(side):
    """Two-way blocks of about 200 m, every one to be patrolled, and no drones."""
    rng, places = random.Random(side), [(i, j) for i in range(side) for j in range(side)]
    nodes = [Node(id=f"{i},{j}", x=200 * i + rng.uniform(-40, 40), y=200 * j + rng.uniform(-40, 40)) for i, j in places]
    roads = [
        Road(id=f"{i},{j}-{k},{m}", start=f"{i},{j}", end=f"{k},{m}")
        for i, j in places
        for k, m in ((i + 1, j), (i, j + 1))
        if max(k, m) < side
    ]
    return Scenario(
        depot="0,0", fleet=Fleet(drones=0), nodes=nodes, roads=roads, tasks=[Task(road=r.id) for r in roads]
    )


def random_scenario(seed, *, nodes=9, tasks=7, most_drones=3):
    """Rules 1 to 7 are mixed in, so some tasks may be impossible. The functions below mix in the others."""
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


def with_driving_rules(town, seed):
    """Bans over two to four roads, barriers, and a time for a U-turn."""
    rng, bans = random.Random(f"driving {seed}"), []
    for _ in range(rng.choice([0, 2, len(town.nodes)])):
        node = start = rng.choice(town.nodes).id
        roads = [rng.choice(town.roads_at[node]).id]
        for _ in range(rng.choice([1, 1, 2, 3])):
            onward = rng.choice(town.roads_at[node])
            roads, node = [*roads, onward.id], onward.far_end(node)
        bans.append(TurnBan(node=start, roads=tuple(roads)))
    return replace(
        town,
        fleet=replace(town.fleet, u_turn_s=rng.choice([0, 0, 30, 400])),
        nodes=tuple(replace(node, barrier=rng.random() < 0.12) for node in town.nodes),
        turn_bans=tuple(bans),
    )


def with_flying_rules(town, seed):
    rng = random.Random(f"flying {seed}")
    settings = {
        "patrol_speed_kmh": rng.uniform(25, 60),
        "climb_s": rng.uniform(0, 30),
        "descent_s": rng.uniform(0, 50),
        "clearance_m": rng.uniform(0, 120),
        "max_range_m": rng.uniform(1200, 3000),
    }
    settings = {name: value for name, value in settings.items() if rng.random() < 0.5}
    wind = Wind(speed_kmh=rng.uniform(0, 22), from_deg=rng.uniform(0, 360)) if rng.random() < 0.6 else None
    return replace(town, fleet=replace(town.fleet, truck_waits=rng.random() < 0.25, **settings), wind=wind)


def with_hills(town, seed):
    """A flying height, over gentle or steep ground or none, with obstacles of which some are too tall to fly over."""
    rng = random.Random(f"hills {seed}")
    x0, y0, dx, dy = (24.9, 60.1, 300 / 55_600, 300 / 111_400) if town.geographic else (0, 0, 300, 300)
    relief_m = rng.choice([0, 40, 120])
    heights = [[900 + rng.uniform(0, relief_m) for _ in range(11)] for _ in range(11)]

    def points():
        return tuple((x0 + dx * rng.uniform(0, 10), y0 + dy * rng.uniform(0, 10)) for _ in range(rng.randint(1, 2)))

    low_m, high_m = rng.choice([(40, 120), (40, 120), (60, 60)])
    band = {"height_m": 60, "min_height_m": low_m, "max_height_m": high_m, "line_of_sight": rng.random() < 0.6}
    return replace(
        town,
        fleet=replace(town.fleet, max_flight_s=2 * town.fleet.max_flight_s, **band),
        terrain=Terrain(x0=x0, y0=y0, dx=dx, dy=dy, heights_m=heights) if relief_m else None,
        obstacles=tuple(Obstacle(id=f"o{i}", height_m=rng.choice([25, 80, 200]), points=points()) for i in range(3)),
    )


def with_trucks(town, seed):
    rng = random.Random(f"trucks {seed}")

    def maybe(value):
        return value if rng.random() < 0.5 else None

    def truck():
        start, end = (maybe(rng.choice(town.nodes).id) for _ in range(2))
        return Truck(
            start=start, end=maybe(end), start_s=maybe(rng.uniform(0, 400)) or 0, drones=maybe(rng.randrange(3))
        )

    return replace(town, trucks=tuple(truck() for _ in range(rng.randint(1, 3))))


def with_orders(town, seed):
    """Orders, a shift, and crews in mid-patrol."""
    rng = random.Random(f"orders {seed}")

    def maybe(chance, value):
        return value if rng.random() < chance else None

    def ordered(task):
        truck, due_s = maybe(0.2, rng.randrange(len(town.crews))), maybe(0.2, rng.uniform(400, 1500))
        truck_only = not task.drone_only and rng.random() < 0.2
        return replace(task, truck_only=truck_only, truck=truck, due_s=due_s, value=maybe(0.8, rng.randint(1, 9)))

    def under_way(truck, crew):
        at_s = crew.start_s + rng.uniform(0, 100)
        near = rng.choice(town.roads_at[crew.start])
        flying = [drone for drone in range(crew.drones) if rng.random() < 0.3]
        resting = [drone for drone in range(crew.drones) if rng.random() < 0.25]
        return replace(
            truck,
            came_by=maybe(0.5, near.id),
            aloft=[Aloft(drone=d, node=near.far_end(crew.start), at_s=at_s, land_by_s=at_s + 900) for d in flying],
            grounded=[Grounded(drone=drone, until_s=maybe(0.7, rng.uniform(0, 900))) for drone in resting],
        )

    trucks = tuple(map(under_way, town.trucks or (Truck(),), town.crews))
    return replace(
        town, tasks=tuple(map(ordered, town.tasks)), trucks=trucks, shift_s=maybe(0.5, rng.uniform(1200, 2500))
    )


def with_crew_rules(town, seed):
    """Packs, some of them part-used, a patrol speed for the truck, pauses, and separation if there is a height."""
    rng = random.Random(f"crew {seed}")
    batteries = rng.choice([1, 2, 6]) + max(len(crew.aloft) for crew in town.crews)
    settings = {
        "batteries": batteries,
        "chargers": rng.randrange(3),
        "charge_s": rng.uniform(300, 4000),
        "separation_m": 20,
        "truck_patrol_speed_kmh": rng.uniform(8, 40),
        "pilot_holds": rng.random() < 0.5,
        "traffic_percent": rng.choice([0, 25]),
    }

    def part_used(truck):
        left_s = [town.fleet.max_flight_s * rng.choice([1, rng.random()]) for _ in range(batteries)]
        return truck if truck.aloft else replace(truck, battery_left_s=tuple(left_s))

    trucks = tuple(map(part_used, town.trucks or (Truck(),)))
    return replace(town, fleet=replace(town.fleet, **settings), trucks=trucks)


def scenario_with_all_rules(seed, **sizes):
    """Each group of rules is in about two scenarios of three."""
    town, rng = random_scenario(seed, **sizes), random.Random(f"groups {seed}")
    for mix_in in (with_driving_rules, with_flying_rules, with_trucks, with_orders):
        town = mix_in(town, seed) if rng.random() < 0.65 else town
    return town
