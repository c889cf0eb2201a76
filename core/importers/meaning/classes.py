"""Road classes: which are meant for a truck, and how fast they usually are."""

import re
from functools import lru_cache

NO_CLASS = "(no class)"
FERRY = "ferry"
PRIVATE = "private"
RESTRICTED = "no motor vehicles"

# OpenStreetMap's classes, and their common equivalents in GIS data and simulators.
_NOT_DRIVEN = frozenset(
    re.findall(
        r"\w+",
        """abandoned bridleway bus_guideway bus_stop busway construction corridor cycleway disused elevator
        emergency_bay escalator escape footway ladder no path pedestrian planned platform proposed raceway razed
        steps via_ferrata
        bike bike_path bikeway crosswalk cycle_path cycle_track footpath sidewalk stairs stairway walkway
        ferry rail railroad railway subway tram waterway""",
    )
)
_NO_TRUCKS = frozenset(("walk", "bike", "bicycle", "ped", "pedestrian", "foot", "w", "b", "none")) | frozenset(
    ("bus", "transit", "rail", "tram", "taxi", "ferry", "emergency")
)
_MINOR = frozenset(("service", "services", "rest_area", "track", PRIVATE))
_USUAL_KMH = {
    "motorway": 100.0,
    "trunk": 80.0,
    "primary": 60.0,
    "secondary": 50.0,
    "tertiary": 50.0,
    "motorway_link": 60.0,
    "trunk_link": 50.0,
    "primary_link": 40.0,
    "secondary_link": 40.0,
    "tertiary_link": 40.0,
    "unclassified": 40.0,
    "residential": 30.0,
    "service": 20.0,
    "track": 15.0,
    "living_street": 10.0,
}


@lru_cache(maxsize=4096)
def is_driven(road_class: str) -> bool:
    return re.sub(r"[ -]", "_", road_class.lower()) not in _NOT_DRIVEN and road_class != RESTRICTED


def is_street(road_class: str) -> bool:
    """Driven, and not a driveway, a farm track or a private road."""
    return is_driven(road_class) and re.sub(r"_grade\d$", "", road_class) not in _MINOR


def most_restricted(road_classes: list[str]) -> str:
    """An edge merged from a street and steps is as closed as the steps."""
    return min(road_classes, key=lambda name: (is_driven(name), is_street(name)))


def admits_trucks(allowed_uses: str) -> bool:
    """By GMNS's list of uses, in which a blank allows all."""
    return not allowed_uses or not set(re.findall(r"\w+", allowed_uses.lower())) <= _NO_TRUCKS


def usual_speed(road_class: str) -> float | None:
    return _USUAL_KMH.get(road_class)


def is_carriageway(road_class: str) -> bool:
    """One of OpenStreetMap's classes that are always a way to drive along, and never a square or a rest area."""
    return road_class in _USUAL_KMH or road_class == "road"


def is_osm_class(road_class: str) -> bool:
    return road_class in _USUAL_KMH or road_class in _NOT_DRIVEN
