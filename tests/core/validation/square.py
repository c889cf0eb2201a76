"""A town and a plan small enough to work out on paper. Each side is 1,000 m, and every vehicle makes 10 m/s.

d -- c     The truck drives to b, arriving at 100 s, waits there until 300 s, and is home at 400 s.
|    |     Its drone flies a d c b from 0 to 300 s, patrolling the first two sides.
a -- b
"""

import dataclasses
import math

from msgspec.structs import replace

from core.model.fleet import Fleet, Truck
from core.model.plan import Patrol, Plan, Route, Sortie, Stop
from core.model.scenario import Node, Road, Scenario, Task, Zone
from core.model.violations import Subject
from core.validation import find_violations

CORNERS = {"a": (0, 0), "b": (1000, 0), "c": (1000, 1000), "d": (0, 1000)}
_FLEET = {"drones": 2, "truck_speed_kmh": 36, "drone_speed_kmh": 36, "max_flight_s": 1000}


def town(*, nodes=None, roads=None, tasks=None, truck=None, **settings):
    """`nodes`, `roads` and `tasks` give fields by id; a road's id begins with its two ends. The fleet's go loose."""
    fleet = {name: settings.pop(name) for name in list(settings) if name in Fleet.__struct_fields__}
    roads = {"ab": {}, "bc": {}, "cd": {}, "da": {}} | (roads or {})
    return Scenario(
        depot="a",
        fleet=Fleet(**_FLEET | fleet),
        nodes=tuple(Node(id=name, x=x, y=y, **(nodes or {}).get(name, {})) for name, (x, y) in CORNERS.items()),
        roads=tuple(Road(id=name, start=name[0], end=name[1], **fields) for name, fields in roads.items()),
        tasks=tuple(Task(road=name, **fields) for name, fields in (tasks or {}).items()),
        **{"trucks": (Truck(**truck),) if truck else ()} | settings,
    )


def route(text):
    """ "a 0 5, ab 105 110" leaves a at 5 s, and is at the far end of ab from 105 to 110 s. "-bb" is a loop reversed."""
    stops = []
    for name, *times in map(str.split, text.split(",")):
        times, road = {"arrive_s": float(times[0]), "depart_s": float(times[-1])}, name.lstrip("-")
        if stops:
            node = road[1] if stops[-1].node == road[0] else road[0]
            stops.append(Stop(node=node, road=road, reverse=name != road, **times))
        else:
            stops.append(Stop(node=name, **times))
    return Route(stops=tuple(stops))


def sortie(roads="-da -cd", stops=(0, 1), times=(0, 300), **fields):
    """A minus sign flies a road backwards."""
    patrols = tuple(Patrol(road=name.lstrip("-"), reverse=name[0] == "-") for name in roads.split())
    when = {"launch_stop": stops[0], "recovery_stop": stops[1], "takeoff_s": times[0], "landing_s": times[1]}
    return Sortie(**{"drone": 0, "patrols": patrols} | when | fields)


def plan(routes, *sorties, **fields):
    """A semicolon parts one truck's route from the next."""
    trucks = tuple(map(route, routes.split(";")))
    finish_s = max(truck.stops[-1].depart_s for truck in trucks)
    return Plan(**{"makespan_s": finish_s} | fields, trucks=trucks, sorties=sorties)


def zone(name, *corners):
    """Two corners give a box."""
    if len(corners) == 2:
        (west, south), (east, north) = corners
        corners = (west, south), (east, south), (east, north), (west, north)
    return Zone(id=name, polygon=corners)


def on_the_globe(scenario, planned, longitude, latitude=60):
    """The same with corner a at this place. The lengths of a degree at 60° and at 0° are WGS 84's."""
    east_m, north_m = {60: (55_800.0, 111_412.3), 0: (111_319.5, 110_574.3)}[abs(latitude)]

    def place(point):
        y = latitude + point[1] / north_m
        shrink = math.cos(math.radians(y)) / math.cos(math.radians(latitude))
        return (longitude + point[0] / east_m / shrink + 180) % 360 - 180, y

    def places(points):
        return tuple(map(place, points))

    def moved(flown):
        patrols = tuple(replace(patrol, via=places(patrol.via)) for patrol in flown.patrols)
        return replace(flown, patrols=patrols, return_via=places(flown.return_via))

    scenario = replace(
        scenario,
        crs="EPSG:4326",
        nodes=tuple(replace(n, **dict(zip("xy", place((n.x, n.y)), strict=True))) for n in scenario.nodes),
        roads=tuple(replace(road, via=places(road.via)) for road in scenario.roads),
        no_fly_zones=tuple(replace(each, polygon=places(each.polygon)) for each in scenario.no_fly_zones),
    )
    return scenario, replace(planned, sorties=tuple(map(moved, planned.sorties)))


def violations(scenario, planned, **options):
    """Return the plan's violations, with their figures rounded to hundredths."""
    return [
        dataclasses.replace(each, amount=round(each.amount, 2), limit=round(each.limit, 2), at_s=round(each.at_s, 2))
        for each in find_violations(scenario, planned, **options)
    ]


TRUCK = Subject(truck=0)
SORTIE = Subject(truck=0, drone=0, sortie=1)
ROUTE = "a 0, ab 100 300, ab 400"
PLAN = plan(ROUTE, sortie())
