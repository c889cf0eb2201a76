"""Adding junctions, and saying where a truck may stop or pass."""

from collections.abc import Callable, Collection

from msgspec.structs import replace

from core.editing.ids import fresh_id
from core.model.scenario import Node, Point, Scenario

# The note on a junction that is no-stop only because the operator stops at chosen places alone.
NOT_CHOSEN = "not one of the chosen places to stop"


def add_junction(scenario: Scenario, position: Point) -> Scenario:
    """The new junction comes last in `nodes`. The first of a network is its depot."""
    node = Node(id=fresh_id("n", scenario.node_by_id), x=position[0], y=position[1])
    if not scenario.nodes:
        trucks = tuple(replace(truck, start=None, end=None, aloft=()) for truck in scenario.trucks)
        return replace(scenario, nodes=(node,), depot=node.id, trucks=trucks)
    return replace(scenario, nodes=(*scenario.nodes, _unchosen(node) if stops_are_chosen(scenario) else node))


def set_no_stop(scenario: Scenario, node_ids: Collection[str], no_stop: bool) -> Scenario:
    forbid = _unchosen if stops_are_chosen(scenario) else lambda node: replace(node, no_stop=True)
    return _change_each(scenario, node_ids, forbid if no_stop else _stoppable)


def set_barrier(scenario: Scenario, node_ids: Collection[str], barrier: bool) -> Scenario:
    return _change_each(scenario, node_ids, lambda node: replace(node, barrier=barrier))


def stop_only_at(scenario: Scenario, node_ids: Collection[str]) -> Scenario:
    """Every other junction becomes no-stop, and so does each that is added later."""
    chosen = set(node_ids)
    return replace(scenario, nodes=tuple(_stoppable(n) if n.id in chosen else _unchosen(n) for n in scenario.nodes))


def stop_wherever_fit(scenario: Scenario) -> Scenario:
    """End `stop_only_at`. A junction that was no-stop before it stays so."""
    return _change_each(scenario, {node.id for node in scenario.nodes if NOT_CHOSEN in node.note}, _stoppable)


def stops_are_chosen(scenario: Scenario) -> bool:
    return any(NOT_CHOSEN in node.note for node in scenario.nodes if node.no_stop)


def is_unfit(node: Node) -> bool:
    """No-stop for a reason of its own, and not only because other places were chosen."""
    return node.no_stop and NOT_CHOSEN not in node.note


def _unchosen(node: Node) -> Node:
    if node.no_stop:
        return node
    return replace(node, no_stop=True, note=f"{node.note}; {NOT_CHOSEN}" if node.note else NOT_CHOSEN)


def _stoppable(node: Node) -> Node:
    return replace(node, no_stop=False, note=node.note.removesuffix(NOT_CHOSEN).removesuffix("; "))


def _change_each(scenario: Scenario, node_ids: Collection[str], change: Callable[[Node], Node]) -> Scenario:
    return replace(scenario, nodes=tuple(change(node) if node.id in node_ids else node for node in scenario.nodes))
