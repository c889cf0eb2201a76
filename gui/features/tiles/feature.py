"""The View menu's background map and its source. Nothing touches the network until the user turns it on."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLabel, QLineEdit, QWidget

from core.errors import InputError
from gui.features.tiles.fetcher import Fetcher, TileServer, tiles_in
from gui.features.tiles.layer import TileLayer
from gui.shell.workbench import Workbench
from gui.widgets.fields import form
from gui.widgets.parts import STRETCH, Dialog, button, column, label, row, sentence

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
        self._fetch_timer = QTimer(workbench, singleShot=True, interval=_FETCH_DELAY_MS)
        self._redraw_timer = QTimer(workbench, singleShot=True, interval=_REDRAW_MS)
        self._fetch_timer.timeout.connect(self._fetch)
        self._redraw_timer.timeout.connect(self.layer.refresh)
        tip = "Show map tiles from the internet under the roads"
        self._switch = workbench.menus.add("layers", "Background map", self._turn, tip=tip, checked=False)
        workbench.menus.add("layers", "Background map source…", self._choose_server, tip="Choose the tile server")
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
        question = (
            f"The background map is fetched from {server.host}, which will see your internet address and the areas "
            "that you look at. Nothing else is sent."
        )
        if self._settings.value(_AGREED) != server.host and not self._workbench.prompts.ask(question, "Show the map"):
            return False
        self._settings.setValue(_AGREED, server.host)
        return True

    def _choose_server(self) -> None:
        ServerDialog(self._workbench, self._server(), self._use_server).open()

    def _use_server(self, server: TileServer) -> None:
        self._settings.setValue(_ADDRESS, server.template)
        self._settings.setValue(_CREDIT, server.attribution)
        self._turn(self._switch.isChecked())

    def _connect(self, server: TileServer) -> None:
        fetcher = self.layer.fetcher = Fetcher(server, self._workbench.folder / "tiles", self._workbench)
        fetcher.arrived.connect(lambda: self._redraw_timer.isActive() or self._redraw_timer.start())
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
        if self.layer.fetcher and not self._fetch_timer.isActive():
            self._fetch_timer.start()

    def _fetch(self) -> None:
        canvas = self._workbench.map
        plane = self.layer.plane
        is_seen = canvas.isVisible() and not self._workbench.isMinimized()
        if self.layer.fetcher:
            self.layer.fetcher.want(tiles_in(canvas.view, plane) if plane and is_seen else [])
