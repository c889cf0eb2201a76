"""The sentences on when a patrol starts, and on dusk and dawn."""

import math
from collections.abc import Callable, Sequence

from core.model.scenario import Scenario
from core.text.clock import TimeFormat
from core.text.units import join_and
from sim.analysis.daylight import Night, nights

_MOST_NAMED = 5


def describe_start(scenario: Scenario) -> str:
    """Return the start time and the next dusk or dawn, or "" if the scenario has no start time."""
    if (start := scenario.starts_at) is None:
        return ""
    when = TimeFormat.of(scenario)
    words = f"Starts {start:%Y-%m-%d} at {when.short(0)} ({start:%Z})."
    night = next((night for night in nights(scenario) if night.dawn_s > 0), None)
    if night is None:
        return words
    if night.dusk_s > 0:
        return f"{words} Dusk is at {when(night.dusk_s)}."
    return f"{words} It is dark {f'until {when(night.dawn_s)}' if math.isfinite(night.dawn_s) else 'all day'}."


def describe_dark_flights(numbers: Sequence[int], night: Night, when: Callable[[float], str]) -> tuple[str, str]:
    """Return a few words such as "after dusk", and the sentence that names the sorties and the time."""
    names = [str(number) for number in numbers]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1:,} more"]
    sorties = f"Sorties {join_and(names)} fly" if len(names) > 1 else f"Sortie {names[0]} flies"
    if math.isinf(night.dusk_s) and math.isinf(night.dawn_s):
        return "in the dark", f"{sorties} in the dark: it is polar night, with no dawn."
    is_evening = night.dusk_s > -night.dawn_s  # The patrol starts before the middle of the night.
    words, time_s = ("after dusk", night.dusk_s) if is_evening else ("before dawn", night.dawn_s)
    return words, f"{sorties} {words}, which is at {when(time_s)}."
