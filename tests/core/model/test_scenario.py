from core.model.scenario import Node, Road, Scenario


def test_the_roads_at_a_node_hold_a_loop_once_and_leave_out_a_lone_node():
    nodes = tuple(Node(id=name, x=100 * i, y=0) for i, name in enumerate("abc"))
    street, loop = Road(id="ab", start="a", end="b"), Road(id="bb", start="b", end="b", length_m=50)
    roads_at = Scenario(depot="a", nodes=nodes, roads=(street, loop), tasks=()).roads_at
    assert roads_at == {"a": [street], "b": [street, loop]} and len(roads_at) == 2
    assert "c" not in roads_at and "unknown" not in roads_at
