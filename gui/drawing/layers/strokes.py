"""Lines that are travelled, and so can be cut at any time or distance."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from gui.drawing.map.drawing import segments_of
from gui.drawing.map.shapes import Shapes
from sim.timeline import FAILURES, Activity, Coverage, Span, Timeline, Vehicle
from sim.track import Track


class Strokes(NamedTuple):
    """Segments in metres, each travelled from its `start` to its `end`: two times, or two distances."""

    segments: np.ndarray
    start: np.ndarray
    end: np.ndarray

    def between(self, since: float, until: float) -> np.ndarray:
        """The segments that are travelled after the one and up to the other, cut short where they reach beyond."""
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
    """The parts of a track on which its vehicle does this. They run by time."""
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
    """Each road that stays unpatrolled, from the moment when its sortie is lost."""
    unpatrolled, parts = set(timeline.unpatrolled), [NO_STROKES]
    for event in timeline.events if unpatrolled else ():
        if event.kind in FAILURES and event.truck in trucks:
            for road in unpatrolled & {patrol.road for patrol in timeline.plan.sorties[event.sortie or 0].patrols}:
                segments = segments_of(timeline.scenario.geometry.shape(road))
                times = np.full(len(segments), event.time_s)
                parts.append(Strokes(segments, times, times))
    return _joined(parts)


def _joined(parts: list[Strokes]) -> Strokes:
    return Strokes(*map(np.concatenate, zip(*parts, strict=True)))
