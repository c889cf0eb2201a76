"""Sorties that the dispatcher has fixed.

A road to patrol, and the orders for it.
"""

from msgspec import Struct

from core.errors import InputError
from core.model.fields import check_range, check_unique, make_plain, make_whole


class Task(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """`truck` binds it to one crew. With a `value`, it may be left out of a shift."""

    road: str
    drone_only: bool = False
    truck_only: bool = False
    truck: int | None = None
    due_s: float | None = None
    value: float | None = None

    def __post_init__(self) -> None:
        owner = f"task {self.road!r}"
        make_plain(self, owner)
        make_whole(self, owner, "truck")
        check_range(owner, "due_s", self.due_s or 0)
        check_range(owner, "value", self.value or 0)
        if self.drone_only and self.truck_only:
            raise InputError(f"{owner} cannot be both drone_only and truck_only")

    @property
    def has_orders(self) -> bool:
        return self.truck_only or (self.truck, self.due_s, self.value) != (None, None, None)


class KeptPatrol(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    road: str
    reverse: bool = False

    def __post_init__(self) -> None:
        make_plain(self, f"kept patrol of {self.road!r}")


class KeptSortie(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """One sortie of this truck must fly these patrols, in this order, and no others.

    It takes off at the node `launch` and lands at the node `recovery`; either is free if it is None.
    """

    truck: int = 0
    patrols: tuple[KeptPatrol, ...]
    launch: str | None = None
    recovery: str | None = None

    def __post_init__(self) -> None:
        make_plain(self, "kept sortie")
        make_whole(self, "kept sortie", "truck")
        if not self.patrols:
            raise InputError("a kept sortie needs at least one patrol")
        check_unique("road of a kept sortie", self.roads)

    @property
    def roads(self) -> list[str]:
        return [patrol.road for patrol in self.patrols]
