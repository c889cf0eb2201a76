"""The background map: its layer, its switch and its source. Nothing touches the network until it is turned on."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter, QTransform
from PySide6.QtWidgets import QLabel, QLineEdit, QWidget

from core.errors import InputError
from core.model.plane import Plane
from gui.drawing.glyphs import saved
from gui.drawing.map.canvas import MapCanvas
from gui.drawing.map.drawing import faded, polygon
from gui.drawing.map.layer import Layer
from gui.drawing.map.viewport import Viewport
from gui.features.tiles.fetcher import Fetcher, Tile, TileServer, tiles_in
from gui.shell.workbench import Workbench
from gui.widgets.fields import form
from gui.widgets.parts import STRETCH, Delay, Dialog, button, column, label, row, sentence
from gui.widgets.theme import current_theme

_STAND_IN_LEVELS = 4
_VEIL = 0.35  # our own roads must stand out
_ABOUT = (
    "Any XYZ tile server will do. Only the tiles in view are fetched, and the server sees which area that is. "
    "OpenStreetMap's own server is for light use, and may withdraw access."
)
_LINKS = (
    '<a href="https://operations.osmfoundation.org/policies/tiles/">OpenStreetMap\'s tile policy</a> · '
    '<a href="https://www.openstreetmap.org/fixthemap">Report a mistake in its map</a>'
)
_ADDRESS, _CREDIT, _SHOWN, _AGREED = (f"tiles/{name}" for name in ("address", "credit", "shown", "agreed"))
_FETCH_DELAY_MS = 300  # a view that is only passed through fetches little or nothing
_REDRAW_MS = 120  # each redraw is of the roads too


class TileLayer(Layer):
    """Tiles drawn under the roads. Painting never fetches, so an export causes no traffic."""

    z = 0
    cached = True

    def __init__(self, canvas: MapCanvas) -> None:
        super().__init__()
        self._canvas = canvas
        self.fetcher: Fetcher | None = None

    @property
    def plane(self) -> Plane | None:
        """The plane to draw the tiles on, or None while there is nothing to draw."""
        scenario = self._canvas.scenario
        return scenario.geometry.plane if self.fetcher and scenario.geographic and scenario.nodes else None

    def attribution(self) -> str:
        return self.fetcher.server.attribution if self.fetcher and self.plane else ""

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self.fetcher is None or (plane := self.plane) is None:
            return
        shown = {found for tile in tiles_in(view, plane) if (found := self._best_at_hand(tile))}
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # smoothed edges would show as seams
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        for tile in sorted(shown):  # the coarsest first
            image = _darkened(self.fetcher.images[tile]) if current_theme().dark else self.fetcher.images[tile]
            _draw(painter, image, view.to_screen(plane.to_metres(tile.corners())))
        painter.fillRect(view.rect, faded(current_theme().land, _VEIL))

    def _best_at_hand(self, tile: Tile) -> Tile | None:
        """Return the tile if it has arrived, or else a coarser one that covers it, or None."""
        for _ in range(_STAND_IN_LEVELS + 1):
            if self.fetcher and tile in self.fetcher.images:
                return tile
            tile = tile.parent
        return None


def _darkened(image: QImage) -> QImage:
    """Return a grey negative. A light map that is merely dimmed turns the same grey as the roads."""
    grey = image.convertToFormat(QImage.Format.Format_Grayscale8)
    grey.invertPixels()
    return grey


def _draw(painter: QPainter, image: QImage, corners: np.ndarray) -> None:
    """Draw a tile between its corners. Web Mercator's squares are slightly turned and tapered on the plane."""
    width, height = image.width(), image.height()
    warp = QTransform()
    square = polygon([(0, 0), (width, 0), (width, height), (0, height)])
    overlapping = corners + 0.5 * np.sign(corners - corners.mean(axis=0))
    if np.isfinite(corners).all() and QTransform.quadToQuad(square, polygon(overlapping), warp):
        with saved(painter):
            painter.setTransform(warp, True)
            painter.drawImage(QRectF(0, 0, width, height), image)


class ServerDialog(Dialog):
    def __init__(self, parent: QWidget, server: TileServer, on_save: Callable[[TileServer], object]) -> None:
        super().__init__(parent, "Background map source")
        self._on_save = on_save
        self._address = QLineEdit()
        self._credit = QLineEdit()
        self._fault = label(role="danger", wrap=True)
        self._show(server)
        save = button("Save", self._save, primary=True)
        save.setDefault(True)
        reset = button("Use OpenStreetMap", lambda: self._show(TileServer()), tip="Fill in its address and credit")
        fields = form({"Tile address": self._address, "Credit on the map": self._credit})
        buttons = row(reset, STRETCH, button("Cancel", self.reject), save)
        about = label(_ABOUT, "muted", wrap=True)
        links = QLabel(_LINKS, openExternalLinks=True)
        self.setLayout(column(about, links, fields, self._fault, STRETCH, buttons, margin=14, spacing=10))
        self.resize(580, 230)

    def _show(self, server: TileServer) -> None:
        self._address.setText(server.template)
        self._credit.setText(server.attribution)

    def _save(self) -> None:
        try:
            server = TileServer(self._address.text().strip(), self._credit.text().strip())
        except InputError as error:
            self._fault.setText(sentence(str(error)))
            return
        self.accept()
        self._on_save(server)


class BackgroundMap:
    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self._settings = workbench.settings
        self.layer = TileLayer(workbench.map)
        self._fetch_timer = Delay(workbench, _FETCH_DELAY_MS, self._fetch)
        self._redraw_timer = Delay(workbench, _REDRAW_MS, self.layer.refresh)
        tip = "Show map tiles from the internet under the roads"
        self._switch = workbench.menus.add("layers", "Background map", self._turn, tip=tip, checked=False)
        add = partial(workbench.menus.add, "layers", tip="Choose the tile server")
        add("Background map source…", lambda: ServerDialog(workbench, self._server(), self._use_server).open())
        workbench.map.add_layer(self.layer)
        workbench.map.view_changed.connect(self._fetch_soon)
        workbench.closing.connect(self._disconnect)
        server = self._server()
        if self._settings.value(_SHOWN, False, bool) and self._settings.value(_AGREED) == server.host:
            self._connect(server)

    def _server(self) -> TileServer:
        try:
            return TileServer(*(str(self._settings.value(key, "")) for key in (_ADDRESS, _CREDIT)))
        except InputError:
            return TileServer()

    def _turn(self, on: bool) -> None:
        server = self._server()
        self._disconnect()
        if on and self._is_agreed(server):
            self._connect(server)
            if self.layer.plane is None:
                self._workbench.notify("The background map appears under roads that have a place on the globe.")
        self._settings.setValue(_SHOWN, self._switch.isChecked())

    def _is_agreed(self, server: TileServer) -> bool:
        seen = "which will see your internet address and the areas that you look at"
        question = f"The background map is fetched from {server.host}, {seen}. Nothing else is sent."
        if self._settings.value(_AGREED) != server.host and not self._workbench.prompts.ask(question, "Show the map"):
            return False
        self._settings.setValue(_AGREED, server.host)
        return True

    def _use_server(self, server: TileServer) -> None:
        self._settings.setValue(_ADDRESS, server.template)
        self._settings.setValue(_CREDIT, server.attribution)
        self._turn(self._switch.isChecked())

    def _connect(self, server: TileServer) -> None:
        fetcher = self.layer.fetcher = Fetcher(server, self._workbench.folder / "tiles", self._workbench)
        fetcher.arrived.connect(self._redraw_timer.request)
        fetcher.failed.connect(lambda cause: self._workbench.notify(f"Part of the background map is missing: {cause}."))
        fetcher.refused.connect(self._give_up)
        self._switch.setChecked(True)
        self.layer.refresh()
        self._fetch_soon()

    def _disconnect(self) -> None:
        self._fetch_timer.stop()
        self._redraw_timer.stop()
        self._switch.setChecked(False)
        if fetcher := self.layer.fetcher:
            self.layer.fetcher = None
            fetcher.close()
            fetcher.deleteLater()
            self.layer.refresh()

    def _give_up(self, cause: str) -> None:
        self._turn(False)
        self._workbench.prompts.error(f"{cause}, so the background map is now off. Everything works without it.")

    def _fetch_soon(self) -> None:
        if self.layer.fetcher:
            self._fetch_timer.request()

    def _fetch(self) -> None:
        canvas = self._workbench.map
        plane = self.layer.plane
        is_seen = canvas.isVisible() and not self._workbench.isMinimized()
        if self.layer.fetcher:
            self.layer.fetcher.want(tiles_in(canvas.view, plane) if plane and is_seen else [])
