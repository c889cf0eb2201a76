"""The fleet that new and imported work starts from."""

import msgspec
from PySide6.QtCore import QSettings

from core.errors import InputError
from core.model.fleet import PRESETS, Fleet
from gui.shell.document import Document

_KEY = "fleet"


def last_fleet(settings: QSettings) -> Fleet:
    """Return the fleet that the user set last, or the field crew's if they have set none."""
    try:
        return msgspec.json.decode(str(settings.value(_KEY, "")), type=Fleet)
    except (msgspec.MsgspecError, InputError):
        return PRESETS["Field crew"]


def remember_fleet_edits(document: Document, settings: QSettings) -> None:
    """Store the fleet whenever the user edits it. A fleet that comes with a file or an example is not stored."""
    fleet = document.scenario.fleet

    def follow(*, is_edit: bool) -> None:
        nonlocal fleet
        if is_edit and document.scenario.fleet != fleet:
            settings.setValue(_KEY, msgspec.json.encode(document.scenario.fleet).decode())
        fleet = document.scenario.fleet

    document.replaced.connect(lambda: follow(is_edit=False))
    document.scenario_changed.connect(lambda: follow(is_edit=True))
