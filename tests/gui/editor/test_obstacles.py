"""Drawing and changing obstacles."""

import pytest
from msgspec.structs import replace

from core.editing.groups import delete, move
from core.editing.splitting import split_long_roads
from core.importers.building.builder import split_imported
from core.model.terrain import Obstacle, Terrain
from tests.gui.square import SQUARE

LINE = Obstacle(id="7", kind="power line", height_m=45, points=((200, 300), (800, 300)))
SHIFTED = pytest.approx((200, 500), abs=6)


@pytest.fixture
def document(window):
    window.document.load(replace(SQUARE, obstacles=(LINE,)))
    window.map.zoom(0.7)
    return window.document


def test_a_mast_and_a_line_are_drawn_and_given_a_height(user, document):
    user.choose("Obstacle")
    user.double_click_map((300, 600))
    user.type_in("Height", "140")
    user.click_map((200, 100))
    user.double_click_map((400, 100))
    assert [(each.height_m, len(each.points)) for each in document.scenario.obstacles] == [(45, 2), (140, 1), (50, 2)]
    document.undo_stack.setIndex(0)
    assert (document.scenario.obstacles, bool(document.selection)) == ((LINE,), False)


def test_a_line_is_shown_moved_reshaped_and_deleted(user, document):
    view = user.window.map
    assert view.tooltip_at(user.pixel((400, 300)).toPointF()) == "Power line 7\n45 m above the ground"
    user.click_map((400, 300))
    user.drag_map((400, 300), (400, 500))
    assert document.scenario.obstacles[0].points[0] == SHIFTED
    user.drag_map((800, 500), (700, 700))
    assert document.scenario.obstacles[0].points == (SHIFTED, pytest.approx((700, 700), abs=6))
    user.choose("Delete")
    assert document.scenario == SQUARE
    bare = view.picture()
    document.undo_stack.undo()
    assert view.picture() != bare


def test_edits_of_the_roads_keep_the_ground_and_its_obstacles():
    terrain = Terrain(x0=0, y0=0, dx=1000, dy=1000, heights_m=((0, 1), (2, 3)))
    for ground in ({"terrain": terrain}, {"level_ground": True}):
        before = replace(SQUARE, obstacles=(LINE,), **ground)
        edits = delete(before, nodes={"b"}), move(before, (5, 5), nodes={"b"}), split_long_roads(before, 300)
        for after in (*edits, split_imported(before, 300).scenario):
            assert (after.terrain, after.level_ground, after.obstacles) == (
                before.terrain,
                before.level_ground,
                (LINE,),
            )
