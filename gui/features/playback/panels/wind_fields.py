"""The what-if's wind, which starts as the scenario's."""

import math
from collections.abc import Callable

from core.model.fleet import Wind
from core.model.scenario import Scenario
from gui.widgets.fields import Choice, NumberField

_COMPASS = {45.0 * place: point for place, point in enumerate(("N", "NE", "E", "SE", "S", "SW", "W", "NW"))}
_NO_WIND = Wind(speed_kmh=0, from_deg=270)


class WindFields:
    def __init__(self, on_change: Callable[[object], None]) -> None:
        self.speed = NumberField(
            on_change, step=5, decimals=1, unit="km/h", tip="A steady wind, slower than the drones"
        )
        self.direction = Choice([], on_change)
        self._planned: Wind | None = None
        self._shown_kmh = 0.0

    @property
    def changed_wind(self) -> Wind | None:
        """None while the fields hold the scenario's wind, even if they round it."""
        planned, from_deg = self._planned or _NO_WIND, self.direction.currentData()
        speed_kmh = planned.speed_kmh if self.speed.value() == self._shown_kmh else self.speed.value()
        is_same = speed_kmh == planned.speed_kmh and (not speed_kmh or from_deg == planned.from_deg % 360)
        return None if is_same else Wind(speed_kmh=speed_kmh, from_deg=from_deg)

    def fit(self, scenario: Scenario) -> None:
        """A new wind in the scenario takes the place of the what-if's."""
        planned = scenario.wind or _NO_WIND
        self.speed.setMaximum(max(min(math.ceil(scenario.fleet.slowest_airspeed_kmh) - 1, 1000), planned.speed_kmh))
        if planned != self._planned:
            self._planned = planned
            self.reset()

    def reset(self) -> None:
        planned = self._planned or _NO_WIND
        own_deg = planned.from_deg % 360
        self.direction.clear()
        for degrees, name in sorted(({own_deg: f"{own_deg:.0f}°"} | _COMPASS).items()):
            self.direction.addItem(f"from {name}", degrees)
            if degrees == own_deg:
                self.direction.setCurrentIndex(self.direction.count() - 1)
        self.speed.setValue(planned.speed_kmh)
        self._shown_kmh = self.speed.value()
