"""Asks for those options that a format has a use for. The others keep their last values."""

from datetime import datetime

from PySide6.QtCore import QDateTime
from PySide6.QtWidgets import QCheckBox, QComboBox, QDateTimeEdit, QDialog, QFormLayout, QWidget

from gui.features.export.formats import Format
from gui.widgets.fields import NumberField
from gui.widgets.parts import STRETCH, button, column, label, one_line, row
from sim.exporters.dji_aircraft import AIRCRAFT
from sim.exporters.options import MAX_ALTITUDE_M, MAX_PHOTO_GAP_M, MAX_SEPARATION_M, ExportOptions

_USUAL_PHOTO_GAP_M = 30


class OptionsDialog(QDialog):
    def __init__(self, parent: QWidget, kind: Format, last: ExportOptions, crews: list[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle(kind.title)
        self.crew = _choice(["All crews", *map(one_line, crews)], 0)
        self.aircraft = _choice([model.name for model in AIRCRAFT.values()], list(AIRCRAFT).index(last.aircraft))
        self._add_heights(last)
        self.ending = _choice(["Wait for the pilot", "Land after the planned hover"], int(not last.waits))
        self.camera = _choice(["Video", "Photos"], int(last.photo_every_m is not None))
        self.photo_gap = NumberField(low=1, high=MAX_PHOTO_GAP_M, step=5, unit="m")
        self.photo_gap.setValue(last.photo_every_m or _USUAL_PHOTO_GAP_M)
        self._add_start(last)
        form = QFormLayout(horizontalSpacing=12)
        for is_shown, caption, field in (
            (len(crews) > 1, "Crew", self.crew),
            ("aircraft" in kind.settings, "Aircraft", self.aircraft),
            ("heights" in kind.settings, "Lowest height above take-off", self.altitude),
            ("heights" in kind.settings, "Between drones aloft together", self.separation),
            ("heights" in kind.settings, "Ceiling", self.ceiling),
            ("ending" in kind.settings, "At the meeting point", self.ending),
            ("camera" in kind.settings, "Along patrol roads", self.camera),
            ("camera" in kind.settings and last.photo_every_m is not None, "A photo every", self.photo_gap),
            ("start" in kind.settings, self.by_clock, self.start),
        ):
            form.addRow(caption, field)
            form.setRowVisible(field, is_shown)
        self.camera.currentIndexChanged.connect(lambda index: form.setRowVisible(self.photo_gap, index == 1))
        go = button("Export…", self.accept, primary=True)
        go.setDefault(True)
        buttons = row(STRETCH, button("Cancel", self.reject), go)
        layout = column(label(f"{kind.summary}.", "muted"), form, buttons, margin=16, spacing=14)
        layout.setSizeConstraint(layout.SizeConstraint.SetFixedSize)
        self.setLayout(layout)

    def options(self) -> ExportOptions:
        start = datetime.fromtimestamp(self.start.dateTime().toSecsSinceEpoch()) if self.by_clock.isChecked() else None
        return ExportOptions(
            altitude_m=self.altitude.value(),
            separation_m=self.separation.value(),
            ceiling_m=self.ceiling.value(),
            waits=self.ending.currentIndex() == 0,
            photo_every_m=self.photo_gap.value() if self.camera.currentIndex() else None,
            aircraft=list(AIRCRAFT)[self.aircraft.currentIndex()],
            start=start,
            truck=self.crew.currentIndex() - 1 if self.crew.currentIndex() else None,
        )

    def _add_heights(self, last: ExportOptions) -> None:
        self.ceiling = NumberField(low=last.altitude_m, high=MAX_ALTITUDE_M, step=5, unit="m")
        self.ceiling.setValue(last.ceiling_m or MAX_ALTITUDE_M)
        self.altitude = NumberField(self.ceiling.setMinimum, low=1, high=MAX_ALTITUDE_M, step=5, unit="m")
        self.altitude.setValue(last.altitude_m)
        self.separation = NumberField(high=MAX_SEPARATION_M, step=5, unit="m", lowest_means="One height for all")
        self.separation.setValue(last.separation_m)

    def _add_start(self, last: ExportOptions) -> None:
        self.by_clock = QCheckBox("Give times by the clock, from")
        self.start = QDateTimeEdit()
        self.start.setDisplayFormat("yyyy-MM-dd HH:mm")
        self.start.setDateTime(QDateTime.fromSecsSinceEpoch(int((last.start or datetime.now()).timestamp()) // 60 * 60))
        self.start.setEnabled(False)
        self.by_clock.toggled.connect(self.start.setEnabled)
        self.by_clock.setChecked(last.start is not None)


def _choice(options: list[str], current: int) -> QComboBox:
    box = QComboBox()
    box.addItems(options)
    box.setCurrentIndex(current)
    return box
