"""What has happened, as far as the dispatcher has told it, until the rest is planned."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

from PySide6.QtCore import QObject, Signal

from sim.replanning.changes import NO_CHANGES
from sim.timeline import Vehicle

Kind = Literal["lost", "recalled", "closed", "added"]
_EXCLUDES: dict[Kind, Kind] = {"lost": "recalled", "recalled": "lost"}


class Draft(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.is_open, self.changes = False, NO_CHANGES

    def open(self) -> None:
        self.is_open = True
        self.changed.emit()

    def close(self) -> None:
        self.is_open, self.changes = False, NO_CHANGES
        self.changed.emit()

    def add(self, kind: Kind, items: Sequence[Vehicle | str]) -> None:
        if kind in _EXCLUDES:
            self.remove(_EXCLUDES[kind], items)
        self._set(kind, tuple(dict.fromkeys([*getattr(self.changes, kind), *items])))

    def remove(self, kind: Kind, items: Sequence[Vehicle | str]) -> None:
        self._set(kind, tuple(each for each in getattr(self.changes, kind) if each not in items))

    def _set(self, kind: Kind, items: tuple[Any, ...]) -> None:
        self.changes = replace(self.changes, **{str(kind): items})
        self.open()
