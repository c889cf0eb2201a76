"""Turn bans, barriers and places to stop."""

import itertools

from msgspec.structs import replace
from PySide6.QtCore import QLineF, Qt

from core.editing.network import change_roads
from core.editing.turns import describe_turn, turns_at
from core.model.scenario import Node, Road, Scenario, TurnBan
from gui.features.editor.feature import Editor
from tests.gui.square import SQUARE, A, B, C

ARMS = {"North": (0, 500), "East": (500, 0), "South": (0, -500), "West": (-500, 0)}
CROSS = Scenario(
    depot="North",
    nodes=(Node(id="x", x=0, y=0), *(Node(id=name, x=x, y=y) for name, (x, y) in ARMS.items())),
    roads=tuple(Road(id=name[0], start="x", end=name, name=f"{name} St") for name in ARMS),
    tasks=(),
)


def turn(*roads):
    return TurnBan(node="x", roads=roads)


def signs(window):
    return window.feature(Editor).turn_signs.pixels(window.map.view)


def legend(window):
    return [entry.text for entry in window.map.legend()]


def test_turns_are_named_as_a_driver_sees_them():
    assert [describe_turn(CROSS, turn("S", road)) for road in "WNES"] == [
        "left turn from South St into West St",
        "way straight on from South St into North St",
        "right turn from South St into East St",
        "U-turn on South St",
    ]


def test_only_turns_that_could_be_driven_are_offered():
    signed = change_roads(change_roads(CROSS, {"N"}, oneway=True), {"E", "W"}, closed=True)
    assert turns_at(signed, "x") == [turn("S", "N"), turn("S", "S")]


def test_a_click_on_an_arrow_bans_the_turn_and_another_allows_it(user, window, qtbot):
    window.document.load(CROSS)
    user.click_map((0, 0))
    left, right = signs(window)[turn("S", "W")], signs(window)[turn("S", "E")]
    assert left.x() < right.x()
    assert min(left.y(), right.y()) > user.pixel((0, 0)).y()
    qtbot.mouseClick(window.map, Qt.MouseButton.LeftButton, pos=left.toPoint())
    assert window.document.scenario.turn_bans == (turn("S", "W"),)
    assert window.map.tooltip_at(left).startswith("No left turn from South St into West St")
    assert "Banned turn" in legend(window)
    qtbot.mouseClick(window.map, Qt.MouseButton.LeftButton, pos=left.toPoint())
    assert window.document.scenario == CROSS
    user.choose("Undo allow turn")
    assert window.document.scenario.turn_bans == (turn("S", "W"),)


def test_the_arrows_of_roads_that_nearly_coincide_lie_apart(user, window):
    fan = tuple(replace(node, x=500, y=20 * index) if index else node for index, node in enumerate(CROSS.nodes))
    window.document.load(replace(CROSS, nodes=fan))
    user.click_map((0, 0))
    assert len(signs(window)) == 16
    assert min(QLineF(*pair).length() for pair in itertools.combinations(signs(window).values(), 2)) > 22


def test_a_ban_over_several_roads_is_listed_at_each_junction_and_can_be_removed(user, window):
    window.document.load(replace(SQUARE, turn_bans=(TurnBan(node="b", roads=("ab", "bc", "cd")),)))
    for junction in (B, C):
        user.click_map(junction)
        assert user.field("Banned turns").item(0).text() == "No way from Quay St along Quay St into <b>Mill</b> St"
    user.press("Allow this turn")
    assert window.document.scenario == SQUARE


def test_a_barrier_leaves_only_u_turns(user, window):
    window.document.load(CROSS)
    user.click_map((0, 0))
    user.press("Barrier")
    assert window.document.scenario.node_by_id["x"].barrier
    assert set(signs(window)) == {turn(road, road) for road in "NESW"}
    assert "Barrier" in legend(window)


def test_an_imports_reason_is_shown_and_can_be_overruled(user, window):
    nodes = tuple(replace(n, no_stop=True, note="on a bridge") if n.id == "b" else n for n in SQUARE.nodes)
    window.document.load(change_roads(replace(SQUARE, nodes=nodes), {"cd"}, closed=True, note="height limit 2 m"))
    for place, note, tick in ((B, "on a bridge", "No stopping"), ((500, 1000), "height limit 2 m", "Closed")):
        user.click_map(place)
        assert f"Marked: {note}." in user.reads()
        user.press(tick)
        assert f"You have overruled the mark: {note}." in user.reads()


def test_stopping_is_confined_to_chosen_junctions_and_freed_again(user, window):
    def stops():
        return {node.id for node in window.document.scenario.nodes if not node.no_stop}

    window.document.load(SQUARE)
    user.click_map(A)
    user.click_map(B, Qt.KeyboardModifier.ShiftModifier)
    user.press("Stop only here")
    assert (stops(), "Place to stop" in legend(window)) == ({"a", "b"}, True)
    user.click_map(C)
    user.press("No stopping")
    assert stops() == {"a", "b", "c"}
    user.press("Stop anywhere")
    assert window.document.scenario == SQUARE


def test_choosing_several_places_leaves_a_junction_in_a_tunnel_no_stop(user, window):
    nodes = tuple(replace(n, no_stop=True, note="in a tunnel") if n.id == "b" else n for n in SQUARE.nodes)
    window.document.load(replace(SQUARE, nodes=nodes))
    user.click_map(A)
    user.click_map(B, Qt.KeyboardModifier.ShiftModifier)
    user.press("Stop only here")
    assert [node.id for node in window.document.scenario.nodes if not node.no_stop] == ["a"]
    assert "not at the 1 junction already marked" in window.statusBar().currentMessage()
