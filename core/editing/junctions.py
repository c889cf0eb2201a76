"""Adding and marking junctions."""

from collections.abc import Collection

from msgspec.structs import replace

from core.editing.ids import fresh_id
from core.model.scenario import Node, Point, Scenario


def add_junction(scenario: Scenario, position: Point) -> Scenario:
    """The new junction comes last in `nodes`. The first of a network is its depot."""
    node = Node(id=fresh_id("n", scenario.node_by_id), x=position[0], y=position[1])
    return replace(scenario, nodes=(*scenario.nodes, node), depot=scenario.depot if scenario.nodes else node.id)


def set_depot(scenario: Scenario, node_id: str) -> Scenario:
    return replace(scenario, depot=node_id)


def set_no_stop(scenario: Scenario, node_ids: Collection[str], no_stop: bool) -> Scenario:
    nodes = tuple(replace(node, no_stop=no_stop) if node.id in node_ids else node for node in scenario.nodes)
    return replace(scenario, nodes=nodes)
