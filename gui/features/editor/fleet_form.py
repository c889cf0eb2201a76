"""The truck's and the drones' figures."""

from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from core.editing.fleet import PRESETS, change_fleet, set_fleet
from core.limits import MAX_DRONES
from core.wording import distance
from gui.shell.workbench import Workbench
from gui.widgets.fields import Choice, NumberField, form
from gui.widgets.parts import STRETCH, column, label, say


class _Row(NamedTuple):
    caption: str
    unit: str
    tip: str
    step: float = 1
    low: float = 0
    high: float = 100_000


_ROWS = {
    "drones": _Row("Drones", "", "How many the truck carries", high=MAX_DRONES),
    "truck_speed_kmh": _Row("Truck speed", "km/h", "A road's own limit applies where it is lower", 5, low=0.1),
    "drone_speed_kmh": _Row("Drone speed", "km/h", "Both on patrol and between roads", 5, low=0.1),
    "max_flight_s": _Row("Flight time", "min", "On a full battery; hovering counts as flight", high=1e7),
    "reserve_s": _Row("Reserve", "min", "Flight time that a plan must leave unused", high=1e7),
    "launch_s": _Row("Launch", "s", "How long the truck stands before each take-off", 10),
    "recovery_s": _Row("Recovery", "s", "How long the truck stands after each landing", 10),
    "swap_s": _Row("Battery swap", "s", "Before a drone can fly again; the truck may drive meanwhile", 10),
    "max_roads_per_sortie": _Row("Roads per sortie", "", "The most roads that one flight may patrol"),
}


class FleetForm(QWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench = workbench
        self._preset = Choice(PRESETS, self._use_preset, otherwise="Your own")
        self._fields = {
            name: NumberField(
                partial(self._set, name),
                low=row.low,
                high=row.high,
                decimals=2 if row.unit else 0,
                step=row.step,
                unit=row.unit,
                tip=row.tip,
            )
            for name, row in _ROWS.items()
        }
        self._fields["max_roads_per_sortie"].setSpecialValueText("No limit")
        self._note = label(wrap=True)
        rows = {"Preset": self._preset, **{_ROWS[name].caption: field for name, field in self._fields.items()}}
        self.setLayout(column(form(rows), self._note, STRETCH, margin=12, spacing=10))
        workbench.document.scenario_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        fleet = self._workbench.document.scenario.fleet
        self._preset.show_value(next((name for name, preset in PRESETS.items() if preset == fleet), None))
        for name, field in self._fields.items():
            field.show_value((getattr(fleet, name) or 0) / _seconds_in(name))
        reach = distance(fleet.flight_limit_s * fleet.drone_speed_ms)
        say(self._note, f"One flight covers up to {reach}." if fleet.drones else "The truck patrols alone.", "muted")

    def _use_preset(self, name: str) -> None:
        self._workbench.edit("Change fleet", lambda scenario: set_fleet(scenario, PRESETS[name]))

    def _set(self, name: str, shown: float) -> None:
        fleet = self._workbench.document.scenario.fleet
        value: float | None = round(shown * _seconds_in(name), 2) if _ROWS[name].unit else round(shown)
        times = {"max_flight_s": fleet.max_flight_s, "reserve_s": fleet.reserve_s, name: value or 0}
        if times["reserve_s"] > times["max_flight_s"]:
            self._refresh()
            say(self._note, "The reserve cannot be longer than the flight time.", "danger")
            return
        if name == "max_roads_per_sortie":
            value = value or None
        self._workbench.edit(f"Change {_ROWS[name].caption}", lambda scenario: change_fleet(scenario, **{name: value}))


def _seconds_in(name: str) -> int:
    return 60 if _ROWS[name].unit == "min" else 1
