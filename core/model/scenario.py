"""The scenario: roads, patrols and fleet. Each value checks itself as it is made, and never changes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Literal

import shapely
from msgspec import Struct, field

from core import limits
from core.errors import InputError
from core.model.geometry import Geometry

Point = tuple[float, float]

_HUGE = 1e9  # metres or seconds; keeps sums exact to well under the rules' tolerance


def check_range(owner: str, name: str, value: float, low: float = 0, high: float = _HUGE) -> None:
    if not low <= value <= high:  # also catches NaN
        raise InputError(f"{owner}: {name} is {value}, but must be a number from {low:,.10g} to {high:,.10g}")


def check_points(owner: str, points: Sequence[Point]) -> None:
    for x, y in points:
        if not (abs(x) <= _HUGE and abs(y) <= _HUGE):
            raise InputError(f"{owner}: ({x}, {y}) is not a usable position")


def _check_speed(owner: str, name: str, value: float) -> None:
    check_range(owner, name, value, 0.001, 100_000)


class Fleet(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    drones: int = 3
    truck_speed_kmh: float = 30
    drone_speed_kmh: float = 35
    max_flight_s: float = 2412
    reserve_s: float = 0
    launch_s: float = 0
    recovery_s: float = 0
    swap_s: float = 0
    max_roads_per_sortie: int | None = None

    def __post_init__(self) -> None:
        check_range("fleet", "drones", self.drones, high=limits.MAX_DRONES)
        for name in ("truck_speed_kmh", "drone_speed_kmh"):
            _check_speed("fleet", name, getattr(self, name))
        for name in ("max_flight_s", "reserve_s", "launch_s", "recovery_s", "swap_s"):
            check_range("fleet", name, getattr(self, name))
        if self.reserve_s > self.max_flight_s:
            raise InputError(f"fleet: reserve_s ({self.reserve_s:g}) exceeds max_flight_s ({self.max_flight_s:g})")
        if self.max_roads_per_sortie is not None:
            check_range("fleet", "max_roads_per_sortie", self.max_roads_per_sortie, low=1)

    @property
    def flight_limit_s(self) -> float:
        """The longest that a plan may keep a drone in the air."""
        return self.max_flight_s - self.reserve_s

    @property
    def drone_speed_ms(self) -> float:
        return self.drone_speed_kmh / 3.6


class Node(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    id: str
    x: float
    y: float
    no_stop: bool = False

    def __post_init__(self) -> None:
        check_points(f"node {self.id!r}", ((self.x, self.y),))


class Road(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    id: str
    start: str = field(name="from")
    end: str = field(name="to")
    oneway: bool = False
    closed: bool = False
    tunnel: bool = False
    via: tuple[Point, ...] = ()
    length_m: float | None = None
    speed_kmh: float | None = None
    name: str = ""
    road_class: str = ""

    def __post_init__(self) -> None:
        owner = f"road {self.id!r}"
        check_points(owner, self.via)
        if self.length_m is not None:
            check_range(owner, "length_m", self.length_m)
        if self.speed_kmh is not None:
            _check_speed(owner, "speed_kmh", self.speed_kmh)


class Task(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    road: str
    drone_only: bool = False


class Zone(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    id: str
    polygon: tuple[Point, ...]

    def __post_init__(self) -> None:
        owner = f"no-fly zone {self.id!r}"
        check_points(owner, self.polygon)
        if len(set(self.polygon)) < 3:
            raise InputError(f"{owner} needs at least three corners")
        if not shapely.Polygon(self.polygon).is_valid:
            raise InputError(f"{owner} has an outline that crosses itself or encloses nothing")


class Scenario(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, dict=True):
    """`depot` is "" only while there is no node. `water` holds outlines that are drawn and affect nothing."""

    name: str = ""
    attribution: str = ""
    crs: Literal["local", "EPSG:4326"] = "local"
    depot: str
    fleet: Fleet = Fleet()
    nodes: tuple[Node, ...]
    roads: tuple[Road, ...]
    tasks: tuple[Task, ...]
    no_fly_zones: tuple[Zone, ...] = ()
    water: tuple[tuple[Point, ...], ...] = ()

    def __post_init__(self) -> None:
        self._check_sizes()
        self._check_references()
        for outline in self.water:
            check_points("water", outline)
        if self.geographic:
            self._check_degrees()

    @property
    def geographic(self) -> bool:
        return self.crs == "EPSG:4326"

    @cached_property
    def node_by_id(self) -> dict[str, Node]:
        return {node.id: node for node in self.nodes}

    @cached_property
    def road_by_id(self) -> dict[str, Road]:
        return {road.id: road for road in self.roads}

    @cached_property
    def task_by_road(self) -> dict[str, Task]:
        return {task.road: task for task in self.tasks}

    @cached_property
    def roads_at(self) -> dict[str, list[Road]]:
        touching = defaultdict(list)
        for road in self.roads:
            for node in {road.start, road.end}:
                touching[node].append(road)
        return dict(touching)

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(self)

    def position(self, node_id: str) -> Point:
        node = self.node_by_id[node_id]
        return node.x, node.y

    def line(self, road: Road) -> list[Point]:
        """The road's shape from its start to its end, in the scenario's own coordinates."""
        return [self.position(road.start), *road.via, self.position(road.end)]

    def _check_sizes(self) -> None:
        limits.refuse_beyond(len(self.nodes), limits.MAX_NODES, "nodes")
        limits.refuse_beyond(len(self.roads), limits.MAX_ROADS, "roads")
        limits.refuse_beyond(len(self.tasks), limits.MAX_TASKS, "tasks")
        corners = sum(len(zone.polygon) for zone in self.no_fly_zones)
        limits.refuse_beyond(corners, limits.MAX_ZONE_CORNERS, "no-fly zone corners")

    def _check_references(self) -> None:
        if len(self.node_by_id) < len(self.nodes) or len(self.road_by_id) < len(self.roads):
            _check_unique("node id", [node.id for node in self.nodes])
            _check_unique("road id", [road.id for road in self.roads])
        _check_unique("task road", [task.road for task in self.tasks])
        _check_unique("no-fly zone id", [zone.id for zone in self.no_fly_zones])
        nodes = self.node_by_id
        if self.depot not in nodes and (self.depot or nodes):
            raise InputError(f"the depot {self.depot!r} is not one of the nodes")
        for road in self.roads:
            if road.start not in nodes or road.end not in nodes:
                unknown = road.end if road.start in nodes else road.start
                raise InputError(f"road {road.id!r} ends at {unknown!r}, which is not one of the nodes")
        for task in self.tasks:
            if task.road not in self.road_by_id:
                raise InputError(f"a task names road {task.road!r}, which is not one of the roads")

    def _check_degrees(self) -> None:
        for kind, shapes in (
            ("node", ((n.id, ((n.x, n.y),)) for n in self.nodes if abs(n.x) > 180 or abs(n.y) > 90)),
            ("road", ((road.id, road.via) for road in self.roads if road.via)),
            ("no-fly zone", ((zone.id, zone.polygon) for zone in self.no_fly_zones)),
        ):
            for name, points in shapes:
                for x, y in points:
                    if abs(x) > 180 or abs(y) > 90:
                        raise InputError(
                            f"{kind} {name!r}: ({x}, {y}) is not a longitude and latitude, as EPSG:4326 requires; "
                            "x and y may be swapped, or the crs may be local"
                        )


def _check_unique(what: str, ids: list[str]) -> None:
    if len(set(ids)) < len(ids):
        raise InputError(f"the {what} {Counter(ids).most_common(1)[0][0]!r} is used more than once")
