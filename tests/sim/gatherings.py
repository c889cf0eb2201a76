"""Trucks that stand along a line while their drones, at 10 m/s, patrol a road out and fly back."""

from msgspec.structs import replace

from core.model.fleet import Fleet, Truck
from core.model.plan import Patrol, Plan, Route, Sortie, Stop
from core.model.plane import Plane
from core.model.scenario import Node, Road, Scenario, Task


def gathering(flights, *, one_truck=False, on_the_globe=False, **settings):
    """A flight is (x, take-off, landing), from a truck of its own at (x, 0), due north with no time left to hover.

    A fourth item is where its road ends instead; its truck then drives a lap until the landing.
    With `one_truck`, each flight is another drone of the first truck.
    """
    fleet = Fleet(**{"drones": len(flights), "drone_speed_kmh": 36} | settings)
    places, roads, laps, sorties = {}, [], [], []
    end_s = max(flight[2] for flight in flights) + fleet.recovery_s
    routes = []
    for i, (x, takeoff_s, landing_s, *goal) in enumerate(flights):
        level_s = landing_s - takeoff_s - fleet.climb_s - fleet.descent_s
        places |= {f"x{x}": (x, 0), f"goal{i}": goal[0] if goal else (x, 5 * level_s)}
        roads.append(Road(id=f"r{i}", start=f"x{x}", end=f"goal{i}"))
        crew = {"truck": 0, "drone": i} if one_truck else {"truck": i, "drone": 0}
        times = {"takeoff_s": takeoff_s, "landing_s": landing_s}
        stops = [Stop(node=f"x{x}", arrive_s=0, depart_s=end_s)]
        if goal and not one_truck:
            laps.append(Road(id=f"lap{i}", start=f"x{x}", end=f"x{x}", length_m=landing_s - takeoff_s, speed_kmh=3.6))
            stops = [replace(stops[0], depart_s=takeoff_s), replace(stops[0], road=f"lap{i}", arrive_s=landing_s)]
        routes.append(Route(stops=tuple(stops)))
        patrols = (Patrol(road=f"r{i}"),)
        sorties.append(Sortie(**crew, **times, launch_stop=0, recovery_stop=len(stops) - 1, patrols=patrols))
    points = Plane([(10, 50)], geographic=on_the_globe).from_metres(list(places.values())).tolist()
    starts = [road.start for road in (roads[:1] if one_truck else roads)]
    scenario = Scenario(
        crs="EPSG:4326" if on_the_globe else "local",
        depot=starts[0],
        fleet=fleet,
        trucks=tuple(Truck(start=start) for start in starts),
        nodes=tuple(Node(id=name, x=x, y=y) for name, (x, y) in zip(places, points, strict=True)),
        roads=(*roads, *laps),
        tasks=tuple(Task(road=road.id) for road in roads),
    )
    return scenario, Plan(makespan_s=end_s, trucks=tuple(routes[: len(starts)]), sorties=tuple(sorties))
