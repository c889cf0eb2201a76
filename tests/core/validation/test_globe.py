"""Zones that touch, and what changes when a plan lies on the globe."""

import pytest
from msgspec.structs import replace

from core.model.fleet import Wind
from core.model.plan import Patrol
from core.model.violations import Rule, Violation
from tests.core.validation.square import PLAN, SORTIE, on_the_globe, plan, sortie, town, violations, zone

SLACK = plan("a 0, ab 110 310, ab 420", sortie(times=(0, 310)))
anywhere = pytest.mark.parametrize(
    "place", [None, (24.9, 60), (179.99, 60), (179.982, -60), (-0.005, 0)], ids=lambda place: str(place or "flat")
)


def faults(scenario, planned, place):
    return violations(*(on_the_globe(scenario, planned, *place) if place else (scenario, planned)))


def entered(*names):
    return [Violation(Rule.ZONE_ENTERED, SORTIE, zone=name) for name in names]


@anywhere
def test_a_flight_may_follow_a_zones_edge_but_not_the_seam_between_two(place):
    north, south = zone("north", (400, 1000), (600, 1200)), zone("south", (450, 800), (550, 1000))
    assert faults(town(no_fly_zones=(north,)), SLACK, place) == faults(town(no_fly_zones=(south,)), SLACK, place) == []
    assert faults(town(no_fly_zones=(north, south)), SLACK, place) == entered("north", "south")


def test_a_slanting_seam_is_closed_though_rounding_parts_its_sides():
    upper = zone("upper", (100, 100), (900, 900), (100, 900))
    lower = zone("lower", (300.1, 300.1 - 1e-9), (700.7, 300), (700.7, 700.7 - 1e-9))
    across = plan("a 0 400", sortie("cd", (0, 0), (0, 400)))
    assert violations(town(no_fly_zones=(upper,)), across) == []
    assert violations(town(no_fly_zones=(upper, lower)), across) == entered("upper", "lower")


@anywhere
def test_a_gap_between_two_zones_is_open(place):
    zones = zone("north", (400, 1000.05), (600, 1200)), zone("south", (400, 800), (600, 999.95))
    assert faults(town(no_fly_zones=zones), SLACK, place) == []


@anywhere
@pytest.mark.parametrize(("south", "found"), [(999.95, []), (999.8, entered("clinic"))])
def test_a_flight_may_graze_a_zone_by_ten_centimetres(place, south, found):
    """At longitude 179.99, this zone and the flight both lie across 180."""
    assert faults(town(no_fly_zones=(zone("clinic", (400, south), (700, 1200)),)), SLACK, place) == found


@anywhere
def test_a_zone_beyond_the_side_of_the_first_junction_is_seen(place):
    assert faults(town(no_fly_zones=(zone("clinic", (900, 400), (1100, 600)),)), SLACK, place) == entered("clinic")


@anywhere
@pytest.mark.parametrize("corners", [((1050, 499), (1200, 501)), ((400, 1050), (700, 1200))], ids=["east", "north"])
def test_clearance_is_in_metres_each_way(place, corners):
    zones = (zone("clinic", *corners),)
    assert faults(town(no_fly_zones=zones, clearance_m=51), SLACK, place) == []
    assert faults(town(no_fly_zones=zones, clearance_m=52), SLACK, place) == [
        Violation(Rule.ZONE_TOO_CLOSE, SORTIE, zone="clinic", amount=pytest.approx(50, abs=0.05), limit=52)
    ]


def test_a_zone_that_is_entered_is_named_once_even_by_a_flight_that_stays_on_one_spot():
    scenario = town(roads={"aa": {}}, no_fly_zones=(zone("yard", (-50, -50), (50, 50)),), clearance_m=20)
    assert violations(scenario, plan("a 0", sortie("aa", (0, 0), (0, 0)))) == entered("yard")


@anywhere
def test_range_is_in_metres(place):
    assert faults(town(max_range_m=1401), SLACK, place) == []
    assert faults(town(max_range_m=1398), SLACK, place)[0] == Violation(
        Rule.OUT_OF_RANGE, SORTIE, amount=pytest.approx(1414, abs=0.5), limit=1398, at_s=pytest.approx(100, abs=0.5)
    )


@pytest.mark.parametrize("place", [(24.9, 60), (179.99, -60), (0, 0)])
@pytest.mark.parametrize(("share", "count"), [(0.9992, 0), (0.9987, 1)])
def test_on_the_globe_a_time_may_be_short_by_a_thousandth(place, share, count):
    assert len(faults(town(), plan(f"a 0, ab {100 * share} 200, ab 310"), place)) == count
    for wind in (None, Wind(speed_kmh=0, from_deg=0)):
        flight = plan("a 0, ab 110 310, ab 420", sortie(times=(0, 300 * share)))
        assert len(faults(town(wind=wind), flight, place)) == count
    assert len(faults(town(tasks={"cd": {"due_s": 200 * share}}), SLACK, place)) == count


@pytest.mark.parametrize(("share", "count"), [(0.9953, 0), (0.9947, 1)])
def test_on_the_globe_and_in_wind_a_flight_may_be_short_by_half_a_percent(share, count):
    flight = plan("a 0, ab 110 600, ab 710", sortie(times=(0, (125 + 250 + 125) * share)))
    assert len(faults(town(wind=Wind(speed_kmh=21.6, from_deg=90)), flight, (179.99, 60))) == count


def test_a_long_flight_meets_the_wind_at_its_mean_bearing():
    """55.8 km due east along 60° N sets out on 89.57° and ends on 90.43°; a north wind of 6 m/s leaves it 8 m/s."""
    scenario, _ = on_the_globe(town(wind=Wind(speed_kmh=21.6, from_deg=0)), PLAN, 0)
    scenario = replace(scenario, nodes=tuple(replace(n, x=1) if n.id == "b" else n for n in scenario.nodes))
    found = violations(scenario, plan("a 0, ab 9000, ab 18000", sortie("ab", times=(0, 900))))
    assert Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=900, limit=6974.93) in found


def test_on_the_flat_no_share_of_a_distance_is_forgiven():
    scenario = town(roads={"ab": {"length_m": 1e6}}, max_flight_s=1e6, wind=Wind(speed_kmh=21.6, from_deg=0))
    hasty = plan("a 0, ab 99999.9 124999.9, ab 300000", sortie("ab", times=(0, 124999.9)))
    assert [each.rule for each in violations(scenario, hasty)] == [Rule.DRIVE_TOO_FAST, Rule.FLIGHT_TOO_FAST]


@pytest.mark.parametrize(("point", "is_place"), [((180, -90), True), ((-180.5, 0), False), ((0, -90.5), False)])
def test_a_turning_point_must_be_on_the_globe(point, is_place):
    scenario, _ = on_the_globe(town(no_fly_zones=(zone("z", (400, 400), (600, 600)),), clearance_m=5), PLAN, 0)
    for turn in ({"return_via": (point,)}, {"patrols": (Patrol(road="ab", via=(point,)),)}):
        found = violations(scenario, replace(SLACK, sorties=(sortie(**turn),)))
        assert (found == [Violation(Rule.TURN_OFF_THE_GLOBE, SORTIE)]) != is_place and found


@pytest.mark.parametrize(
    ("longitude", "corners"),
    [
        (179.99, ((-179.99, 59), (179.9, 61))),  # from its eastern side, and mostly west of 180
        *((x, ((-175, 59), (0, 58), (175, 59), (175, 61), (0, 62), (-175, 61))) for x in (-170, 170)),
        (50, ((-100, 59), (100, 59), (100, 61), (0, 61))),  # the short way, this outline would cross itself
    ],
)
def test_a_zones_edges_go_the_short_way_round_the_globe_if_that_makes_sense(longitude, corners):
    scenario, planned = on_the_globe(town(), SLACK, longitude)
    assert violations(replace(scenario, no_fly_zones=(zone("belt", *corners),)), planned) == entered("belt")


def test_clearance_is_measured_at_the_pole_too():
    scenario, _ = on_the_globe(town(roads={"aa": {}}, clearance_m=200), PLAN, 0)
    nodes = tuple(replace(node, y=90) for node in scenario.nodes)
    scenario = replace(scenario, nodes=nodes, no_fly_zones=(zone("camp", (-1, 89.99), (1, 89.999)),))
    first = violations(scenario, plan("a 0", sortie("aa", (0, 0), (0, 0))))[0]
    assert (first.rule, first.zone, round(first.amount, 1)) == (Rule.ZONE_TOO_CLOSE, "camp", 111.7)
