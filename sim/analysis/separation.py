"""Keeping drones apart: a height for each sortie, and the places where two still come close."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from core.text.places import place_name
from core.validation.separation import LEAST_SHARE, SAME_HEIGHT_M
from sim.replay.timeline import Flight, Timeline

ALTITUDE_M = 60.0
SEPARATION_M = 10.0
CEILING_M = 120.0
LEAST_SEPARATION_M = 5  # drones closer than this in height count as level
NEAR_M = 50
_SPOT_M = 10
_LEAST_LANDING_GAP_S = 10
_INSTANT_S = 0.05  # stands in for a climb or descent of no time, and is more than the rules' tolerance


class Conflict(NamedTuple):
    """Two sorties, by index in the plan, that come too close. `text` and `advice` have no time and no full stop."""

    time_s: float
    sorties: tuple[int, int]
    text: str
    advice: str


def flight_heights(
    timeline: Timeline,
    altitude_m: float = ALTITUDE_M,
    separation_m: float = SEPARATION_M,
    ceiling_m: float | None = CEILING_M,
) -> dict[int, float]:
    """Return each sortie's height in metres above its take-off.

    Each drone keeps one height all day if the ceiling leaves one for each. Otherwise a sortie takes a height that is
    free, or failing that, the one whose other drones stay furthest away.
    """
    flights = sorted(timeline.flights, key=attrgetter("takeoff_s"))
    earlier: dict[int, list[Flight]] = {flight.sortie: [] for flight in flights}
    for one, other in aloft_together(timeline):
        earlier[other.sortie].append(one)
    ranks = _ranks(timeline)
    levels = [altitude_m + step * separation_m for step in range(max(ranks.values(), default=0) + 1)]
    if ceiling_m is not None and levels[-1] > ceiling_m:
        levels = _levels_under(ceiling_m, altitude_m, separation_m, 1 + max(map(len, earlier.values())))
    heights: dict[int, float] = {}
    for flight in flights:
        room_m = dict.fromkeys(np.roll(levels, -ranks[flight.sortie]).tolist(), math.inf)  # its own comes first
        for other in earlier[flight.sortie] if len(room_m) > 1 else ():
            height_m = heights[other.sortie]
            metres, _ = _closest(other, flight, flight.takeoff_s, min(other.end_s, flight.end_s))
            room_m[height_m] = min(room_m[height_m], metres)
        heights[flight.sortie] = max(room_m, key=room_m.__getitem__)
    return heights


def conflicts(timeline: Timeline, heights: Mapping[int, float] | None = None) -> list[Conflict]:
    """Return the conflicts in order of time, at most one for a pair.

    A sortie with a planned track flies at that track's altitudes. The others fly at `heights`, or `flight_heights`.
    If the fleet has a `separation_m`, that is the measure, as it is for the validator.
    """
    heights = flight_heights(timeline) if heights is None else heights
    if timeline.course.flight_model.separation_m and all(flight.track.z is not None for flight in timeline.flights):
        return sorted(filter(None, (_loss_of_separation(timeline, *pair) for pair in aloft_together(timeline))))
    found = [*_landings_at_once(timeline)]
    told = {conflict.sorties for conflict in found}
    for one, other in aloft_together(timeline):
        if _pair(one, other) not in told and (conflict := _near_miss(timeline, heights, one, other)):
            found.append(conflict)
    return sorted(found)


def aloft_together(timeline: Timeline) -> Iterator[tuple[Flight, Flight]]:
    """Yield each pair of flights that overlap in time, with the earlier take-off first."""
    aloft: list[Flight] = []
    for flight in sorted(timeline.flights, key=attrgetter("takeoff_s")):
        aloft = [other for other in aloft if other.end_s > flight.takeoff_s + _INSTANT_S]
        yield from ((other, flight) for other in aloft)
        aloft.append(flight)


def _ranks(timeline: Timeline) -> dict[int, int]:
    """Return, by sortie, its drone's rank from the lowest. Crews alternate, which spreads each one's drones widely."""
    if len(timeline.scenario.crews) == 1:
        return {flight.sortie: flight.drone for flight in timeline.flights}
    drones = sorted({(flight.drone, flight.truck) for flight in timeline.flights})
    return {flight.sortie: drones.index((flight.drone, flight.truck)) for flight in timeline.flights}


def _levels_under(ceiling_m: float, altitude_m: float, separation_m: float, most_aloft: int) -> list[float]:
    """Return the heights under the ceiling. They close up, in whole metres, to give each drone aloft its own."""
    room_m = ceiling_m - altitude_m
    if (most_aloft - 1) * separation_m > room_m:
        separation_m = min(separation_m, max(room_m // (most_aloft - 1), LEAST_SEPARATION_M))
    return [altitude_m + step * separation_m for step in range(int(room_m // separation_m) + 1)]


def _landings_at_once(timeline: Timeline) -> Iterator[Conflict]:
    """Yield a conflict wherever a drone lands before the last one at that spot can have been stowed."""
    gap_s = max(timeline.scenario.fleet.recovery_s, _LEAST_LANDING_GAP_S) - _INSTANT_S
    landed: list[Flight] = []
    for flight in sorted((flight for flight in timeline.flights if not flight.ran_out), key=lambda one: one.end_s):
        landed = [other for other in landed if flight.end_s - other.end_s < gap_s]
        for other in landed:
            if other.vehicle != flight.vehicle and math.dist(other.track.xy[-1], flight.track.xy[-1]) < _SPOT_M:
                place = place_name(timeline.scenario, flight.recovery_node)
                text = f"{_both(timeline, other, flight)} would land at {place} at once"
                advice = f"Hold sortie {timeline.number_of(flight.sortie)} aside"
                yield Conflict(other.end_s, _pair(other, flight), text, advice)
        landed.append(flight)


def _loss_of_separation(timeline: Timeline, one: Flight, other: Flight) -> Conflict | None:
    """Return a conflict if two flights with tracks break rule 24."""
    times = np.arange(math.ceil(other.takeoff_s), min(one.end_s, other.end_s) + 1e-9)
    first_z, second_z = (np.interp(times, flight.track.times, flight.track.altitudes) for flight in (one, other))
    times = times[abs(first_z - second_z) < SAME_HEIGHT_M]
    apart_m = np.hypot(*(one.track.positions(times) - other.track.positions(times)).T)
    separation_m = timeline.scenario.fleet.separation_m
    if apart_m.min(initial=math.inf) >= LEAST_SHARE * separation_m:
        return None
    metres = max(math.ceil(apart_m.min()), 1)
    text = f"{_both(timeline, one, other)} come within {metres} m of each other at one height"
    return Conflict(
        float(times[apart_m.argmin()]), _pair(one, other), text, f"Keep one of them {separation_m:g} m aside"
    )


def _near_miss(timeline: Timeline, heights: Mapping[int, float], one: Flight, other: Flight) -> Conflict | None:
    """Return a conflict if two flights come near while level with each other, as they may in a climb or descent."""
    first, second = (_Profile.of(timeline, flight, heights[flight.sortie]) for flight in (one, other))
    approaches = (_closest(one, other, *period) for period in _level_periods(first, second))
    metres, time_s = min(approaches, default=(math.inf, math.inf))
    if metres >= NEAR_M:
        return None
    aside = f"Keep one of them {NEAR_M} m aside"
    if is_tracked := one.track.z is not None and other.track.z is not None:
        is_level = first.is_en_route(time_s) and second.is_en_route(time_s)
        upper, lower = (other, one) if first.is_en_route(time_s) else (one, other)
    else:
        is_level = abs(heights[one.sortie] - heights[other.sortie]) < LEAST_SEPARATION_M
        upper, lower = sorted((one, other), key=lambda flight: heights[flight.sortie], reverse=True)
    if is_level:
        text = f"{_both(timeline, one, other)} come within {max(math.ceil(metres), 1)} m of each other at one height"
        return Conflict(time_s, _pair(one, other), text, aside if is_tracked else "Give them different heights")
    is_climbing = time_s <= (first if upper is one else second).climbed_s
    verb, node = ("climbs", upper.launch_node) if is_climbing else ("descends", upper.recovery_node)
    passing, passed = timeline.number_of(upper.sortie), timeline.number_of(lower.sortie)
    text = f"Sortie {passing} {verb} past sortie {passed} at {place_name(timeline.scenario, node)}"
    return Conflict(time_s, _pair(one, other), text, aside)


class _Profile(NamedTuple):
    """A flight's heights over time, the end of its climb, and the start of its descent."""

    times: np.ndarray
    heights: np.ndarray
    climbed_s: float
    descends_s: float

    @classmethod
    def of(cls, timeline: Timeline, flight: Flight, height_m: float) -> "_Profile":
        path = timeline.course.flights[flight.sortie]
        starts_aloft = timeline.plan.sorties[flight.sortie].launch_stop is None
        climb_s = 0 if starts_aloft else max(path.climb_s, _INSTANT_S)
        descent_s = 0 if flight.ran_out else max(path.descent_s, _INSTANT_S)
        ends = [flight.takeoff_s, flight.takeoff_s + climb_s, flight.end_s - descent_s, flight.end_s]
        times = np.maximum.accumulate(ends)
        if flight.track.z is not None:
            return cls(flight.track.times, flight.track.z, times[1], times[2])
        return cls(times, height_m * np.array([starts_aloft, 1, 1, flight.ran_out]), times[1], times[2])

    def is_en_route(self, time_s: float) -> bool:
        return self.climbed_s <= time_s <= self.descends_s


def _level_periods(first: _Profile, second: _Profile) -> Iterator[tuple[float, float]]:
    """Yield the periods in which two flights are level. Two that both climb do not count, as they stood apart."""
    start_s = max(second.times[0], min(first.climbed_s, second.climbed_s))
    times = _between(start_s, min(first.times[-1], second.times[-1]), first.times, second.times)
    gaps = np.interp(times, first.times, first.heights) - np.interp(times, second.times, second.heights)
    for (begin_s, end_s), (gap_m, next_gap_m) in zip(pairwise(times), pairwise(gaps), strict=True):
        if min(gap_m, next_gap_m) < LEAST_SEPARATION_M and max(gap_m, next_gap_m) > -LEAST_SEPARATION_M:
            if gap_m != next_gap_m:
                shares = (np.array([-LEAST_SEPARATION_M, LEAST_SEPARATION_M]) - gap_m) / (next_gap_m - gap_m)
                begin_s, end_s = sorted(np.interp(shares, (0, 1), (begin_s, end_s)))
            yield begin_s, end_s


def _closest(one: Flight, other: Flight, start_s: float, end_s: float) -> tuple[float, float]:
    """Return the least distance over the ground in this period, to a centimetre, and when it first occurs."""
    times = np.append(_between(start_s, end_s, one.track.times, other.track.times), end_s)
    apart = _positions(one, times) - _positions(other, times)
    starts, moves = apart[:-1], np.diff(apart, axis=0)
    shares = np.clip(-(starts * moves).sum(axis=1) / np.maximum((moves**2).sum(axis=1), 1e-12), 0, 1)
    metres = np.hypot(*(starts + shares[:, None] * moves).T).round(2)
    step = metres.argmin()
    return float(metres[step]), float(times[step] + shares[step] * (times[step + 1] - times[step]))


def _between(start_s: float, end_s: float, *times: np.ndarray) -> np.ndarray:
    return np.unique(np.concatenate([[start_s, end_s], *times]).clip(start_s, end_s))


def _positions(flight: Flight, times: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(times, flight.track.times, axis) for axis in flight.track.xy.T])


def _pair(one: Flight, other: Flight) -> tuple[int, int]:
    return min(one.sortie, other.sortie), max(one.sortie, other.sortie)


def _both(timeline: Timeline, one: Flight, other: Flight) -> str:
    first, second = sorted(map(timeline.number_of, _pair(one, other)))
    return f"Sortie {first} and sortie {second}"
