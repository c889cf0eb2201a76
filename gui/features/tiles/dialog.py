"""Where the background map comes from."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLabel, QLineEdit, QWidget

from core.errors import InputError
from gui.features.tiles.grid import TileServer
from gui.widgets.fields import form
from gui.widgets.parts import STRETCH, button, column, label, row, sentence

_ABOUT = (
    "Any XYZ tile server will do. Only the tiles in view are fetched, and the server sees which area that is. "
    "OpenStreetMap's own server is for light use, and may withdraw access."
)
_LINKS = (
    '<a href="https://operations.osmfoundation.org/policies/tiles/">OpenStreetMap\'s tile policy</a> · '
    '<a href="https://www.openstreetmap.org/fixthemap">Report a mistake in its map</a>'
)


class ServerDialog(QDialog):
    def __init__(self, parent: QWidget, server: TileServer, on_save: Callable[[TileServer], object]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Background map source")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._on_save = on_save
        self._address, self._credit, self._fault = QLineEdit(), QLineEdit(), label(role="danger", wrap=True)
        self._show(server)
        save = button("Save", self._save, primary=True)
        save.setDefault(True)
        reset = button("Use OpenStreetMap", lambda: self._show(TileServer()), tip="Fill in its address and credit")
        fields = form({"Tile address": self._address, "Credit on the map": self._credit})
        buttons = row(reset, STRETCH, button("Cancel", self.reject), save)
        about, links = label(_ABOUT, "muted", wrap=True), QLabel(_LINKS, openExternalLinks=True)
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
