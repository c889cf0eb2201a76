"""What can be put on the map: layers, which draw, and tools, which take the mouse."""

from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import QObject, QPointF, Qt, Signal
from PySide6.QtGui import QPainter

from core.model.plan import Handling
from gui.drawing.map.viewport import Viewport

GROUND_Z = 20  # the roads; what lies above them is cached apart, as it changes far more often
NAMES_Z = 55.2  # street names and the legend lie over every line, and under every badge and vehicle


@dataclass(frozen=True)
class LegendEntry:
    """`symbol` is a line style, an area, a dot, or else the name of an icon. A line may have `shades` beneath it."""

    text: str
    colour: str
    symbol: Literal["line", "dash", "dots", "hollow", "area", "dot"] | str = "line"
    shades: tuple[str, ...] = ()


class Layer(QObject):
    """Painted in pixels, in order of `z`. A layer with a `title` gets a switch.

    On each side of `NAMES_Z`, cached layers lie beneath the others. They are redrawn only on a zoom, a long pan,
    `refresh` or a new `edition`. One that only gains lines as its `stage` rises has just those added.
    """

    changed = Signal()
    switched = Signal(bool)

    title = ""
    z: float = 50
    cached = False
    visible = True

    @property
    def edition(self) -> object:
        return None

    @property
    def stage(self) -> float:
        return 0.0

    def refresh(self) -> None:
        self.changed.emit()

    def set_visible(self, visible: bool) -> None:
        if visible != self.visible:
            self.visible = visible
            self.switched.emit(visible)
            self.refresh()

    def paint(self, painter: QPainter, view: Viewport) -> None:
        raise NotImplementedError

    def paint_since(self, painter: QPainter, view: Viewport, stage: float) -> None:
        """Add what it has gained since it was painted at this stage."""

    def legend(self) -> list[LegendEntry]:
        return []

    def attribution(self) -> str:
        return ""

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        """Plain text about what lies under the pointer, if anything does."""
        return ""

    def click(self, pixel: QPointF, view: Viewport) -> bool:
        """Whether the layer took the click."""
        return False

    def grab(self, pixel: QPointF, view: Viewport) -> bool:
        """A drag began at `pixel`; whether the layer wants it."""
        return False

    def drag(self, pixel: QPointF, view: Viewport) -> None:
        pass

    def drop(self, pixel: QPointF, view: Viewport) -> None:
        pass

    def cancel(self) -> bool:
        """Drop any work in hand; whether there was some."""
        return False

    def sortie_at(self, pixel: QPointF, view: Viewport) -> int | None:
        """The sortie whose drone, badge, path or road is under the pointer."""
        return None

    def handling_at(self, pixel: QPointF, view: Viewport) -> Handling | None:
        """The launch or recovery whose badge is under the pointer."""
        return None


class Tool(Layer):
    """Gets the left button. A drag that it does not grab pans the map."""

    z = 1000
    cursor = Qt.CursorShape.ArrowCursor
    shows_junctions = False
    shares_clicks = False  # whether the layers are offered a click or a drag first
    sketches = False  # whether the right button finishes its work, rather than open the map's menu

    def paint(self, painter: QPainter, view: Viewport) -> None:
        pass

    def hover(self, pixel: QPointF | None, view: Viewport) -> None:
        pass

    def double_click(self, pixel: QPointF, view: Viewport) -> None:
        self.click(pixel, view)

    def finish(self) -> None:
        """Enter, or the right button."""

    def keep(self) -> bool:
        """Make an edit of any work in hand; whether none is left."""
        return True
