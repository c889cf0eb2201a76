"""Naming several sorties in one sentence."""

from collections.abc import Iterable, Mapping

from sim.exporters.missions import Mission


def listed(missions: Iterable[Mission] | Mapping[Mission, str]) -> str:
    """As "sortie 1, sortie 4 and sortie 5". A mapping gives each a figure, which follows in brackets."""
    figures = missions if isinstance(missions, Mapping) else {}
    *others, last = (
        f"sortie {mission.number}" + (f" ({figures[mission]})" if mission in figures else "") for mission in missions
    )
    return f"{', '.join(others)} and {last}" if others else last
