"""OpenStreetMap's tagging rules, which also hold for the GIS files and graphs made from it."""

from collections.abc import Mapping

from core.importers.meaning.classes import PRIVATE, RESTRICTED, is_driven
from core.importers.raw import Line

ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific one decides
ONEWAY_VALUES = {
    **dict.fromkeys(("yes", "true", "1"), "along"),
    **dict.fromkeys(("-1", "reverse"), "against"),
    **dict.fromkeys(("no", "false", "0", "alternating"), "both"),
    "reversible": "closed",
}
_ALTERNATING_KMH = 15.0
_TIMED_NOTES = {
    "alternating": "roads where traffic takes turns (oneway=alternating), kept as two-way and slow",
    "reversible": "roads that change direction by the hour (oneway=reversible), closed to the truck",
}
_BARRED = {"no", "private", "agricultural", "forestry"}


def implies_oneway(road_class: str, junction: str) -> bool:
    return road_class == "motorway" or junction in ("roundabout", "circular")


def apply_access(line: Line, tags: Mapping[str, str]) -> None:
    """Private and car-free roads form classes that the user can choose to keep. A barred public road is closed."""
    key = next((key for key in ACCESS_KEYS if tags.get(key)), None)
    if key is None or tags[key] not in _BARRED or not is_driven(line.road_class):
        return
    if tags[key] == "no" and key in ("access", "vehicle"):
        line.closed = True
        line.notes += ("roads barred to general traffic, kept but closed to the truck",)
    else:
        line.road_class = RESTRICTED if tags[key] == "no" else PRIVATE


def apply_timed_oneway(line: Line, value: str) -> None:
    if value in _TIMED_NOTES:
        line.notes += (_TIMED_NOTES[value],)
    if value == "alternating":
        line.speed_kmh = min(line.speed_kmh or _ALTERNATING_KMH, _ALTERNATING_KMH)
