"""The strip above a picture that says what it shows."""

from dataclasses import replace

from PySide6.QtGui import QColor, QImage, QPainter

from core.wording import count
from gui.features.export.pages import FIGURE, HEADING, Type, write_line
from gui.widgets.theme import LIGHT
from sim.exporters.handover import Handover

CAPTION_PX = 42
_EDGE_PX = 14


def sheet(width: int, height: int, pixel_ratio: float = 1) -> QImage:
    image = QImage(round(width * pixel_ratio), round(height * pixel_ratio), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(QColor(LIGHT.panel))
    return image


def draw_caption(painter: QPainter, width: int, handover: Handover, figures: str) -> None:
    third, look = (width - 2 * _EDGE_PX) / 3, Type(13, LIGHT.muted, align=FIGURE.align)
    if handover.left_out:
        figures = f"{count(len(handover.left_out), 'road')} left out  ·  {figures}"
    if handover.is_partial:
        figures, look = f"Partial plan: {figures}", replace(look, colour=LIGHT.danger)
    write_line(painter, _EDGE_PX, 11, third, handover.heading, HEADING)
    write_line(painter, _EDGE_PX + third, 14, 2 * third, figures, look)
