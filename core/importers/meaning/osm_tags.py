"""OpenStreetMap's tagging rules, which also hold for the GIS files and graphs made from it."""

from collections.abc import Mapping

from core.importers.meaning.classes import RESTRICTED, is_driven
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


def class_with_access(road_class: str, tags: Mapping[str, str]) -> str:
    """Roads that the truck may not enter form a class of their own, which the user can choose to keep."""
    access = next((tags[key] for key in ACCESS_KEYS if tags.get(key)), "")
    return RESTRICTED if access in _BARRED and is_driven(road_class) else road_class


def apply_timed_oneway(line: Line, value: str) -> None:
    if value in _TIMED_NOTES:
        line.notes += (_TIMED_NOTES[value],)
    if value == "alternating":
        line.speed_kmh = min(line.speed_kmh or _ALTERNATING_KMH, _ALTERNATING_KMH)
