"""Points out where an edit has made roads cross without meeting, and offers to join them."""

from functools import reduce
from itertools import zip_longest

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from core.editing.crossings import crossings_among, crossings_of, join_at
from core.model.scenario import Point, Scenario
from gui.drawing.map.drawing import draw_dot, faded, pen
from gui.drawing.map.viewport import Viewport
from gui.shell.workbench import Workbench, WorkbenchLayer
from gui.widgets.parts import button, column, frame, label, row
from gui.widgets.theme import current_theme

_MOST_CHECKED = 40  # an edit of more roads than this was not drawn by hand


class CrossingHint(WorkbenchLayer):
    z = 890

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._seen = self._scenario
        self.crossings: list[Point] = []
        self._words = label(role="warning", wrap=True)
        join = button("Join them", self._join, tip="Put a junction at each ring")
        leave = button("It is a bridge", lambda: self._show([]), tip="Leave the roads apart")
        self._bar = frame(row(self._words, join, leave, margin=(10, 5, 5, 5), grow=self._words), "floating")
        workbench.map_overlay.addLayout(column(self._bar, margin=(0, 4, 0, 0)), 1, 0, Qt.AlignmentFlag.AlignTop)
        self._document.replaced.connect(self._start_afresh)
        self._document.scenario_changed.connect(self._check)
        self._show([])

    def paint(self, painter: QPainter, view: Viewport) -> None:
        warning = current_theme().warning
        for metres in self._seen.geometry.plane.to_metres(self.crossings):
            draw_dot(painter, view.point(metres), 10, faded(warning, 0.15), pen(warning, 2, "dots"))

    def _start_afresh(self) -> None:
        self._seen = self._scenario
        self._show([])

    def _check(self) -> None:
        before, after = self._seen, self._scenario
        self._seen = after
        if before.roads is not after.roads:
            found = crossings_of(after, _redrawn(before, after))
            old = crossings_among(before, found)
            self._show(crossings_among(after, self.crossings) + [place for place in found if place not in old])

    def _show(self, crossings: list[Point]) -> None:
        self.crossings = crossings[-_MOST_CHECKED:]
        where = "at the ring" if len(self.crossings) == 1 else f"at {len(self.crossings)} rings"
        self._words.setText(f"Roads cross {where} without meeting, so a truck cannot turn there.")
        self._bar.setVisible(bool(crossings))
        self.refresh()

    def _join(self) -> None:
        self._workbench.edit("Join roads", lambda scenario: reduce(join_at, self.crossings, scenario))


def _redrawn(before: Scenario, after: Scenario) -> list[str]:
    """Return the roads that are new, or that have moved."""
    was = before.road_by_id
    shifted = (road for road, old in zip_longest(after.roads, before.roads) if road is not old)  # spares most look-ups
    touched = [road for road in shifted if road and road is not was.get(road.id)]
    if len(touched) > _MOST_CHECKED:
        return []
    return [road.id for road in touched if road.id not in was or before.line(was[road.id]) != after.line(road)]
