import pytest

from core.errors import InputError
from sim import Conditions, simulate
from tests.sim.harbour import PLAN, SCENARIO, TWO_CREWS


@pytest.mark.parametrize(
    ("what_if", "cause"),
    [
        ({"hold_up_at_s": -1}, "the start of the hold-up"),
        ({"hold_up_s": float("nan")}, "the length of the hold-up"),
        ({"wind_kmh": -1}, "the wind speed"),
        ({"wind_from_deg": 361}, "the wind direction"),
        ({"battery_percent": 101}, "the battery's capacity"),
        ({"calm": True, "wind_kmh": 5}, "cannot be calm and have a wind of 5 km/h"),
        ({"wind_kmh": 72}, "grounds drones"),
        ({"weak_drone": 2}, "no drone 3: the truck carries 2"),
    ],
)
def test_a_what_if_that_cannot_be_is_refused(what_if, cause):
    with pytest.raises(InputError, match=cause):
        simulate(SCENARIO, PLAN, Conditions(**what_if))


def test_with_a_fleet_alone_there_is_one_truck():
    weak = Conditions(battery_percent=50, weak_drone=1, truck=0)
    weak.check_against(SCENARIO.fleet)
    assert [weak.endurance_s(SCENARIO.fleet, drone) for drone in (0, 1)] == [300, 150]
    with pytest.raises(InputError, match="no drone 3"):
        Conditions(weak_drone=2).check_against(SCENARIO.fleet)


@pytest.mark.parametrize(
    ("what_if", "words"),
    [
        ({}, ""),
        ({"truck": 1}, ""),
        ({"truck": 1, "calm": True}, "no wind"),
        ({"truck": 1, "battery_percent": 80}, "for East alone, batteries at 80%"),
        (
            {"truck": 1, "wind_kmh": 9, "wind_from_deg": 45, "truck_delay_percent": 5, "battery_percent": 80},
            "wind 9 km/h from 45°; for East alone, driving takes 5% longer, batteries at 80%",
        ),
    ],
)
def test_a_what_if_says_whom_it_befalls(what_if, words):
    assert Conditions(**what_if).describe(TWO_CREWS) == words
    assert Conditions(**what_if).describe() == words.replace("East", "Truck 2")
