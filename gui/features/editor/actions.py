"""The Edit menu."""

from functools import partial, reduce

from PySide6.QtGui import QKeySequence

from core.editing.groups import delete
from core.editing.network import is_unfit, reverse_roads, stop_only_at, stop_wherever_fit, stops_are_chosen
from core.editing.patrols import roads_by
from core.editing.splitting import middle_of, split_road
from core.text.places import place_name
from core.text.units import pluralise
from gui.shell.document import Selection
from gui.shell.workbench import Workbench
from gui.widgets.parts import keep_updated

_Key = QKeySequence.StandardKey
_MOST_TO_SPLIT = 20


class EditActions:
    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self._document = workbench.document
        add = workbench.menus.add
        stack = workbench.document.undo_stack
        self.undo = add("undo", "Undo", stack.undo, "Undo the last edit", "undo", _Key.Undo, toolbar="")
        self.redo = add("undo", "Redo", stack.redo, "Redo the edit", "redo", _Key.Redo, toolbar="")
        add("select", "Select all", self._select_all, "Select every road, junction and zone", shortcut=_Key.SelectAll)
        tip = "Select every road of the same name"
        self.street = add("select", "Select whole street", self._select_street, tip, "road-variant")
        deselect = partial(self._document.select, Selection())
        self.deselect = add("select", "Select nothing", deselect, "Select nothing", "close", "Ctrl+Shift+A")
        self.reverse = add("change", "Reverse", self._reverse, "Turn one-way roads round", "swap-horizontal")
        self.split = add("change", "Split", self._split, "Split in half, at a new junction", "content-cut")
        text = "Stop only at the selected junctions"
        tip = "Launch and recover drones at the selected junctions, and nowhere else"
        self.stop_only = add("stops", text, self._stop_only, tip, "alpha-p-box-outline")
        tip = "Stop wherever it was allowed before places were chosen"
        self.stop_anywhere = add("stops", "Stop anywhere", self._stop_anywhere, tip)
        keys = [QKeySequence("Del"), QKeySequence("Backspace")]
        self.delete = add("change", "Delete", self._delete, "Delete what is selected", "trash-can-outline", keys)
        keep_updated(self._refresh, self._document.selection_changed, self._document.history_changed)

    def _refresh(self) -> None:
        stack = self._document.undo_stack
        selection = self._document.selection
        roads = [self._document.scenario.road_by_id[road] for road in selection.roads]
        self.undo.setText(f"Undo {stack.undoText().lower()}".strip())
        self.redo.setText(f"Redo {stack.redoText().lower()}".strip())
        self.undo.setEnabled(stack.canUndo())
        self.redo.setEnabled(stack.canRedo())
        self.street.setEnabled(any(road.name for road in roads))
        self.reverse.setEnabled(any(road.oneway for road in roads))
        self.split.setEnabled(0 < len(roads) <= _MOST_TO_SPLIT)
        self.stop_only.setEnabled(bool(selection.nodes))
        self.stop_anywhere.setEnabled(stops_are_chosen(self._document.scenario))
        self.deselect.setEnabled(bool(selection))
        self.delete.setEnabled(bool(selection))

    def _select_all(self) -> None:
        scenario = self._document.scenario
        zones = frozenset(zone.id for zone in scenario.no_fly_zones)
        self._document.select(Selection(frozenset(scenario.road_by_id), frozenset(scenario.node_by_id), zones))

    def _select_street(self) -> None:
        chosen = self._document.selection.roads
        streets = roads_by(self._document.scenario, "name").values()
        self._document.select(Selection(roads=chosen.union(*filter(chosen.intersection, streets))))

    def _reverse(self) -> None:
        self._workbench.edit("Reverse roads", lambda scenario: reverse_roads(scenario, self._document.selection.roads))

    def _split(self) -> None:
        spots = [middle_of(self._document.scenario, road) for road in sorted(self._document.selection.roads)]
        self._workbench.edit("Split roads", lambda scenario: reduce(split_road, spots, scenario))

    def _delete(self) -> None:
        before = self._document.scenario
        chosen = self._document.selection
        self._workbench.edit("Delete", lambda s: delete(s, roads=chosen.roads, nodes=chosen.nodes, zones=chosen.zones))
        after = self._document.scenario
        moves = [
            f"{old.name} now {verb} at {place_name(before, now)}."
            for old, new in zip(before.crews, after.crews, strict=True)
            for verb, was, now in (("starts", old.start, new.start), ("ends", old.end, new.end))
            if after.nodes and was != now and (verb == "starts" or old.end != old.start)
        ]
        lifted = len(before.turn_bans) - len(after.turn_bans)
        if told := moves + [f"{pluralise(lifted, 'turn ban')} went with the roads."] * bool(lifted):
            self._workbench.notify(" ".join(told))

    def _stop_anywhere(self) -> None:
        self._workbench.edit("Stop anywhere", stop_wherever_fit)

    def _stop_only(self) -> None:
        """Stop only at the selected junctions, less any that are marked unfit, such as one in a tunnel."""
        selected = self._document.selection.nodes
        nodes = self._document.scenario.node_by_id
        chosen = {node for node in selected if not is_unfit(nodes[node])} or selected
        self._workbench.edit("Choose places to stop", lambda scenario: stop_only_at(scenario, chosen))
        unfit = len(selected) - len(chosen)
        but = f", and not at the {pluralise(unfit, 'junction')} already marked" if unfit else ""
        self._workbench.notify(
            f"Trucks now stop at only {pluralise(len(chosen), 'place')}{but}. "
            "To add one, select it and untick No stopping."
        )
