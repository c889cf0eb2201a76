"""Framing the map for a picture."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF

from gui.drawing.map.viewport import Viewport
from gui.drawing.plan_map import MapPicture
from sim.timeline import Timeline

LEGEND_PX = 44
_PLAN_LEGEND_PX = 72  # the whole plan's legend takes two rows, above the attribution
_MARGIN_PX = 30
_LEAST_SPAN_M = 250


def view_of(points: np.ndarray, width: int, height: int, legend_px: int = LEGEND_PX) -> Viewport:
    """Shows the points, clear of the legend."""
    above_legend = Viewport(width=width, height=height - legend_px + 10).fitted(points, _MARGIN_PX, _LEAST_SPAN_M)
    return replace(above_legend, height=height).panned(QPointF(0, (above_legend.height - height) / 2))


def plan_picture(timeline: Timeline, width: int, least_height: int, most_height: int) -> MapPicture:
    """Framed on where the vehicles go, since a whole city would dwarf a patrol of one quarter."""
    extent = np.concatenate([timeline.truck_track.xy, *(flight.track.xy for flight in timeline.flights)])
    across, up = np.maximum(np.ptp(extent, axis=0), 1)
    height = int(
        np.clip((width - 2 * _MARGIN_PX) * up / across + 2 * _MARGIN_PX + _PLAN_LEGEND_PX, least_height, most_height)
    )
    picture = MapPicture(timeline, width, height)
    picture.view = view_of(extent, width, height, _PLAN_LEGEND_PX)
    return picture
