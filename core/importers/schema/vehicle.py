"""The truck as road signs see it, and the limits and conditions that are written on them."""

import math
import re
from typing import NamedTuple

from core.importers.options import TRUCK_MEASURES, ImportOptions
from core.importers.schema.records import listed

HEAVY, CAR = "hgv", "motorcar"
MODES = (HEAVY, CAR, "motor_vehicle", "vehicle", "access")  # the most specific first
_HEAVY_ABOVE_T = 3.5
_FOOT_M, _INCH_M = 0.3048, 0.0254
_PER_UNIT = {
    "m": {"": 1, "m": 1, "cm": 0.01, "in": _INCH_M} | dict.fromkeys(("ft", "feet", "'"), _FOOT_M),
    "t": {"": 1, "t": 1, "kg": 0.001, "st": 0.90718474, "lt": 1.0160469} | dict.fromkeys(("lb", "lbs"), 0.00045359237),
}
_NO_LIMIT = {"none", "no", "default", "no_sign", "no_indications", "unsigned", "0"}
_AMOUNT = re.compile(r"""(\d+(?:[.,]\d+)?) ?([a-z']*)(?: ?(\d+(?:\.\d+)?) ?(?:"|''|in)?)?""")
_CLAUSE = re.compile(r"([^@]+)@([^;(]*(?:\([^)]*\)[^;(]*)*);?")
_COMPARISON = re.compile(rf"({'|'.join(TRUCK_MEASURES)})(?:rating)?\s*([<>]=?)\s*([^)]+)")


class TruckSize(NamedTuple):
    """A size that is not stated passes every limit."""

    height: float | None = None  # in metres, as are the width and the length
    width: float | None = None
    length: float | None = None
    weight: float | None = None  # in tonnes, as is the axle load
    axleload: float | None = None

    @classmethod
    def of(cls, options: ImportOptions) -> "TruckSize":
        return cls(**{measure: getattr(options, size.option) for measure, size in TRUCK_MEASURES.items()})

    @property
    def is_heavy(self) -> bool:
        return (self.weight or 0) > _HEAVY_ABOVE_T

    @property
    def modes(self) -> tuple[str, ...]:
        """The kinds of traffic whose bans it must obey, the most specific first."""
        return MODES if self.is_heavy else MODES[1:]

    @property
    def own_modes(self) -> tuple[str, ...]:
        """The kinds of traffic whose permissions it shares. A lorry shares the bans on cars, and no more."""
        return tuple(mode for mode in MODES if mode != (CAR if self.is_heavy else HEAVY))

    def values_in(self, conditional: str) -> list[str]:
        """Of a tag such as "no @ (06:00-22:00); no @ weight>7.5", the values that hold for it at some time."""
        clauses = _CLAUSE.findall(conditional[:500]) or ([(conditional, "")] if conditional else [])
        return [value.strip() for value, when in clauses if all(map(self._may_meet, when.split(" and ")))]

    def _may_meet(self, condition: str) -> bool:
        found = _COMPARISON.search(condition)
        if found is None or (limit := parse_limit(found[3], found[1])) is None:
            return True
        size = getattr(self, found[1]) or 0
        return ("=" in found[2] and size == limit) or (size > limit if ">" in found[2] else size < limit)


def parse_limit(text: str, measure: str) -> float | None:
    """The lowest limit, in metres or tonnes: "3.5", "12'6\"", "7500 kg". None if it cannot be read."""
    limits = [_one_limit(part.strip(), measure) for item in listed(text) for part in re.split("[;|]", item)]
    return None if None in limits else min(limit for limit in limits if limit is not None)


def _one_limit(text: str, measure: str) -> float | None:
    if not text or text in _NO_LIMIT:
        return math.inf
    found = _AMOUNT.fullmatch(re.sub(r"(?<=\d),(?=\d{3}\b)", "", text).replace("’", "'").replace("”", '"'))
    factor = _PER_UNIT[TRUCK_MEASURES[measure].unit].get(found[2]) if found else None
    if found is None or factor is None or (found[3] and factor != _FOOT_M):
        return None
    return round(float(found[1].replace(",", ".")) * factor + float(found[3] or 0) * _INCH_M, 4)
