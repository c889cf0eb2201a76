"""Why there is no plan, in parts that a report can arrange."""

from typing import NamedTuple

from core.errors import ArcPatrolError


class Refusal(NamedTuple):
    """A reason for having no plan, and a sentence on each road that it is about."""

    reason: str
    roads: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n  ".join([f"{self.reason}:", *self.roads]) if self.roads else self.reason


def refusal_of(error: ArcPatrolError) -> Refusal:
    """Return the refusal that an error was raised with. A plain message is all reason."""
    return next((each for each in error.args if isinstance(each, Refusal)), Refusal(str(error)))
