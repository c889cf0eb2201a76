"""Whether a kept sortie can be flown as ordered, and if not, why not and from where it could."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from core.feasibility.reach import EarliestFinish, Reach
from core.model.orders import KeptSortie
from core.model.task_issues import Cause, Hindrance
from core.validation.tolerances import TOLERANCE_S

_MOST_PLACES_TRIED = 60


class KeptFlight:
    """Checks a kept sortie as a whole. Each of its roads is already known to be flyable by itself."""

    def __init__(self, reach: Reach, kept: KeptSortie) -> None:
        self._reach = reach
        self._kept = kept
        self._scenario = reach.scenario
        self._fleet = reach.scenario.fleet
        index = self._scenario.geometry.node_index
        roads = self._scenario.road_by_id
        ends = [(roads[p.road].start, roads[p.road].end)[:: -1 if p.reverse else 1] for p in kept.patrols]
        self._entries, self._exits = np.array([[index[node] for node in pair] for pair in ends]).T

    def hindrance(self) -> Hindrance | None:
        kept = self._kept
        most = self._fleet.max_roads_per_sortie
        if most is not None and len(kept.patrols) > most:
            return Hindrance(Cause.KEPT_TOO_MANY_ROADS, amount=len(kept.patrols), limit=most)
        if not np.isfinite(self._patrolled_s[-1]):
            return Hindrance(Cause.KEPT_ROADS_CUT_OFF)
        unfit = self._unfit(kept.launch, is_launch=True) or self._unfit(kept.recovery, is_launch=False)
        if not (hindrance := unfit or self._why_not(self._stops_at(kept.launch), self._stops_at(kept.recovery))):
            return None
        if (node := self.nearest_place(is_launch=True)) is not None:
            return replace(hindrance, launch_instead=node)
        return replace(hindrance, recovery_instead=self.nearest_place(is_launch=False))

    def nearest_place(self, *, is_launch: bool) -> str | None:
        """Return the nearest node where its pinned launch or recovery could be instead."""
        kept = self._kept
        reach = self._reach
        geometry = self._scenario.geometry
        asked, other = (kept.launch, kept.recovery) if is_launch else (kept.recovery, kept.launch)
        others = self._stops_at(None if self._fleet.truck_waits else other)
        if asked is None or not len(others):
            return None
        own_s, other_s = self._legs_s if is_launch else self._legs_s[::-1]
        fits = np.flatnonzero(own_s + other_s[others].min() <= self._fleet.flight_limit_s)
        fits = fits[np.argsort(np.hypot(*(geometry.node_xy[reach.stops[fits]] - geometry.xy(asked)).T), kind="stable")]
        # Where the range binds, the nearest that will do may be far down the list, so the steps grow.
        ranks = np.unique(np.geomspace(1, max(len(fits), 1), _MOST_PLACES_TRIED).round().astype(int)) - 1
        for stop in fits[ranks[: len(fits)], None]:
            if not self._why_not(*((stop, others) if is_launch else (others, stop))):
                return self._scenario.nodes[reach.stops[stop[0]]].id
        return None

    def soonest(self, road_id: str) -> EarliestFinish:
        """Return how soon the sortie can have patrolled this road."""
        launches = self._stops_at(self._kept.launch)
        out, back = self._legs_s
        could_land = out[launches] + back[self._stops_at(self._kept.recovery)].min() <= self._limit_s
        still_s = self._patrolled_s[-1] - self._patrolled_s[self._kept.roads.index(road_id)]
        return EarliestFinish((self._reach.takeoff_s + out)[launches].min(where=could_land, initial=np.inf) - still_s)

    @property
    def _limit_s(self) -> float:
        return self._fleet.flight_limit_s + TOLERANCE_S

    @cached_property
    def _patrolled_s(self) -> np.ndarray:
        """The time from the start of the first patrol to the end of each patrol."""
        flight_model = self._reach.flight_model
        level_s = flight_model.level_flights_to(self._entries)(self._exits).diagonal(1)
        between = flight_model.as_flown(level_s, self._exits[:-1], self._entries[1:])
        return (np.append(0, between) + [flight_model.patrol_s(p.road)[p.reverse] for p in self._kept.patrols]).cumsum()

    @cached_property
    def _legs_s(self) -> tuple[np.ndarray, np.ndarray]:
        """For each stop, the time from a take-off there to the end of the last patrol, and back to a landing there."""
        out, back = self._reach.flights(np.array([self._entries[0], self._exits[-1]]))
        flight_model = self._reach.flight_model
        return flight_model.climb_s + out[0] + self._patrolled_s[-1], back[1] + flight_model.descent_s

    @cached_property
    def _has_all_in_range(self) -> np.ndarray:
        return self._reach.in_range_of(np.concatenate([*map(self._scenario.geometry.shape, self._kept.roads)]))

    def _stops_at(self, node_id: str | None) -> np.ndarray:
        stops = self._reach.stops
        if node_id is None:
            return np.arange(len(stops))
        return np.flatnonzero(stops == self._scenario.geometry.node_index[node_id])

    def _unfit(self, node_id: str | None, *, is_launch: bool) -> Hindrance | None:
        if len(self._stops_at(node_id)):
            return None
        if node_id is None:
            return Hindrance(Cause.KEPT_WITHOUT_STOPS, is_launch=is_launch)
        if not self._scenario.may_stop(node_id):
            cause = Cause.KEPT_AT_NO_STOP
        elif not self._reach.flight_model.keep_out.is_free[self._scenario.geometry.node_index[node_id]]:
            cause = Cause.KEPT_NEAR_ZONE
        elif not self._reach.flight_model.may_launch[self._scenario.geometry.node_index[node_id]]:
            cause = Cause.KEPT_NEAR_OBSTACLE
        else:
            cause = Cause.KEPT_STOP_UNREACHABLE
        return Hindrance(cause, node=node_id, is_launch=is_launch)

    def _why_not(self, launches: np.ndarray, recoveries: np.ndarray) -> Hindrance | None:
        """Return None if the sortie might be flown from one of these stops to one of those."""
        fleet = self._fleet
        out, back = self._legs_s
        either = np.intersect1d(launches, recoveries)
        if fleet.truck_waits and not len(either):
            return Hindrance(Cause.KEPT_TRUCK_WAITS)
        round_trips_s = out[either] + back[either]
        least_s = round_trips_s.min() if fleet.truck_waits else out[launches].min() + back[recoveries].min()
        if not math.isfinite(least_s):
            return Hindrance(Cause.KEPT_STOPS_CUT_OFF)
        if least_s > self._limit_s:
            return Hindrance(Cause.KEPT_TOO_LONG, amount=least_s, limit=fleet.flight_limit_s)
        if ((round_trips_s <= self._limit_s) & self._has_all_in_range[either]).any():
            return None
        out_of_range = Hindrance(Cause.KEPT_OUT_OF_RANGE, limit=fleet.max_range_m or 0)
        if fleet.truck_waits:
            return out_of_range
        most_s = fleet.longest_drive_s
        hindrance = Hindrance(Cause.KEPT_TRUCK_TOO_SLOW, limit=most_s)
        launches = launches[out[launches] + back[recoveries].min() <= self._limit_s]
        for tried, launch in enumerate(launches[np.argsort(out[launches], kind="stable")]):
            if tried == _MOST_PLACES_TRIED:
                return None  # It has not been shown to be impossible, so it is left to the search.
            drive_s = self._reach.drive_from(self._reach.stops[launch], most_s + TOLERANCE_S)
            in_time = np.isfinite(self._reach.at_stops(drive_s)) & (out[launch] + back <= self._limit_s)
            if in_time[recoveries].any():
                if self._can_follow(drive_s, out[launch]):
                    return None
                hindrance = out_of_range
        return hindrance

    def _can_follow(self, drive_s: np.ndarray, out_s: float) -> bool:
        """Return whether the truck can be within range of the end of each road by the time the drone is there."""
        if self._fleet.max_range_m is None:
            return True
        entry_s = self._reach.entry_s(drive_s)
        done_s = out_s - self._patrolled_s[-1] + self._patrolled_s
        near = map(self._reach.roads_near, self._exits)
        return all(entry_s[roads].min(initial=np.inf) <= at_s for roads, at_s in zip(near, done_s, strict=True))
