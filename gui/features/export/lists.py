"""The briefing's lists: the orders, what is left out, and where to find each sortie."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from gui.features.export.pages import BOTTOM, FIGURE, HEADING, LEFT, WIDTH, Pages, Type, write, write_line
from sim.exporters.orders import Listing

_TERM_PX, _ROW_PX, _GUTTER_PX = 190, 15, 24
_TITLE_PX, _AFTER_PX = 26, 14
_SMALL = Type(11)


class Entry(NamedTuple):
    time: str
    words: str
    page: int


def draw_list(pages: Pages, title: str, lines: Listing) -> None:
    """Each term has its items beside it, two to a row, and they may run over many pages."""
    if not lines:
        return
    rows = [(term, part, _draw_row(pages, term, part, dry=True)) for term, part in _rows(lines)]
    pages.need(_TITLE_PX + rows[0][2])
    pages.paragraph(title, HEADING)
    for term, part, height in rows:
        if pages.need(height):
            pages.paragraph(f"{title}, continued", HEADING)
        if term:
            pages.rule(pages.y)
        pages.y += _draw_row(pages, term, part)
    pages.y += _AFTER_PX


def list_height(pages: Pages, lines: Listing) -> float:
    rows_px = sum(_draw_row(pages, term, part, dry=True) for term, part in _rows(lines))
    return _TITLE_PX + rows_px + _AFTER_PX if lines else 0


def _rows(lines: Listing) -> Iterator[tuple[str, list[str]]]:
    for term, items in lines:
        for first in range(0, len(items), 2):
            yield "" if first else term, items[first : first + 2]


def _draw_row(pages: Pages, term: str, items: list[str], *, dry: bool = False) -> float:
    painter, top, width = pages.painter, pages.y + 2, (WIDTH - _TERM_PX) / len(items)
    term_px = write(painter, LEFT, top, _TERM_PX - 10, term, replace(_SMALL, bold=True), dry=dry)
    heights = [
        write(painter, LEFT + _TERM_PX + place * width, top, width - 8, words, _SMALL, dry=dry)
        for place, words in enumerate(items)
    ]
    return 3 + max(term_px, *heights)


def draw_index(pages: Pages, entries: Sequence[Entry]) -> None:
    """On pages of its own, in two columns."""
    width, time_px = (WIDTH - _GUTTER_PX) / 2, 10 + 6.8 * max(len(entry.time) for entry in entries)
    while entries:
        pages.turn()
        pages.heading("Index")
        depth = min(int((BOTTOM - pages.y) // _ROW_PX), (len(entries) + 1) // 2)
        for place, entry in enumerate(entries[: 2 * depth]):
            x, y = LEFT + place // depth * (width + _GUTTER_PX), pages.y + place % depth * _ROW_PX
            look = replace(_SMALL, bold=not entry.time)
            write(pages.painter, x, y, time_px, entry.time, look)
            write_line(pages.painter, x + time_px * bool(entry.time), y, width - time_px - 40, entry.words, look)
            write(pages.painter, x, y, width, f"p. {entry.page}", replace(look, align=FIGURE.align))
        entries = entries[2 * depth :]
