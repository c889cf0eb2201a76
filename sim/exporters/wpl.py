"""A QGC WPL 110 waypoint file for each sortie."""

from core.storage import StrPath
from sim.exporters.cautions import RALLY_SETTINGS, fence_missing, fence_settings, mission_warnings, photos_too_close
from sim.exporters.handover import Handover
from sim.exporters.mavlink import ABOVE_SEA, LIMITS, WAYPOINT, Item, mission_items, px4_warnings
from sim.exporters.mission_folder import write_missions
from sim.exporters.missions import flyable_missions

_FAILSAFE = (
    "These files hold no rally point: have the failsafes hold or land, or set one at the meeting point. "
    + RALLY_SETTINGS
)


def write_wpl(handover: Handover, folder: StrPath) -> list[str]:
    missions, options = flyable_missions(handover, LIMITS), handover.options
    contents = {mission: _encode(list(mission_items(mission, options))) for mission in missions}
    write_missions(handover, folder, ".waypoints", contents)
    fence = *fence_missing(missions), *fence_settings(missions)
    limits = *px4_warnings(missions, options), *photos_too_close(missions, options.photo_every_m)
    return mission_warnings(handover, missions, _FAILSAFE, *fence, *limits)


def _encode(items: list[Item]) -> bytes:
    # Ground stations take the first row as home: without it, the take-off would be lost.
    home = Item(WAYPOINT, ABOVE_SEA, (0, 0, 0, 0), items[0].latitude, items[0].longitude)
    lines = ["QGC WPL 110"]
    for index, item in enumerate([home, *items]):
        settings = ("NaN" if value is None else f"{value:g}" for value in item.settings)
        place = f"{item.latitude:.7f}", f"{item.longitude:.7f}", f"{item.altitude:g}"
        lines.append("\t".join(map(str, (index, int(index == 0), item.frame, item.command, *settings, *place, 1))))
    return "\n".join(lines).encode() + b"\n"
