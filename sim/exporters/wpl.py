"""A QGC WPL 110 waypoint file for each sortie."""

from core.storage import StrPath
from sim.exporters.handover import Handover
from sim.exporters.missions import ABOVE_SEA, WAYPOINT, Item, write_missions


def write_wpl(handover: Handover, folder: StrPath) -> None:
    write_missions(handover, folder, ".waypoints", _encode)


def _encode(items: list[Item]) -> str:
    # Ground stations take the first row as home: without it, the take-off would be lost.
    home = Item(WAYPOINT, ABOVE_SEA, (0, 0, 0, 0), items[0].latitude, items[0].longitude)
    lines = ["QGC WPL 110"]
    for index, item in enumerate([home, *items]):
        settings = ("NaN" if value is None else f"{value:g}" for value in item.settings)
        place = f"{item.latitude:.7f}", f"{item.longitude:.7f}", f"{item.altitude:g}"
        lines.append("\t".join(map(str, (index, int(index == 0), item.frame, item.command, *settings, *place, 1))))
    return "\n".join(lines) + "\n"
