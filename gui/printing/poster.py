"""The whole plan on one map, as PNG."""

from collections.abc import Callable

from PySide6.QtGui import QPainter

from core.storage import StrPath
from core.text.units import format_duration, pluralise
from gui.drawing.pictures import save_png
from gui.printing.maps import CAPTION_PX, draw_caption, plan_picture, sheet
from gui.widgets.theme import LIGHT, drawing_in
from sim.export.context import ExportContext

_WIDTH, _PIXEL_RATIO = 1200, 2


def draw(context: ExportContext, path: StrPath, report: Callable[[float], None]) -> None:
    picture = plan_picture(context, _WIDTH, 600, 1400)
    image = sheet(_WIDTH, CAPTION_PX + picture.view.height, _PIXEL_RATIO)
    figures = f"{pluralise(len(context.coverage), 'road')} patrolled in {format_duration(context.finish_s)}"
    with drawing_in(LIGHT), QPainter(image) as painter:
        draw_caption(painter, _WIDTH, context, f"{figures}, with {pluralise(len(context.flights), 'sortie')}")
        painter.drawImage(0, CAPTION_PX, picture.render(pixel_ratio=_PIXEL_RATIO))
    report(0.5)
    save_png(image, path)
