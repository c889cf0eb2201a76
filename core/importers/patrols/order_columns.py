"""The columns of a patrol list that give orders: who patrols a road, by when, and its priority."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from core.editing.orders import Priority, value_at
from core.errors import InputError
from core.importers.job import ImportJob
from core.importers.messages import listing
from core.importers.schema.columns import squash
from core.importers.schema.records import Records, as_flag, parse_number, tidy_number
from core.limits import MAX_TRUCKS
from core.model.scenario import Scenario
from core.text.units import UNITS_S, format_short_duration, parse_duration

Orders = dict[str, Any]  # fields of Task

_UNIT = f"(?:in)?({'|'.join(UNITS_S)})?(?:h?hmm(?:ss)?)?"
_HEADINGS = {
    "truck_only": re.compile("(?:by)?(?:truck|ground)only|onlyby(?:truck|ground)|onlytruck|bytruck|nurlkw"),
    "drone_only": re.compile(".*(?:dron|drohne|uav|aironly|无人机|無人機|ドローン).*"),
    "by": re.compile("(?:patrol(?:led)?)?by"),
    "crew": re.compile("(?:by)?crew|(?:crew|team|truck)(?:no|number|name)?"),
    "due": re.compile(f"(?:due(?:by|time)?|deadline|doneby){_UNIT}"),
    "value": re.compile("value"),
    "priority": re.compile("priorit(?:y|ät|at|é|e)|prio"),
}
_BY = {"drone": "drone_only", "droneonly": "drone_only", "truck": "truck_only", "truckonly": "truck_only"}
_BY |= {"": "", "any": "", "either": "", "droneortruck": "", "truckordrone": ""}
_PRIORITIES = {priority.name.casefold(): priority for priority in Priority} | {"": Priority.REQUIRED}
_TIME_OF_DAY_S = 6 * 3600  # a due time from here on is more likely meant by the clock than from the start


def is_order_heading(text: str) -> bool:
    return any(pattern.fullmatch(squash(text)) for pattern in _HEADINGS.values())


class OrderColumns:
    """Reads a table's orders. `columns` holds the heading of each kind of order that it has."""

    def __init__(self, table: Records, scenario: Scenario, job: ImportJob) -> None:
        self._table = table
        self._scenario = scenario
        self._job = job
        self.columns: dict[str, str] = {}
        for column in table.columns:
            if role := next((role for role, pattern in _HEADINGS.items() if pattern.fullmatch(squash(column))), None):
                # A column headed "truck" may say yes or no, and not which truck.
                filled = set(filter(None, table.texts(column)))
                are_ticks = filled and all(as_flag(cell) is not None and not cell.isdecimal() for cell in filled)
                self.columns.setdefault("truck_only" if role == "crew" and are_ticks else role, column)
        self._cells = {role: table.texts(column) for role, column in self.columns.items()}
        self._values = table.numbers(self.columns.get("value"), job)

    def of_row(self, row: int, road_ids: Sequence[str]) -> dict[str, Orders]:
        """Return the row's orders for each of its roads. The row's value is shared among them by their lengths."""
        by = self._read(row, "by", lambda cell: _word(cell, _BY, "drone, truck or blank"))
        orders: Orders = {"drone_only": bool(self._read(row, "drone_only", _flag)) or by == "drone_only"}
        if orders["drone_only"] or {"truck_only", "by"} & self.columns.keys():
            orders["truck_only"] = bool(self._read(row, "truck_only", _flag)) or by == "truck_only"
        for role, field, read in (("crew", "truck", self._crew), ("due", "due_s", self._due)):
            if role in self.columns:
                orders[field] = self._read(row, role, read)
        if not {"value", "priority"} & self.columns.keys():
            return dict.fromkeys(road_ids, orders)
        worth = self._read(row, "priority", self._priority) if self._values[row] is None else self._values[row]
        if not isinstance(worth, float):
            priority = worth or Priority.REQUIRED
            return {road: orders | {"value": value_at(self._scenario, road, priority)} for road in road_ids}
        if worth < 0:
            raise InputError(f"its value is {worth:g}, but cannot be below 0")
        metres = {road: self._scenario.geometry.road_length_m(road) or 1e-9 for road in road_ids}
        whole_m = sum(metres.values())
        return {road: orders | {"value": worth * (metres[road] / whole_m)} for road in road_ids}

    def _read(self, row: int, role: str, read: Callable[[str], Any]) -> Any:
        if role not in self.columns:
            return None
        try:
            return read(self._cells[role][row])
        except InputError as error:
            raise InputError(f"{self.columns[role]} is {self._cells[role][row][:40]!r}, but must be {error}") from error

    def _crew(self, cell: str) -> int | None:
        names = [crew.name for crew in self._scenario.crews]
        if squash(cell) in ("", "any"):
            return None
        if squash(cell) in map(squash, names):
            return [*map(squash, names)].index(squash(cell))
        found = re.fullmatch(r"(?:crew|team|truck)? ?(\d{1,3})", cell.casefold())
        if found and 1 <= int(found[1]) <= MAX_TRUCKS:
            return int(found[1]) - 1
        raise InputError(f"a number from 1 to {MAX_TRUCKS}, or a truck's name ({listing(names)})")

    def _due(self, cell: str) -> float | None:
        if not cell:
            return None
        unit = re.sub(_HEADINGS["due"], r"\1", squash(self.columns["due"]))
        try:
            due_s = parse_duration(cell, UNITS_S.get(unit, 60))
        except InputError:
            raise InputError("a time from the start of the patrol, such as 1:30 or 90 min") from None
        if not unit and parse_number(cell.replace(",", "."), "point") is not None:
            self._job.warn(f"Plain numbers under {self.columns['due']} were read as minutes.")
        if ":" in cell and due_s >= _TIME_OF_DAY_S:
            self._job.warn(
                f"Due times count hours and minutes from the start of the patrol, and some are over "
                f"{format_short_duration(_TIME_OF_DAY_S)}. They are not times of day."
            )
        return due_s

    def _priority(self, cell: str) -> Priority | float:
        if (number := parse_number(tidy_number(cell).replace(",", "."), "point")) is None:
            return _word(cell, _PRIORITIES, "high, medium, low, required, a number or blank")
        self._job.warn(
            f"Numbers under {self.columns['priority']} were read as values, so the larger counts for more. "
            "If 1 is the most urgent, write high, medium and low instead."
        )
        return number


def strictest(one: Orders, other: Orders) -> Orders:
    """Return the stricter of each order, for a road that two rows name."""
    both = one | other
    for field in ("drone_only", "truck_only"):
        if field in both:
            both[field] = bool(one.get(field) or other.get(field))
    if both["drone_only"] and both.get("truck_only"):
        raise InputError("a road cannot be both drone-only and truck-only")
    if len({one.get("truck"), other.get("truck")} - {None}) > 1:
        raise InputError("an earlier row gives its road to another crew")
    for field in both.keys() & {"truck", "due_s"}:
        both[field] = min({one[field], other[field]} - {None}, default=None)
    if "value" in both:
        both["value"] = None if None in (one["value"], other["value"]) else max(one["value"], other["value"])
    return both


def _flag(cell: str) -> bool:
    if (flag := as_flag(cell)) is None:
        raise InputError("yes, no or blank")
    return flag


def _word(cell: str, meanings: dict[str, Any], allowed: str) -> Any:
    if squash(cell) not in meanings:
        raise InputError(allowed)
    return meanings[squash(cell)]
