"""A plan and its replay as arrays of segments, ready to draw."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.model.plan import Handling, Plan
from core.palette import vehicle_colour
from gui.drawing.map.drawing import segments_of
from gui.drawing.map.shapes import Shapes
from gui.drawing.moment import shown_trucks
from sim.course import Course, Path
from sim.timeline import FAILURES, Activity, Coverage, Span, Timeline, Vehicle
from sim.track import Track

_MOST_LANES = 3


class Strokes(NamedTuple):
    """Segments in metres, each travelled from its `start` to its `end`: two times, or two distances."""

    segments: np.ndarray
    start: np.ndarray
    end: np.ndarray

    def split(self, now: float) -> tuple[np.ndarray, np.ndarray]:
        """The segments that are done and those to come, with any that is under way cut in two."""
        done, under_way = self.end <= now, (self.start < now) & (now < self.end)
        if not under_way.any():
            return self.segments.compress(done, axis=0), self.segments.compress(~done, axis=0)
        share = (now - self.start[under_way]) / (self.end[under_way] - self.start[under_way])
        first, last = self.segments[under_way, 0], self.segments[under_way, 1]
        cut = first + share[:, None] * (last - first)
        return (
            np.concatenate([self.segments.compress(done, axis=0), np.stack([first, cut], axis=1)]),
            np.concatenate([np.stack([cut, last], axis=1), self.segments.compress(~done & ~under_way, axis=0)]),
        )


NO_STROKES = Strokes(np.empty((0, 2, 2)), np.empty(0), np.empty(0))


class PlanShapes:
    """What can be drawn without a replay, and so is cheap enough for the best plan so far of a search.

    With `crew`, it holds only that truck and its sorties. `routes` and `lanes` are by truck; the rest are by sortie.
    """

    def __init__(self, course: Course, crew: int | None = None) -> None:
        scenario, plan = course.scenario, course.plan
        self.scenario, self.plan, self.crew = scenario, plan, crew
        self.routes = {truck: course.routes[truck] for truck in shown_trucks(scenario, crew)}
        self.lanes = _lanes(plan, self.routes)
        self.sorties = {i: Vehicle(s.truck, s.drone) for i, s in enumerate(plan.sorties) if s.truck in self.routes}
        paths = {index: course.flights[index] for index in self.sorties}
        self.transits = {i: _segments(path, [road is None for road in path.roads]) for i, path in paths.items()}
        self.patrols = {i: _segments(path, [road is not None for road in path.roads]) for i, path in paths.items()}
        self.patrols_by_vehicle = self._patrols_by_vehicle()
        self.patrol_points = np.concatenate([*self.patrols_by_vehicle.values()])[:, 0]
        self.extent = np.concatenate([path.track.xy for path in (*self.routes.values(), *paths.values())])
        self.span_m = np.ptp(self.extent, axis=0)
        self.meetings: dict[str, list[Handling]] = {}
        for truck in self.routes:
            for stop, handlings in sorted(course.work[truck].items()):
                self.meetings.setdefault(plan.trucks[truck].stops[stop].node, []).extend(handlings)
        self.meeting_xy = np.array([scenario.geometry.xy(node) for node in self.meetings]).reshape(-1, 2)

    def colour(self, sortie: int) -> str:
        return vehicle_colour(self.scenario, *self.sorties[sortie])

    def _patrols_by_vehicle(self) -> dict[Vehicle, np.ndarray]:
        flown = {patrol.road for sortie in self.plan.sorties for patrol in sortie.patrols}
        driven = [task for task in self.scenario.tasks if not task.drone_only and task.road not in flown]
        parts: dict[Vehicle, list[np.ndarray]] = defaultdict(list)
        for truck, route in self.routes.items():
            own = {task.road for task in driven if task.truck in (None, truck)}
            parts[Vehicle(truck)].append(_segments(route, [road in own for road in route.roads]))
        for index, drone in self.sorties.items():
            parts[drone].append(self.patrols[index])
        return {vehicle: np.concatenate(segments) for vehicle, segments in parts.items()}


def _segments(path: Path, chosen_legs: list[bool]) -> np.ndarray:
    return segments_of(path.track.xy)[np.repeat(np.array(chosen_legs, dtype=bool), np.diff(path.joints))]


def _lanes(plan: Plan, routes: dict[int, Path]) -> dict[int, np.ndarray]:
    """For each segment of each route, how many lines run the same way along that road already."""
    passes: Counter[tuple[str, str | None, bool]] = Counter()
    by_truck = {}
    for truck, route in routes.items():
        lanes = []
        for last, stop in pairwise(plan.trucks[truck].stops):
            way = last.node, stop.road, stop.reverse
            lanes.append(passes[way] % _MOST_LANES)
            passes[way] += 1
        by_truck[truck] = np.repeat(np.array(lanes, dtype=float), np.diff(route.joints))
    return by_truck


def beside_the_road(route: Track, lanes: np.ndarray, offset_m: float) -> Strokes:
    """The route moved to its own right, so that the two ways along a street are two lines. It runs by distance."""
    steps_m = np.hypot(*np.diff(route.xy, axis=0).T)
    # Detail finer than the offset would only make the moved line jitter.
    kept = np.unique(np.append(0.0, steps_m.cumsum()) // offset_m, return_index=True)[1]
    kept = np.union1d(kept, [len(route.xy) - 1])
    xy, metres, lanes = route.xy[kept], route.metres[kept], lanes[kept[1:] - 1]
    steps = np.diff(xy, axis=0)
    right = steps[:, ::-1] * (1, -1) / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    at_start, at_end = right.copy(), right.copy()
    cosines = (right[:-1] * right[1:]).sum(axis=1)
    gentle = np.flatnonzero(cosines > -0.3)
    at_end[gentle] = at_start[gentle + 1] = (right[gentle] + right[gentle + 1]) / (1 + cosines[gentle, None])
    away = (offset_m * (1 + 0.8 * lanes))[:, None]
    line = np.stack([xy[:-1] + at_start * away, xy[1:] + at_end * away], axis=1).reshape(-1, 2)
    along = np.stack([metres[:-1], metres[1:]], axis=1).ravel()
    real = np.diff(line, axis=0).any(axis=1)
    return Strokes(segments_of(line)[real], along[:-1][real], along[1:][real])


def strokes_of(track: Track, spans: Iterable[Span], activity: Activity) -> Strokes:
    """The parts of a track on which its vehicle does this. They run by time."""
    chosen = np.zeros(len(track.times) - 1, dtype=bool)
    for span in spans:
        if span.activity is activity:
            chosen[track.times.searchsorted(span.start_s) : track.times.searchsorted(span.end_s, "right") - 1] = True
    return Strokes(segments_of(track.xy)[chosen], track.times[:-1][chosen], track.times[1:][chosen])


def patrol_strokes(timeline: Timeline, trucks: Collection[int]) -> dict[Vehicle, Strokes]:
    parts: dict[Vehicle, list[Strokes]] = defaultdict(list)
    for truck in trucks:
        crew = timeline.crews[truck]
        parts[Vehicle(truck)].append(strokes_of(crew.truck_track, crew.truck_spans, Activity.PATROL))
    for flight in timeline.flights:
        if flight.truck in trucks:
            parts[flight.vehicle].append(strokes_of(flight.track, flight.spans, Activity.PATROL))
    return {vehicle: _joined(each) for vehicle, each in parts.items()}


def patrolled_spots(timeline: Timeline, roads: Shapes, trucks: Collection[int]) -> list[tuple[Coverage, np.ndarray]]:
    return [(entry, xy) for entry in timeline.coverage if entry.truck in trucks for xy in roads.spots_of([entry.road])]


def missed_strokes(timeline: Timeline, trucks: Collection[int]) -> Strokes:
    """Each road that stays unpatrolled, from the moment when its sortie is lost."""
    unpatrolled, parts = set(timeline.unpatrolled), [NO_STROKES]
    for event in timeline.events:
        if event.kind in FAILURES and event.truck in trucks:
            for road in unpatrolled & {patrol.road for patrol in timeline.plan.sorties[event.sortie or 0].patrols}:
                segments = segments_of(timeline.scenario.geometry.shape(road))
                times = np.full(len(segments), event.time_s)
                parts.append(Strokes(segments, times, times))
    return _joined(parts)


def _joined(parts: list[Strokes]) -> Strokes:
    return Strokes(*map(np.concatenate, zip(*parts, strict=True)))
