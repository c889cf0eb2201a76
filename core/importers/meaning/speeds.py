"""Speed limits as they are written."""

import re
from functools import lru_cache

from core.importers.options import KMH_PER

_PLAUSIBLE_KMH = (1.0, 400.0)
_UNITS = {"mph": "mph", "mi/h": "mph", "knots": "knots", "kn": "knots", "m/s": "m/s"}
_UNITS |= dict.fromkeys(("km/h", "kmh", "kph", "kmph", "km"), "km/h")
_NUMBER = re.compile(r"(?<![\d.-])(\d+(?:\.\d+)?)\s*([a-z/]*)")
_NAMED_KMH = {"walk": 7.0, "living_street": 10.0, "urban": 50.0, "rural": 80.0}


@lru_cache(maxsize=4096)
def parse_speed(text: str, unit: str = "km/h") -> float | None:
    """The lowest speed named, in km/h: "30 mph", "70|100", "walk", "DE:zone30". None if there is none."""
    text = text.lower()
    found = _NUMBER.findall(text)
    # A unit at the end of a list covers the whole of it: "25;30 mph".
    unit = _UNITS.get(found[-1][1], unit) if found else unit
    speeds = [float(number) * KMH_PER[_UNITS.get(suffix, unit)] for number, suffix in found]
    speeds += [kmh for word, kmh in _NAMED_KMH.items() if word in text]
    return min((round(kmh, 2) for kmh in speeds if _PLAUSIBLE_KMH[0] <= kmh <= _PLAUSIBLE_KMH[1]), default=None)
