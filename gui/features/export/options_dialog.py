"""Asks for the altitude or the start time, where a format has a use for one."""

from datetime import datetime

from PySide6.QtCore import QDateTime
from PySide6.QtWidgets import QCheckBox, QDateTimeEdit, QDialog, QDoubleSpinBox, QFormLayout, QWidget

from gui.features.export.formats import Format
from gui.widgets.parts import STRETCH, button, column, label, row
from sim.exporters.handover import MAX_ALTITUDE_M, MAX_SEPARATION_M, ExportOptions


class OptionsDialog(QDialog):
    def __init__(self, parent: QWidget, kind: Format, last: ExportOptions) -> None:
        super().__init__(parent)
        self.setWindowTitle(kind.title)
        self.altitude = QDoubleSpinBox(minimum=1, maximum=MAX_ALTITUDE_M, decimals=0, suffix=" m")
        self.altitude.setValue(last.altitude_m)
        self.separation = QDoubleSpinBox(maximum=MAX_SEPARATION_M, decimals=0, suffix=" m higher")
        self.separation.setValue(last.separation_m)
        self.by_clock = QCheckBox("Give times by the clock, from")
        self.start = QDateTimeEdit()
        self.start.setDisplayFormat("yyyy-MM-dd HH:mm")
        self.start.setDateTime(QDateTime.fromSecsSinceEpoch(int((last.start or datetime.now()).timestamp()) // 60 * 60))
        self.start.setEnabled(False)
        self.by_clock.toggled.connect(self.start.setEnabled)
        self.by_clock.setChecked(last.start is not None)
        form = QFormLayout()
        form.addRow("Altitude above take-off", self.altitude)
        form.addRow("Each further drone", self.separation)
        form.addRow(self.by_clock, self.start)
        for index, is_shown in enumerate((kind.is_missions, kind.is_missions, kind.takes_start)):
            form.setRowVisible(index, is_shown)
        go = button("Export…", self.accept, primary=True)
        go.setDefault(True)
        buttons = row(STRETCH, button("Cancel", self.reject), go)
        self.setLayout(column(label(f"{kind.summary}.", "muted"), form, buttons, margin=16, spacing=14))

    def options(self) -> ExportOptions:
        start = datetime.fromtimestamp(self.start.dateTime().toSecsSinceEpoch()) if self.by_clock.isChecked() else None
        return ExportOptions(altitude_m=self.altitude.value(), separation_m=self.separation.value(), start=start)
