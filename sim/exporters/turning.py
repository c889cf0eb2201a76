"""What a driver must decide at a junction, judged from the shapes and names of the roads that meet there."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from core.landmarks import street_of
from core.model.scenario import Road, Scenario

_SIGHT_M = 20  # a turn is judged over this much road, as the last metre of a mapped road may point anywhere
_AHEAD_DEG, _BEND_DEG, _SHARP_DEG = 28, 55, 135
_LONGEST_RING_M, _MOST_RING_ROADS = 300, 16
_ROUNDNESS = 0.9  # area, as a share of that of a circle of the same length; a square has 0.79


class Driver:
    """Follows a truck from junction to junction, and remembers which way it faces."""

    def __init__(self, scenario: Scenario, start: str, came_by: str | None) -> None:
        self._scenario, self.here = scenario, start
        self._last_road: Road | None = None
        self._heading: float | None = None
        self._came_from: list[float] | None = None
        self._bearings: dict[tuple[str, bool], float | None] = {}
        self._rings: dict[str, frozenset[str]] = {}
        if came_by is not None:
            road = scenario.road_by_id[came_by]
            self._arrive(road, reverse=road.end != start)

    def take(self, road: Road, *, against_a_loop: bool) -> tuple[str, bool]:
        """Drive the road. Returns how one turns into it, and whether a driver who was not told could go wrong."""
        reverse = against_a_loop if road.start == road.end else road.start != self.here
        turn = self._turn(road, reverse=reverse)
        self.here = road.far_end(self.here)
        self._arrive(road, reverse=reverse)
        return turn

    def roundabout(self, road: Road) -> frozenset[str]:
        """The roads of the small, round, one-way ring that this one is part of; empty if there is none."""
        if road.id not in self._rings:
            ring = next(filter(self._is_round, self._cycles([road])), []) if road.oneway else []
            self._rings |= dict.fromkeys([road.id, *(each.id for each in ring)], frozenset(each.id for each in ring))
        return self._rings[road.id]

    def exits_from(self, ring: frozenset[str]) -> int:
        """How many roads leave the ring at the junction that the truck is at."""
        return sum(road.id not in ring and self._leads_on(road) for road in self._scenario.roads_at[self.here])

    def _turn(self, road: Road, *, reverse: bool) -> tuple[str, bool]:
        leaving = self._bearing(road, reverse=reverse)
        if leaving is None:
            return "straight", False
        if _next_point(self._scenario.geometry.shape(road.id, reverse=reverse)) == self._came_from:
            return "U-turn", True
        if self._heading is None or self._last_road is None:
            return f"head {_compass(leaving)}", True
        angle, meeting = _angle(self._heading, leaving), self._scenario.roads_at[self.here]
        if sum(2 if other.start == other.end else 1 for other in meeting) <= 2:
            return "straight", False  # only a bend
        street, own = street_of(self._last_road), street_of(road)
        others = [
            (street_of(other), _angle(self._heading, bearing))
            for other in meeting
            if other not in (road, self._last_road)
            and self._leads_on(other)
            and (bearing := self._bearing(other, reverse=other.start != self.here)) is not None
        ]
        street_goes_elsewhere = any(name == street != "" and abs(way) < _SHARP_DEG for name, way in others)
        follows_the_street = own == street != "" and not street_goes_elsewhere
        forks = [way for _, way in others if max(abs(way), abs(angle)) < _AHEAD_DEG]
        if forks and not follows_the_street:
            return "keep right" if angle > forks[0] else "keep left", True
        if abs(angle) < _AHEAD_DEG:
            return "straight", street_goes_elsewhere and own != street
        is_straightest = all(abs(way) > abs(angle) for _, way in others)
        is_plain = abs(angle) < _BEND_DEG and is_straightest and (follows_the_street or not others)
        side = "right" if angle > 0 else "left"
        turn = f"bear {side}" if abs(angle) < _BEND_DEG else side if abs(angle) < _SHARP_DEG else f"sharp {side}"
        return turn, not is_plain

    def _leads_on(self, road: Road) -> bool:
        """Closed roads too, since a driver may not know of the closure."""
        return road.start == self.here or not road.oneway

    def _arrive(self, road: Road, *, reverse: bool) -> None:
        self._last_road = road
        if (backwards := self._bearing(road, reverse=not reverse)) is not None:
            self._heading = backwards + 180
            self._came_from = _next_point(self._scenario.geometry.shape(road.id, reverse=not reverse))

    def _bearing(self, road: Road, *, reverse: bool) -> float | None:
        if (road.id, reverse) not in self._bearings:
            self._bearings[road.id, reverse] = _bearing(self._scenario.geometry.shape(road.id, reverse=reverse))
        return self._bearings[road.id, reverse]

    def _cycles(self, path: list[Road]) -> Iterator[list[Road]]:
        if sum(self._scenario.geometry.road_length_m(road.id) for road in path) > _LONGEST_RING_M:
            return
        if path[-1].end == path[0].start:
            yield path
        elif len(path) < _MOST_RING_ROADS:
            for road in self._scenario.roads_at[path[-1].end]:
                if road.oneway and road.start == path[-1].end and all(road.end != each.end for each in path):
                    yield from self._cycles([*path, road])

    def _is_round(self, ring: list[Road]) -> bool:
        points = np.concatenate([self._scenario.geometry.shape(road.id) for road in ring])
        outline = shapely.Polygon(points if len(points) > 3 else None)
        return bool(4 * math.pi * outline.area > _ROUNDNESS * outline.length**2)


def _next_point(shape: np.ndarray) -> list[float]:
    return shape[(shape != shape[0]).any(axis=1).argmax()].tolist()


def _bearing(shape: np.ndarray) -> float | None:
    """Degrees clockwise from north in which a line sets out, or None if it has no length."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(shape, axis=0).T)))
    east, north = (np.interp(min(_SIGHT_M, along[-1] / 2), along, axis) - axis[0] for axis in shape.T)
    return float(np.degrees(np.arctan2(east, north))) if east or north else None


def _angle(heading: float, bearing: float) -> float:
    """Degrees to the right."""
    return (bearing - heading + 180) % 360 - 180


def _compass(bearing: float) -> str:
    return ("north", "east", "south", "west")[round(bearing / 90) % 4]
