"""What a road's class and speed limits mean for a truck: where it may drive, how fast, and where it may stop."""

import re
from functools import lru_cache

from core.importers.options import KMH_PER
from core.importers.schema.access import HEAVY, Tags, TruckSize
from core.importers.schema.records import listed
from core.model.map_features import PullInKind

NO_CLASS = "(no class)"
PRIVATE = "private"
RESTRICTED = "no motor vehicles"

# OpenStreetMap's classes, and their common equivalents in GIS data and simulators.
_OTHER_WAYS = """abandoned bridleway bus_guideway bus_stop busway construction corridor cycleway disused elevator
    emergency_bay escalator escape footway ladder no path pedestrian planned platform proposed raceway razed steps
    via_ferrata bike bike_path bikeway crosswalk cycle_path cycle_track footpath sidewalk stairs stairway walkway
    ferry rail railroad railway subway tram waterway"""
_NOT_DRIVEN = frozenset(_OTHER_WAYS.split())
_NO_TRUCKS = {"walk", "bike", "bicycle", "ped", "pedestrian", "foot", "w", "b", "none"}
_NO_TRUCKS |= {"bus", "transit", "rail", "tram", "taxi", "ferry", "emergency"}
_MINOR = frozenset(("service", "services", "rest_area", "track", PRIVATE))
_MAIN_KMH = {"motorway": 100.0, "trunk": 80.0, "primary": 60.0, "secondary": 50.0, "tertiary": 50.0}
_LINK_KMH = {"motorway": 60.0, "trunk": 50.0, "primary": 40.0, "secondary": 40.0, "tertiary": 40.0}
_LOCAL_KMH = {"unclassified": 40.0, "residential": 30.0, "service": 20.0, "track": 15.0, "living_street": 10.0}
_USUAL_KMH = _MAIN_KMH | {f"{name}_link": kmh for name, kmh in _LINK_KMH.items()} | _LOCAL_KMH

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

# Why a truck may not stop. Scenarios store these texts.
TUNNEL, ROOF, BRIDGE, CUTTING = "in a tunnel", "under a roof", "on a bridge", "below ground level"
MOTORWAY, SLIP_ROAD, ROUNDABOUT = "on a motorway", "on a slip road", "on a roundabout"
KEYS = ("tunnel", "covered", "motorroad", "junction")
_SLIP_ROAD = re.compile(r"(motorway|freeway).link|slip.?road|^(on|off)?.?ramp$|匝道")
_MOTORWAY = re.compile("motorway|freeway|interstate|autobahn|autoroute|autopista|autostrada|高速")

_PULL_INS: dict[str, PullInKind] = {"layby": "lay-by", "lay-by": "lay-by", "lay_by": "lay-by", "rest_area": "lay-by"}
_PULL_INS |= {"parking_aisle": "car park", "parking": "car park", "services": "car park"}
_PULL_INS |= {"track": "track", "service": "service road"}
_PULL_INS |= {"unclassified": "side road", "residential": "side road", "living_street": "side road"}
_KEPT_CLEAR = ("emergency_access", "bus", "drive-through", "crossover")  # kinds of service road


@lru_cache(maxsize=4096)
def is_driven(road_class: str) -> bool:
    return re.sub(r"[ -]", "_", road_class.lower()) not in _NOT_DRIVEN and road_class != RESTRICTED


def is_street(road_class: str) -> bool:
    """Return whether the class is driven, and is not a driveway, a farm track or a private road."""
    return is_driven(road_class) and re.sub(r"_grade\d$", "", road_class) not in _MINOR


@lru_cache(maxsize=4096)
def pull_in_kind(road_class: str, service: str) -> PullInKind | None:
    """Return what a minor way offers to a truck that pulls into its mouth, if anything."""
    kind = _PULL_INS.get(re.sub(r"_grade\d$", "", road_class))
    return None if kind is None or service in _KEPT_CLEAR else _PULL_INS.get(service, kind)


def parking_kind(tags: Tags) -> PullInKind | None:
    """Return whether OpenStreetMap's tags are those of a lay-by, or of a public car park in the open."""
    if tags.get("highway") == "rest_area" or tags.get("parking") in ("layby", "lay-by"):
        return "lay-by"
    is_open = tags.get("parking", "surface") == "surface" and tags.get("access") not in ("private", "no")
    return "car park" if tags.get("amenity") == "parking" and is_open else None


def most_restricted(road_classes: list[str]) -> str:
    """Return the least open class, since an edge merged from a street and steps is as closed as the steps."""
    return min(road_classes, key=lambda name: (is_driven(name), is_street(name)))


def admits_trucks(allowed_uses: str) -> bool:
    """Return whether GMNS's list of allowed uses admits a truck. A blank allows all."""
    return not allowed_uses or not set(re.findall(r"\w+", allowed_uses.lower())) <= _NO_TRUCKS


def is_carriageway(road_class: str) -> bool:
    """Return whether this OpenStreetMap class is always a way to drive along, and never a square or rest area."""
    return road_class in _USUAL_KMH or road_class == "road"


def is_osm_class(road_class: str) -> bool:
    return road_class in _USUAL_KMH or road_class in _NOT_DRIVEN


@lru_cache(maxsize=4096)
def parse_speed(text: str, unit: str = "km/h") -> float | None:
    """Return the lowest speed in km/h in text such as "30 mph", "70|100", "walk" or "DE:zone30", or None."""
    text = text.lower()
    found = _NUMBER.findall(text)
    unit = "mph" if _ZONE_IN_MILES.search(text) else unit
    # A unit at the end of a list covers the whole of it: "25;30 mph".
    unit = _UNITS.get(found[-1][1], unit) if found else unit
    speeds = [float(number) * KMH_PER[_UNITS.get(suffix, unit)] for number, suffix in found]
    speeds += [kmh for word, kmh in _NAMED_KMH.items() if word in text]
    return min((round(kmh, 2) for kmh in speeds if _PLAUSIBLE_KMH[0] <= kmh <= _PLAUSIBLE_KMH[1]), default=None)


def truck_speed(stated: float | None, road_class: str, tags: Tags, vehicle: TruckSize) -> float | None:
    """Return the lowest limit that can apply to the truck, in km/h, from the stated one and SPEED_KEYS in lower case.

    A limit for lorries or for some hours can only lower a speed, even one that is merely usual for the class.
    """
    general = [stated, *(parse_speed(tags[key]) for key in _SIDED_KEYS if key in tags)]
    if not any(general):
        zones = (zone for key in _ZONE_KEYS if key in tags for zone in listed(tags[key]))
        general = [parse_speed(zone) for zone in zones if _ZONE.fullmatch(zone)]  # a source may be a date or an address
    speeds = [min(filter(None, general), default=_USUAL_KMH.get(road_class))]
    for key, text in tags.items():
        if HEAVY in key and not vehicle.is_heavy:
            continue
        if key in _HEAVY_KEYS:
            speeds.append(parse_speed(text))
        elif key in _TIMED_KEYS:
            speeds += [parse_speed(value) for part in listed(text) for value in vehicle.values_in(part)]
    return min(filter(None, speeds), default=None)


def why_no_stop(road_class: str, tags: Tags, *, is_tunnel: bool, is_bridge: bool) -> str:
    """Return why a truck may not stop on this road, or "" if it may."""
    road_class = road_class.lower()
    if is_tunnel:
        return ROOF if tags.get("tunnel") == "building_passage" or tags.get("covered", "no") != "no" else TUNNEL
    if _SLIP_ROAD.search(road_class):
        return SLIP_ROAD
    if _MOTORWAY.search(road_class) or "yes" in tags.get("motorroad", ""):
        return MOTORWAY
    if re.search("roundabout|circular", tags.get("junction", "")) or "roundabout" in road_class:
        return ROUNDABOUT
    return BRIDGE if is_bridge else ""
