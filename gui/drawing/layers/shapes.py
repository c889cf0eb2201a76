"""A plan as arrays of segments that are ready to draw, and can be cut at any time or distance."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from core.model.numbering import sortie_numbers
from core.model.plan import Handling, Plan, Route, Sortie
from core.text.palette import vehicle_colour
from core.travel.track import Track
from gui.drawing.map.drawing import lengths_of, segments_of
from gui.drawing.map.shapes import Shapes
from gui.drawing.moment import shown_trucks
from sim.replay.timeline import FAILURES, Activity, Coverage, Span, Timeline, Vehicle

_MOST_LANES = 3


class Strokes(NamedTuple):
    """Segments in metres. Each is travelled from its `start` to its `end`, which are times or distances."""

    segments: np.ndarray
    start: np.ndarray
    end: np.ndarray

    def between(self, since: float, until: float) -> np.ndarray:
        """Return the segments travelled after `since` and up to `until`, cut short where they reach beyond."""
        segments, start, end = self.where((self.end > since) & (self.start <= until))
        cut = np.flatnonzero((start < since) | (end > until))
        if len(cut):
            shares = np.clip((np.array([since, until]) - start[cut, None]) / (end - start)[cut, None], 0, 1)
            segments[cut] = segments[cut, :1] + shares[..., None] * (segments[cut, 1:] - segments[cut, :1])
        return np.delete(segments, cut[start[cut] == until], axis=0) if len(cut) else segments

    def where(self, is_chosen: np.ndarray) -> "Strokes":
        return Strokes(*(each.compress(is_chosen, axis=0) for each in self))


NO_STROKES = Strokes(np.empty((0, 2, 2)), np.empty(0), np.empty(0))


def strokes_of(track: Track, spans: Iterable[Span], activity: Activity) -> Strokes:
    """Return the parts of a track on which its vehicle does this activity, measured by time."""
    starts, ends = np.array([(s.start_s, s.end_s) for s in spans if s.activity is activity]).reshape(-1, 2).T
    firsts = track.times.searchsorted(starts)
    afters = np.maximum(track.times.searchsorted(ends, "right") - 1, firsts)
    size = len(track.times) + 1
    chosen = (np.bincount(firsts, minlength=size) - np.bincount(afters, minlength=size)).cumsum()[:-2] > 0
    return Strokes(segments_of(track.xy), track.times[:-1], track.times[1:]).where(chosen)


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
    spots = {roads.scenario.roads[index].id for index in np.flatnonzero(roads.is_spot)}
    entries = [entry for entry in timeline.coverage if entry.road in spots and entry.truck in trucks]
    return [(entry, roads.geometry.shape(entry.road)[0]) for entry in entries]


def missed_strokes(timeline: Timeline, trucks: Collection[int]) -> Strokes:
    """Return each road that stays unpatrolled, timed at the moment when its sortie is lost."""
    unpatrolled = set(timeline.unpatrolled)
    parts = [NO_STROKES]
    for event in timeline.events if unpatrolled else ():
        if event.kind in FAILURES and event.truck in trucks:
            for road in unpatrolled & {patrol.road for patrol in timeline.plan.sorties[event.sortie or 0].patrols}:
                segments = segments_of(timeline.scenario.geometry.shape(road))
                times = np.full(len(segments), event.time_s)
                parts.append(Strokes(segments, times, times))
    return _joined(parts)


def _joined(parts: list[Strokes]) -> Strokes:
    return Strokes(*map(np.concatenate, zip(*parts, strict=True)))


class RouteShape(NamedTuple):
    """A truck's route. `track` is measured by distance, and the other fields have an entry for each segment.

    `lane` counts the earlier lines that run the same way along that road, and `end_s` is when the road ends.
    """

    track: Track
    road: np.ndarray
    lane: np.ndarray
    end_s: np.ndarray


class PlanShapes:
    """The lines of a plan. They need no replay, so they are cheap enough for a search's best plan so far.

    With `crew`, only that truck and its sorties are held. `routes` is by truck, `transits` and `patrols` by sortie. The
    flights of a re-planned `day` are drawn as they went, since no one plan describes them.
    """

    def __init__(self, roads: Shapes, plan: Plan, crew: int | None = None, day: Timeline | None = None) -> None:
        scenario = roads.scenario
        self.scenario = scenario
        self.plan = plan
        self.crew = crew
        self.numbers = day.course.numbers if day else sortie_numbers(scenario, plan)
        passes = np.zeros(2 * len(scenario.roads), dtype=int)
        self.routes = {truck: _drive(roads, plan.trucks[truck], passes) for truck in shown_trucks(scenario, crew)}
        self.sorties = {i: Vehicle(s.truck, s.drone) for i, s in enumerate(plan.sorties) if s.truck in self.routes}
        self.transits: dict[int, np.ndarray] = {}
        self.patrols: dict[int, np.ndarray] = {}
        self.is_patrolled = self._trace_sorties(roads, day)
        self.patrols_by_vehicle = self._share_patrols(roads)
        lines = [drive.track.xy for drive in self.routes.values()]
        lines += [segments.reshape(-1, 2) for segments in (*self.transits.values(), *self.patrols.values())]
        self.extent = np.concatenate(lines)
        self.span_m = np.array([np.ptp(axis) for axis in self.extent.T])
        self.meetings: dict[str, list[Handling]] = {}
        lost = {flight.sortie for flight in day.flights if flight.is_lost} if day else set()
        for truck in self.routes:
            for stop, handlings in sorted(plan.handlings(truck).items()):
                if kept := [each for each in handlings if each.is_launch or each.sortie not in lost]:
                    self.meetings.setdefault(plan.trucks[truck].stops[stop].node, []).extend(kept)
        self.meeting_xy = roads.of_nodes(self.meetings)

    def colour(self, sortie: int) -> str:
        return vehicle_colour(self.scenario, *self.sorties[sortie])

    def _trace_sorties(self, roads: Shapes, day: Timeline | None) -> np.ndarray:
        """Fill in `transits` and `patrols`, and return a mask of the roads that drones patrol."""
        sorties = self.plan.sorties
        flown = roads.indices(patrol.road for sortie in sorties for patrol in sortie.patrols)
        reverse = np.array([patrol.reverse for sortie in sorties for patrol in sortie.patrols], dtype=bool)
        segments, leg = roads.trace(flown, reverse)
        firsts = leg.searchsorted(np.arange(len(flown) + 1))
        entries, exits = segments[firsts[:-1], 0], segments[firsts[1:] - 1, 1]
        bounds = np.cumsum([0, *(len(sortie.patrols) for sortie in sorties)]).tolist()
        for index in self.sorties:
            if flight := day and day.flight_of(index):
                for lines, activity in ((self.patrols, Activity.PATROL), (self.transits, Activity.TRANSIT)):
                    lines[index] = strokes_of(flight.track, flight.spans, activity).segments
                continue
            first, after = bounds[index : index + 2]
            self.patrols[index] = segments[firsts[first] : firsts[after]]
            self.transits[index] = self._transits(sorties[index], entries[first:after], exits[first:after])
        return roads.mask(flown)

    def _transits(self, sortie: Sortie, entries: np.ndarray, exits: np.ndarray) -> np.ndarray:
        geometry = self.scenario.geometry
        hops = np.empty((len(entries) + 1, 2, 2))
        hops[0, 0], hops[1:, 0] = geometry.xy(sortie.launch_node(self.scenario, self.plan)), exits
        hops[-1, 1], hops[:-1, 1] = geometry.xy(sortie.recovery_node(self.plan)), entries
        vias = [*(patrol.via for patrol in sortie.patrols), sortie.return_via]
        if any(vias):
            legs = zip(hops, vias, strict=True)
            lines = ([hop[0], *geometry.plane.to_metres(via), hop[1]] if via else hop for hop, via in legs)
            hops = np.concatenate([*map(segments_of, lines)])
        return hops[(hops[:, 0] != hops[:, 1]).any(axis=1)]

    def _share_patrols(self, roads: Shapes) -> dict[Vehicle, np.ndarray]:
        """Return what each vehicle patrols. A road that no drone flies goes to the first truck allowed to patrol it."""
        owner = np.full(len(self.is_patrolled), -1)
        owner[roads.task_roads] = [-1 if task.truck is None else task.truck for task in self.scenario.tasks]
        is_open = roads.is_task & ~roads.drone_only & ~self.is_patrolled
        first_s, first_truck = np.full(len(owner), np.inf), np.full(len(owner), -1)
        for truck, drive in self.routes.items():
            passed_s = np.full(len(owner), np.inf)
            passed_s[drive.road[::-1]] = drive.end_s[::-1]  # The last value written stays.
            is_sooner = (passed_s < first_s) & is_open & ((owner < 0) | (owner == truck))
            first_s[is_sooner], first_truck[is_sooner] = passed_s[is_sooner], truck
        self.is_patrolled |= first_truck >= 0
        parts = defaultdict(list, {Vehicle(truck): [roads.where(first_truck == truck)] for truck in self.routes})
        for index, drone in self.sorties.items():
            parts[drone].append(self.patrols[index])
        return {vehicle: np.concatenate(segments) for vehicle, segments in parts.items()}


def _drive(roads: Shapes, route: Route, passes: np.ndarray) -> RouteShape:
    """Return a route's shape, and add it to `passes`, which counts the lines along each direction of each road."""
    geometry = roads.geometry
    stops = route.stops
    driven = roads.indices(stop.road or "" for stop in stops[1:])
    nodes = np.fromiter((geometry.node_index[stop.node] for stop in stops), dtype=int)
    is_loop = geometry.road_start[driven] == geometry.road_end[driven]
    reverse = geometry.road_start[driven] != nodes[:-1]
    reverse[is_loop] = [stops[leg + 1].reverse for leg in np.flatnonzero(is_loop)]
    segments, leg = roads.trace(driven, reverse)
    steps_m = lengths_of(segments)
    drawn_m = roads.drawn_m[driven][leg]
    shares = np.divide(steps_m, drawn_m, out=1 / np.bincount(leg)[leg], where=drawn_m > 0)
    metres = np.append(0.0, (shares * geometry.length_m[driven][leg]).cumsum())
    ways = 2 * driven + reverse
    order = np.argsort(ways, kind="stable")
    lanes = passes[ways]
    lanes[order] += np.arange(len(ways)) - ways[order].searchsorted(ways[order])
    passes += np.bincount(ways, minlength=len(passes))
    xy = np.concatenate([geometry.node_xy[nodes[:1]], segments[:, 1]])
    end_s = np.array([stop.arrive_s for stop in stops[1:]], dtype=float)
    return RouteShape(Track(metres, xy, metres), driven[leg], (lanes % _MOST_LANES)[leg], end_s[leg])


def beside_the_road(route: Track, lanes: np.ndarray, offset_m: float) -> Strokes:
    """Return the route moved to its right, so that a street's two directions are two lines, measured by distance."""
    steps_m = np.hypot(*np.diff(route.xy, axis=0).T)
    # Detail finer than the offset would only make the moved line jitter.
    is_kept = np.diff(np.append(0.0, steps_m.cumsum()) // offset_m, prepend=-1) > 0
    is_kept[-1] = True
    kept = np.flatnonzero(is_kept)
    xy = route.xy[kept]
    metres = route.metres[kept]
    lanes = lanes[kept[1:] - 1]
    steps = np.diff(xy, axis=0)
    right = steps[:, ::-1] * (1, -1) / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    at_start, at_end = right.copy(), right.copy()
    cosines = (right[:-1] * right[1:]).sum(axis=1)
    gentle = np.flatnonzero(cosines > -0.3)
    at_end[gentle] = at_start[gentle + 1] = (right[gentle] + right[gentle + 1]) / (1 + cosines[gentle, None])
    away = (offset_m * (1 + 0.8 * lanes))[:, None]
    line = np.stack([xy[:-1] + at_start * away, xy[1:] + at_end * away], axis=1).reshape(-1, 2)
    along = np.stack([metres[:-1], metres[1:]], axis=1).ravel()
    real = np.logical_or(*np.diff(line, axis=0).T)
    return Strokes(segments_of(line), along[:-1], along[1:]).where(real)
