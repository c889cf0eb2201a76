"""Which roads to keep: an area, road classes, and how wide a gap to close."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from core.importers.options import MAX_SNAP_M, Box, ImportOptions, RoadClass
from gui.widgets.fields import NumberField, TextField, form
from gui.widgets.parts import STRETCH, button, column, label, plain_tip, row, say

_AREA_HINT = "Draw a box on the map, or type its west, south, east and north."
_AREA_FAULT = "Type four numbers: west, south, east, north, with west less than east and so on."
_NAME = Qt.ItemDataRole.UserRole


class SelectionPanel(QWidget):
    """`on_change` takes fields of ImportOptions as keywords."""

    def __init__(self, on_change: Callable[..., object], on_draw: Callable[[], object]) -> None:
        super().__init__()
        self._on_change = on_change
        self._unseen: set[str] = set()  # kept, but absent from the area now shown
        self._area, self._hint = TextField(self._read_area), label(_AREA_HINT, "muted", wrap=True)
        self._area.setAccessibleName("Area")
        self.draw = button("Draw a box", on_draw, icon_name="crop", tip="Drag on the map round the area to keep")
        self.draw.setCheckable(True)
        self._whole = button("Whole map", lambda: on_change(crop=None), tip="Keep the whole file")
        self._classes = QListWidget()
        self._classes.setAccessibleName("Road classes")
        self._classes.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self._classes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._classes.itemChanged.connect(self._read_classes)
        tip = "For drawn lines: an end this close to another road is joined to it"
        self._snap = NumberField(lambda gap: on_change(snap_m=gap), high=MAX_SNAP_M, decimals=1, unit="m", tip=tip)
        self._snapping = QWidget()
        self._snapping.setLayout(form({"Close gaps up to": self._snap}))
        layout = column(
            label("Area", "heading"),
            self._hint,
            self._area,
            row(self.draw, self._whole, STRETCH),
            label("Road classes", "heading"),
            self._classes,
            self._snapping,
            margin=8,
        )
        layout.insertSpacing(4, 8)
        self.setLayout(layout)
        self.show_snapping(False)

    def show_options(self, options: ImportOptions) -> None:
        self._area.show_value(" ".join(f"{edge:.10g}" for edge in options.crop or ()), "The whole map")
        say(self._hint, _AREA_HINT, "muted")
        self._whole.setEnabled(options.crop is not None)
        self._snap.show_value(options.snap_m)

    def show_snapping(self, applies: bool) -> None:
        self._snapping.setVisible(applies)

    def show_classes(self, classes: Sequence[RoadClass]) -> None:
        self._unseen = (self._unseen | self._ticked()) - {kind.name for kind in classes}
        position = self._classes.verticalScrollBar().value()
        with QSignalBlocker(self._classes):
            self._classes.clear()
            for kind in classes:
                item = QListWidgetItem(f"{kind.name}  ({kind.km:,.1f} km)", self._classes)
                item.setData(_NAME, kind.name)
                item.setToolTip(plain_tip(kind.name))
                item.setCheckState(Qt.CheckState.Checked if kind.is_kept else Qt.CheckState.Unchecked)
        self._classes.doItemsLayout()
        self._classes.verticalScrollBar().setValue(position)

    def forget_classes(self) -> None:
        self._classes.clear()
        self._unseen.clear()

    def _ticked(self) -> set[str]:
        items = map(self._classes.item, range(self._classes.count()))
        return {item.data(_NAME) for item in items if item.checkState() == Qt.CheckState.Checked}

    def _read_classes(self) -> None:
        self._on_change(classes=frozenset(self._ticked() | self._unseen))

    def _read_area(self, text: str) -> None:
        try:
            self._on_change(crop=_parse_box(text) if text else None)
        except ValueError:
            say(self._hint, _AREA_FAULT, "danger")


def _parse_box(text: str) -> Box:
    west, south, east, north = map(float, text.replace(",", " ").replace(";", " ").split())
    return west, south, east, north
