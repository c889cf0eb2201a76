"""A road to patrol, and the orders for it."""

from msgspec import Struct

from core.errors import InputError
from core.model.checks import check_range, make_whole
from core.model.plain import make_plain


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
