"""How a moment of the patrol is written, and how one that is typed is read. Lengths of time are in `units`."""

import re
from dataclasses import dataclass

from core.errors import InputError
from core.model.scenario import Scenario
from core.text.units import format_duration, parse_duration

DAY_S = 86_400
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])(?::([0-5]\d))?(?::([0-5]\d))? *(?:\+ *(\d{1,4}) *d)?")


@dataclass(frozen=True)
class TimeFormat:
    """Writes elapsed time, or the time of day if the patrol begins `start_s` after midnight."""

    start_s: int | None = None

    @classmethod
    def of(cls, scenario: Scenario) -> "TimeFormat":
        start = scenario.starts_at
        return cls(None if start is None else 3600 * start.hour + 60 * start.minute + start.second)

    def __call__(self, time_s: float) -> str:
        if self.start_s is None:
            return format_duration(time_s)
        days, of_day_s = divmod(self.start_s + round(time_s), DAY_S)
        return format_duration(of_day_s).zfill(8) + (f" {days:+}d" if days else "")

    def short(self, time_s: float) -> str:
        """Write the moment without its seconds, if they are zero."""
        time, space, days = self(time_s).partition(" ")
        return time.removesuffix(":00") + space + days

    def parse(self, text: str) -> float:
        """Return seconds into the patrol. A time of day with no day means its first occurrence."""
        if self.start_s is None:
            return parse_duration(text)
        if not (found := _TIME_OF_DAY.fullmatch(text.strip())):
            raise InputError(f"{text[:40]!r} is not a time of day such as 08:30, 08:30:15 or 01:00 +1d")
        hours, minutes, seconds, days = (int(part or 0) for part in found.groups())
        since_s = 3600 * hours + 60 * minutes + seconds - self.start_s
        return since_s + days * DAY_S if days else since_s % DAY_S


ELAPSED = TimeFormat()
