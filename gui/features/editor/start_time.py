"""The dialog that sets the date and time at which the patrol begins."""

from datetime import datetime, timedelta, timezone

from PySide6.QtCore import QDate, QDateTime, QTime, QTimeZone
from PySide6.QtWidgets import QComboBox, QDateTimeEdit, QDialogButtonBox

from core.editing.orders import set_start_time
from core.model.start_time import FIRST_YEAR, LAST_YEAR
from gui.shell.workbench import Workbench, WorkbenchPart
from gui.widgets.fields import form
from gui.widgets.parts import Dialog, button, keep_updated, label
from sim.text.daylight import describe_start

START_TIME_TIP = "Give the patrol a date and a start time, to see times by the clock and be warned of dusk"
_ZONES = [timezone(timedelta(minutes=minutes)) for minutes in range(-12 * 60, 14 * 60 + 1, 15)]


class StartTimeDialog(WorkbenchPart, Dialog):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench, workbench, "Start time")
        saved = self._scenario.starts_at
        shown = saved or datetime.now().replace(second=0)
        self.start = QDateTimeEdit(calendarPopup=True)
        self.start.setTimeZone(QTimeZone.utc())  # The field holds what a clock reads, whatever this computer's zone.
        self.start.setDisplayFormat("yyyy-MM-dd HH:mm")
        self.start.setDateRange(QDate(FIRST_YEAR, 1, 1), QDate(LAST_YEAR, 12, 31))
        self.start.setDateTime(
            QDateTime(QDate(shown.year, shown.month, shown.day), QTime(shown.hour, shown.minute), QTimeZone.utc())
        )
        self.start.setToolTip("The date, and the time by the crew's clock")
        self.zone = QComboBox()
        self.zone.setToolTip("How far the crew's clock is ahead of UTC on that day, with any summer time")
        self.zone.addItems(["As on this computer", *map(str, _ZONES)])
        if saved and saved.utcoffset() != saved.replace(tzinfo=None).astimezone().utcoffset():
            self.zone.setCurrentText(str(saved.tzinfo))
        self._reading = label(role="muted", wrap=True)
        self.lay_out(form({"Starts": self.start, "Time zone": self.zone}), self._reading)
        self.setMinimumWidth(420)
        if saved and (buttons := self.findChild(QDialogButtonBox)):
            remove = button("Remove", self._remove, tip="Count times from the start again")
            buttons.addButton(remove, QDialogButtonBox.ButtonRole.ResetRole)
        self.accepted.connect(lambda: workbench.edit("Set start time", lambda now: set_start_time(now, self._chosen())))
        keep_updated(self._refresh, self.start.dateTimeChanged, self.zone.currentIndexChanged)

    def _chosen(self) -> datetime:
        index = self.zone.currentIndex()
        reading = datetime.fromisoformat(self.start.dateTime().toString("yyyy-MM-dd HH:mm"))
        return reading.replace(tzinfo=_ZONES[index - 1] if index else None)

    def _refresh(self) -> None:
        self._reading.setText(describe_start(set_start_time(self._scenario, self._chosen())))

    def _remove(self) -> None:
        self._workbench.edit("Remove start time", lambda now: set_start_time(now, None))
        self.reject()
