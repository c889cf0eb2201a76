"""What the crews did before a scenario that is the rest of a patrol. No plan depends on it; only the replay does."""

from msgspec import Struct

from core.errors import InputError
from core.model.fields import check_range, make_plain, make_whole
from core.model.fleet import Fleet, Truck, Wind
from core.model.orders import Task
from core.model.plan import Plan


class WhatIf(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """How the day differed from the plan, apart from the wind. The fields are those of the replay's conditions."""

    truck_delay_percent: float = 0
    hold_up_at_s: float = 0
    hold_up_s: float = 0
    battery_percent: float = 100
    weak_drone: int | None = None
    truck: int | None = None

    def __post_init__(self) -> None:
        make_plain(self, "what_if")
        check_range("what_if", "truck_delay_percent", self.truck_delay_percent)


class Reached(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A truck kept to its plan as far as this `stop`, and through this many launches and recoveries."""

    stop: int
    handlings: int

    def __post_init__(self) -> None:
        make_plain(self, "reached")
        make_whole(self, "reached", "stop")
        make_whole(self, "reached", "handlings")


class Withdrawal(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A drone flies no new sortie after `at_s`. One that `is_lost` does not finish its flight either."""

    truck: int = 0
    drone: int
    at_s: float
    is_lost: bool = False

    def __post_init__(self) -> None:
        make_plain(self, "withdrawn drone")
        make_whole(self, "withdrawn drone", "truck")
        make_whole(self, "withdrawn drone", "drone")
        check_range("withdrawn drone", "at_s", self.at_s)


class Stage(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """The crews followed `plan` until it was replaced at `until_s`, for `reason`, and patrolled `done` on the way.

    `fleet`, `trucks` and `wind` are as they were then. The roads are the scenario's own.
    """

    until_s: float
    reason: str = ""
    fleet: Fleet
    trucks: tuple[Truck, ...] = ()
    wind: Wind | None = None
    what_if: WhatIf = WhatIf()
    reached: tuple[Reached, ...]
    withdrawn: tuple[Withdrawal, ...] = ()
    done: tuple[Task, ...] = ()
    plan: Plan

    def __post_init__(self) -> None:
        make_plain(self, "past stage")
        check_range("past stage", "until_s", self.until_s)
        if len(self.reached) != len(self.plan.trucks):
            raise InputError("past stage: `reached` needs an entry for each truck of its plan")
