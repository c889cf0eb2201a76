"""Reading a timeline and its tracks."""

import numpy as np
import pytest
from pytest import approx

from core.travel.track import Track
from sim import Conditions, simulate
from sim.replay.events import vehicle_name
from sim.replay.timeline import span_at
from tests.sim.harbour import PLAN, SCENARIO, with_fleet

TIMELINE = simulate(SCENARIO, PLAN)


def corner():
    """Half a metre north in the first second, then east at 1 m/s to x = 10, then south."""
    return Track(np.array([0, 1, 11, 21.0]), np.array([[0, 0], [0, 0.5], [10, 0.5], [10, -9.5]]), np.arange(4.0))


def test_a_track_gives_the_line_between_two_times_and_cannot_be_changed():
    assert corner().between(2, 12).tolist() == [[1, 0.5], [10, 0.5], [10, -0.5]]
    assert [corner().heading(time_s) for time_s in (0, 5, 15, 99)] == [0, 90, 180, 180]
    with pytest.raises(ValueError, match="read-only"):
        corner().times[0] = 5


def test_times_outside_the_run_give_its_ends():
    assert [TIMELINE.state_at(time_s).time_s for time_s in (-5, 1e6)] == [0, 660]
    assert span_at(TIMELINE.truck_spans, -5) == TIMELINE.truck_spans[0]


def test_a_drone_keeps_its_spent_battery_aboard_until_the_swap_ends():
    states = [TIMELINE.state_at(time_s).drones[0] for time_s in (260, 290, 305, 600)]
    assert [state.flight_left_s for state in states] == approx([60, 60, 300, 180])
    assert states[-1].xy == (0, 0) and all(state.is_aboard for state in states)


def test_a_truck_neither_flies_nor_is_aboard():
    patrolling, driving = (TIMELINE.state_at(time_s).truck for time_s in (50, 150))
    assert not patrolling.is_flying and not driving.is_aboard


def test_the_tightest_flight_has_the_least_margin():
    assert TIMELINE.tightest.sortie == 0


@pytest.mark.parametrize(
    ("reserve_s", "percent", "is_used"), [(60.005, 100, False), (60.02, 100, True), (0.5, 80, True), (0, 50, False)]
)
def test_the_reserve_is_used_only_if_there_is_one_and_beyond_the_tolerance(reserve_s, percent, is_used):
    flight = simulate(with_fleet(reserve_s=reserve_s), PLAN, Conditions(battery_percent=percent)).flights[0]
    assert flight.used_reserve == is_used


def test_a_flight_that_ends_on_the_limit_has_nothing_left_and_has_done_its_roads():
    flight = simulate(SCENARIO, PLAN, Conditions(battery_percent=239.995 / 3)).flights[0]
    assert (flight.margin_s, flight.flight_left_s(1e6), flight.patrolled) == (0, 0, ("pq",))


def test_within_a_crew_drones_count_from_1():
    assert [vehicle_name(drone) for drone in (None, 0, 1)] == ["Truck", "Drone 1", "Drone 2"]
