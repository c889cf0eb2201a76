"""Ids for new things."""

from collections.abc import Collection, Iterator
from itertools import count


def fresh_ids(prefix: str, taken: Collection[str]) -> Iterator[str]:
    return (name for number in count(len(taken) + 1) if (name := f"{prefix}{number}") not in taken)


def fresh_id(prefix: str, taken: Collection[str]) -> str:
    return next(fresh_ids(prefix, taken))
