"""The truck's size, and the splitting of long roads, which few imports need."""

from collections.abc import Callable

from core.importers.options import TRUCK_SIZES, ImportOptions, TruckSize
from gui.widgets.fields import NumberField, form
from gui.widgets.fold import Fold
from gui.widgets.parts import column, frame

_LONGEST_PIECE_M = 100_000


class CrewPanel(Fold):
    """`on_change` takes fields of ImportOptions as keywords. `on_split` takes metres, or None."""

    def __init__(self, on_change: Callable[..., object], on_split: Callable[[float | None], object]) -> None:
        self._sizes = {size: _size_field(size, on_change) for size in TRUCK_SIZES.values()}
        self._split = NumberField(
            lambda metres: on_split(metres or None),
            high=_LONGEST_PIECE_M,
            step=500,
            unit="m",
            lowest_means="Never",
            tip="Longer roads become equal pieces, which a drone can fly one at a time",
        )
        fields = form({size.label: field for size, field in self._sizes.items()} | {"Split roads over": self._split})
        tip = "Keep the truck off roads that are too low, narrow or weak, and split roads too long for one flight"
        super().__init__("Truck size and long roads", frame(column(fields, margin=8)), tip)

    def show_options(self, options: ImportOptions, split_m: float | None) -> None:
        for size, field in self._sizes.items():
            field.show_value(getattr(options, size.option) or 0)
        self._split.show_value(split_m or 0)


def _size_field(size: TruckSize, on_change: Callable[..., object]) -> NumberField:
    lorries = ". Above 3.5 t, the rules for lorries apply too" if size is TRUCK_SIZES["weight"] else ""
    return NumberField(
        lambda value: on_change(**{size.option: value or None}),
        high=size.most,
        decimals=2,
        step=0.1 if size.unit == "m" else 0.5,
        unit=size.unit,
        lowest_means="Not stated",
        tip=f"Roads and gates with a lower limit are closed to the truck{lorries}",
    )
