"""Positions that a user gives, and the roads that they lie on."""

import math
import re
from typing import NamedTuple

import numpy as np
import shapely

from core.importers.formats.features import point_column, wkt_points
from core.importers.job import ImportJob
from core.importers.schema import columns
from core.importers.schema.records import Records
from core.model.scenario import Point, Road, Scenario
from core.text.units import format_distance

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+))"
_PAIR = re.compile(rf"\(?\s*{_NUMBER}\s*[,; ]\s*{_NUMBER}\s*\)?")
# One cell that holds both numbers. Map sites copy a position with the latitude first.
_PAIR_HEADINGS = {"position", "coordinates", "coords", "location", "gps", "latlon", "latlng", "latlong", "lonlat", "xy"}
_X_FIRST = ("lonlat", "xy")


def parse_pair(text: str) -> Point | None:
    found = _PAIR.fullmatch(text.strip()[:100])
    return (float(found[1]), float(found[2])) if found else None


def to_metres(scenario: Scenario, point: Point) -> np.ndarray:
    """Return the point in the map's metres, or infinitely far away if it is no position on this map."""
    if not all(map(math.isfinite, point)) or (scenario.geographic and (abs(point[0]) > 180 or abs(point[1]) > 90)):
        return np.full(2, np.inf)
    return scenario.geometry.plane.to_metres([point])[0]


def why_far(gap_m: float, swapped_gap_m: float, limit_m: float, noun: str) -> str:
    if swapped_gap_m <= limit_m:
        return f"is near a {noun} only with its two numbers swapped"
    if not math.isfinite(gap_m):
        return "is not a position on this map"
    return f"is {format_distance(gap_m)} from the nearest {noun}, and may be {format_distance(limit_m)} at most"


def is_position_heading(text: str) -> bool:
    return columns.squash(text) in _PAIR_HEADINGS or any(columns.likeliest([text], role) for role in ("x", "y", "wkt"))


def read_positions(table: Records, scenario: Scenario, job: ImportJob) -> tuple[list[Point | None], list[str]]:
    """Return each row's position, if it has one, and the columns that hold them."""
    x, y = (columns.likeliest(table.columns, role) for role in "xy")
    positions: list[Point | None] = []
    if x and y:
        for i, (east, north) in enumerate(zip(table.numbers(x, job), table.numbers(y, job), strict=True)):
            if (east is None) != (north is None):
                raise table.fault(i, f"it has only one of {x} and {y}")
            positions.append(None if east is None or north is None else (east, north))
        return positions, [x, y]
    if column := point_column(table):
        return wkt_points(table, column, may_be_blank=True), [column]
    for column in (name for name in table.columns if columns.squash(name) in _PAIR_HEADINGS):
        texts = table.texts(column)
        pairs = list(map(parse_pair, texts))
        if not any(pairs):
            continue  # a location in words
        if (odd := next((i for i, text in enumerate(texts) if text and not pairs[i]), None)) is not None:
            raise table.fault(odd, f"{column} is {texts[odd][:40]!r}, which is not two numbers")
        is_x_first = not scenario.geographic or columns.squash(column) in _X_FIRST
        return [pair if is_x_first or pair is None else (pair[1], pair[0]) for pair in pairs], [column]
    return [None] * len(table.rows), []


class Foot(NamedTuple):
    """The nearest place on a road, in metres from its start and from the position."""

    road: Road
    along_m: float
    gap_m: float


class RoadIndex:
    def __init__(self, scenario: Scenario, roads: list[Road]) -> None:
        self._scenario = scenario
        self._roads = roads
        self._tree = shapely.STRtree([shapely.LineString(scenario.geometry.shape(road.id)) for road in roads])

    def near(self, position: Point, margin_m: float = 0) -> list[Foot]:
        """Return the nearest road, then those at most `margin_m` further. A position off the map has none."""
        xy = to_metres(self._scenario, position)
        if not (self._roads and np.isfinite(xy).all()):
            return []
        point = shapely.Point(xy)
        lines = self._tree.geometries
        reach = point.distance(lines[self._tree.nearest(point)]) + margin_m + 1e-6
        close = sorted(self._tree.query(point, "dwithin", reach).tolist())
        feet = [Foot(self._roads[i], lines[i].project(point), lines[i].distance(point)) for i in close]
        return sorted(feet, key=lambda foot: foot.gap_m)

    def fault(self, position: Point, limit_m: float) -> str:
        """Return why the position is on no road, or "" if it is on one."""
        gap, swapped = (min((f.gap_m for f in self.near(p)), default=math.inf) for p in (position, position[::-1]))
        return "" if gap <= limit_m else why_far(gap, swapped, limit_m, "road")
