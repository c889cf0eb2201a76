"""Sorties that the dispatcher has fixed."""

from msgspec import Struct

from core.errors import InputError
from core.model.checks import check_unique, make_whole
from core.model.plain import make_plain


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
