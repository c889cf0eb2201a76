from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from core.text.palette import drone_colour, truck_colour
from gui.drawing.gantt.chart import GanttChart
from gui.drawing.gantt.layout import TimeAxis
from gui.drawing.layers.shapes import PlanShapes, beside_the_road
from gui.drawing.map.shapes import Shapes
from gui.drawing.plan_map import MapPicture
from gui.widgets.theme import LIGHT, drawing_in
from sim import simulate
from tests.sim.harbour import PLAN, SCENARIO

TIMELINE = simulate(SCENARIO, PLAN)


@pytest.mark.parametrize("width", [400, 3000])
def test_the_gantt_chart_draws_at_any_size_with_each_bar_in_its_place(qapp, width):
    image = QImage(width, 162, QImage.Format.Format_RGB32)
    chart = GanttChart(TIMELINE, QRectF(image.rect()))
    with QPainter(image) as painter:
        chart.paint(painter)
    for lane, time_s, colour in ((0, 20, truck_colour(0)), (1, 68, drone_colour(0)), (2, 498, drone_colour(1))):
        y = int(chart.lanes[lane].bar.center().y())
        assert image.pixelColor(int(chart.axis.x(time_s)), y) == QColor(colour)
        assert image.pixelColor(int(chart.axis.x(200)), y) != QColor(colour)
    drone = chart.lanes[1]
    assert (drone.level(300), drone.level(0)) == (drone.plot.top(), drone.plot.bottom())


def test_a_worker_draws_the_map_as_an_overview_or_at_a_moment(window):
    def ridge_way(time_s):
        with drawing_in(LIGHT):
            picture = MapPicture(TIMELINE, 600, 400)
            image = picture.render(time_s, pixel_ratio=2)
        return image.width(), image.pixelColor((picture.view.point((1800, 1000)) * 2).toPoint()).name().upper()

    with ThreadPoolExecutor(1) as worker:
        assert list(worker.map(ridge_way, (None, 0))) == [(1200, drone_colour(0)), (1200, LIGHT.land)]


def test_a_street_driven_both_ways_is_two_lines_each_on_its_own_right():
    shapes = PlanShapes(Shapes(TIMELINE.scenario), TIMELINE.plan)
    line = beside_the_road(shapes.routes[0].track, shapes.routes[0].lane, offset_m=10)
    out, back = line.between(0, 2400), line.between(2400, np.inf)
    assert set(out[:2, :, 1].ravel()) == {-10} and set(back[-2:, :, 1].ravel()) == {10}
    assert np.array_equal(out[-1, 1], back[0, 0])


def test_ticks_are_round_on_the_chosen_clock():
    axis = TimeAxis(0, 3600, 0, 400)
    assert axis.ticks(90) == [0, 900, 1800, 2700, 3600]
    assert axis.ticks(90, origin_s=8 * 3600 + 600) == [300, 1200, 2100, 3000]
