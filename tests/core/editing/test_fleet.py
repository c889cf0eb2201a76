"""Changing the packs and the aircraft of a fleet."""

import pytest
from msgspec.structs import replace

from core.editing.trucks import change_fleet, set_aircraft
from core.errors import InputError
from core.model.digest import scenario_digest
from core.model.files import load_scenario, save_scenario
from core.model.fleet import Aloft, Fleet, Truck
from core.text.aircraft import describe_range
from tests.sim.harbour import SCENARIO, with_fleet

UNDER_WAY = replace(
    with_fleet(max_flight_s=1200, batteries=3),
    trucks=(Truck(battery_left_s=(600, 300, 0), aloft=(Aloft(drone=0, node="a", at_s=0, land_by_s=200, battery=1),)),),
)


def test_used_packs_keep_their_share_of_charge_and_added_ones_are_full():
    assert change_fleet(UNDER_WAY, batteries=4).trucks[0].battery_left_s == (600, 300, 0, 1200)
    assert set_aircraft(UNDER_WAY, "m3e").crews[0].battery_left_s == (900, 450, 0)
    fewer = change_fleet(UNDER_WAY, batteries=2)
    assert fewer.crews[0].battery_left_s == (600, 300)
    assert change_fleet(fewer, batteries=3) == UNDER_WAY


def test_a_pack_in_the_air_cannot_be_taken_away():
    with pytest.raises(InputError, match="pack 2 of Truck is in the air"):
        change_fleet(UNDER_WAY, batteries=1)


def test_the_aircraft_and_the_meaning_of_the_range_are_saved_but_outdate_no_plan(tmp_path):
    named = change_fleet(SCENARIO, aircraft="m350", range_is_sight=True)
    save_scenario(named, tmp_path / "named.json")
    assert load_scenario(tmp_path / "named.json") == named
    assert scenario_digest(named) == scenario_digest(SCENARIO)
    with pytest.raises(InputError, match="aircraft is 'kite', but must be one of m3e"):
        Fleet(aircraft="kite")


@pytest.mark.parametrize(
    ("fleet", "ending"),
    [
        (Fleet(max_range_m=398, aircraft="m30", range_is_sight=True), "398 m is a sight limit."),
        (Fleet(max_range_m=399, aircraft="m30"), "within sight: about 398 m for a Matrice 30."),
        (Fleet(max_range_m=500, aircraft="ardupilot"), "500 m is the radio's reach."),
        (Fleet(max_range_m=1000), "within sight: about 547 m even for a Matrice 350."),
    ],
)
def test_a_range_is_held_against_the_aircrafts_sight_limit(fleet, ending):
    assert describe_range(fleet).endswith(ending)
