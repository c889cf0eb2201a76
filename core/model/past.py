"""What the crews did before a scenario that is the rest of a patrol. No plan depends on it; only the replay does."""

from typing import Annotated

from msgspec import Struct

from core.errors import InputError
from core.model.fields import Spec, check_fields
from core.model.fleet import Fleet, Truck, Wind
from core.model.orders import Task
from core.model.plan import Plan


class WhatIf(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """How the day differed from the plan, apart from the wind. The fields are those of the replay's conditions."""

    truck_delay_percent: Annotated[float, Spec("%")] = 0
    hold_up_at_s: float = 0
    hold_up_s: float = 0
    battery_percent: float = 100
    weak_drone: int | None = None
    truck: int | None = None

    def __post_init__(self) -> None:
        check_fields(self, "what_if")


class Reached(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How far a truck followed its plan: up to `stop`, and through `handlings` launches and recoveries."""

    stop: Annotated[int, Spec()]
    handlings: Annotated[int, Spec()]

    def __post_init__(self) -> None:
        check_fields(self, "reached")


class Withdrawal(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A drone flies no new sortie after `at_s`. One that `is_lost` does not finish its flight either."""

    truck: Annotated[int, Spec()] = 0
    drone: Annotated[int, Spec()]
    at_s: Annotated[float, Spec("s")]
    is_lost: bool = False

    def __post_init__(self) -> None:
        check_fields(self, "withdrawn drone")


class Stage(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """The crews followed `plan` until it was replaced at `until_s`, for `reason`, and patrolled `done` on the way.

    `fleet`, `trucks` and `wind` are as they were then. The roads are the scenario's own.
    """

    until_s: Annotated[float, Spec("s")]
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
        check_fields(self, "past stage")
        if len(self.reached) != len(self.plan.trucks):
            raise InputError("past stage: `reached` needs an entry for each truck of its plan")
