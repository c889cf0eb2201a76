"""What a DJI aircraft does at its waypoints: aim the camera, record, and hover."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from sim.exporters.dji_aircraft import AIRCRAFT
from sim.exporters.missions import Mission
from sim.exporters.options import ExportOptions

Fields = dict[str, Any]
_Action = tuple[str, Fields]

_MAIN_CAMERA = {"payloadPositionIndex": 0}
_LOOK_DOWN = {
    "gimbalHeadingYawBase": "north",
    "gimbalRotateMode": "absoluteAngle",
    "gimbalPitchRotateEnable": 1,
    "gimbalPitchRotateAngle": -90,
    "gimbalRollRotateEnable": 0,
    "gimbalRollRotateAngle": 0,
    "gimbalYawRotateEnable": 0,
    "gimbalYawRotateAngle": 0,
    "gimbalRotateTimeEnable": 0,
    "gimbalRotateTime": 0,
} | _MAIN_CAMERA


def action_groups(mission: Mission, options: ExportOptions) -> defaultdict[int, list[Fields]]:
    """The groups that begin at each waypoint, without their ids."""
    lenses = AIRCRAFT[options.aircraft].lenses
    lens = {"payloadLensIndex": ",".join(lenses)} if lenses else {}
    shot = {"fileSuffix": f"sortie{mission.number}", **_MAIN_CAMERA, "useGlobalPayloadLensIndex": 0, **lens}
    on_arrival: defaultdict[int, list[_Action]] = defaultdict(list, {0: [("gimbalRotate", _LOOK_DOWN)]})
    groups = defaultdict(list)
    for first, last in _patrols(mission):
        if options.photo_every_m is None:
            on_arrival[first].append(("startRecord", shot))
            on_arrival[last].append(("stopRecord", _MAIN_CAMERA | lens))
        else:
            on_arrival[first].append(("takePhoto", shot))  # a road may be shorter than the interval
            trigger = {"actionTriggerType": "multipleDistance", "actionTriggerParam": options.photo_every_m}
            groups[first].append(_group(first, last, trigger, [("takePhoto", shot)]))
    if mission.hold_s and not options.waits:
        on_arrival[max(len(mission.legs), 1)].append(("hover", {"hoverTime": mission.hold_s}))
    for index, actions in on_arrival.items():
        groups[index].insert(0, _group(index, index, {"actionTriggerType": "reachPoint"}, actions))
    return groups


def _patrols(mission: Mission) -> Iterator[tuple[int, int]]:
    """The first and last waypoint of each unbroken run of patrol roads."""
    first = 0
    for is_patrol, legs in groupby(mission.legs, key=lambda leg: leg.is_patrol):
        last = first + len(list(legs))
        if is_patrol:
            yield first, last
        first = last


def _group(first: int, last: int, trigger: Fields, actions: list[_Action]) -> Fields:
    return {
        "actionGroupStartIndex": first,
        "actionGroupEndIndex": last,
        "actionGroupMode": "sequence",
        "actionTrigger": trigger,
        "action": [
            {"actionId": number, "actionActuatorFunc": name, "actionActuatorFuncParam": settings}
            for number, (name, settings) in enumerate(actions)
        ],
    }
