"""The fleet that new and imported work starts from."""

import msgspec
from PySide6.QtCore import QSettings

from core.editing.fleet import PRESETS
from core.errors import InputError
from core.model.fleet import Fleet

_KEY = "fleet"


def last_fleet(settings: QSettings) -> Fleet:
    """The last that the user set, and at first the field crew's."""
    try:
        return msgspec.json.decode(str(settings.value(_KEY, "")), type=Fleet)
    except (msgspec.MsgspecError, InputError):
        return PRESETS["Field crew"]


def remember_fleet(settings: QSettings, fleet: Fleet) -> None:
    settings.setValue(_KEY, msgspec.json.encode(fleet).decode())
