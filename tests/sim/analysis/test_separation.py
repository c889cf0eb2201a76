import pytest
from msgspec.structs import replace

from core.model.fleet import Aloft, Truck
from core.model.plan import Patrol
from sim import Conditions, simulate
from sim.analysis.separation import conflicts, flight_heights
from tests.sim.gatherings import gathering
from tests.sim.harbour import PLAN, SCENARIO, TWO_CREWS, TWO_CREWS_PLAN, plan_of


def replay(flights, **settings):
    return simulate(*gathering(flights, **settings))


def heights(timeline, *options):
    return [height for _, height in sorted(flight_heights(timeline, *options).items())]


def apart(number):
    return [(1000 * i, 0, 100) for i in range(number)]


def found(timeline, *levels):
    listed = conflicts(timeline, dict(enumerate(levels)) if levels else None)
    return [(round(conflict.time_s, 1), conflict.sorties, conflict.text) for conflict in listed]


def test_a_drone_keeps_one_height_all_day():
    assert heights(simulate(SCENARIO, PLAN)) == [60, 60, 70]
    assert heights(simulate(SCENARIO, PLAN), 40, 25, 65) == [40, 40, 65]
    assert heights(simulate(SCENARIO, PLAN), 40, 0, 40) == [40, 40, 40]
    assert heights(simulate(SCENARIO, replace(PLAN, sorties=()))) == []


def test_with_one_truck_a_drones_number_decides_its_height_and_with_several_only_those_that_fly_count():
    for flights, expected in (([(0, 0, 100)], [80]), (apart(2), [70, 60])):
        scenario, plan = gathering(flights, drones=3)
        plan = replace(plan, sorties=(replace(plan.sorties[0], drone=2), *plan.sorties[1:]))
        assert heights(simulate(scenario, plan)) == expected


def test_crews_share_no_height_and_come_closer_together_to_stay_under_the_ceiling():
    assert heights(replay(apart(7))) == [60, 70, 80, 90, 100, 110, 120]
    assert heights(replay(apart(8))) == [60, 68, 76, 84, 92, 100, 108, 116]
    assert heights(replay(apart(13))) == list(range(60, 121, 5))
    assert heights(replay(apart(8)), 60, 10, None) == list(range(60, 131, 10))
    assert heights(replay(apart(3)), 60, 2, 63) == [60, 62, 60]


def test_a_height_is_used_again_once_it_is_free():
    timeline = replay([(0, 0, 300), (1000, 0, 100), (2000, 100, 200), (3000, 200, 400)])
    assert heights(timeline, 60, 10, 75) == [60, 70, 70, 70]
    assert heights(replay([(0, 0, 100), (0, 100, 200)]), 60, 10, 60) == [60, 60]


def test_with_too_few_heights_those_that_stay_furthest_apart_share_one():
    assert heights(replay([(0, 0, 100), (5000, 0, 100), (100, 0, 100)]), 60, 10, 69) == [60, 65, 65]
    flights = [(0, 0, 100), (1000, 0, 100), (5000, 0, 100), (100, 0, 100), (60, 0, 100)]
    assert heights(replay(flights), 60, 5, 65) == [60, 65, 60, 65, 60]


def test_paths_that_cross_are_a_conflict_only_at_one_height_and_one_time():
    crossing = [(0, 0, 200, (600, 800)), (600, 0, 200, (0, 800))]
    text = "Sortie 1 and sortie 2 come within 1 m of each other at one height"
    assert found(replay(crossing), 60, 64.9) == [(50, (0, 1), text)]
    assert conflicts(replay(crossing), {0: 60, 1: 60})[0].advice == "Give them different heights"
    assert found(replay(crossing), 60, 65) == found(replay(crossing), 65, 60) == found(replay(crossing)) == []
    assert found(replay([crossing[0], (600, 30, 230, (0, 800))]), 60, 60) == []


def test_paths_may_first_meet_on_the_way_back():
    """The first is back at (0, 600) after 140 s. The second has flown 1,000 m by then, to the same spot."""
    timeline = replay([(0, 0, 200), (800, 40, 440, (-800, 1200))])
    assert [time_s for time_s, *_ in found(timeline, 60, 60)] == [140]


def test_drones_that_turn_back_before_they_meet_are_no_conflict():
    assert found(replay([(0, 0, 80, (400, 0)), (1000, 0, 80, (600, 0))]), 60, 60) == []


def test_only_the_time_that_two_share_in_the_air_decides_who_shares_a_height():
    """The third passes over the first one's truck, but only after that drone has landed."""
    flights = [(0, 0, 20), (2300, 0, 400), (2000, 0, 400, (0, 0))]
    assert heights(replay(flights), 60, 5, 65) == [60, 65, 60]


def test_drones_from_different_places_may_land_at_once_on_one():
    second = replace(TWO_CREWS.trucks[1], start="b", end="c")
    route = plan_of(
        [("b", None, 100, 110), ("c", "bc", 230, 270)], [(0, 0, 1, 110, 250, Patrol(road="rs", reverse=True))]
    )
    plan = replace(
        TWO_CREWS_PLAN,
        trucks=(TWO_CREWS_PLAN.trucks[0], route.trucks[0]),
        sorties=(PLAN.sorties[0], replace(route.sorties[0], truck=1)),
    )
    scenario = replace(TWO_CREWS, trucks=(TWO_CREWS.trucks[0], replace(second, start_s=110)))
    assert found(simulate(scenario, plan)) == [(240, (0, 1), "Sortie 1 and sortie 2 would land at Quay St at once")]


@pytest.mark.parametrize(("gap_m", "expected"), [(49.5, ["within 50 m"]), (50, [])])
def test_close_is_under_fifty_metres(gap_m, expected):
    texts = [text for *_, text in found(replay([(0, 0, 100), (gap_m, 0, 100)]), 60, 60)]
    assert [text[text.index("within") : text.index(" of each")] for text in texts] == expected


@pytest.mark.parametrize(
    ("x", "later_s", "recovery_s", "is_found"),
    [(0, 0, 0, True), (9, 9, 0, True), (10, 0, 0, False), (0, 10, 0, False), (0, 59, 60, True), (0, 60, 60, False)],
)
def test_two_drones_may_not_land_on_one_spot_before_the_first_is_stowed(x, later_s, recovery_s, is_found):
    timeline = replay([(x, 0, 200 + later_s), (0, 0, 200)], recovery_s=recovery_s)
    landings = [conflict for conflict in conflicts(timeline) if "land" in conflict.text]
    assert [(conflict.time_s, conflict.sorties) for conflict in landings] == [(200, (0, 1))] * is_found


def test_a_landing_at_once_is_told_once_with_what_to_do():
    (conflict,) = conflicts(replay([(0, 0, 100), (0, 0, 100)], one_truck=True), {0: 60, 1: 60})
    assert conflict == (100, (0, 1), "Sortie 1 and sortie 2 would land at the depot at once", "Hold sortie 2 aside")


def test_a_drone_is_no_danger_to_its_own_next_sortie():
    scenario, plan = gathering([(0, 0, 100), (0, 100, 104)], one_truck=True)
    assert len(conflicts(simulate(scenario, plan))) == 1
    plan = replace(plan, sorties=(plan.sorties[0], replace(plan.sorties[1], drone=0)))
    assert conflicts(simulate(scenario, plan)) == []


def test_a_drone_that_descends_through_another_ones_hover_is_a_conflict():
    """Both are back at 100 s. The first comes down from 100 to 140 s, while the second hovers until 200 s."""
    timeline = replay([(0, 0, 140), (0, 0, 240, (0, -500))], descent_s=40)
    assert found(timeline, 80, 60) == [(107.5, (0, 1), "Sortie 1 descends past sortie 2 at the depot")]
    assert conflicts(timeline, {0: 80, 1: 60})[0].advice == "Keep one of them 50 m aside"
    assert found(timeline, 60, 80) == []


def test_a_drone_that_climbs_through_another_ones_hover_is_a_conflict():
    timeline = replay([(0, 0, 300, (0, 100)), (0, 100, 400)], climb_s=40)
    assert found(timeline, 60, 80) == [(127.5, (0, 1), "Sortie 2 climbs past sortie 1 at the depot")]
    assert "climbs past" in found(timeline, 60, 65)[0][2]
    assert found(timeline, 80, 60) == []


def test_a_drone_that_climbs_while_another_comes_down_beside_it_is_a_conflict():
    """From 100 s the first sinks from 80 m at 2 m/s, and the second rises at 1.5 m/s. It is 5 m below at 121 s."""
    timeline = replay([(0, 0, 140), (20, 100, 400)], climb_s=40, descent_s=40)
    assert found(timeline, 80, 60) == [(121.4, (0, 1), "Sortie 1 descends past sortie 2 at junction x0")]


def test_drones_that_set_off_together_are_no_conflict():
    assert found(replay([(0, 0, 200), (0, 0, 300, (0, -1300))], climb_s=40)) == []


def test_a_drone_that_starts_aloft_has_no_climb():
    scenario, plan = gathering([(0, 0, 200, (0, -500)), (0, 0, 300, (0, 10))], climb_s=40)
    aloft = Truck(start="x0", aloft=(Aloft(drone=0, node="x0", at_s=0, land_by_s=400),))
    scenario = replace(scenario, trucks=(scenario.trucks[0], aloft))
    plan = replace(plan, sorties=(plan.sorties[0], replace(plan.sorties[1], launch_stop=None)))
    assert found(simulate(scenario, plan), 80, 60) == [(27.5, (0, 1), "Sortie 1 climbs past sortie 2 at the depot")]


def test_drones_that_run_out_do_not_land():
    scenario, plan = gathering([(0, 0, 100), (0, 0, 100)], max_flight_s=100, descent_s=10)
    assert conflicts(simulate(scenario, plan, Conditions(battery_percent=50))) == []


def test_conflicts_come_in_order_of_time():
    flights = [(5000, 0, 400), (5000, 0, 400), (0, 0, 200, (600, 800)), (600, 0, 200, (0, 800))]
    assert [(time_s, pair) for time_s, pair, _ in found(replay(flights), 70, 80, 60, 60)] == [
        (50, (2, 3)),
        (400, (0, 1)),
    ]
