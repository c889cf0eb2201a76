"""Shows the orders on the map: tags for roads, the roads that a shift leaves out, and the kept sorties."""

from collections import Counter, defaultdict
from operator import is_
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from core.editing.orders import Priority, describe_orders, priority_of
from core.model.scenario import Scenario, Task
from core.text.places import road_name, street_of
from gui.drawing.glyphs import draw_tag, set_font
from gui.drawing.map.drawing import draw_segments, on_screen, pen
from gui.drawing.map.layer import NAMES_Z, LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.features.orders.sorties import KeptLayer, SortieOrders
from gui.shell.workbench import RoadsLayer, Workbench, WorkbenchLayer
from gui.widgets.parts import keep_updated
from gui.widgets.theme import current_theme

_MOST_TAGS = 40
_MOST_ALIKE = 12  # tags with the same text
_MOST_TRIED = 600
_FEW = 3  # a priority that no more streets than this have is always tagged
_ROOM_PX = 10
_ABOVE = QPointF(0, -12)


class _Tag(NamedTuple):
    """What a street's tag says. `priority` is None unless a priority is the street's only order."""

    street: str
    text: str
    is_due: bool
    priority: Priority | None


def _tag_for(scenario: Scenario, task: Task) -> _Tag:
    street = street_of(scenario.road_by_id[task.road]) or task.road
    if not task.has_orders:
        return _Tag(street, "required", False, Priority.REQUIRED)
    has_other_orders = task.drone_only or replace(task, value=None).has_orders
    priority = None if has_other_orders else priority_of(scenario, task)
    return _Tag(street, describe_orders(scenario, task), task.due_s is not None, priority)


def _middle_of_longest(scenario: Scenario, roads: list[str]) -> np.ndarray:
    shape = scenario.geometry.shape(max(roads, key=scenario.geometry.road_length_m))
    return (shape[(len(shape) - 1) // 2] + shape[len(shape) // 2]) / 2


class OrderLayer(WorkbenchLayer):
    """Draws a tag for each street and order. Due times come first, and tags with no room wait for a closer zoom.

    Drone-only roads are drawn hollow already. An order that a whole district shares gets only a few tags. Where most
    streets have the same priority and no other order, the other streets are tagged, required ones included.
    """

    title = "Orders"
    z = NAMES_Z + 0.1
    cached = True

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._tags: list[tuple[str, np.ndarray]] = []
        self._seen: tuple[object, ...] = ()
        self.shown: list[tuple[str, QRectF]] = []
        self._document.scenario_changed.connect(self._gather)

    def _place(self, painter: QPainter, view: Viewport) -> list[tuple[str, QRectF]]:
        set_font(painter, 10, bold=True)
        shown: list[tuple[str, QRectF]] = []
        in_view = np.flatnonzero(view.holds(np.array([xy for _, xy in self._tags]).reshape(-1, 2)))
        for words, xy in (self._tags[index] for index in in_view[:_MOST_TRIED]):
            box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(words) + 2 * _ROOM_PX, 2 * _ROOM_PX)
            box.moveCenter(view.point(xy) + _ABOVE)
            has_room = len(shown) < _MOST_TAGS and not any(box.intersects(other) for _, other in shown)
            if has_room and sum(words == other for other, _ in shown) < _MOST_ALIKE:
                shown.append((words, box))
        return shown

    def paint(self, painter: QPainter, view: Viewport) -> None:
        self.shown = self._place(painter, view)
        for words, box in self.shown:
            draw_tag(painter, box.center(), words, current_theme().patrol)

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        hit = self._map.shapes.road_at(pixel, view) if self._tags else None
        task = self._scenario.task_by_road.get(hit.road) if hit else None
        if not (task and task.has_orders):
            return ""
        return f"{road_name(self._scenario, task.road)}\n{describe_orders(self._scenario, task)}"

    def _gather(self) -> None:
        scenario = self._scenario
        had_tags = bool(self._tags)
        seen = self._seen
        self._seen = (scenario.tasks, scenario.roads, scenario.nodes, scenario.trucks, scenario.start_time)
        if seen and all(map(is_, seen, self._seen)):
            return
        groups: dict[_Tag, list[str]] = defaultdict(list)
        has_values = any(task.value is not None for task in scenario.tasks)
        for task in scenario.tasks:
            if task.has_orders or has_values:
                groups[_tag_for(scenario, task)].append(task.road)
        streets_with = Counter(tag.priority for tag in groups)
        usual = (priority for priority in Priority if streets_with[priority] > max(len(groups) / 2, _FEW))
        untagged = next(usual, Priority.REQUIRED)
        alike = Counter(tag.text for tag in groups)
        self._tags = [
            (tag.text, _middle_of_longest(scenario, groups[tag]))
            for tag in sorted(groups, key=lambda tag: (not tag.is_due, alike[tag.text]))
            if tag.priority is not untagged
        ]
        if had_tags or self._tags:
            self.refresh()


class LeftOutLayer(RoadsLayer):
    z = 54.5  # over the patrol marks, and the plan's colours
    cached = True

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        document = self._document
        keep_updated(self._gather, document.scenario_changed, document.plan_changed, document.preview_changed)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self.roads:
            pixels = on_screen(view, self._map.shapes.of_roads(self.roads))
            draw_segments(painter, pixels, pen(current_theme().land, 5.6 if len(pixels) < 250 else 4))
            draw_segments(painter, pixels, pen(current_theme().muted, 2.4, "dots"))

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry("Left out of the shift", current_theme().muted, "dots")] if self.roads else []

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        hit = self._map.shapes.road_at(pixel, view) if self.roads else None
        if not (hit and hit.road in self.roads):
            return ""
        return f"{road_name(self._map.scenario, hit.road)}\nLeft out of the shift"

    def _gather(self) -> None:
        shift = self._document.shift if self._document.has_usable_plan and self._document.preview is None else None
        self.show(shift.left_out if shift else ())


class Orders:
    def __init__(self, workbench: Workbench) -> None:
        self.sorties = SortieOrders(workbench)
        self.tags = OrderLayer(workbench)
        self.left_out = LeftOutLayer(workbench)
        self.kept = KeptLayer(workbench, self.sorties)
        for layer in (self.tags, self.left_out, self.kept):
            workbench.map.add_layer(layer)
        workbench.map_menu.add("sortie", lambda menu, spot: self.sorties.fill(menu, spot, self.kept.pin_at(spot.pixel)))
