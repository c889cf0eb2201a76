"""Rules 24 to 27, on plans that can be worked out on paper, and the files that hold packs and charges."""

import json

import pytest
from msgspec.structs import replace

from core.errors import InputError
from core.model.files import load_plan, load_scenario, save_plan, save_scenario
from core.model.fleet import Aloft, Truck
from core.model.plan import Charge, Patrol
from core.validation import Rule, check_plan, find_violations
from tests.core.validation.square import PLAN, plan, sortie, town
from tests.shared_data import SHARED, referee_faults


def twice(second_s, *charges, packs=(0, 0), drone=0):
    """The truck stands at a. Two sorties of 200 s fly ab and back. A charge is a pack, a start and an end."""
    first = sortie("ab", (0, 0), (0, 200), battery=packs[0])
    second = sortie("ab", (0, 0), (second_s, second_s + 200), battery=packs[1], drone=drone)
    spells = tuple(Charge(battery=pack, start_s=start_s, end_s=end_s) for pack, start_s, end_s in charges)
    return plan(f"a 0 {second_s + 200}", first, second, charges=spells)


def with_packs(**settings):
    """A second on the charger gives half a second of flight."""
    return town(**{"batteries": 2, "chargers": 1, "max_flight_s": 300, "charge_s": 600} | settings)


def driving(arrive_s, *, patrols):
    planned = plan(f"a 0, ab {arrive_s}, ab {arrive_s + 100}")
    first, second, last = (route := planned.trucks[0]).stops
    return replace(planned, trucks=(replace(route, stops=(first, replace(second, patrols=patrols), last)),))


def crossing(z):
    """Two crews' drones fly ab and back, one from each end. The first is 60 m up."""

    def flight(truck, x, z):
        track = (0, x, 0, 0), (30, x, 0, z), (130, 1000 - x, 0, z), (230, x, 0, z), (280, x, 0, 0)
        patrol = Patrol(road="ab", reverse=bool(x), span=(1, 2))
        return sortie(stops=(0, 0), times=(0, 280), truck=truck, patrols=(patrol,), track=track)

    return plan("a 0 280; b 0 280", flight(0, 0, 60), flight(1, 1000, z))


SLOW = town(tasks={"ab": {}}, truck_patrol_speed_kmh=18)
APART = town(height_m=60, separation_m=20, trucks=(Truck(), Truck(start="b")))
CASES = [
    (None, APART, crossing(65)),
    (Rule.DRONES_TOO_CLOSE, APART, crossing(64)),
    (None, with_packs(), twice(200, packs=(0, 1))),
    (Rule.NO_BATTERY, with_packs(), twice(200, packs=(0, None))),
    (Rule.NO_BATTERY, with_packs(), twice(200, packs=(0, 2))),
    (Rule.NO_BATTERY, with_packs(), twice(200, packs=(0, -1))),
    (None, with_packs(max_flight_s=410, reserve_s=10, swap_s=60), twice(200)),
    (Rule.BATTERY_TOO_LOW, with_packs(max_flight_s=410, reserve_s=11), twice(200)),
    (Rule.BATTERY_TOO_LOW, with_packs(truck={"battery_left_s": (300, 199)}), twice(200, packs=(0, 1))),
    (Rule.DRONE_NOT_READY, with_packs(swap_s=60), twice(259, packs=(0, 1))),
    (Rule.DRONE_NOT_READY, with_packs(max_flight_s=400, swap_s=60), twice(259, (0, 200, 210))),
    (None, with_packs(), twice(400, (0, 200, 400))),
    (Rule.BATTERY_TOO_LOW, with_packs(), twice(400, (0, 200, 399))),
    (Rule.BATTERY_TOO_LOW, with_packs(max_flight_s=399), twice(200, (1, 0, 100))),
    (Rule.BATTERY_IN_TWO_PLACES, with_packs(), twice(400, (0, 199, 400))),
    (Rule.BATTERY_IN_TWO_PLACES, with_packs(), twice(400, (0, 200, 401))),
    (Rule.BATTERY_IN_TWO_PLACES, with_packs(max_flight_s=400), twice(199, drone=1)),
    (None, with_packs(), twice(400, (1, 100, 200), (0, 200, 400))),
    (Rule.TOO_FEW_CHARGERS, with_packs(), twice(400, (1, 100, 201), (0, 200, 400))),
    (Rule.TOO_FEW_CHARGERS, with_packs(chargers=0), twice(400, (0, 200, 400))),
    (None, SLOW, driving(200, patrols=True)),
    (Rule.DRIVE_TOO_FAST, SLOW, driving(199, patrols=True)),
    (Rule.NOT_PATROLLED, SLOW, driving(200, patrols=False)),
]
BEYOND_THE_REFEREE = [
    (Rule.CHARGE_BEFORE_START, with_packs(), twice(200, (1, -50, 0), packs=(0, 1))),
    (Rule.UNKNOWN_CHARGED_BATTERY, with_packs(), twice(200, (2, 0, 50), packs=(0, 1))),
    # The drone flies for 300 s, and its truck may be 50 s late.
    (None, town(traffic_percent=50, max_flight_s=349), PLAN),
    (None, town(traffic_percent=50, max_flight_s=350, pilot_holds=True), PLAN),
    (Rule.BATTERY_SHORT_IN_TRAFFIC, town(traffic_percent=50, max_flight_s=349, pilot_holds=True), PLAN),
]


@pytest.mark.parametrize("case", CASES + BEYOND_THE_REFEREE)
def test_each_rule_is_just_kept_or_broken_alone(case):
    rule, scenario, planned = case
    assert {each.rule for each in find_violations(scenario, planned)} == ({rule} if rule else set())
    assert bool(check_plan(scenario, planned)) == bool(rule)
    if SHARED.is_dir() and case in CASES:
        assert bool(referee_faults(scenario, planned)) == bool(rule)


def test_packs_charges_and_patrols_are_saved_in_the_versions_that_hold_them(tmp_path):
    path = tmp_path / "file.json"
    for record, save, load, version in [
        (with_packs(truck={"battery_left_s": (5.0, 0.0)}), save_scenario, load_scenario, 4),
        (SLOW, save_scenario, load_scenario, 4),
        (twice(400, (0, 200, 400)), save_plan, load_plan, 3),
        (driving(200, patrols=True), save_plan, load_plan, 3),
    ]:
        save(record, path)
        assert (json.loads(path.read_text())["version"], load(path)) == (version, record)


@pytest.mark.parametrize("damage", [{"end_s": 199}, {"start_s": None}, {"start_s": -1e300}, {"battery": "one"}])
def test_a_damaged_charge_is_refused_by_name(tmp_path, damage):
    save_plan(twice(400, (0, 200, 400)), path := tmp_path / "file.json")
    document = json.loads(path.read_text())
    document["charges"][0] |= damage
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=next(iter(damage))):
        load_plan(path)


def aloft(*packs):
    return {"aloft": [Aloft(drone=i, node="b", at_s=0, land_by_s=99, battery=pack) for i, pack in enumerate(packs)]}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"batteries": 0}, "batteries"),
        ({"chargers": -1}, "chargers"),
        ({"charge_s": 0}, "charge_s"),
        ({"separation_m": -1}, "separation_m"),
        ({"truck_patrol_speed_kmh": 0}, "truck_patrol_speed_kmh"),
        ({"truck": {"battery_left_s": (-1,)}}, "battery_left_s"),
        ({"truck": aloft(2)}, "none of index 2"),
        ({"truck": aloft(1, 1)}, "battery"),
        ({"truck": aloft(None, None), "batteries": 1}, "none of index 1"),
    ],
)
def test_impossible_settings_are_refused_by_name(settings, message):
    with pytest.raises(InputError, match=message):
        with_packs(**settings)
