"""The one cursor and selection that every view of the replay follows, and the clock that moves the cursor."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable

from PySide6.QtCore import QElapsedTimer, QObject, Qt, QTimer, Signal

from gui.drawing.times import ELAPSED, TimeFormat
from sim.timeline import Event, EventKind, State, Timeline

SAME_INSTANT_S = 0.02  # a plan's times are rounded, and what is meant to happen at once may be this far apart
QUICKEST_S = 10
_FRAME_MS = 16
_TEXT_EVERY_S = 0.1
_LONGEST_FRAME_S = 0.25  # after the machine has slept or stalled, go on from where the user last looked
_PAUSING = (EventKind.TAKEOFF, EventKind.LANDING, EventKind.RUN_OUT)


def moments(events: Iterable[Event]) -> list[float]:
    """The time of the last event in each instant."""
    times = [event.time_s for event in events]
    return [now for now, then in zip(times, [*times[1:], math.inf], strict=False) if then - now > SAME_INSTANT_S]


class Player(QObject):
    """`vehicle` is the selected drone, or None for the truck; `sortie` is the selected sortie, if there is one."""

    timeline_changed = Signal()
    moved = Signal()
    moved_for_text = Signal()  # like `moved`, but while playing only as often as words can be read
    selection_changed = Signal()
    story_requested = Signal()
    playing_changed = Signal()
    speed_changed = Signal()
    format_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.timeline: Timeline | None = None
        self.state: State | None = None
        self.vehicle: int | None = None
        self.sortie: int | None = None
        self.speeds, self.speed = [1.0], 1.0
        self.format = ELAPSED
        self.pauses_at_handling = False
        self._moments: list[float] = []
        self._pauses: list[float] = []
        self._unread_s = 0.0
        self._watch = QElapsedTimer()
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    @property
    def time_s(self) -> float:
        return self.state.time_s if self.state else 0.0

    @property
    def is_playing(self) -> bool:
        return self._timer.isActive()

    def load(self, timeline: Timeline | None) -> None:
        """The same plan under other conditions keeps the cursor, selection and speed."""
        before, self.timeline = self.timeline, timeline
        is_same_plan = bool(before and timeline and before.plan is timeline.plan)
        self.state = timeline.state_at(self.time_s if is_same_plan else 0.0) if timeline else None
        events = timeline.events if timeline else ()
        self._moments = moments(events)
        self._pauses = self._instants_of(event for event in events if event.kind in _PAUSING)
        was_quickest = len(self.speeds) > 1 and self.speed == self.speeds[-1]
        self.speeds = _speeds(timeline.finish_s if timeline else 0.0)
        if not is_same_plan:
            self.vehicle = self.sortie = None
            self.speed = max(timeline.finish_s / 60, 1.0) if timeline else 1.0
        self.timeline_changed.emit()
        self.set_playing(is_same_plan and self.is_playing)
        self.set_speed(self.speeds[-1] if is_same_plan and was_quickest else self.speed)
        self.selection_changed.emit()
        self._announce()

    def seek(self, time_s: float) -> None:
        if self.timeline:
            self.state = self.timeline.state_at(time_s)
            self._announce()

    def go_to(self, time_s: float) -> None:
        """Pause there, once all that happens at that instant has happened."""
        self.set_playing(False)
        row = bisect_left(self._moments, time_s)
        is_an_event = row < len(self._moments) and self._moments[row] - time_s <= 5 * SAME_INSTANT_S
        self.seek(self._moments[row] if is_an_event else time_s)

    def step(self, forwards: bool, *, of_selected: bool = False) -> None:
        if self.timeline is None:
            return
        times = self._moments
        if of_selected:
            times = self._instants_of(event for event in self.timeline.events if event.drone == self.vehicle)
        row = bisect_right(times, self.time_s) if forwards else bisect_left(times, self.time_s) - 1
        self.set_playing(False)
        if 0 <= row < len(times):
            self.seek(times[row])

    def set_playing(self, playing: bool) -> None:
        if playing and self.timeline:
            if self.time_s >= self.timeline.finish_s:
                self.seek(0.0)
            self._watch.start()
            self._timer.start()
        else:
            self._timer.stop()
            if self._unread_s:
                self._announce()
        self.playing_changed.emit()

    def advance(self, real_s: float) -> None:
        """Play for this long by the wall clock."""
        if self.timeline is None:
            return
        row = bisect_right(self._pauses, self.time_s) if self.pauses_at_handling else len(self._pauses)
        halt_s = self._pauses[row] if row < len(self._pauses) else self.timeline.finish_s
        self.state = self.timeline.state_at(min(self.time_s + real_s * self.speed, halt_s))
        self._unread_s += real_s
        self._announce(with_text=self._unread_s >= _TEXT_EVERY_S)
        if self.time_s >= halt_s:
            self.set_playing(False)

    def set_speed(self, speed: float) -> None:
        """The nearest of `speeds`."""
        self.speed = min(self.speeds, key=lambda each: abs(math.log(each / speed)))
        self.speed_changed.emit()

    def shift_speed(self, notches: int) -> None:
        self.set_speed(self.speeds[min(max(self.speeds.index(self.speed) + notches, 0), len(self.speeds) - 1)])

    def set_format(self, time_format: TimeFormat) -> None:
        self.format = time_format
        self.format_changed.emit()

    def select_sortie(self, sortie: int | None, *, tell_story: bool = False) -> None:
        if self.timeline is None:
            return
        self.sortie = sortie
        if sortie is not None:
            self.vehicle = self.timeline.plan.sorties[sortie].drone
        self.selection_changed.emit()
        if tell_story and sortie is not None:
            self.story_requested.emit()

    def select_vehicle(self, drone: int | None) -> None:
        """With the sortie that it is on, if it is away from the truck."""
        if self.state:
            now = None if drone is None else self.state.drones[drone]
            self.vehicle, self.sortie = drone, now.span.sortie if now and not now.is_aboard else None
            self.selection_changed.emit()

    def show_event(self, event: Event) -> None:
        self.go_to(event.time_s)
        self.vehicle = event.drone
        self.select_sortie(event.sortie)

    def _announce(self, *, with_text: bool = True) -> None:
        self.moved.emit()
        if with_text:
            self._unread_s = 0.0
            self.moved_for_text.emit()

    def _instants_of(self, events: Iterable[Event]) -> list[float]:
        return sorted({self._moments[bisect_left(self._moments, event.time_s)] for event in events})

    def _tick(self) -> None:
        self.advance(min(self._watch.restart() / 1000, _LONGEST_FRAME_S))


def _speeds(finish_s: float) -> list[float]:
    quickest = finish_s / QUICKEST_S
    rounds = (step * 10.0**power for power in range(12) for step in (1, 2, 5))
    return [speed for speed in rounds if speed == 1 or speed < quickest] + [quickest] * (quickest > 1)
