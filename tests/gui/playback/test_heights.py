"""Hill shading, the height profile and the heights on the cards."""

import numpy as np
import pytest
from msgspec.structs import replace
from PySide6.QtCore import QPoint, QRectF
from PySide6.QtGui import QPainter

from core.model.terrain import Terrain
from gui.drawing.map.canvas import render_map
from gui.drawing.map.drawing import blank_image
from gui.drawing.map.hills import HillLayer, hills_of
from gui.drawing.map.viewport import Viewport
from gui.drawing.pictures import to_pillow
from gui.drawing.profile.chart import ProfileChart
from gui.drawing.profile.section import Section
from gui.features.hill_shading import HillShading
from gui.widgets.theme import DARK, LIGHT, drawing_in
from sim.replanning.day import replay_day
from tests.gui.export.reading import pixels_of
from tests.gui.playback.conftest import LEFT
from tests.gui.ridge import RIDGE, ridge_plan
from tests.sim.export.plans import PLACED


def section_of(scenario, plan):
    timeline = replay_day(scenario, plan)
    return Section(timeline, timeline.flights[0])


def test_a_section_finds_the_heights_the_patrol_and_the_obstacles_that_are_passed():
    section = section_of(RIDGE, ridge_plan())
    assert section.describe_heights() == "60 to 75 m above the ground"
    assert section.metres[:-1][section.is_patrol][[0, -1]] == pytest.approx([1000, 3395])
    ((obstacle, points),) = section.passings
    assert obstacle.id == "line" and section.metres[points].mean() == pytest.approx(1600)
    assert set(section.floor_m[points]) == {45} and section.floor_m[0] == 40


def test_a_section_beyond_the_terrain_says_that_the_ground_is_unchecked():
    scenario = replace(RIDGE, terrain=replace(RIDGE.terrain, dy=1500))
    assert section_of(scenario, ridge_plan()).describe_heights().endswith("above unchecked ground")


@pytest.mark.parametrize(
    ("middle_m", "line_m", "fault"),
    [(75, 35, ""), (25, 5, "15 m too low"), (130, 35, "10 m too high"), (60, 70, "20 m too low")],
)
def test_a_track_that_leaves_its_band_is_red_and_says_by_how_much(qapp, middle_m, line_m, fault):
    scenario = replace(RIDGE, obstacles=(replace(RIDGE.obstacles[0], height_m=line_m),))
    chart = ProfileChart(section_of(scenario, ridge_plan(middle_m)), QRectF(0, 0, 480, 180))
    image = blank_image(480, 180, LIGHT.panel)
    with drawing_in(LIGHT), QPainter(image) as painter:
        chart.paint(painter)
    assert chart.section.describe_faults() == fault
    assert (pixels_of(to_pillow(image.copy(chart.plot.toRect())), LIGHT.danger) > 10) == bool(fault)


@pytest.mark.parametrize("theme", [LIGHT, DARK])
def test_a_hill_is_shaded_where_it_stands_on_the_plane_and_is_lit_from_the_north_west(qapp, theme):
    corner = PLACED.nodes[0]
    ((x, y),) = PLACED.geometry.plane.to_metres((corner.x + 0.1, corner.y + 0.15))
    shadows = []
    for peak_m in (200, -200):  # A hill's shadow and a hollow's lie on opposite sides of their post.
        heights = np.zeros((41, 61))
        heights[30, 10] = peak_m
        terrain = Terrain(x0=corner.x, y0=corner.y, dx=0.01, dy=0.005, heights_m=heights.tolist())
        layer = HillLayer(hills_of(replace(PLACED, terrain=terrain)))
        with drawing_in(theme):
            image = render_map(Viewport(x, y, 0.05, 300, 300), [layer], [], "", 1)
        grey = np.asarray(to_pillow(image).convert("L"), dtype=int)[50:250, 50:250]
        shadows.append(np.argwhere(grey < grey[0, 0] - 3).mean(axis=0) - 99.5)
        assert abs(np.diff(grey)).max() <= 3  # There are no blocks, though a post is some 30 pixels wide.
    assert (shadows[0] > 5).all() and shadows[0] == pytest.approx(-shadows[1], abs=2)


def test_the_heights_take_no_room_until_there_is_terrain_and_a_sortie_with_a_track_is_selected(screen):
    profile = screen.playback.profile
    switches = [screen.user.action(text) for text in ("Hill shading", "Height profile")]
    screen.player.select_sortie(0)
    assert not any(each.isVisible() for each in (profile, *switches))

    screen.load(RIDGE, ridge_plan())
    assert all(each.isVisible() for each in switches) and not profile.isVisible()
    assert screen.window.feature(HillShading).layer.shading is not None
    screen.window.map.hovered.emit(screen.window.map.view.point((1200, 300)))
    assert "Ground 560 m above sea level" in screen.user.reads(screen.window.statusBar())

    screen.player.select_sortie(0)
    screen.open_tab("Now")
    ((x, y),) = profile._draw(profile.section)[0].pixels(2200, 635)
    before = profile.grab().toImage()
    screen.qtbot.mouseClick(profile, LEFT, pos=QPoint(round(x), round(y)))
    assert screen.player.time_s == pytest.approx(210, abs=1)
    assert screen.cards[1][2].startswith("S1 · 75 m up · ")
    assert profile.isVisible() and profile.grab().toImage() != before

    screen.user.choose("Height profile")
    assert not profile.isVisible()
