"""Naming several sorties in one sentence."""

from collections.abc import Iterable, Mapping
from itertools import groupby

from core.wording import in_a_row
from sim.exporters.missions import Mission

_MOST_NAMED = 8


def listed(missions: Iterable[Mission] | Mapping[Mission, str]) -> str:
    """As "sortie 1, sortie 4 and sortie 5". A mapping gives each a figure, which follows in brackets.

    Many are told by their numbers alone: "sorties 1 to 9, 12 and 14 to 20".
    """
    figures, named = missions if isinstance(missions, Mapping) else {}, list(missions)
    if len(named) > _MOST_NAMED:
        numbers = enumerate(sorted(mission.number for mission in named))
        runs = ([number for _, number in run] for _, run in groupby(numbers, key=lambda item: item[1] - item[0]))
        return "sorties " + in_a_row([f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs])
    return in_a_row([f"sortie {each.number}" + (f" ({figures[each]})" if each in figures else "") for each in named])
