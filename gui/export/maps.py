"""The window's map, set up for a picture of the plan."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from gui.export.street_names import StreetNames
from gui.map.viewport import Viewport
from gui.playback.plan_map import MapPicture
from sim.timeline import Timeline

_LEGEND_PX = 44
_MARGIN_PX = 34


def plan_extent(timeline: Timeline) -> np.ndarray:
    """Every point that a vehicle passes. A whole city would dwarf a patrol of one quarter."""
    return np.concatenate([timeline.truck_track.xy, *(flight.track.xy for flight in timeline.flights)])


def height_to_suit(timeline: Timeline, width: int, least: int, most: int) -> int:
    across, up = np.maximum(np.ptp(plan_extent(timeline), axis=0), 1)
    return int(np.clip((width - 2 * _MARGIN_PX) * up / across + 2 * _MARGIN_PX + _LEGEND_PX, least, most))


def framed_map(timeline: Timeline, width: int, height: int, *, names: bool = True) -> MapPicture:
    picture = MapPicture(timeline, width, height)
    above_legend = Viewport(width=width, height=height - _LEGEND_PX).fitted(plan_extent(timeline), _MARGIN_PX, 300)
    picture.view = replace(above_legend, height=height).panned(QPointF(0, -_LEGEND_PX / 2))
    if names:
        roads = [*(span.road for span in timeline.truck_spans if span.road), *timeline.scenario.task_by_road]
        depot = picture.view.point(timeline.truck_track.xy[0])
        keep_clear = [
            QRectF(0, height - _LEGEND_PX, width, _LEGEND_PX),
            QRectF(depot.x() - 12, depot.y() - 12, 24, 24),
            *picture._plan.stops.boxes(picture.view).values(),
        ]
        picture._layers.append(StreetNames(timeline.scenario, roads, keep_clear))
    return picture
