"""The What if tab: other conditions, and their result beside the plan's."""

import math

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from core.wording import clock
from gui.features.playback.actions import Actions
from gui.features.playback.panels.parts import Figures
from gui.features.playback.panels.summary import VerdictBox
from gui.features.playback.player import Player
from gui.shell.document import Document
from gui.widgets.fields import Choice, NumberField, form
from gui.widgets.parts import STRETCH, button, column, frame, row
from sim import Conditions, Timeline
from sim.events import vehicle_name

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_WEST = _COMPASS.index("W")


class WhatIfPanel(QWidget):
    changed = Signal()

    def __init__(self, document: Document, player: Player, actions: Actions) -> None:
        super().__init__()
        self._document, self._player = document, player
        self.delay = NumberField(self._tell, high=1000, step=5, unit="% longer", tip="Driving takes longer all the way")
        self.hold_up = NumberField(self._tell, high=10_000, step=5, unit="min", tip="How long the truck is held up")
        tip = "When the hold-up begins, in minutes from the start"
        self.hold_up_at = NumberField(self._tell, high=1e7, decimals=2, unit="min in", tip=tip)
        self.wind = NumberField(self._tell, step=5, unit="km/h", tip="A steady wind, slower than the drones")
        self.wind_from = Choice([f"from {point}" for point in _COMPASS], self._tell)
        self.battery = NumberField(self._tell, high=100, step=5, unit="%", tip="The flight time that a battery holds")
        self.weak_drone = Choice([], self._tell)
        for field, name in (
            (self.delay, "Extra driving time"),
            (self.hold_up, "Length of the hold-up"),
            (self.hold_up_at, "Start of the hold-up"),
            (self.wind, "Wind speed"),
            (self.wind_from, "Where the wind blows from"),
            (self.battery, "Battery capacity"),
            (self.weak_drone, "Whose battery is weak"),
        ):
            field.setAccessibleName(name)
            field.setMinimumWidth(70)
        self._figures = Figures()
        self._reset = button("Reset", self.reset, icon_name="restore", tip="Replay the day as planned")
        result = self._figures, VerdictBox(document, player, actions, self._reset)
        self.setLayout(column(self._form(), frame(role="rule"), *result, STRETCH, margin=12, spacing=8))
        self.fit_to_fleet()
        self.reset()

    @property
    def conditions(self) -> Conditions:
        weak = self.weak_drone.currentIndex()
        return Conditions(
            truck_delay_percent=self.delay.value(),
            hold_up_at_s=self.hold_up_at.value() * 60 if self.hold_up.value() else 0,
            hold_up_s=self.hold_up.value() * 60,
            wind_kmh=self.wind.value(),
            wind_from_deg=45 * self.wind_from.currentIndex() if self.wind.value() else 0,
            battery_percent=self.battery.value(),
            weak_drone=weak - 1 if weak > 0 and self.battery.value() < 100 else None,
        )

    def reset(self) -> None:
        with QSignalBlocker(self):
            for box in (self.delay, self.hold_up, self.hold_up_at, self.wind):
                box.setValue(0)
            self.battery.setValue(100)
            self.wind_from.setCurrentIndex(_WEST)
            self.weak_drone.setCurrentIndex(0)
        self.changed.emit()

    def fit_to_fleet(self) -> None:
        fleet = self._document.scenario.fleet
        with QSignalBlocker(self):
            self.wind.setMaximum(min(math.ceil(fleet.drone_speed_kmh) - 1, 1000))
            if self.weak_drone.count() != fleet.drones + 1:
                self.weak_drone.clear()
                self.weak_drone.addItems(["All drones", *map(vehicle_name, range(fleet.drones))])

    def compare(self, planned: Timeline, tried: Timeline) -> None:
        runs = (planned,) if tried is planned else (planned, tried)
        names = "", "Finish", "Roads patrolled", "Truck waits", "Tightest margin"
        columns = [(title, *self._column(run)) for title, run in zip(("Plan", "What if"), runs, strict=False)]
        self._figures.show_rows(list(zip(names, *columns, strict=True)))
        self._reset.setVisible(tried is not planned)

    def _column(self, run: Timeline) -> tuple[str, ...]:
        tightest = run.tightest
        margin = "–" if tightest is None else "runs out" if tightest.ran_out else clock(tightest.margin_s)
        return self._player.format(run.finish_s), f"{len(run.coverage):,}", clock(run.truck_wait_s), margin

    def _form(self) -> QFormLayout:
        here = button("At the cursor", self._hold_up_here, tip="Hold the truck up at the cursor")
        rows = {
            "Driving": row(self.delay),
            "Hold-up": row(self.hold_up),
            "Held at": row(self.hold_up_at, here, spacing=4),
            "Wind": row(self.wind, self.wind_from, spacing=4),
            "Battery": row(self.battery, self.weak_drone, spacing=4),
        }
        for line in rows.values():
            for place in range(2):
                line.setStretch(place, 1)
        return form({caption: frame(line) for caption, line in rows.items()})

    def _tell(self, _value: object) -> None:
        self.changed.emit()

    def _hold_up_here(self) -> None:
        with QSignalBlocker(self):
            self.hold_up_at.setValue(self._player.time_s / 60)
            self.hold_up.setValue(self.hold_up.value() or 10)
        self.changed.emit()
