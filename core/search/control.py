"""How a search talks to whoever started it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from core.errors import CancelledError
from core.search.options import Progress


@dataclass(frozen=True)
class Control:
    on_progress: Callable[[Progress], None] | None = None
    stop: threading.Event | None = None

    @property
    def stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def report(self, progress: Progress) -> None:
        if self.on_progress:
            self.on_progress(progress)

    def give_up_if_stopped(self) -> None:
        """For the work before there is any plan to return."""
        if self.stopped:
            raise CancelledError("stopped before there was a plan")
