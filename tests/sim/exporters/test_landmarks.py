from itertools import pairwise

import pytest
from msgspec.structs import replace

from core.model.fleet import Truck
from core.model.scenario import Node, Road, Scenario
from sim import simulate
from sim.exporters.directions import directions
from sim.exporters.landmarks import place_words, road_words, short_distance
from tests.sim.harbour import plan_of

# A line of junctions 300 m apart, where only the first road has a name.
LANE = Scenario(
    depot="a",
    nodes=tuple(Node(id=name, x=300 * i, y=0) for i, name in enumerate("abcde")),
    roads=tuple(
        Road(id=a + b, start=a, end=b, name="Mill St" if a == "a" else "", road_class="trunk_link")
        for a, b in pairwise("abcde")
    ),
    tasks=(),
)


def test_what_has_no_name_is_placed_by_a_street_nearby_or_else_keeps_its_id():
    places = ["the depot", "Mill St", "a junction near Mill St", "junction d"]
    assert [place_words(LANE, node) for node in "abcd"] == places
    assert [road_words(LANE, road) for road in ("ab", "cd", "de")] == [
        "Mill St",
        "unnamed road near Mill St",
        "road de",
    ]


def test_an_unnamed_link_is_a_slip_road():
    stops = [
        (node, road, 36 * i, 36 * i)
        for i, (node, road) in enumerate(zip("abcba", (None, "ab", "bc", "bc", "ab"), strict=True))
    ]
    assert "slip road to Mill St" in [line.text for line in directions(simulate(LANE, plan_of(stops)))]


@pytest.mark.parametrize(("metres", "words"), [(4.2, "4 m"), (999.4, "999 m"), (2400, "2.4 km")])
def test_short_distances_are_in_metres(metres, words):
    assert short_distance(metres) == words


@pytest.mark.parametrize(
    ("trucks", "words"),
    [
        ((Truck(start="c"),), "the depot"),
        ((Truck(), Truck(end="c")), "the depot"),
        ((Truck(), Truck(start="c")), "Mill St"),
    ],
)
def test_among_several_bases_none_is_the_depot(trucks, words):
    assert place_words(replace(LANE, trucks=trucks), "a") == words
