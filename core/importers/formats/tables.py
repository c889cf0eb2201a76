"""Finding the table in a CSV file or a workbook: its delimiter, its heading row and its rows."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from core.errors import ArcPatrolError, InputError
from core.importers.formats.text import decode
from core.importers.job import ImportJob
from core.importers.schema.columns import is_known, squash, unit_named
from core.importers.schema.records import Records, as_text
from core.importers.sources import Kind, Source, about
from core.limits import MAX_ROADS

_DELIMITERS = ",;\t| "
_TOTALS = ("total", "totals", "sum", "summe", "gesamt", "合计", "合計", "итого")
_ROWS_SEARCHED = 60
_MOST_ROWS = 2 * MAX_ROADS
_MOST_COLUMNS = 1_000
_MOST_WORDS = 4
_REMARK = re.compile(r":|\d{4}-\d\d|^(?:page \d|\W*\d+ (?:row|record))", re.IGNORECASE)
_OPEN_QUOTATION = re.compile(r'(?:^|[\r\n,;\t|]) *"(?:[^"]|"")*+\Z')
_LONGEST_CELL = 10_000_000  # a shape in WKT is one cell

Row = tuple[int, Sequence[Any]]  # with its number in the file
TextTest = Callable[[str], bool]


def read_tables(
    source: Source, job: ImportJob, is_heading: TextTest = is_known, is_row: TextTest = lambda _: False
) -> list[Records]:
    """Return the table in a CSV file, or one for each sheet of a workbook that is not empty.

    `is_row` tells whether words that stand alone in a row are data, and not a remark.
    """
    with about(source.name):
        if source.kind is Kind.CSV:
            return [_read_csv(source, job, is_heading, is_row)]
        if source.kind is not Kind.XLSX:
            raise InputError(f"this is {source.kind.value}, and not a CSV or XLSX table")
        sheets = [(title, rows) for title, rows in _read_sheets(source, job) if rows]
        if not sheets:
            raise InputError("the workbook is empty")
        return [
            replace(_table(f"{source.name}: sheet {title}", rows, is_heading, is_row, job), sheet=title)
            for title, rows in sheets
        ]


def is_brief(text: str) -> bool:
    """Return whether the text is short and plain enough to be a name or a position, and not a remark."""
    return len(text.split()) <= _MOST_WORDS and not _REMARK.search(text)


def _read_csv(source: Source, job: ImportJob, is_heading: TextTest, is_row: TextTest) -> Records:
    text = decode(source.read(), job).replace("\0", "").rstrip("\x1a")
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):  # Excel's hint
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _delimiter_fit(text[:1_000_000], candidate, is_heading))
    rows = _gather(_split(text, delimiter), job)
    if not rows:
        raise InputError("the table is empty")
    widths = [len(cells) for _, cells in rows[-3:]]
    if len(widths) == 3 and 1 < widths[2] < widths[1] == widths[0] and text[-1] not in "\r\n":
        raise InputError(f"row {rows[-1][0]}: the file is cut short in this row")
    return replace(_table(source.name, rows, is_heading, is_row, job), delimiter=delimiter)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    number = 1
    cells: list[str] = []
    try:
        for cells in reader:
            yield number, cells
            last, number = number, reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {number}: {error}") from error
    # A quotation mark that is never closed swallows the rest of the file into the last cell.
    if cells and text.count('"') % 2 and _OPEN_QUOTATION.search(text[-len(cells[-1]) * 2 - 3 :]):
        raise InputError(f"row {last}: a quotation mark is never closed; the file may be cut short")


def _delimiter_fit(text: str, delimiter: str, is_heading: TextTest) -> tuple[int, int]:
    """Score a delimiter by the known headings that it finds, and then by the rows that it gives one width."""
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        rows = [cells for cells in islice(reader, _ROWS_SEARCHED) if any(cells)]
    except csv.Error:
        return -1, 0
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if delimiter == " ":
        has_numbers = any(cell.lstrip("-")[:1].isdigit() for cells in rows for cell in cells)
        is_one_column = not has_numbers or any(len(cells) < 3 and is_heading(" ".join(cells)) for cells in rows[:3])
        if is_one_column or max(widths, default=0) < 3 or re.search(r"[,;\t|]", text[:2_000]):
            return -1, 0
    headings = max((_headings_in(cells, is_heading) for cells in rows), default=0)
    return headings, max(widths.values(), default=0)


def _headings_in(cells: Sequence[Any], is_heading: TextTest) -> int:
    return sum(is_heading(cell) for cell in set(cells[:_MOST_COLUMNS]) if isinstance(cell, str) and len(cell) < 60)


def _read_sheets(source: Source, job: ImportJob) -> list[tuple[str, list[Row]]]:
    import openpyxl  # slow to load, and seldom needed

    try:
        with source.path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            sheets = []
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # the recorded size is often wrong
                sheets.append((sheet.title, _gather(enumerate(sheet.iter_rows(values_only=True), 1), job)))
            return sheets
    except (ArcPatrolError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError("the workbook is damaged or cut short") from error


def _gather(rows: Iterator[Row], job: ImportJob) -> list[Row]:
    filled = []
    for seen, (number, cells) in enumerate(rows):
        if seen % 2_000 == 0:
            job.advance(seen / (seen + 100_000))
        if seen > _MOST_ROWS:
            raise InputError(f"the table has more than the limit of {_MOST_ROWS:,} rows")
        if any(map(as_text, cells)):
            filled.append((number, cells))
    return filled


def _table(name: str, rows: list[Row], is_heading: TextTest, is_row: TextTest, job: ImportJob) -> Records:
    top = _heading_row(rows[:_ROWS_SEARCHED], is_heading)
    headings = [" ".join(as_text(cell).split()) for cell in rows[top][1]]
    if len(headings) > _MOST_COLUMNS and any(headings[_MOST_COLUMNS:]):
        raise InputError(f"the table has more than the limit of {_MOST_COLUMNS:,} columns")
    body = _without_notes([row for row in rows[top + 1 :] if row[1] != rows[top][1]], headings, is_row, job)
    if body and (with_units := _join_units(headings, body[0][1])):
        headings, body = with_units, body[1:]
    columns = {i: heading for i, heading in enumerate(headings) if heading}
    for heading, uses in Counter(columns.values()).items():
        if uses > 1 and is_heading(heading):
            raise InputError(f"row {rows[top][0]}: the heading {heading!r} is used for {uses} columns")
        for extra, i in enumerate([i for i in columns if columns[i] == heading][1:], 2):
            columns[i] = f"{heading} ({extra})"
    table = Records(
        name=name,
        columns=list(columns.values()),
        rows=[{heading: cells[i] for i, heading in columns.items() if i < len(cells)} for _, cells in job.each(body)],
        numbering=[number for number, _ in body],
        first_row=(rows[top][0], list(filter(None, headings))),
    )
    for i, (_, cells) in enumerate(body):
        if isinstance(cells, list) and any(map(as_text, cells[len(headings) :])):
            raise table.fault(i, "it has more cells than the heading row; a value with a delimiter in it needs quotes")
    return table


def _without_notes(body: list[Row], headings: list[str], is_row: TextTest, job: ImportJob) -> list[Row]:
    """Return the rows without ruled lines, a total at the foot, or remarks that stand alone in a wide table."""
    is_wide = sum(map(bool, headings)) > 2
    kept = []
    for i, row in enumerate(body):
        filled = list(islice(filter(None, map(as_text, row[1])), 2))
        is_lone = len(filled) == 1 and not filled[0].upper().startswith(("LINESTRING", "MULTI", "SRID"))
        is_remark = is_lone and (
            filled[0].startswith(("#", "```")) or (is_wide and " " in filled[0] and not is_row(filled[0]))
        )
        if not "".join(filled).strip("-–=") and not "".join(map(as_text, row[1])).strip("-–="):
            continue  # a ruled line
        if is_remark or (i >= len(body) - 3 and squash(filled[0][:20]) in _TOTALS):
            job.skipped["rows that hold only a remark or a total"] += 1
        else:
            kept.append(row)
    return kept


def _join_units(headings: list[str], cells: Sequence[Any]) -> list[str] | None:
    """Return the headings with their units if these cells are a row of units, and otherwise None."""
    units = [as_text(cell).strip("()[]-– ") for cell in cells]
    known = [bool(unit_named(unit, "length") or unit_named(unit, "speed")) for unit in units]
    has_data = any(len(unit) > 10 or any(map(str.isdigit, unit)) for unit in units)
    if has_data or len(units) < 3 or not any(known) or sum(known) < sum(map(bool, units)) / 2:
        return None
    marked = {i: f"{heading} ({units[i]})" for i, heading in enumerate(headings[: len(units)]) if known[i]}
    return [marked[i] if i in marked and is_known(marked[i]) else heading for i, heading in enumerate(headings)]


def _heading_row(rows: list[Row], is_heading: TextTest) -> int:
    """Return the row with the most known headings, among those wide enough to head the table."""
    filled = [sum(bool(as_text(cell)) for cell in cells) for _, cells in rows]
    usual = sorted(filled)[len(filled) // 2]
    wide = [i for i, width in enumerate(filled) if width >= usual - 1 and (width > 1 or usual == 1)]
    best = max(wide, key=lambda i: (_headings_in(rows[i][1], is_heading), -i))
    # One familiar word in a row of data, such as a node called A, does not make it the heading.
    has_numbers = any(re.fullmatch(r"[-+\d.,]+", as_text(cell)) for cell in rows[best][1])
    is_clear = _headings_in(rows[best][1], is_heading) > filled[best] / 2 or not has_numbers
    return best if is_clear else next(i for i in wide if filled[i] >= usual)
