"""The truck's size, and the splitting of long roads, which few imports need."""

from collections.abc import Callable

from core.importers.options import MAX_HEIGHT_M, MAX_WEIGHT_T, ImportOptions
from gui.widgets.fields import NumberField, form
from gui.widgets.fold import Fold
from gui.widgets.parts import column, frame

_LONGEST_PIECE_M = 100_000


class CrewPanel(Fold):
    """`on_change` takes fields of ImportOptions as keywords. `on_split` takes metres, or None."""

    def __init__(self, on_change: Callable[..., object], on_split: Callable[[float | None], object]) -> None:
        self._height = NumberField(
            lambda metres: on_change(truck_height_m=metres or None),
            high=MAX_HEIGHT_M,
            decimals=2,
            step=0.1,
            unit="m",
            lowest_means="Not stated",
            tip="Roads and gates with a lower limit are closed to the truck",
        )
        self._weight = NumberField(
            lambda tonnes: on_change(truck_weight_t=tonnes or None),
            high=MAX_WEIGHT_T,
            decimals=2,
            step=0.5,
            unit="t",
            lowest_means="Not stated",
            tip="Roads with a lower limit are closed. Above 3.5 t, the rules for lorries apply too",
        )
        self._split = NumberField(
            lambda metres: on_split(metres or None),
            high=_LONGEST_PIECE_M,
            step=500,
            unit="m",
            lowest_means="Never",
            tip="Longer roads become equal pieces, which a drone can fly one at a time",
        )
        fields = form({"Truck height": self._height, "Truck weight": self._weight, "Split roads over": self._split})
        tip = "Keep the truck from under low bridges, and split roads too long for one flight"
        super().__init__("Truck size and long roads", frame(column(fields, margin=8)), tip)

    def show_options(self, options: ImportOptions, split_m: float | None) -> None:
        self._height.show_value(options.truck_height_m or 0)
        self._weight.show_value(options.truck_weight_t or 0)
        self._split.show_value(split_m or 0)
