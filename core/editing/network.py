"""Adding and changing junctions, roads and zones."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import count
from typing import Any

from msgspec.structs import replace

from core.editing.kept_sorties import after_reversing
from core.errors import InputError
from core.model.scenario import Node, Point, Road, Scenario, Zone

# The note on a junction that is no-stop only because the operator stops at chosen places alone.
NOT_CHOSEN = "not one of the chosen places to stop"


def fresh_ids(prefix: str, taken: Collection[str]) -> Iterator[str]:
    return (name for number in count(len(taken) + 1) if (name := f"{prefix}{number}") not in taken)


def add_junction(scenario: Scenario, position: Point) -> Scenario:
    """Add a junction at the end of `nodes`. The first junction of a network becomes its depot."""
    node = Node(id=next(fresh_ids("n", scenario.node_by_id)), x=position[0], y=position[1])
    if not scenario.nodes:
        trucks = tuple(replace(truck, start=None, end=None, aloft=()) for truck in scenario.trucks)
        return replace(scenario, nodes=(node,), depot=node.id, trucks=trucks)
    return replace(scenario, nodes=(*scenario.nodes, _unchosen(node) if stops_are_chosen(scenario) else node))


def set_no_stop(scenario: Scenario, node_ids: Collection[str], no_stop: bool) -> Scenario:
    forbid = _unchosen if stops_are_chosen(scenario) else lambda node: replace(node, no_stop=True)
    changed = _change_nodes(scenario, node_ids, forbid if no_stop else _stoppable)
    return changed if no_stop else choose_stops(changed, node_ids)


def choose_stops(scenario: Scenario, node_ids: Collection[str]) -> Scenario:
    """Take the user's word that the truck can pull in at these junctions, where they lie on a fast road."""
    bare = scenario.on_carriageway.intersection(node_ids)
    return _change_nodes(scenario, bare, lambda node: replace(node, pull_in="chosen")) if bare else scenario


def set_barrier(scenario: Scenario, node_ids: Collection[str], barrier: bool) -> Scenario:
    return _change_nodes(scenario, node_ids, lambda node: replace(node, barrier=barrier))


def stop_only_at(scenario: Scenario, node_ids: Collection[str]) -> Scenario:
    """Make every other junction no-stop, including any that is added later."""
    chosen = set(node_ids)
    nodes = tuple(_stoppable(node) if node.id in chosen else _unchosen(node) for node in scenario.nodes)
    return choose_stops(replace(scenario, nodes=nodes), chosen)


def stop_wherever_fit(scenario: Scenario) -> Scenario:
    """Undo `stop_only_at`. A junction that was no-stop before it stays so."""
    return _change_nodes(scenario, {node.id for node in scenario.nodes if NOT_CHOSEN in node.note}, _stoppable)


def stops_are_chosen(scenario: Scenario) -> bool:
    return any(NOT_CHOSEN in node.note for node in scenario.nodes if node.no_stop)


def is_unfit(node: Node) -> bool:
    """Return whether the node is no-stop for a reason of its own, and not only because other places were chosen."""
    return node.no_stop and NOT_CHOSEN not in node.note


def _unchosen(node: Node) -> Node:
    if node.no_stop:
        return node
    return replace(node, no_stop=True, note=f"{node.note}; {NOT_CHOSEN}" if node.note else NOT_CHOSEN)


def _stoppable(node: Node) -> Node:
    return replace(node, no_stop=False, note=node.note.removesuffix(NOT_CHOSEN).removesuffix("; "))


def _change_nodes(scenario: Scenario, node_ids: Collection[str], change: Callable[[Node], Node]) -> Scenario:
    return replace(scenario, nodes=tuple(change(node) if node.id in node_ids else node for node in scenario.nodes))


def add_road(scenario: Scenario, start: str, end: str, via: Sequence[Point] = ()) -> Scenario:
    """Add a road at the end of `roads`."""
    road = Road(id=next(fresh_ids("r", scenario.road_by_id)), start=start, end=end, via=tuple(via))
    return replace(scenario, roads=(*scenario.roads, road))


def change_roads(scenario: Scenario, road_ids: Collection[str], **fields: Any) -> Scenario:
    """Set fields of Road, such as `name` or `oneway`."""
    return _change_roads(scenario, road_ids, lambda road: replace(road, **fields))


def reverse_roads(scenario: Scenario, road_ids: Collection[str]) -> Scenario:
    turned = (replace(r, start=r.end, end=r.start, via=r.via[::-1]) if r.id in road_ids else r for r in scenario.roads)
    return replace(scenario, roads=tuple(turned), kept_sorties=after_reversing(scenario.kept_sorties, road_ids))


def bend_road(scenario: Scenario, road_id: str, via: Sequence[Point]) -> Scenario:
    road = scenario.road_by_id[road_id]
    line = [scenario.position(road.start), *via, scenario.position(road.end)]
    return _change_roads(scenario, {road_id}, lambda road: redrawn(scenario, road, line))


def redrawn(scenario: Scenario, road: Road, line: Sequence[Point]) -> Road:
    """Return the road along a new line. A stated length grows or shrinks as the drawing does."""
    length_m = road.length_m
    if length_m is not None:
        before, after = (
            float(scenario.geometry.plane.step_lengths(each).sum()) for each in (scenario.line(road), line)
        )
        length_m = length_m * (after / before) if before else max(length_m, after)
    return replace(road, via=tuple(line[1:-1]), length_m=length_m)


def _change_roads(scenario: Scenario, road_ids: Collection[str], change: Callable[[Road], Road]) -> Scenario:
    return replace(scenario, roads=tuple(change(road) if road.id in road_ids else road for road in scenario.roads))


def add_zone(scenario: Scenario, corners: Sequence[Point]) -> Scenario:
    zone = Zone(id=next(fresh_ids("", {zone.id for zone in scenario.no_fly_zones})), polygon=tuple(corners))
    return replace(scenario, no_fly_zones=(*scenario.no_fly_zones, zone))


def reshape_zone(scenario: Scenario, zone_id: str, corners: Sequence[Point]) -> Scenario:
    return _change_zone(scenario, zone_id, polygon=tuple(corners))


def rename_zone(scenario: Scenario, zone_id: str, name: str) -> Scenario:
    if not name.strip():
        raise InputError("a no-fly zone needs a name")
    return _change_zone(scenario, zone_id, id=name.strip())


def remove_floors(scenario: Scenario, floor_ids: Collection[str]) -> Scenario:
    kept = tuple(floor for floor in scenario.airspace_floors if floor.id not in floor_ids)
    return replace(scenario, airspace_floors=kept)


def _change_zone(scenario: Scenario, zone_id: str, **fields: Any) -> Scenario:
    zones = tuple(replace(zone, **fields) if zone.id == zone_id else zone for zone in scenario.no_fly_zones)
    return replace(scenario, no_fly_zones=zones)
