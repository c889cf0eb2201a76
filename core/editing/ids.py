"""Ids for new things."""

from collections.abc import Collection
from itertools import count


def fresh_id(prefix: str, taken: Collection[str]) -> str:
    return next(name for number in count(len(taken) + 1) if (name := f"{prefix}{number}") not in taken)
