from msgspec.structs import replace

from core.model.scenario import Node, Road, Scenario, with_same_geometry
from tests.core.builders import RING, SQUARE, scenario


def test_the_roads_at_a_node_hold_a_loop_once_and_leave_out_a_lone_node():
    nodes = tuple(Node(id=name, x=100 * i, y=0) for i, name in enumerate("abc"))
    street, loop = Road(id="ab", start="a", end="b"), Road(id="bb", start="b", end="b", length_m=50)
    roads_at = Scenario(depot="a", nodes=nodes, roads=(street, loop), tasks=()).roads_at
    assert roads_at == {"a": [street], "b": [street, loop]} and len(roads_at) == 2
    assert "c" not in roads_at and "unknown" not in roads_at


def test_geometry_is_shared_only_while_it_is_true():
    town = scenario(SQUARE, RING)
    assert with_same_geometry(town, shift_s=60, fleet=replace(town.fleet, drones=9)).geometry is town.geometry
    slower = with_same_geometry(town, fleet=replace(town.fleet, truck_speed_kmh=18))
    longer = with_same_geometry(town, roads=[replace(road, length_m=2000) for road in town.roads])
    moved = with_same_geometry(town, nodes=[replace(node, x=2 * node.x) for node in town.nodes])
    assert [each.geometry.road_drive_s("ab") for each in (town, slower, longer, moved)] == [100, 200, 200, 200]
