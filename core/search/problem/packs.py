"""A crew's battery packs outside the kernels: their state at any point of a plan, and the charges so far."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np

from core.errors import InputError
from core.model.fleet import Crew, Fleet
from core.model.plan import Charge
from core.search.kernels.evaluation import batteries
from core.search.kernels.state.problem import MOST_PACKS, NEVER, Packs


class _Booking(NamedTuple):
    """A spell on a charger. The pack is free from `free_s`, and is launched at `launch_s`."""

    pack: int
    charger: int
    seconds: float
    free_s: float
    launch_s: float
    flown_s: float  # The flight time that the pack had lost by then, charges aside.


@dataclass
class PackLedger:
    """It has the fields of the kernels' `Packs`, so that their functions can keep it."""

    count: int
    chargers: int
    full_s: float
    reserve_s: float
    traffic: float
    charging_s: float
    level_s: list[float]
    free_s: list[float]
    charger_free_s: list[float]
    _flown_s: list[float]
    _bookings: list[_Booking] = field(default_factory=list)
    _left_in: dict[int, int] = field(default_factory=dict)
    _start_s: float = 0.0

    @classmethod
    def of(cls, fleet: Fleet, crew: Crew) -> "PackLedger | None":
        """Return the packs as the crew sets out with them, or None if they are not counted."""
        if fleet.batteries is None:
            return None
        count = min(fleet.batteries, MOST_PACKS)
        level_s = [min(float(left_s), fleet.max_flight_s) for left_s in crew.battery_left_s[:count]]
        if max(crew.batteries_aloft.values(), default=0) >= count:
            raise InputError(f"a drone in the air must fly on one of its truck's first {MOST_PACKS} batteries")
        away = {*crew.batteries_aloft.values(), *crew.lost_batteries}
        return cls(
            count=count,
            chargers=min(fleet.chargers, count),
            full_s=fleet.max_flight_s,
            reserve_s=fleet.reserve_s,
            traffic=fleet.traffic_percent / 100,
            charging_s=fleet.charge_s / max(fleet.max_flight_s, 1e-9),
            level_s=level_s,
            free_s=[NEVER if pack in away else crew.start_s for pack in range(count)],
            charger_free_s=[crew.start_s] * count,
            _flown_s=[fleet.max_flight_s - left_s for left_s in level_s],
            _start_s=crew.start_s,
        )

    def copy(self, clock_s: float = 0.0) -> "PackLedger":
        """Return a ledger that can go on by itself, on a clock that begins at `clock_s`."""
        return replace(
            self,
            level_s=list(self.level_s),
            free_s=[at if at >= NEVER else at - clock_s for at in self.free_s],
            charger_free_s=[at - clock_s for at in self.charger_free_s],
            _flown_s=list(self._flown_s),
            _bookings=list(self._bookings),
            _left_in=dict(self._left_in),
        )

    def describe(self, record: np.void) -> None:
        """Fill in a `Packs` record."""
        for name in ("count", "chargers", "full_s", "reserve_s", "traffic", "charging_s"):
            record[name] = getattr(self, name)
        for name in ("level_s", "free_s", "charger_free_s"):
            record[name][: self.count] = getattr(self, name)

    def needed_s(self, aloft_s: float, driven_s: float) -> float:
        return batteries.charge_needed_s(self._packs, aloft_s, driven_s)

    def leave_in(self, drone: int, pack: int) -> None:
        """Note that a pack stays in the drone that flew it, until either is wanted for something else."""
        self._left_in[drone] = pack

    def keep_or_remove(self, drone: int, needed_s: float) -> int | None:
        """Return the pack that was left in a drone, if it holds enough for the next sortie. Otherwise take it out."""
        pack = self._left_in.pop(drone, None)
        return pack if pack is not None and self.level_s[pack] >= needed_s else None

    def holds(self, pack: int, needed_s: float) -> bool:
        """Return whether a pack held enough for a sortie, rounding aside."""
        return needed_s - self.level_s[pack] <= batteries.ROUNDING_S

    def choose(self, needed_s: float, launch_s: float) -> int:
        return batteries.choose_pack(self._packs, needed_s, launch_s)

    def take(self, pack: int, needed_s: float, launch_s: float) -> float:
        """Take a pack for a launch that could begin at `launch_s`, and return when the pack is ready."""
        level_s, free_s = self.level_s[pack], self.free_s[pack]
        self._left_in = {drone: own for drone, own in self._left_in.items() if own != pack}
        ready_s = batteries.take_pack(self._packs, pack, needed_s)
        if seconds := (self.level_s[pack] - level_s) * self.charging_s:
            charger = self.charger_free_s.index(ready_s)
            self._bookings.append(_Booking(pack, charger, seconds, free_s, max(launch_s, ready_s), self._flown_s[pack]))
        return ready_s

    def give_back(self, pack: int, stowed_s: float, aloft_s: float, driven_s: float) -> None:
        self._flown_s[pack] += aloft_s
        batteries.return_pack(self._packs, pack, stowed_s, aloft_s, driven_s)

    def charges(self, truck: int) -> list[Charge]:
        """Return the booked charges, each drawn out until its pack is full, or it or its charger is needed."""
        latest_ends_s = []
        next_start_s: dict[int, float] = {}
        for booking in reversed(self._bookings):
            latest_ends_s.append(min(booking.launch_s, next_start_s.get(booking.charger, NEVER)))
            next_start_s[booking.charger] = latest_ends_s[-1] - booking.seconds
        charger_free_s = [self._start_s] * self.count
        charged_s = [0.0] * self.count
        charges = []
        for booking, latest_s in zip(self._bookings, reversed(latest_ends_s), strict=True):
            start_s = max(booking.free_s, charger_free_s[booking.charger])
            end_s = min(start_s + booking.flown_s * self.charging_s - charged_s[booking.pack], latest_s)
            if end_s > start_s:
                charger_free_s[booking.charger] = end_s
                charged_s[booking.pack] += end_s - start_s
                charges.append(Charge(truck=truck, battery=booking.pack, start_s=start_s, end_s=end_s))
        return sorted(charges, key=lambda charge: charge.start_s)

    @property
    def _packs(self) -> Packs:
        return cast(Packs, self)
