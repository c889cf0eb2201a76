"""What can be put on the map: layers, which draw, and tools, which take the mouse."""

from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import QObject, QPointF, Qt, Signal
from PySide6.QtGui import QPainter

from core.model.plan import Handling
from gui.drawing.map.viewport import Viewport


@dataclass(frozen=True)
class LegendEntry:
    """`symbol` is a line style, an area, a dot, or else the name of an icon."""

    text: str
    colour: str
    symbol: Literal["line", "dash", "dots", "hollow", "area", "dot"] | str = "line"


class Layer(QObject):
    """Painted in pixels, in order of `z`. A layer with a `title` gets a switch.

    Cached layers lie beneath all the others, and are redrawn only on a zoom, a long pan or `refresh`.
    """

    changed = Signal()
    switched = Signal(bool)

    title = ""
    z: float = 50
    cached = False
    visible = True

    def refresh(self) -> None:
        self.changed.emit()

    def set_visible(self, visible: bool) -> None:
        if visible != self.visible:
            self.visible = visible
            self.switched.emit(visible)
            self.refresh()

    def paint(self, painter: QPainter, view: Viewport) -> None:
        raise NotImplementedError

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
    shares_clicks = False  # whether the layers are offered a click first
    sketches = False  # whether the right button finishes its work, rather than open the map's menu

    def paint(self, painter: QPainter, view: Viewport) -> None:
        pass

    def hover(self, pixel: QPointF | None, view: Viewport) -> None:
        pass

    def double_click(self, pixel: QPointF, view: Viewport) -> None:
        self.click(pixel, view)

    def grab(self, pixel: QPointF, view: Viewport) -> bool:
        """A drag began at `pixel`; whether the tool wants it."""
        return False

    def drag(self, pixel: QPointF, view: Viewport) -> None:
        pass

    def drop(self, pixel: QPointF, view: Viewport) -> None:
        pass

    def finish(self) -> None:
        """Enter, or the right button."""

    def keep(self) -> bool:
        """Make an edit of any work in hand; whether none is left."""
        return True

    def cancel(self) -> bool:
        """Drop any work in hand; whether there was some."""
        return False
