"""Shades the hills under the window's map, and gives the height of the ground under the pointer."""

from functools import partial

from PIL import Image
from PySide6.QtCore import QPointF

from core.travel.air.ground import Ground
from gui.drawing.map.hills import HillLayer, Hills, hills_of, shading_of
from gui.shell.workbench import Workbench, WorkbenchPart
from gui.widgets.parts import keep_updated, label


class HillShading(WorkbenchPart):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.layer = HillLayer()
        self._height = label(role="muted")
        tip = "Show or hide the shape of the ground under the roads"
        self._switch = workbench.menus.add("layers", "Hill shading", self.layer.set_visible, tip, checked=True)
        self._map.add_layer(self.layer)
        self._map.hovered.connect(self._show_height)
        self._map.view_changed.connect(self._height.hide)
        workbench.statusBar().addPermanentWidget(self._height)
        keep_updated(self._shade, self._document.replaced, self._document.scenario_changed)

    def _shade(self) -> None:
        hills = hills_of(self._scenario)
        self._switch.setVisible(hills is not None)
        self._show_height(None)
        if hills != self.layer.hills:
            self.layer.hills = hills
            self._show(hills, None)
            if hills:
                self._workbench.jobs.start(lambda report, stop: shading_of(hills), partial(self._show, hills))

    def _show(self, hills: Hills | None, shading: Image.Image | None) -> None:
        if hills == self.layer.hills:
            self.layer.shading = shading
            self.layer.refresh()

    def _show_height(self, pixel: QPointF | None) -> None:
        words = ""
        if pixel is not None and self.layer.hills:
            ground = Ground(self._scenario)
            position = self._scenario.geometry.plane.from_metres(self._map.view.to_metres(pixel))
            if ground.covers(position)[0]:
                words = f"Ground {round(ground.at(position)[0]):,} m above sea level "
        self._height.setText(words)
        self._height.setVisible(bool(words))
