"""What the editor puts in the map's right-click menu, for roads, junctions, zones and trucks."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtGui import QAction

from core.editing.network import change_roads, set_barrier, set_no_stop
from core.editing.trucks import set_end, set_start
from core.importers.patrols.streets import whole_street
from core.model.scenario import Scenario
from core.text.places import place_name, road_name
from core.text.units import format_distance, pluralise
from gui.drawing.map.bases import base_boxes
from gui.drawing.map.view import Spot
from gui.features.editor.actions import EditActions
from gui.features.editor.panels.truck_list import TruckList
from gui.features.editor.road_orders import RoadOrders
from gui.features.editor.tools.marking import apply_mark
from gui.shell.document import Selection
from gui.shell.workbench import Workbench
from gui.widgets.context_menu import ContextMenu
from gui.widgets.parts import capitalised

_ROAD_MARKS = {"closed": "Closed to the truck", "oneway": "One-way", "tunnel": "Tunnel"}


class MapEntries:
    def __init__(self, workbench: Workbench, actions: EditActions, orders: RoadOrders, trucks: TruckList) -> None:
        self._workbench = workbench
        self._document = workbench.document
        self._actions = actions
        self._orders = orders
        self._trucks = trucks
        workbench.map_menu.add("orders", self._fill_orders)
        workbench.map_menu.add("network", self._fill_network)

    def _fill_orders(self, menu: ContextMenu, spot: Spot) -> None:
        """Add orders for the selection if the pointer is on it, or else for the street under the pointer.

        If the pointer is on a patrol road, the orders apply only to the patrol roads of that street.
        """
        if spot.road is None or spot.handling or self._base_at(spot):
            return
        scenario = self._document.scenario
        road = spot.road.road
        selected = self._document.selection.roads
        if road in selected and len(selected) > 1:
            roads = street = sorted(selected)
            name = pluralise(len(roads), "selected road")
        else:
            roads = street = whole_street(scenario, road)
            name = road_name(scenario, road)
            if road in scenario.task_by_road:
                roads = [each for each in street if each in scenario.task_by_road]
        menu.add_title(f"{name} · {format_distance(sum(map(scenario.geometry.road_length_m, roads)))}")
        if rest := sorted(set(street).difference(roads)):
            menu.add("Patrol the whole street", partial(apply_mark, self._workbench, rest), icon_name="marker")
        self._orders.fill(menu, roads)
        if len(roads) > 1:
            self._orders.fill(menu.add_submenu("This block only"), [road])

    def _fill_network(self, menu: ContextMenu, spot: Spot) -> None:
        if spot.handling:
            return
        base = self._base_at(spot)
        selection = self._document.selection
        if base is not None:
            for truck, crew in enumerate(self._document.scenario.crews):
                if base in (crew.start, crew.end):
                    self._trucks.fill_menu(menu.add_submenu(crew.name), truck)
        if (node := base or spot.node) is not None:
            nodes = selection.nodes if node in selection.nodes else frozenset([node])
            self._fill_junctions(menu if spot.road is None or base else menu.add_submenu("This junction"), nodes)
        if spot.road and base is None:
            roads = selection.roads if spot.road.road in selection.roads else frozenset([spot.road.road])
            self._fill_roads(menu.add_submenu("Change this block" if len(roads) == 1 else "Change these roads"), roads)
        if spot.zone is not None and spot.road is None and node is None:
            under = Selection(zones=frozenset([spot.zone]))
            menu.add_title(f"No-fly zone {spot.zone}")
            menu.add("Rename or reshape", lambda: self._document.select(under), icon_name="pencil-outline")
            self._add_action(menu, self._actions.delete, under)

    def _fill_roads(self, menu: ContextMenu, roads: frozenset[str]) -> None:
        chosen = Selection(roads=roads)
        for field, words in _ROAD_MARKS.items():
            is_on = all(getattr(self._document.scenario.road_by_id[road], field) for road in roads)
            flag: dict[str, Any] = {field: not is_on}
            self._add_edit(menu, words, partial(change_roads, road_ids=roads, **flag), is_on)
        if any(self._document.scenario.road_by_id[road].oneway for road in roads):
            self._add_action(menu, self._actions.reverse, chosen)
        if len(roads) == 1:
            self._add_action(menu, self._actions.split, chosen)
        self._add_action(menu, self._actions.delete, chosen)

    def _fill_junctions(self, menu: ContextMenu, nodes: frozenset[str]) -> None:
        scenario = self._document.scenario
        node = min(nodes)
        name = place_name(scenario, node) if len(nodes) == 1 else pluralise(len(nodes), "selected junction")
        menu.add_title(capitalised(name))
        for verb, place in (("Start", set_start), ("End", set_end)) if len(nodes) == 1 else ():
            if len(scenario.crews) == 1:
                self._add_edit(menu, f"{verb} here", partial(place, truck=0, node_id=node))
                continue
            trucks = menu.add_submenu(f"{verb} here")
            for truck, crew in enumerate(scenario.crews):
                change = partial(place, truck=truck, node_id=node)
                trucks.add(crew.name, partial(self._workbench.edit, f"Move {verb}", change))
        for words, field, mark in (("No stopping", "no_stop", set_no_stop), ("Barrier", "barrier", set_barrier)):
            is_on = all(getattr(scenario.node_by_id[each], field) for each in nodes)
            flag: dict[str, Any] = {field: not is_on}
            self._add_edit(menu, words, partial(mark, node_ids=nodes, **flag), is_on)
        self._add_action(menu, self._actions.delete, Selection(nodes=nodes))

    def _add_edit(
        self, menu: ContextMenu, words: str, change: Callable[[Scenario], Scenario], checked: bool | None = None
    ) -> None:
        menu.add(words, lambda: self._workbench.edit(words, change), checked=checked)

    def _add_action(self, menu: ContextMenu, action: QAction, selection: Selection) -> None:
        """Add an entry that selects something, and then triggers one of the Edit menu's actions on it."""

        def act() -> None:
            self._document.select(selection)
            action.trigger()

        menu.add(action.text(), act).setIcon(action.icon())

    def _base_at(self, spot: Spot) -> str | None:
        boxes = base_boxes(self._document.scenario, self._workbench.map.view)
        return next((node for node, box in boxes.items() if box.contains(spot.pixel)), None)
