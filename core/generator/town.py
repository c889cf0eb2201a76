"""The demo: an invented river town among hills, with an old quarter of rings on one bank and a grid on the other."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from msgspec.structs import replace
from scipy.interpolate import CubicSpline

from core.model.fleet import PRESETS
from core.model.plane import Plane
from core.model.scenario import Node, Point, Road, Scenario, Task, TurnBan
from core.model.terrain import Obstacle, Terrain

# Open sea on the Dogger Bank, so that the town is never taken for a real place.
_PLANE = Plane([(2.3, 54.7)], geographic=True)
# The town's blocks are about a kilometre long, so its crew has a radio that reaches further than the field crew's.
_FLEET = replace(PRESETS["Field crew"], drones=3, truck_speed_kmh=50, max_range_m=3000, chargers=2)
_QUAY_M = 290  # from the middle of the river
_RING_RADII_M = {"A": 1150, "B": 2150, "C": 3200, "D": 4300}
_GRID_ROWS_M = {"P": 0, "Q": 850, "R": 1650, "S": 2500}
_GRID_COLUMNS_M = (-4500, -3650, -2350, -1200, 0, 1250, 2450, 3650)
_OUTSKIRTS_M = {
    "farm": (-6100, 700), "quarry": (-5300, 3000), "heath": (5200, 3200), "docks": (6200, 420),
    "works": (5500, -1900), "airfield": (-4900, -2800), "reservoir": (3500, 4200),
}  # fmt: skip
# Each hill has a middle, a reach to the east and to the north, and a height, all in metres.
_HILLS_M = (
    (-4300, 3500, 1300, 900, 190), (-1500, 2300, 750, 650, 120), (700, 4700, 1700, 900, 170),
    (2300, 2000, 700, 600, 95), (5900, 2700, 1000, 1000, 130), (-2600, -3600, 1300, 800, 110),
    (2300, -3300, 1500, 900, 140),
)  # fmt: skip
_MAST_M = (-1500, 2300)
_PYLONS_M = ((5300, -2300), (4500, -900), (4350, 900), (3000, 1500), (1500, 3300), (-300, 4500))


class _Street(NamedTuple):
    """In `junctions`, A to D are rings and P to S are rows of the grid. The digit counts from the west."""

    name: str
    road_class: str
    junctions: str
    oneway: bool = False
    curved: bool = True


_STREETS = (
    _Street("Mill Quay", "secondary", "D0 C0 B0 A0 market"),
    _Street("Salt Quay", "secondary", "market A6 B6 C6 D6"),
    _Street("High Street", "primary", "market A3 B3 C3 D3"),
    _Street("Quarry Road", "secondary", "A1 B1 C1 D1 quarry"),
    _Street("Heath Road", "secondary", "A5 B5 C5 D5 heath"),
    _Street("Abbey Lane", "residential", "D2 C2 B2 A2", oneway=True),
    _Street("Orchard Lane", "residential", "B4 C4 D4"),
    _Street("Reservoir Lane", "unclassified", "D4 reservoir"),
    _Street("Castle Wall", "residential", "A0 A1 A2 A3 A5 A6", oneway=True),
    _Street("Linden Crescent", "tertiary", "B0 B1 B2 B3"),
    _Street("College Crescent", "tertiary", "B3 B4 B5 B6"),
    _Street("Weavers Way", "residential", "C0 C1 C2 C3"),
    _Street("Park Avenue", "residential", "C3 C4 C5 C6"),
    _Street("North Ring", "primary", "D0 D1 D2 D3 D4 D5 D6"),
    _Street("Meadow Lane", "unclassified", "farm D0"),
    _Street("Dock Road", "secondary", "D6 docks"),
    _Street("Mill Bridge", "secondary", "C0 P1", curved=False),
    _Street("Market Bridge", "primary", "market P4", curved=False),
    _Street("Harbour Bridge", "secondary", "C6 P7", curved=False),
    _Street("Embankment", "secondary", "P0 P1 P2 P3 P4 P5 P7"),
    _Street("Foundry Street", "tertiary", "Q0 Q1 Q2 Q3 Q4 Q5 Q6 Q7", curved=False),
    _Street("Station Road", "secondary", "R1 R2 R3 R4 R5 R6 R7", curved=False),
    _Street("South Parade", "tertiary", "S2 S4 S5 S6"),
    _Street("Weir Street", "residential", "P0 Q0", curved=False),
    _Street("Tanner Street", "secondary", "P1 Q1 R1", curved=False),
    _Street("Chapel Street", "residential", "R2 S2", curved=False),
    _Street("Ferry Street", "residential", "P2 Q2", oneway=True, curved=False),
    _Street("Cooper Street", "residential", "R3 Q3 P3", oneway=True, curved=False),
    _Street("Bridge Street", "primary", "P4 Q4 R4 S4", curved=False),
    _Street("Rope Walk", "residential", "P5 Q5", oneway=True, curved=False),
    _Street("School Street", "residential", "R5 S5", curved=False),
    _Street("Anchor Street", "residential", "S6 R6 Q6", oneway=True, curved=False),
    _Street("Harbour Street", "secondary", "P7 Q7 R7", curved=False),
    _Street("Gasworks Road", "unclassified", "Q7 works"),
    _Street("Airfield Road", "unclassified", "R1 airfield"),
)
_PATROLS = (
    "D0 D1, D2 D3, D1 quarry, D4 D5, C1 C2, B3 C3, C4 C5, B5 C5, B0 B1, A5 A6, C6 D6, "
    "P1 P2, Q2 Q3, R1 R2, S2 S4, R4 S4, R5 R6, Q6 Q7, P4 P5, R1 airfield"
)
_DRONE_ONLY_PATROLS = "market A3, market P4, A1 A2, B4 B5, D5 heath, D6 docks, Q7 works, S4 S5, farm D0, Q4 Q5"
_BANNED_WAYS = "R3 R4 Q4, P3 P4 market, C3 B3 B4, A3 B3 A3, D0 C0 P1 P2"
_BARRIERS = {"P0": "a gate at the weir", "R7": "a gate at the harbour", "S2": "bollards"}


def demo_town() -> Scenario:
    junctions = _junctions()
    roads = {ends: road for street in _STREETS for ends, road in _roads(street, junctions)}
    used = {node for road in roads.values() for node in (road.start, road.end)}
    tasks = [
        Task(road=roads[ends].id, drone_only=drone_only)
        for listing, drone_only in ((_PATROLS, False), (_DRONE_ONLY_PATROLS, True))
        for ends in listing.split(", ")
    ]
    places = zip(junctions, _to_degrees(_bend(np.array(list(junctions.values())))), strict=True)
    return Scenario(
        name="Doggerford",
        crs="EPSG:4326",
        depot="R3",
        fleet=_FLEET,
        nodes=tuple(
            Node(id=name, x=x, y=y, barrier=name in _BARRIERS, note=_BARRIERS.get(name, ""))
            for name, (x, y) in places
            if name in used
        ),
        roads=tuple(roads.values()),
        turn_bans=tuple(_ban(way.split(), roads) for way in _BANNED_WAYS.split(", ")),
        tasks=tuple(tasks),
        water=(_river(), _reservoir()),
        terrain=_terrain(),
        obstacles=(
            Obstacle(id="1", kind="power line", height_m=50, points=_to_degrees(np.array(_PYLONS_M))),
            Obstacle(id="2", kind="mast", height_m=140, points=_to_degrees(np.array([_MAST_M]))),
        ),
    )


def _ban(way: list[str], roads: dict[str, Road]) -> TurnBan:
    driven = (roads.get(f"{start} {end}") or roads[f"{end} {start}"] for start, end in pairwise(way))
    return TurnBan(node=way[1], roads=tuple(road.id for road in driven))


def _junctions() -> dict[str, np.ndarray]:
    """Return positions in metres beside a straight river along y = 0, which `_bend` then makes wind."""
    places: dict[str, Sequence[float]] = {"market": (0, _QUAY_M), **_OUTSKIRTS_M}
    random = np.random.RandomState(7)  # its stream is frozen, so that the stored demo can always be made again
    for ring, radius in _RING_RADII_M.items():
        for spoke in range(7):
            inland = 0 < spoke < 6
            angle = np.radians(180 - 30 * spoke + inland * random.uniform(-4.5, 4.5))
            reach = radius + inland * random.uniform(-190, 190)
            places[f"{ring}{spoke}"] = (1.14 * reach * np.cos(angle), _QUAY_M + 0.86 * reach * np.sin(angle))
    for row, depth in _GRID_ROWS_M.items():
        for column, east in enumerate(_GRID_COLUMNS_M):
            places[f"{row}{column}"] = (east + 0.12 * depth, -_QUAY_M - depth * (1 + east / 40_000))
    return {name: np.array(place, dtype=float) for name, place in places.items()}


def _roads(street: _Street, junctions: dict[str, np.ndarray]) -> Iterator[tuple[str, Road]]:
    names = street.junctions.split()
    points = np.array([junctions[name] for name in names])
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    course = CubicSpline(along, points)
    for (start, end), (first, last) in zip(pairwise(names), pairwise(along), strict=True):
        shape = course(np.linspace(first, last, 25))
        if {start, end} & set(_OUTSKIRTS_M):
            shape += _wander(shape)
        via = _to_degrees(_thinned(_bend(shape)))[1:-1] if street.curved else ()
        road = Road(
            id=f"{start}-{end}", start=start, end=end, oneway=street.oneway, via=via, name=street.name,
            road_class=street.road_class,
        )  # fmt: skip
        yield f"{start} {end}", road


def _wander(shape: np.ndarray) -> np.ndarray:
    """Return sideways offsets that give a country road an S-bend and leave its ends in place."""
    east, north = shape[-1] - shape[0]
    share = np.linspace(0, 1, len(shape))
    return np.outer(0.06 * np.sin(2 * np.pi * share) * np.sin(np.pi * share), (-north, east))


def _bend(points: np.ndarray) -> np.ndarray:
    """Make the river wind, and the streets with it: the nearer the bank, the more."""
    east, north = points.T
    winding = 330 * np.sin(east / 1150 + 0.9) + 90 * np.sin(east / 520)
    return np.column_stack([east, north + winding * np.exp(-((north / 1500) ** 2)) - 0.05 * east])


def _river() -> tuple[Point, ...]:
    east = np.linspace(-13_000, 13_000, 261)
    half_width = 95 + east / 250 + 260 / (1 + np.exp((6400 - east) / 450))  # it opens into a harbour
    middle = 95 - np.maximum(half_width, 95)
    banks = np.column_stack([east, middle + half_width]), np.column_stack([east, middle - half_width])[::-1]
    return _to_degrees(_thinned(_bend(np.concatenate(banks))))


def _reservoir() -> tuple[Point, ...]:
    angle = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    swell = 1 + 0.16 * np.sin(2 * angle + 1) + 0.1 * np.sin(3 * angle)
    return _to_degrees(_bend(np.column_stack([4230 + 580 * swell * np.cos(angle), 4200 + 290 * swell * np.sin(angle)])))


def _terrain() -> Terrain:
    """Return hills that sink to the level of the river and of the reservoir as they near the water."""
    x0, y0, dx, dy = 2.16, 54.645, 0.0032, 0.0018
    xs, ys = np.meshgrid(x0 + dx * np.arange(89), y0 + dy * np.arange(70))
    posts = _PLANE.to_metres(np.column_stack([xs.ravel(), ys.ravel()]))
    east, north = posts.T
    heights = sum(
        top * np.exp(-(((east - x) / wide) ** 2) - ((north - y) / deep) ** 2) for x, y, wide, deep, top in _HILLS_M
    )
    for water, level_m in ((_reservoir(), 25), (_river(), 0)):
        gap_m = shapely.distance(shapely.Polygon(_PLANE.to_metres(water)), shapely.points(posts))
        heights = level_m + (heights - level_m) * (1 - np.exp(-((gap_m / 700) ** 2)))
    return Terrain(x0=x0, y0=y0, dx=dx, dy=dy, heights_m=np.round(heights).astype(int).reshape(xs.shape).tolist())


def _thinned(points: np.ndarray) -> np.ndarray:
    return shapely.get_coordinates(shapely.LineString(points).simplify(3.0))


def _to_degrees(points: np.ndarray) -> tuple[Point, ...]:
    return tuple((round(x, 6), round(y, 6)) for x, y in _PLANE.from_metres(points).tolist())
