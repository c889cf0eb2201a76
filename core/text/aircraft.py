"""What a fleet's range means, in the words that the form and the briefing share."""

from core.model.aircraft import AIRCRAFT_TYPES
from core.model.fleet import Fleet


def describe_range(fleet: Fleet) -> str:
    """Say whether the range is a radio's reach or a sight limit, and whether it is within sight. It may be empty."""
    if fleet.max_range_m is None:
        return ""
    meaning = "a sight limit" if fleet.range_is_sight else "the radio's reach"
    return f"The range of {fleet.max_range_m:,.0f} m is {meaning}. {describe_beyond_sight(fleet)}".strip()


def describe_beyond_sight(fleet: Fleet) -> str:
    """Say that the range is beyond what the EU counts as within sight, or return "" if it may not be."""
    kind = AIRCRAFT_TYPES.get(fleet.aircraft)
    if kind is None or kind.sight_m is None:
        kind = max(AIRCRAFT_TYPES.values(), key=lambda each: each.sight_m or 0)
    if (fleet.max_range_m or 0) <= (kind.sight_m or 0):
        return ""
    even = "" if kind is AIRCRAFT_TYPES.get(fleet.aircraft) else "even "
    return f"That is beyond what the EU counts as within sight: about {kind.sight_m} m {even}for a {kind.name}."
