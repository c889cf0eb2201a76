"""The weights of roads, and their names."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont

from core.editing.groups import move
from core.editing.network import change_roads
from core.model.scenario import Node, Road, Scenario, reuse_geometry
from gui.drawing.map.drawing import segments_of, simplified
from gui.drawing.map.ranks import Rank
from gui.drawing.map.shapes import Shapes
from gui.drawing.map.street_names import LabelPlacer, place_labels
from gui.drawing.map.viewport import Viewport


def comb(high=(), side=()):
    """High Street runs 4 km east in blocks that point either way. A side street of two blocks leaves each junction."""
    nodes = [Node(id=f"{x},{y}", x=100 * x, y=100 * y) for x in range(41) for y in range(3)]
    ends = [sorted((f"{x},0", f"{x + 1},0"), reverse=x % 3 == 0) for x in range(40)]
    roads = [
        Road(id=f"high{x}", start=a, end=b, **{"name": "High Street", **dict(high)}) for x, (a, b) in enumerate(ends)
    ]
    for x, y in np.ndindex(41, 2):
        fields = {"name": f"Row {x}", **dict(side)}
        roads.append(Road(id=f"side{x},{y}", start=f"{x},{y}", end=f"{x},{y + 1}", **fields))
    return Scenario(depot="0,2", nodes=tuple(nodes), roads=tuple(roads), tasks=())


def labels(scenario, scale, badges=None):
    return place_labels(Shapes(scenario), Viewport(2000, 100, scale, 1000, 600), QFont(), badges)


@pytest.mark.parametrize(
    ("high", "side"),
    [
        ({"road_class": "primary"}, {"road_class": "residential"}),
        ({"road_class": "A Road"}, {"road_class": "Minor Road"}),
        ({"speed_kmh": 60}, {"speed_kmh": 30}),
        ({"speed_kmh": 50, "road_class": "7"}, {"speed_kmh": 50, "road_class": "3"}),
        ({"name": ""}, {"name": ""}),
    ],
)
def test_a_main_road_is_told_by_class_or_speed_or_layout(high, side):
    ranks = Shapes(comb(high, side)).ranks
    assert min(ranks[:40]) > Rank.STREET
    assert set(ranks[40:]) == {Rank.STREET}


@pytest.mark.parametrize(
    "fields", [({"road_class": "service"}, {"road_class": "trunk"}), ({"speed_kmh": 20}, {"speed_kmh": 50})]
)
def test_what_the_file_says_counts_before_the_layout(fields):
    ranks = Shapes(comb(*fields)).ranks
    assert max(ranks[:40]) < min(ranks[40:])


def test_a_main_road_is_drawn_heavier(window, user):
    window.document.load(comb({"road_class": "primary", "name": ""}, {"road_class": "residential", "name": ""}))
    image = window.map.picture()
    ground = image.pixelColor(5, 5).lightness()

    def ink(metres, across):
        at = user.pixel(metres)
        pixels = (image.pixelColor(at.x() + i * across[0], at.y() + i * across[1]) for i in range(-5, 6))
        return sum(ground - pixel.lightness() for pixel in pixels)

    assert ink((2050, 0), (0, 1)) > 2 * ink((2000, 150), (1, 0)) > 0


@pytest.mark.parametrize("scale", [0.05, 0.24, 1, 10, 50])
def test_the_main_street_is_named_at_every_zoom(qapp, scale):
    scenario = comb({"road_class": "primary"}, {"road_class": "residential"})
    found = place_labels(Shapes(scenario), Viewport(2050, 0, scale, 1000, 600), QFont())
    assert "High Street" in [label.name for label in found]
    assert scale > 0.1 or len(found) == 1


def test_names_keep_clear_of_each_other_and_of_badges(qapp):
    def outline(label):
        x, y = label.centre.toTuple()
        return shapely.affinity.rotate(
            shapely.box(x - label.width / 2, y - 6, x + label.width / 2, y + 6), label.degrees
        )

    found = labels(comb(), 0.6)
    assert len(found) > 4 and all(abs(label.degrees) <= 90 for label in found)
    assert not any(outline(a).intersects(outline(b)) for a, b in combinations(found, 2))
    x, y = found[0].centre.toTuple()
    moved = labels(comb(), 0.6, lambda view: [QRectF(x - 15, y - 8, 30, 16)])
    assert not any(outline(label).intersects(shapely.box(x - 15, y - 8, x + 15, y + 8)) for label in moved)


def test_on_paper_each_chosen_street_is_named_once_and_a_short_one_gets_a_leader(qapp):
    shapes = Shapes(comb())
    roads = [*(f"high{x}" for x in (*range(12), *range(28, 40))), "side20,0"]
    lines = shapes.street_lines_where(shapes.mask(shapes.indices(roads)))
    assert sorted(lines.length_m) == pytest.approx([100, 1200, 1200])
    placer = LabelPlacer(shapes, lines, Viewport(2000, 100, 0.2, 1000, 600), QFont())
    fits = lines.length_m > 100
    found = [*placer.place_along(fits, np.zeros(3), fits, on_paper=True), *placer.place_callouts(5)]
    assert [(label.name, bool(label.leader)) for label in found] == [("High Street", False), ("Row 20", True)]


def test_an_edit_keeps_only_what_it_leaves_true():
    def after(edit):
        return Shapes(reuse_geometry(edit(before.scenario), before.scenario), before)

    before = Shapes(comb())
    _ = before.ranks, before.closed, before.street_lines
    moved = after(lambda scenario: move(scenario, (500, 0), nodes={"40,0"}))
    assert moved.ranks is before.ranks and moved.street_lines.length_m.max() == pytest.approx(4500)
    assert after(lambda scenario: change_roads(scenario, ["high0"], closed=True)).closed[0]
    assert "Low Street" in after(lambda scenario: change_roads(scenario, ["high0"], name="Low Street")).names.texts


def test_a_crowd_of_tiny_segments_is_simplified_without_moving_or_bridging_a_gap():
    angles = np.linspace(0, np.pi, 2000)
    arc = 100 * np.column_stack([np.cos(angles), np.sin(angles)])
    pixels = np.concatenate([segments_of(arc), segments_of(arc + 1), [[[0, 0], [500, 0]]]])
    fewer = simplified(pixels)
    assert len(fewer) < len(pixels) / 8
    assert shapely.hausdorff_distance(shapely.multilinestrings(fewer), shapely.multilinestrings(pixels), 0.5) < 1
