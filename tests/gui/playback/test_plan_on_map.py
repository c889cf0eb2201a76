"""What the map makes of a plan: the overview, its badges, and the lines that a replay adds."""

from itertools import combinations

import numpy as np
from msgspec.structs import replace
from PySide6.QtCore import QPointF, Qt

from core.text.palette import drone_colour, truck_colour
from gui.drawing.glyphs import sortie_tag
from gui.drawing.layers.shapes import PlanShapes, Strokes
from gui.drawing.map.shapes import Shapes
from gui.widgets.theme import LIGHT
from sim import simulate
from tests.sim.harbour import PLAN, SCENARIO

MILL_ST, FLOWN = (600, 0), (1800, -500)


def legend(screen):
    return [entry.text for entry in screen.window.map.legend()]


def test_a_plan_opens_on_who_does_what_and_fills_in_from_violet_once_played(screen):
    done = [truck_colour(0), drone_colour(PLAN.sorties[1].drone)]
    assert [screen.map_colour(place) for place in (MILL_ST, FLOWN)] == done
    assert "Patrol road" not in legend(screen)
    screen.player.seek(1)
    assert screen.map_colour(MILL_ST) == LIGHT.patrol and "Patrol road" in legend(screen)
    for time_s in range(1, 660, 60):
        screen.player.seek(time_s)
        screen.window.map.repaint()
    assert screen.map_colour(MILL_ST) == done[0] and screen.pixels_near(FLOWN, done[1], 4)
    screen.player.seek(2)
    assert screen.map_colour(MILL_ST) == LIGHT.patrol
    screen.key(Qt.Key.Key_Home)
    assert screen.map_colour(MILL_ST) == done[0]


def test_the_lines_of_a_plan_are_those_of_its_replay():
    shapes, timeline = PlanShapes(Shapes(SCENARIO), PLAN), simulate(SCENARIO, PLAN)
    driven = timeline.course.routes[0].track
    assert np.allclose(shapes.routes[0].track.xy, driven.xy) and np.allclose(
        shapes.routes[0].track.metres, driven.metres
    )
    for index, flight in enumerate(timeline.course.flights):
        drawn = np.concatenate([shapes.transits[index], shapes.patrols[index]])
        assert np.isclose(np.hypot(*(drawn[:, 1] - drawn[:, 0]).T).sum(), np.hypot(*np.diff(flight.track.xy.T)).sum())


def test_strokes_are_cut_at_both_ends():
    line = Strokes(np.array([[[0.0, 0], [10, 0]], [[10, 0], [10, 20]]]), np.array([0.0, 10]), np.array([10.0, 20]))
    assert line.between(5, 15).tolist() == [[[5, 0], [10, 0]], [[10, 0], [10, 10]]]
    assert line.between(-np.inf, 10).tolist() == [[[0, 0], [10, 0]]]


def test_badges_at_one_junction_end_in_a_count_that_leads_to_each_of_the_rest(screen):
    view, plan_map = screen.window.map, screen.playback.link.plan_map
    plan_map.show(view.shapes, replace(PLAN, sorties=PLAN.sorties[:1] * 7))
    chosen = []
    plan_map.scene.sortie_clicked.disconnect()
    plan_map.scene.sortie_clicked.connect(lambda sortie: (chosen.append(sortie), plan_map.select(sortie)))
    for _ in range(5):
        boxes = plan_map.stops.covered(view.view)
        assert len(boxes) == 8 and not any(a.intersects(b) for a, b in combinations(boxes, 2))
        assert view.tooltip_at(boxes[3].center()).startswith("4 more at ")
        plan_map.stops.click(boxes[3].center(), view.view)
    assert chosen == [3, 4, 5, 6, 2]
    assert sortie_tag(4) == "S4"


def test_a_crowd_of_badges_waits_for_a_closer_zoom(screen):
    view, plan_map = screen.window.map, screen.playback.link.plan_map
    plan_map.show(view.shapes, replace(PLAN, sorties=PLAN.sorties * 100))
    assert not plan_map.stops.boxes(view.view)
    plan_map.select(150)
    assert {handling.sortie for handling in plan_map.stops.boxes(view.view)} == {150}


def test_a_vehicle_is_drawn_over_the_legend(screen):
    screen.player.seek(60)
    view, truck = screen.window.map, screen.player.moment.crews[0].truck.xy
    in_the_open = screen.pixels_near(truck, "#22699E", 12)
    view.set_view(view.view.panned(QPointF(60, view.height() - 22) - view.view.point(truck)))
    assert screen.pixels_near(truck, "#22699E", 12) > 0.8 * in_the_open > 50
