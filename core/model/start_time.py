"""The date and time at which a patrol begins, as a file holds it and as a person types it."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from core.errors import InputError

FIRST_YEAR, LAST_YEAR = 1971, 2999
_LARGEST_OFFSET = timedelta(hours=14)


def read_start_time(text: str) -> datetime:
    """Read a scenario's `start_time`. It must state its offset, so that it means the same on every computer."""
    try:
        start = datetime.fromisoformat(text)
    except (TypeError, ValueError):
        start = None
    if start is None or (offset := start.utcoffset()) is None:
        wanted = 'a date and a local time with its UTC offset, such as "2027-05-01T08:30+02:00"'
        raise InputError(f"scenario: start_time needs {wanted}, not {text!r:.60}")
    if abs(offset) > _LARGEST_OFFSET or offset % timedelta(minutes=1):
        raise InputError(f"scenario: start_time has the offset {start:%Z}, which no time zone has")
    _check_year(start)
    return start.replace(microsecond=0)


def write_start_time(start: datetime) -> str:
    """Return the text for a scenario's `start_time`. A time with no offset is by this computer's clock."""
    _check_year(start)
    return (start if start.tzinfo else start.astimezone()).isoformat(timespec="seconds")


def parse_start_time(text: str) -> datetime:
    """Read a typed date and time, or a time today."""
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    if re.match(r"\d\d?:", text):
        with suppress(ValueError):
            return datetime.combine(date.today(), time.fromisoformat(text if text[2:3] == ":" else f"0{text}"))
    raise InputError(f"{text!r} is not a time such as 08:30, 2027-05-01T08:30 or 2027-05-01T08:30+02:00")


def _check_year(start: datetime) -> None:
    if not FIRST_YEAR <= start.year <= LAST_YEAR:
        raise InputError(f"the start time is in the year {start.year}, but must be from {FIRST_YEAR} to {LAST_YEAR}")
