"""Rows of named values, and the layer of lines that every reader but OpenStreetMap's produces."""

import ast
import math
import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from core.errors import InputError
from core.importers.job import ImportJob
from core.importers.messages import Message
from core.importers.raw import Movements
from core.importers.schema.columns import squash
from core.importers.sources import file_error
from core.model.scenario import Point

_BLANKS = {"", "null", "none", "nan", "nat", "n/a", "na", "#n/a", "<null>", "<na>", "-", "\\n"}
YES = "yes true y x ja oui si sim wahr vrai verdadero 是 да"
NO = "no false n nein non nao falsch faux falso 否 нет"
_ANSWERS = dict.fromkeys([*YES.split(), "1", "t"], True) | dict.fromkeys([*NO.split(), "0", "f", ""], False)
_GROUPING = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is a thousand times more or less, by the country
_DECIMAL = {
    "point": re.compile(r"[-+]?(?:(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"),
    "comma": re.compile(r"[-+]?(?:(?:[1-9]\d{0,2}(?:\.\d{3})+|\d+)(?:,\d*)?|,\d+)(?:[eE][-+]?\d+)?"),
}
_ROWS_SAMPLED = 500
_OPENING = r"(?:u|np\.str_\()?"
_LIST = re.compile(
    rf"""(?:[\[({{]|c\()((?:nan, *)?{_OPENING}['"].*)|\[([^\[\]]*)\]|\{{([^{{}}]*,[^{{}}]*)\}}|\(\d+:(.*)\)""",
    re.DOTALL,
)
_ITEM = re.compile(rf"""{_OPENING}(['"])((?:\\.|(?!\1).)*)(?:\1|$)|([^,\s\])}}][^,\]}}]*)""")


@dataclass(kw_only=True, eq=False)
class Records:
    """The rows of a table or layer. `numbering` gives each row the number by which its file knows it."""

    name: str
    columns: list[str]
    rows: Sequence[Mapping[str, Any]]
    noun: str = "row"
    numbering: Sequence[int] = ()
    delimiter: str = ""
    sheet: str = ""  # its title, for a table in a workbook
    first_row: tuple[int, Sequence[str]] = (0, ())  # the number and cells of a table's heading row

    def fault(self, row: int, cause: str) -> InputError:
        return file_error(self.name, Message(f"{self.noun} {self.number_of(row)}: ", cause))

    def number_of(self, row: int) -> int:
        return self.numbering[row] if self.numbering else row + 1

    def ids(self, column: str | None) -> list[str]:
        """Return the column's cells as text. An id that a spreadsheet or data frame wrote as 7.0 becomes 7."""
        if column is None:
            return [""] * len(self.rows)
        texts = [as_text(row.get(column)) for row in self.rows]
        return [re.sub(r"^(-?\d+)[.,]0$", r"\1", text) if text.endswith((".0", ",0")) else text for text in texts]

    def texts(self, column: str | None) -> list[str]:
        """Return the column's cells as text, with spellings of a missing value, such as "null", made blank."""
        return ["" if len(text) < 7 and text.lower() in _BLANKS else text for text in self.ids(column)]

    def numbers(self, column: str | None, job: ImportJob, unit: str = "") -> list[float | None]:
        """Return the column's numbers, with None for a blank. `unit` may follow a number."""
        cells = [tidy_number(text.removesuffix(unit)) for text in self.texts(column)]
        mark = self.decimal_mark(column, cells, job) if column else "point"
        values: list[float | None] = []
        for i, cell in enumerate(job.each(cells)):
            is_text = isinstance(self.rows[i].get(column or ""), str)
            value = parse_number(cell, mark if is_text else "point") if cell else None
            if cell and value is None:
                raise self.fault(i, f"{column} is {cell[:40]!r}, which is not a number with a decimal {mark}")
            values.append(value)
        return values

    def decimal_mark(self, column: str, cells: list[str], job: ImportJob) -> str:
        """Return "point" or "comma", judged by the column's own numbers, or else by the rest of the table."""
        if job.options.decimal:
            return job.decide("decimal", "")
        texts = [cell for cell, row in zip(cells, self.rows, strict=True) if isinstance(row.get(column), str)]
        unclear = next(filter(_EITHER.fullmatch, texts), None)
        mark = _evident_mark(texts)
        if unclear and not mark:
            sample = [cell for row in self.rows[:_ROWS_SAMPLED] for cell in row.values() if isinstance(cell, str)]
            mark = _evident_mark([tidy_number(cell) for cell in sample if len(cell) < 30])
            mark = mark or self._likely_mark(column, texts, unclear, job)
        if mark == "comma" and "decimal" not in job.guesses:
            job.record("decimal", mark)
        return mark or "point"

    def _likely_mark(self, column: str, cells: list[str], unclear: str, job: ImportJob) -> str:
        """Guess the mark in a number such as 1,234, or ask.

        Semicolons as delimiters go with decimal commas, and a mark that is in every number is unlikely to group
        thousands.
        """
        sign, mark = (",", "comma") if "," in unclear else (".", "point")
        if sign == "." and self.delimiter != ";":
            return mark
        is_everywhere = all(sign in cell for cell in cells if cell) and self.delimiter != ","
        if is_everywhere or (sign, self.delimiter) == (",", ";"):
            return job.decide("decimal", mark, f"so that {unclear} is not in the thousands")
        return job.ask("decimal", f"{column} holds {unclear}, where the mark may be a decimal or a thousands one")


class PolygonRing(list[Point]):
    """A line that its file holds as a polygon. The format may have set which way round it runs."""


@dataclass(kw_only=True)
class SourceLayer:
    """A file's lines, one per row. `ends` and `nodes` are for links between named nodes, whose shapes may be empty."""

    kind: str
    records: Records
    shapes: list[list[Point]]
    ends: list[tuple[str, str]] | None = None
    nodes: dict[str, Point] = field(default_factory=dict)
    directed: list[bool] | None = None  # for each row, where the format itself says so
    crs: str | None = None
    is_gis: bool = False  # its shapes are trusted over stated lengths, and it ought to have a coordinate system
    names_degrees: bool = False  # its columns are called longitude and latitude
    units: dict[str, str] = field(default_factory=dict)  # the units that the file states, by option name
    taken: set[str] = field(default_factory=set)  # columns that the reader has used
    is_osm: bool = False
    link_ids: list[str] | None = None  # each row's id in `movements`
    movements: Movements = field(default_factory=dict)
    node_tags: dict[Point, dict[str, str]] = field(default_factory=dict)  # of the points that may be barriers


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value)) if value.is_integer() else repr(value)
    return "" if value is None else str(value)


def listed(text: str) -> list[str]:
    """Return a merged edge's values, from a list (even one cut short) by Python, numpy, R, GDAL or PostgreSQL."""
    found = _LIST.fullmatch(text[:2_000]) if text[:1] in "[({c" else None
    if found is None:
        return [text]
    items = [_unquoted(*item) for item in _ITEM.findall(next(filter(None, found.groups()), ""))]
    return list(dict.fromkeys(item for item in items if item.lower() not in _BLANKS)) or [""]


def _unquoted(mark: str, quoted: str, bare: str) -> str:
    if "\\" not in quoted:
        return (quoted or bare).strip()
    try:
        with warnings.catch_warnings(action="ignore"):
            return str(ast.literal_eval(mark + quoted + mark)).encode(errors="ignore").decode()
    except (ValueError, SyntaxError):
        return quoted


def as_flag(text: str) -> bool | None:
    """Read yes or no in the usual spellings, with a blank as no. Return None if it is neither."""
    return None if text.startswith("-") else _ANSWERS.get(squash(text) or text)


def tidy_number(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("°", "")
    return _GROUPING.sub("", text.strip())


def parse_number(text: str, mark: str) -> float | None:
    if not _DECIMAL[mark].fullmatch(text):
        return None
    value = float(text.replace(",", "") if mark == "point" else text.replace(".", "").replace(",", "."))
    return value if math.isfinite(value) else None


def _evident_mark(cells: list[str]) -> str | None:
    for cell in cells:
        if "." in cell or "," in cell:
            fitting = [mark for mark, pattern in _DECIMAL.items() if pattern.fullmatch(cell)]
            if len(fitting) == 1:
                return fitting[0]
    return None
