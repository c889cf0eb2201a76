"""Garbage collection that neither crashes nor stalls the window."""

import gc
import sys

from PySide6.QtCore import QObject, QTimer

_EVERY_MS = 500


class Collector(QObject):
    """Python collects on whichever thread is running, and a widget freed by a worker crashes Qt. So a timer does it.

    A library or a city is slow to look through and holds no garbage, so each is frozen: left out of collections.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        self._freeze()
        timer = QTimer(self, interval=_EVERY_MS)
        timer.timeout.connect(self.collect)
        timer.start()

    def collect(self) -> None:
        if len(sys.modules) != self._modules:
            self._freeze()
        counts = zip(gc.get_count(), gc.get_threshold(), strict=True)
        if due := [age for age, (count, limit) in enumerate(counts) if count > limit > 0]:
            gc.collect(max(due))

    def start_afresh(self) -> None:
        """Other work was opened, so what was frozen with the last may be garbage now."""
        gc.unfreeze()
        gc.collect()
        self._freeze()

    def _freeze(self) -> None:
        gc.freeze()
        self._modules = len(sys.modules)
