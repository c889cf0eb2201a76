"""The inspector's part for junctions: stopping, a barrier, the depot, and the turns that are banned."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame

from core.editing.junctions import set_barrier, set_no_stop, stops_are_chosen
from core.editing.trucks import set_start
from core.editing.turns import allow_turn, bans_through, describe_turn
from core.model.scenario import TurnBan
from gui.features.editor.actions import EditActions
from gui.shell.workbench import Workbench
from gui.widgets.fields import Tick
from gui.widgets.parts import STRETCH, button, column, frame, one_line, row, wrapping_list

_ROW_PX, _MOST_ROWS = 36, 2.4  # part of a row shows that there are more


class JunctionFields(QFrame):
    def __init__(self, workbench: Workbench, actions: EditActions, trace: Callable[[TurnBan | None], None]) -> None:
        """`trace` shows a ban on the map."""
        super().__init__()
        self._workbench, self._document = workbench, workbench.document
        self._no_stop = Tick("No stopping", self._set_no_stop, "The truck may not launch or recover drones here")
        self._barrier = Tick("Barrier", self._set_barrier, "The truck may come up to it, but can only turn back")
        self._make_depot = button("Make depot", self._set_depot, tip="Start the patrol here")
        self._stop_only, self._stop_anywhere = (
            button(text, action.trigger)
            for text, action in (("Stop only here", actions.stop_only), ("Stop anywhere", actions.stop_anywhere))
        )
        self._stop_only.setToolTip(actions.stop_only.toolTip())
        self._stop_anywhere.setToolTip(actions.stop_anywhere.toolTip())
        self._buttons = frame(row(self._make_depot, self._stop_only, self._stop_anywhere, STRETCH))
        self._bans: list[TurnBan] = []
        self._list = wrapping_list("Banned turns")
        self._list.itemClicked.connect(lambda item: trace(self._bans[self._list.row(item)]))
        allow = button("Allow this turn", self._allow, tip="Remove the ban that is chosen in the list")
        self._ban_part = frame(column(self._list, row(allow, STRETCH)))
        self.setLayout(column(row(self._no_stop, self._barrier, STRETCH, spacing=12), self._buttons, self._ban_part))

    def refresh(self) -> None:
        scenario, selection = self._document.scenario, self._document.selection
        self.setVisible(bool(selection.nodes))
        if not selection.nodes:
            return
        nodes = [scenario.node_by_id[node] for node in selection.nodes]
        is_one, are_chosen = len(nodes) == 1 and not selection.roads, stops_are_chosen(scenario)
        self._no_stop.show_values({node.no_stop for node in nodes})
        self._barrier.show_values({node.barrier for node in nodes})
        self._buttons.setVisible(not selection.roads)  # no room; the Edit menu has them too
        self._make_depot.setVisible(is_one and len(scenario.crews) == 1 and scenario.crews[0].start != nodes[0].id)
        self._stop_only.setVisible(not are_chosen)
        self._stop_anywhere.setVisible(are_chosen)
        self._bans = bans_through(scenario, nodes[0].id) if is_one else []
        self._list.clear()
        self._list.addItems([one_line(f"No {describe_turn(scenario, ban)}") for ban in self._bans])
        self._list.setCurrentRow(0)
        self._list.setFixedHeight(round(_ROW_PX * min(len(self._bans) + 0.4, _MOST_ROWS)))
        self._ban_part.setVisible(bool(self._bans))

    def _set_no_stop(self, no_stop: bool) -> None:
        self._workbench.edit("Set no stopping", lambda s: set_no_stop(s, self._document.selection.nodes, no_stop))

    def _set_barrier(self, barrier: bool) -> None:
        self._workbench.edit("Set barrier", lambda s: set_barrier(s, self._document.selection.nodes, barrier))

    def _set_depot(self) -> None:
        self._workbench.edit("Move depot", lambda scenario: set_start(scenario, 0, *self._document.selection.nodes))

    def _allow(self) -> None:
        self._workbench.edit("Allow turn", lambda scenario: allow_turn(scenario, self._bans[self._list.currentRow()]))
