"""The chart's time axis, which lanes it has, and how tall each is."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.text.clock import DAY_S
from sim.replay.timeline import Timeline, Vehicle

_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY_S)
_TRUCK_PX = 26


@dataclass(frozen=True)
class TimeAxis:
    start_s: float
    end_s: float
    left: float
    right: float

    @property
    def pixels_per_s(self) -> float:
        return max(self.right - self.left, 1) / (self.end_s - self.start_s)

    def x(self, time_s: float) -> float:
        """Return a time's pixel, clamped near the ends so that a deep zoom never asks Qt for an enormous shape."""
        return min(max(self.left + (time_s - self.start_s) * self.pixels_per_s, self.left - 60), self.right + 60)

    def time_at(self, x: float) -> float:
        return self.start_s + (x - self.left) / self.pixels_per_s

    def shows(self, start_s: float, end_s: float) -> bool:
        return start_s <= self.end_s and end_s >= self.start_s

    def ticks(self, least_gap_px: float, origin_s: float = 0.0) -> list[float]:
        """Return times that are round on a clock which reads `origin_s` at the start of the run."""
        least_s = least_gap_px / self.pixels_per_s
        step = next((step for step in _STEPS_S if step >= least_s), DAY_S * math.ceil(least_s / DAY_S))
        first, last = math.ceil((self.start_s + origin_s) / step), math.floor((self.end_s + origin_s) / step)
        return [number * step - origin_s for number in range(first, last + 1)]


class Row(NamedTuple):
    """A lane to draw. A truck that `is_folded` shares its lane with its drones. A `pack` is one of the truck's."""

    vehicle: Vehicle
    is_folded: bool = False
    pack: int | None = None

    def sizes(self) -> tuple[int, int]:
        """Return the least and the greatest height."""
        if self.pack is not None:
            return 18, 30
        if self.is_folded:
            return 31, 60
        return (_TRUCK_PX, _TRUCK_PX) if self.vehicle.is_truck else (30, 96)


def rows_of(
    timeline: Timeline, crew: int | None = None, folded: Collection[int] = (), drones: Collection[int] | None = None
) -> list[Row]:
    """Return the rows of all crews or of one. `folded` names trucks, and only the `drones` given get a lane."""
    return [
        Row(vehicle, vehicle.truck in folded and bool(timeline.crews[vehicle.truck].drone_spans))
        for vehicle in timeline.lanes
        if crew in (None, vehicle.truck)
        and (vehicle.is_truck or (vehicle.truck not in folded and (drones is None or vehicle.drone in drones)))
    ]


def with_packs(timeline: Timeline, rows: Sequence[Row]) -> list[Row]:
    """Return the rows, with one more below each unfolded crew for each pack that it flies."""
    flown = sorted({(flight.truck, flight.battery) for flight in timeline.flights if flight.battery is not None})
    packs = [Row(Vehicle(truck), pack=pack) for truck, pack in flown if Row(Vehicle(truck)) in rows]
    return sorted([*rows, *packs], key=lambda row: row.vehicle.truck)


def heights(rows: Sequence[Row], room_px: float) -> list[int]:
    """Share out the room. Each row is stretched by the same share of its range, or squeezed if room is short."""
    sizes = [row.sizes() for row in rows]
    spare, stretch = room_px - sum(least for least, _ in sizes), sum(most - least for least, most in sizes)
    share = min(spare / max(stretch, 1), 1)
    return [max(int(least + share * (most - least)), least // 2) for least, most in sizes]


def page(rows: Sequence[Row], first: int, room_px: float) -> list[Row]:
    """Return the rows from `first` on that fit, and at least two. A drone or a pack always has its truck above it."""
    is_truck = rows[first].vehicle.is_truck and rows[first].pack is None
    shown = [] if is_truck else [Row(Vehicle(rows[first].vehicle.truck))]
    for row in rows[first:]:
        if len(shown) > 1 and sum(each.sizes()[0] for each in (*shown, row)) > room_px:
            break
        shown.append(row)
    return shown
