"""What the trucks and drones can do, and the wind."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from msgspec.structs import asdict
from PySide6.QtWidgets import QWidget

from core.editing.trucks import change_fleet, set_drones, set_fleet, set_wind
from core.errors import InputError
from core.limits import MAX_DRONES
from core.model.fields import fields_of
from core.model.fleet import PRESETS, Fleet, Wind
from core.model.scenario import Scenario
from core.text.units import format_distance
from core.travel.air.flight_model import FlightModel
from gui.drawing.map.furniture import compass_point
from gui.shell.workbench import Workbench, WorkbenchPart
from gui.widgets.fields import Choice, NumberField, Tick, form
from gui.widgets.fold import Fold
from gui.widgets.parts import STRETCH, column, frame, keep_updated, label, say, scrolling, sentence


class _Row(NamedTuple):
    """A row of the form. If `zero_means` is given, 0 in the field stands for None in the fleet."""

    caption: str
    tip: str
    step: float = 1
    scale: int = 1  # 60 for seconds that are shown as minutes
    zero_means: str = ""


_COMMON = {
    "truck_speed_kmh": _Row("Truck speed", "A road's own limit applies where it is lower", 5),
    "drone_speed_kmh": _Row("Drone speed", "Airspeed to, from and between patrol roads", 5),
    "max_flight_s": _Row("Flight time", "On a full battery; hovering counts as flight", scale=60),
    "reserve_s": _Row("Reserve", "Flight time that a plan must leave unused", scale=60),
    "traffic_percent": _Row(
        "Traffic", "Each battery must last if the drive from launch to recovery takes this much longer", 5
    ),
    "max_range_m": _Row("Range", "The furthest a drone may be from its truck", 100, zero_means="No limit"),
    "height_m": _Row(
        "Flying height", "Above the ground. With 0, no plan looks at hills or obstacles", 5, zero_means="Not planned"
    ),
}
_WITH_HEIGHT = {
    "min_height_m": _Row("Least height", "The closest that a drone may come to the ground on its way", 5),
    "max_height_m": _Row("Greatest height", "The furthest that a drone may be above the ground", 5),
    "climb_ms": _Row("Climb rate", "How fast a drone rises, at take-off and over a hill", 0.5),
    "descent_ms": _Row("Descent rate", "How fast a drone sinks, into a valley and to land", 0.5),
}
_FOLDED = {
    **_WITH_HEIGHT,
    "patrol_speed_kmh": _Row("Patrol speed", "Airspeed along a patrol road", 5, zero_means="Drone speed"),
    "climb_s": _Row("Climb", "From take-off up to flying height; counts as flight", 5),
    "descent_s": _Row("Descent", "From flying height down to the truck; counts as flight", 5),
    "clearance_m": _Row("Clearance", "How far drones keep from every no-fly zone", 10),
    "launch_s": _Row("Launch", "How long the truck stands before each take-off", 10),
    "recovery_s": _Row("Recovery", "How long the truck stands after each landing", 10),
    "swap_s": _Row("Battery swap", "Before a drone can fly again; the truck may drive meanwhile", 10),
    "u_turn_s": _Row("U-turn", "How long the truck takes to turn round", 10),
    "max_roads_per_sortie": _Row("Roads per sortie", "The most that one flight patrols", zero_means="No limit"),
}
_ROWS = _COMMON | _FOLDED
_FIRST_HEIGHT_M = 60  # One step up from "Not planned" gives a usable height.


class FleetForm(WorkbenchPart, QWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._preset = Choice(PRESETS, self._use_preset, otherwise="Your own")
        self._drones = NumberField(self._set_drones, high=MAX_DRONES, tip="How many the truck carries")
        self._fields = {name: self._make_field(name) for name in _ROWS}
        wind = fields_of(Wind)["speed_kmh"].spec
        wind_field = partial(NumberField, self._set_wind, decimals=1)
        self._wind = wind_field(high=wind.high, step=5, unit=wind.unit, lowest_means="Calm", tip="At flying height")
        self._wind_from = wind_field(high=360, step=22.5, tip="Where it blows from: 0 is north, and 90 east")
        self._wind_from.setWrapping(True)
        self._waits = Tick("Truck waits while drones fly", self._set_waiting, "For a driver who is also the pilot")
        self._sight = Tick("Keep line of sight", self._set_sight, "No hill may hide a drone from its truck")
        self._note = label(wrap=True)
        self._lay_out()
        keep_updated(self._refresh, self._document.scenario_changed)

    def _make_field(self, name: str) -> NumberField:
        row = _ROWS[name]
        spec = fields_of(Fleet)[name].spec
        return NumberField(
            partial(self._set, name),
            low=0 if row.zero_means or not spec.low else max(spec.low, 0.1),
            high=spec.high // row.scale,
            decimals=2 if spec.unit else 0,
            step=row.step,
            unit="min" if row.scale == 60 else spec.unit,
            tip=row.tip,
        )

    def _lay_out(self) -> None:
        common = {row.caption: self._fields[name] for name, row in _COMMON.items()}
        folded = {row.caption: self._fields[name] for name, row in _FOLDED.items()}
        wind = {"Wind": self._wind, "Wind from": self._wind_from}
        self._form = form({"Preset": self._preset, "Drones": self._drones, **common, **wind})
        self._folded_form = form(folded)
        self._folded_form.insertRow(len(_WITH_HEIGHT), self._sight)
        more = Fold("More settings", frame(self._folded_form), "Heights, patrol speed, clearance, handling and U-turns")
        settings = scrolling(frame(column(self._form, self._waits, more, STRETCH, margin=12, spacing=8)))
        self._note.setContentsMargins(12, 4, 12, 8)  # outside the scrolling part, so that a refusal is always seen
        self.setLayout(column(settings, self._note, spacing=0))

    def _refresh(self) -> None:
        scenario = self._scenario
        wind = scenario.wind
        is_lone = len(scenario.crews) == 1
        self._preset.show_value(next((name for name, preset in PRESETS.items() if preset == scenario.fleet), None))
        self._drones.show_value(scenario.crews[0].drones)
        self._form.setRowVisible(self._drones, is_lone)
        for name, field in self._fields.items():
            value = getattr(scenario.fleet, name)
            field.setSpecialValueText(_ROWS[name].zero_means if value is None else "")
            field.show_value((value or 0) / _ROWS[name].scale)
        self._wind.show_value(wind.speed_kmh if wind else 0)
        self._form.setRowVisible(self._wind_from, wind is not None)
        if wind:  # a calm keeps the last direction, for the next wind
            self._wind_from.show_value(wind.from_deg % 360)
            self._wind_from.setSuffix(f"° {compass_point(wind.from_deg)}")
        self._waits.show_values({scenario.fleet.truck_waits})
        self._sight.show_values({scenario.fleet.line_of_sight})
        self._show_height_rows(scenario.fleet.height_m is not None)
        say(self._note, _describe_reach(scenario), "muted")

    def _show_height_rows(self, has_height: bool) -> None:
        """Show the rates of climb and descent in place of their times. A time that is set still counts, and stays."""
        for field in (self._sight, *map(self._fields.__getitem__, _WITH_HEIGHT)):
            self._folded_form.setRowVisible(field, has_height)
        for field in (self._fields["climb_s"], self._fields["descent_s"]):
            self._folded_form.setRowVisible(field, not has_height or field.value() > 0)
        height = self._fields["height_m"]
        height.setSingleStep(_ROWS["height_m"].step if height.value() else _FIRST_HEIGHT_M)

    def _use_preset(self, name: str) -> None:
        def use(scenario: Scenario) -> Scenario:
            changed = set_fleet(scenario, PRESETS[name])
            return set_drones(changed, 0, PRESETS[name].drones) if len(scenario.crews) == 1 else changed

        self._edit("Change fleet", use)

    def _set_drones(self, drones: float) -> None:
        self._edit("Change drones", lambda scenario: set_drones(scenario, 0, round(drones)))

    def _set_waiting(self, waits: bool) -> None:
        self._edit("Change waiting", lambda scenario: change_fleet(scenario, truck_waits=waits))

    def _set_sight(self, is_kept: bool) -> None:
        self._edit("Change line of sight", lambda scenario: change_fleet(scenario, line_of_sight=is_kept))

    def _set_wind(self, _: float) -> None:
        self._edit("Change wind", lambda scenario: set_wind(scenario, self._wind.value(), self._wind_from.value()))

    def _set(self, name: str, shown: float) -> None:
        row = _ROWS[name]
        fleet = self._scenario.fleet
        value = round(shown * row.scale, 2)
        wanted = asdict(fleet) | {name: value}
        least, height, greatest = wanted["min_height_m"], wanted["height_m"], wanted["max_height_m"]
        if height and not least <= height <= greatest:
            self._refuse(
                f"the flying height ({height:g} m) must lie between the least height ({least:g} m) "
                f"and the greatest ({greatest:g} m), which are under More settings"
            )
            self._show_height_rows(True)
        elif wanted["reserve_s"] > wanted["max_flight_s"]:
            self._refuse("the reserve cannot be longer than the flight time")
        else:
            fields = {name: None if row.zero_means and not value else value}
            self._edit(f"Change {row.caption}", lambda scenario: change_fleet(scenario, **fields))

    def _edit(self, words: str, change: Callable[[Scenario], Scenario]) -> None:
        try:
            self._document.edit(words, change(self._scenario))
        except InputError as error:
            self._refuse(str(error))

    def _refuse(self, why: str) -> None:
        self._refresh()
        say(self._note, sentence(f"not changed: {why}"), "danger")


def _describe_reach(scenario: Scenario) -> str:
    if not scenario.has_drones:
        return "The truck patrols alone." if len(scenario.crews) == 1 else "The trucks patrol alone."
    reach_m = FlightModel(scenario).patrol_reach_m
    if not reach_m:
        return "The climb, the descent and the reserve leave no time to patrol."
    return f"Up to {format_distance(reach_m)} a flight{', in calm air' * bool(scenario.wind)}."
