"""A patrol list from a table of road ids or street names."""

import difflib
import re
import unicodedata
from collections import defaultdict

from msgspec.structs import replace

from core.errors import InputError
from core.importers.building.builder import PIECE_MARK
from core.importers.building.pairing import PAIR_MARK
from core.importers.job import Job, listing
from core.importers.meaning import columns
from core.importers.meaning.attributes import NAME_MARK
from core.importers.meaning.directions import as_flag
from core.importers.meaning.records import Records
from core.importers.options import ImportOptions
from core.importers.report import Addition
from core.importers.sources import about, opened
from core.importers.tables.reading import read_tables
from core.model.scenario import Scenario, Task
from core.storage import StrPath
from core.wording import count

_DRONE_WORDS = re.compile("dron|drohne|uav|aironly|无人机|無人機|ドローン")
_EITHER = ("road", "roads", "streets", "task", "patrol", "segment", "link", "edge", "道路")
_MOST_SUGGESTIONS = 6


def import_patrols(path: StrPath, scenario: Scenario, *, encoding: str | None = None) -> Addition:
    """Add the listed roads to the scenario's patrols. If a row matches no road, nothing is added."""
    job, roads = Job(ImportOptions(encoding=encoding)), _RoadFinder(scenario)
    with opened([path], job) as sources, about(str(path)):
        tables = read_tables(sources[0], job, _is_heading)
        table = max(tables, key=lambda sheet: any(map(_is_heading, sheet.columns)))
        if not any(map(_is_heading, table.columns)) or (len(table.columns) == 1 and roads.find(table.columns[0])):
            table = _without_headings(table, roads)
        listed = _read_rows(table, roads, job)
        tasks = scenario.task_by_road | {road: Task(road=road, drone_only=flag) for road, flag in listed.items()}
        job.warn_of_skipped()
        summary = f"Marked {count(len(listed), 'road')} for patrol, {sum(listed.values()):,} of them drone-only."
        return Addition(replace(scenario, tasks=tuple(tasks.values())), summary, tuple(job.warnings))


def _is_heading(text: str) -> bool:
    word = columns.squash(text)
    return word in _EITHER or bool(
        _DRONE_WORDS.search(word) or any(columns.likeliest([text], r) for r in ("id", "name"))
    )


class _RoadFinder:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._by_source_id, self._by_name = defaultdict(list), defaultdict(list)
        for road in scenario.roads:
            # The importer numbers the pieces of a line, and joins the ids of two opposite arcs.
            whole = re.sub(rf"{PIECE_MARK}\d+$", "", road.id)
            for source_id in {whole, *whole.split(PAIR_MARK), *road.id.split(PAIR_MARK)}:
                self._by_source_id[source_id].append(road.id)
            for name in {_plain(name) for name in (road.name, *road.name.split(NAME_MARK))} - {""}:
                self._by_name[name].append(road.id)

    def by_id(self, text: str) -> list[str]:
        return [text] if text in self._scenario.road_by_id else self._by_source_id.get(text, [])

    def by_name(self, text: str) -> list[str]:
        return self._by_name.get(_plain(text), [])

    def find(self, text: str) -> list[str]:
        return self.by_id(text) or self.by_name(text)

    def are_unnamed(self, road_ids: list[str]) -> bool:
        return not any(self._scenario.road_by_id[road_id].name for road_id in road_ids)

    def suggestion(self, text: str) -> str:
        close = difflib.get_close_matches(_plain(text)[:100], self._by_name, n=1, cutoff=0.75)
        return f" (did you mean {self._scenario.road_by_id[self._by_name[close[0]][0]].name!r}?)" if close else ""


def _plain(name: str) -> str:
    """Case, spacing and punctuation do not tell streets apart, but accents may."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def _without_headings(table: Records, roads: _RoadFinder) -> Records:
    """A bare list: the road, and then perhaps whether it is drone-only."""
    if not roads.find(table.columns[0]) or len(table.columns) > 2:
        raise InputError(f"no column is headed road, id, name or street (the first row has {listing(table.columns)})")
    names = dict(zip(table.columns, ("road", "drone_only"), strict=False))
    number, cells = table.first_row
    rows = [dict(zip(names.values(), cells, strict=True))]
    rows += [{names[column]: value for column, value in row.items()} for row in table.rows]
    numbering = [number, *table.numbering]
    return Records(name=table.name, columns=list(names.values()), rows=rows, numbering=numbering)


def _read_rows(table: Records, roads: _RoadFinder, job: Job) -> dict[str, bool]:
    """Whether each listed road is drone-only."""
    drone_column = next((name for name in table.columns if _DRONE_WORDS.search(columns.squash(name))), None)
    either = next((name for name in table.columns if columns.squash(name) in _EITHER), None)
    id_column = columns.likeliest(table.columns, "id")
    name_column = either or columns.likeliest(table.columns, "name")
    if not (id_column or name_column):
        raise InputError(f"no column is headed road, id, name or street (the headings are {listing(table.columns)})")
    if drone_column is None and (unused := [name for name in table.columns if name not in (id_column, name_column)]):
        job.warn(f"No column is headed drone_only, so the truck may patrol every road. Not used: {listing(unused)}.")
    listed, unknown = dict[str, bool](), list[str]()
    cells = zip(table.ids(id_column), table.ids(name_column), table.texts(drone_column), strict=True)
    for i, (road_id, name, mark) in enumerate(cells):
        drone_only = as_flag(mark)
        if drone_only is None:
            raise table.fault(i, f"{drone_column} is {mark[:40]!r}, but must be yes, no or blank")
        found = _match(road_id, name, roads)
        if not found:
            hint = roads.suggestion(name) if name and len(unknown) < _MOST_SUGGESTIONS else ""
            unknown.append(f"row {table.numbering[i]}: {' '.join(filter(None, (road_id, name)))[:60]!r}{hint}")
        listed.update({road: drone_only or listed.get(road, False) for road in found})
    if unknown:
        more = f"; and {len(unknown) - _MOST_SUGGESTIONS:,} more" if len(unknown) > _MOST_SUGGESTIONS else ""
        raise InputError(f"no road matches {'; '.join(unknown[:_MOST_SUGGESTIONS])}{more}")
    if not listed:
        raise InputError("the table has headings but no rows")
    return listed


def _match(road_id: str, name: str, roads: _RoadFinder) -> list[str]:
    """Where the two disagree, the id is only the list's own numbering."""
    by_id, by_name = roads.by_id(road_id) if road_id else [], roads.find(name) if name else []
    if by_id and by_name:
        return by_name if set(by_id).isdisjoint(by_name) else by_id
    return by_name or (by_id if not name or roads.are_unnamed(by_id) else [])
