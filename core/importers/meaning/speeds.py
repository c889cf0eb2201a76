"""Speed limits as they are written."""

import re
from collections.abc import Mapping
from functools import lru_cache

from core.importers.meaning.records import listed
from core.importers.meaning.vehicle import HEAVY, Vehicle
from core.importers.options import KMH_PER

_PLAUSIBLE_KMH = (1.0, 400.0)
_UNITS = {"mph": "mph", "mi/h": "mph", "knots": "knots", "kn": "knots", "m/s": "m/s"}
_UNITS |= dict.fromkeys(("km/h", "kmh", "kph", "kmph", "km"), "km/h")
_NUMBER = re.compile(r"(?<![\d.-])(\d+(?:\.\d+)?)\s*([a-z/]*)")
_NAMED_KMH = {"walk": 7.0, "living_street": 10.0, "urban": 50.0, "rural": 80.0, "bicycle_road": 30.0}
_NAMED_KMH |= {"nsl_restricted": 48.28, "nsl_single": 96.56, "nsl_dual": 112.65}  # Britain's national limits
_ZONE = re.compile(
    r"([a-z]{2}(-\w+)?:)?(zone:?)?\d{1,3}( ?mph)?|([a-z]{2}(-\w+)?:)?[a-z_:]+|[a-z]{2}(-\w+)?:[a-z_:]+\d{1,3}"
)
_ZONE_IN_MILES = re.compile(r"\b(gb|uk|us)(-\w+)?:")
_ZONE_KEYS = ("maxspeed:type", "zone:maxspeed", "source:maxspeed", "zone:traffic")
_SIDED_KEYS = ("maxspeed:forward", "maxspeed:backward")
_HEAVY_KEYS = (f"maxspeed:{HEAVY}", f"maxspeed:{HEAVY}:forward", f"maxspeed:{HEAVY}:backward")
_TIMED_KEYS = tuple(f"{key}:conditional" for key in ("maxspeed", *_SIDED_KEYS, *_HEAVY_KEYS))
SPEED_KEYS = (*_SIDED_KEYS, *_ZONE_KEYS, *_HEAVY_KEYS, *_TIMED_KEYS)  # besides maxspeed itself


@lru_cache(maxsize=4096)
def parse_speed(text: str, unit: str = "km/h") -> float | None:
    """The lowest speed named, in km/h: "30 mph", "70|100", "walk", "DE:zone30". None if there is none."""
    text = text.lower()
    found = _NUMBER.findall(text)
    unit = "mph" if _ZONE_IN_MILES.search(text) else unit
    # A unit at the end of a list covers the whole of it: "25;30 mph".
    unit = _UNITS.get(found[-1][1], unit) if found else unit
    speeds = [float(number) * KMH_PER[_UNITS.get(suffix, unit)] for number, suffix in found]
    speeds += [kmh for word, kmh in _NAMED_KMH.items() if word in text]
    return min((round(kmh, 2) for kmh in speeds if _PLAUSIBLE_KMH[0] <= kmh <= _PLAUSIBLE_KMH[1]), default=None)


def truck_speed(stated: float | None, usual: float | None, tags: Mapping[str, str], vehicle: Vehicle) -> float | None:
    """The lowest limit that can apply to the truck, in km/h, from the stated one and SPEED_KEYS in lower case.

    A limit for lorries or for some hours can only lower a speed, even one that is merely usual for the class.
    """
    general = [stated, *(parse_speed(tags[key]) for key in _SIDED_KEYS if key in tags)]
    if not any(general):
        zones = (zone for key in _ZONE_KEYS if key in tags for zone in listed(tags[key]))
        general = [parse_speed(zone) for zone in zones if _ZONE.fullmatch(zone)]  # a source may be a date or an address
    speeds = [min(filter(None, general), default=usual)]
    for key, text in tags.items():
        if HEAVY in key and not vehicle.is_heavy:
            continue
        if key in _HEAVY_KEYS:
            speeds.append(parse_speed(text))
        elif key in _TIMED_KEYS:
            speeds += [parse_speed(value) for part in listed(text) for value in vehicle.values_in(part)]
    return min(filter(None, speeds), default=None)
