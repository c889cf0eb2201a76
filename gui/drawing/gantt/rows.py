"""Which lanes the chart has, and how tall each is."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sim.timeline import Timeline, Vehicle

_TRUCK_PX = 26


class Row(NamedTuple):
    """A truck that `is_folded` shares its lane with its drones."""

    vehicle: Vehicle
    is_folded: bool = False

    def sizes(self) -> tuple[int, int, int]:
        """The least, usual and greatest height."""
        if self.is_folded:
            return 31, 44, 60
        return (_TRUCK_PX,) * 3 if self.vehicle.is_truck else (30, 48, 96)


def rows_of(
    timeline: Timeline, crew: int | None = None, folded: Collection[int] = (), drones: Collection[int] | None = None
) -> list[Row]:
    """Of all crews or one. `folded` names trucks, and `drones` are those of each truck that get a lane."""
    return [
        Row(vehicle, vehicle.truck in folded and bool(timeline.crews[vehicle.truck].drone_spans))
        for vehicle in timeline.lanes
        if crew in (None, vehicle.truck)
        and (vehicle.is_truck or (vehicle.truck not in folded and (drones is None or vehicle.drone in drones)))
    ]


def heights(rows: Sequence[Row], room_px: float) -> list[int]:
    """Each row goes the same share of the way from its least height to its greatest, or below the least if it must."""
    sizes = [row.sizes() for row in rows]
    spare, stretch = room_px - sum(size[0] for size in sizes), sum(size[2] - size[0] for size in sizes)
    share = min(spare / max(stretch, 1), 1)
    return [max(int(least + share * (most - least)), least // 2) for least, _, most in sizes]


def page(rows: Sequence[Row], first: int, room_px: float) -> list[Row]:
    """The rows from `first` on that fit, and at least two. A drone never shows without its truck above it."""
    shown = [] if rows[first].vehicle.is_truck else [Row(Vehicle(rows[first].vehicle.truck))]
    for row in rows[first:]:
        if len(shown) > 1 and sum(each.sizes()[0] for each in (*shown, row)) > room_px:
            break
        shown.append(row)
    return shown
