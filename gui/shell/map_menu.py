"""The map's right-click menu, as named sections that features fill for whatever is under the pointer."""

from collections.abc import Callable
from typing import Literal, get_args

from gui.drawing.map.view import MapView, Spot
from gui.widgets.context_menu import ContextMenu

Section = Literal["sortie", "patrol", "orders", "replay", "network", "view"]
Filler = Callable[[ContextMenu, Spot], object]


class MapMenu:
    def __init__(self, view: MapView) -> None:
        self._view = view
        self._fillers: dict[Section, list[Filler]] = {section: [] for section in get_args(Section)}
        view.menu_requested.connect(self._open)

    def add(self, section: Section, fill: Filler) -> None:
        """`fill` is called at each right-click, and adds only the entries that suit the spot."""
        self._fillers[section].append(fill)

    def _open(self, spot: Spot) -> None:
        menu = ContextMenu(self._view)
        for fillers in self._fillers.values():
            for fill in fillers:
                fill(menu, spot)
            menu.addSeparator()  # Qt shows none at the ends, and never two running
        menu.open_at(self._view, spot.pixel.toPoint())
