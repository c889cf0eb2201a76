import numpy as np
import pytest
from msgspec.structs import replace
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QTextDocumentFragment

from core.editing.network import add_junction
from core.editing.trucks import set_wind
from core.model.scenario import Node, Road, Scenario, Task
from gui.drawing.map.drawing import on_screen
from gui.drawing.map.furniture import scale_length_m
from gui.drawing.map.layer import Layer, LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.widgets.parts import plain_tip
from gui.widgets.theme import DARK, LIGHT
from tests.gui.square import SQUARE


def colour_at(user, metres):
    return user.window.map.grab().toImage().pixelColor(user.pixel(metres))


def test_zooming_keeps_the_place_under_the_pointer():
    view, pointer = Viewport(x=50, y=70, scale=2, width=400, height=300), QPointF(30, 40)
    assert view.zoomed(3, pointer).to_metres(pointer) == pytest.approx(view.to_metres(pointer))


def test_segments_are_cut_to_the_screen():
    view = Viewport(scale=1, width=100, height=100)
    segments = np.array([[[-1e6, 0], [1e6, 0]], [[0, 500], [500, 0]], [[5, 5], [5, 5]]])
    assert on_screen(view, segments) == pytest.approx(np.array([[[-20, 50], [120, 50]], [[55, 45], [55, 45]]]))


@pytest.mark.parametrize(("scale", "metres"), [(1, 100), (0.3, 200), (0.02, 5000)])
def test_the_scale_bar_is_a_round_length(scale, metres):
    assert scale_length_m(Viewport(scale=scale)) == metres


@pytest.mark.parametrize("theme", [LIGHT, DARK])
def test_patrol_roads_show_in_each_theme_until_switched_off(window, user, theme):
    window.document.load(SQUARE)
    window.set_theme(theme)
    assert colour_at(user, (500, 0)) == QColor(theme.patrol)
    assert colour_at(user, (500, 500)) == QColor(theme.land)
    user.choose("Patrol roads")
    assert colour_at(user, (500, 0)) != QColor(theme.patrol)
    assert "Patrol road" not in [entry.text for entry in window.map.legend()]


def test_a_short_pan_shifts_the_cached_picture(window, user):
    class Counting(Layer):
        cached, paints = True, 0

        def paint(self, painter, view):
            self.paints += 1

    window.document.load(SQUARE)
    window.map.add_layer(layer := Counting())
    window.map.repaint()
    for _ in range(4):
        window.map.set_view(window.map.view.panned(QPointF(0, -30)))
        assert colour_at(user, (500, 0)) == QColor(LIGHT.patrol)
    assert layer.paints == 2


@pytest.mark.parametrize("layer", ["One-way arrows", "Street names"])
def test_arrows_and_names_thin_out_when_zoomed_away(window, user, layer):
    nodes = tuple(Node(id=str(i), x=100 * i, y=0) for i in range(6))
    roads = tuple(Road(id=str(i), start=str(i), end=str(i + 1), oneway=True, name="Mill St") for i in range(5))
    window.document.load(Scenario(depot="0", nodes=nodes, roads=roads, tasks=()))
    window.map.shows_legend = False

    def layer_shows():
        with_layer = window.map.picture()
        user.choose(layer)
        without = window.map.picture()
        user.choose(layer)
        return with_layer != without

    assert layer_shows()
    window.map.zoom(0.05)
    assert not layer_shows()


def test_junctions_have_dots_only_while_editing(window, user):
    window.document.load(add_junction(replace(SQUARE, tasks=()), (500, 500)))

    def has_dot(metres):
        image, at = window.map.grab().toImage(), user.pixel(metres)
        near = [image.pixelColor(at.x() + x, at.y() + y) for x in range(-3, 4) for y in range(-3, 4)]
        return min(colour.lightness() for colour in near) < QColor(LIGHT.main_road).lightness() - 10

    assert has_dot((500, 500)) and not has_dot((1000, 0))
    user.choose("Junction")
    assert has_dot((1000, 0))


def test_a_street_name_stays_text_in_a_tooltip(window, user):
    window.document.load(SQUARE)
    tip = window.map.tooltip_at(QPointF(user.pixel((500, 1000))))
    assert tip == "<b>Mill</b> St\n1.0 km · one-way"
    assert QTextDocumentFragment.fromHtml(plain_tip(tip)).toPlainText() == tip


def test_the_map_stays_put_when_an_edit_moves_the_projection(window):
    globe = replace(SQUARE, crs="EPSG:4326", nodes=tuple(replace(n, x=n.x / 1e5, y=n.y / 1e5) for n in SQUARE.nodes))
    window.document.load(globe)
    before = window.map.view.to_screen(globe.geometry.node_xy)
    window.document.edit("", add_junction(globe, (2, 2)))
    assert window.map.view.to_screen(window.document.scenario.geometry.node_xy[:4]) == pytest.approx(before, abs=0.5)


def test_a_patrol_road_of_no_length_shows_as_a_dot(window, user):
    loop = Road(id="loop", start="c", end="c")
    window.document.load(replace(SQUARE, roads=(*SQUARE.roads, loop), tasks=(Task(road="loop"),)))
    image, at = window.map.grab().toImage(), user.pixel((1000, 1000))
    assert {image.pixelColor(at.x() + x, at.y()).name().upper() for x in range(-3, 4)} == {LIGHT.patrol}


def test_a_long_legend_covers_neither_what_is_framed_nor_the_wind(window):
    class Wordy(Layer):
        def paint(self, painter, view):
            pass

        def legend(self):
            return [LegendEntry("x" * (1 + number % 3), "#FF00FF", "area") for number in range(90)]

    window.document.load(set_wind(SQUARE, 20, 270))
    window.map.add_layer(Wordy())
    window.map.fit()
    with_legend, window.map.shows_legend = window.map.picture(), False
    pictures = with_legend, window.map.picture()
    pixels = [np.frombuffer(each.constBits(), np.uint32).reshape(each.height(), -1) for each in pictures]
    rows, columns = np.nonzero(pixels[0] != pixels[1])
    assert rows.min() > window.map.view.point((0, 0)).y()
    assert not window.map.tooltip_at(QPointF(columns.max(), window.map.height() - 60))
