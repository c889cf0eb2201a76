"""On the map: the roads that a day's past patrolled, and those that the next plan is told about."""

from PySide6.QtGui import QPainter

from gui.drawing.layers.scene import PlanLayer, Scene, stroke
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.scenario_layers import Mode, patrol_ink, patrol_width
from gui.drawing.map.viewport import Viewport
from gui.features.playback.replanning.draft import Draft
from gui.widgets.theme import current_theme


class PastPatrolsLayer(PlanLayer):
    """They are no longer the scenario's patrol roads, but a replay of the morning must show them as still to do."""

    z = 31
    cached = True

    def __init__(self, scene: Scene, mode: Mode) -> None:
        super().__init__(scene)
        self._mode = mode

    def paint(self, painter: QPainter, view: Viewport) -> None:
        timeline, roads = self.scene.timeline, self.scene.roads
        if timeline and timeline.rest and self.scene.moment:
            done = roads.mask(roads.indices(timeline.scenario.task_by_road)) & ~roads.is_task
            stroke(painter, view, roads.where(done), patrol_ink(roads, self._mode), patrol_width(roads, view))


class DraftLayer(PlanLayer):
    z = 55

    def __init__(self, scene: Scene, draft: Draft) -> None:
        super().__init__(scene)
        self._draft = draft
        draft.changed.connect(self.refresh)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        for (_, colour, roads), width in zip(self._marks(), (9, 5), strict=True):
            if roads:
                stroke(painter, view, self.scene.roads.of_roads(roads), colour, width)

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry(words, colour) for words, colour, roads in self._marks() if roads]

    def _marks(self) -> list[tuple[str, str, frozenset[str]]]:
        changes, theme = self._draft.changes, current_theme()
        return [
            ("Urgent", theme.warning, frozenset(changes.added)),
            ("Closing", theme.danger, frozenset(changes.closed)),
        ]
