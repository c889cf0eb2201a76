"""Packs, a patrol speed and separation in the replay. Every figure is worked out on paper."""

import pytest
from msgspec.structs import replace
from pytest import approx

from core.model.plan import Charge, Patrol, Route
from core.model.scenario import Task
from core.validation import check_plan
from sim import Conditions, simulate
from sim.analysis.separation import conflicts
from sim.analysis.stress import StressOptions, stress_test
from sim.replay.timeline import Activity, EventKind
from tests.sim.harbour import PLAN, plan_of, told, with_fleet
from tests.sim.replay.test_engine import assert_days_are_independent

PACKED = with_fleet(max_flight_s=400, batteries=2, chargers=1, charge_s=400)  # A second on charge gives one of flight.
LATE = Conditions(hold_up_at_s=20, hold_up_s=20)


def on_packs(packs, *charges):
    """The harbour's sorties last for 240, 120 and 180 s, and are stowed at 270, 450 and 660 s."""
    sorties = tuple(replace(sortie, battery=pack) for sortie, pack in zip(PLAN.sorties, packs, strict=True))
    return replace(PLAN, sorties=sorties, charges=tuple(Charge(battery=b, start_s=s, end_s=e) for b, s, e in charges))


CHARGED = on_packs((0, 1, 0), (0, 270, 450))


def test_a_plan_with_a_charge_is_replayed_as_it_stands():
    assert check_plan(PACKED, CHARGED) == []
    timeline = simulate(PACKED, CHARGED)
    assert [(f.battery, f.takeoff_s, f.endurance_s) for f in timeline.flights] == [
        (0, 10, 400),
        (1, 310, 400),
        (0, 460, 340),
    ]
    times, left_s = timeline.pack_levels(0, 0)
    assert times.tolist() == [0, 10, 250, 270, 450, 460, 640, 660]
    assert left_s.tolist() == [400, 400, 160, 160, 340, 340, 160, 160]
    assert (270, "Truck puts pack 1 on charge") in told(timeline)
    assert (450, "Truck takes pack 1 off charge, with 0:05:40 of flight in it") in told(timeline)
    assert stress_test(PACKED, CHARGED, StressOptions(runs=1)).least_charge == approx(160 / 400)


def test_a_late_crew_charges_later_and_has_less_in_the_pack():
    timeline = simulate(PACKED, CHARGED, LATE)
    assert timeline.charges == ((0, 0, 290, 470, 140, 320),) and timeline.flights[2].endurance_s == 320
    assert simulate(PACKED, CHARGED, Conditions(battery_percent=90)).flights[2].endurance_s == 300


def test_a_pack_that_flew_long_stays_on_charge_if_it_can_be_spared():
    plan = on_packs((0, 1, 0), (0, 270, 400))
    assert simulate(PACKED, plan).charges == ((0, 0, 270, 400, 160, 290),)
    assert simulate(PACKED, plan, LATE).charges == ((0, 0, 290, 440, 140, 290),)


def test_a_launch_waits_for_its_pack_to_have_its_planned_charge():
    """The plan leaves the truck 40 s to spare at b, which would make up for the delay but for the charge."""
    plan = on_packs((0, 1, 0), (0, 270, 490))
    *before, at_b, at_a = plan.stops
    stops = *before, replace(at_b, depart_s=500), replace(at_a, arrive_s=620, depart_s=700)
    plan = replace(plan, trucks=(Route(stops=stops),), sorties=(*plan.sorties[:2], plan.sorties[2].delayed(40)))
    assert [simulate(PACKED, plan, day).flights[2].takeoff_s for day in (Conditions(), LATE)] == [500, 520]


@pytest.mark.parametrize(("pack", "takeoff_s", "endurance_s"), [(0, 310, 140), (1, 330, 400)])
def test_a_pack_that_stays_in_its_drone_needs_no_swap(pack, takeoff_s, endurance_s):
    timeline = simulate(PACKED, on_packs((0, pack, 1)), LATE)
    assert (timeline.flights[1].takeoff_s, timeline.flights[1].endurance_s) == (takeoff_s, endurance_s)
    assert any(span.activity is Activity.SWAP for span in timeline.drone_spans[0]) == bool(pack)


def test_a_pack_that_is_lost_with_its_drone_is_neither_charged_nor_flown():
    timeline = simulate(PACKED, CHARGED, Conditions(hold_up_at_s=20, hold_up_s=200))
    assert not timeline.charges and len(timeline.flights) == 1
    assert "Sortie 3 is cancelled: Drone 2 is without pack 1" in [event.text for event in timeline.events]


@pytest.mark.parametrize("seed", range(3))
def test_packs_on_many_days_at_once_go_as_on_each_alone(seed):
    assert_days_are_independent(PACKED, CHARGED, Conditions(battery_percent=100 - 10 * seed), seed)


def test_only_a_drive_at_the_patrol_speed_counts():
    scenario = replace(with_fleet(truck_patrol_speed_kmh=18), tasks=(Task(road="ab", due_s=200),))
    plan = plan_of([("a", None, 0, 0), ("b", "ab", 120, 120), ("a", "ab", 360, 360)])
    plan = replace(plan, trucks=(Route(stops=(*plan.stops[:2], replace(plan.stops[2], patrols=True))),))
    timeline = simulate(scenario, plan)
    in_time = simulate(replace(scenario, tasks=(Task(road="ab"),)), plan)
    assert [span[:3] for span in in_time.truck_spans[:2]] == [("drive", 0, 120), ("patrol", 120, 360)]
    assert [event.kind for event in timeline.warnings] == [EventKind.OVERDUE]
    assert stress_test(scenario, plan, StressOptions(runs=1, traffic_percent=0)).overdue_share == 1


def two_drones_to_b(aside_m):
    """Two drones fly from a to b. They hold on either side of it, at one height, and land 100 s apart."""
    plan = plan_of(
        [("a", None, 0, 70), ("b", "ab", 190, 370)],
        [(0, 0, 1, 10, 250, Patrol(road="ab", span=(1, 2))), (1, 0, 1, 70, 350, Patrol(road="ab", span=(1, 2)))],
    )

    def tracked(sortie, y):
        up, down = sortie.takeoff_s, sortie.landing_s
        out = (up, 0, 0, 0), (up + 30, 0, 0, 60), (up + 100, 1100, y, 60), (up + 110, 1200, y, 60)
        return replace(sortie, track=(*out, (down - 60, 1200, y, 60), (down - 50, 1200, 0, 60), (down, 1200, 0, 0)))

    return replace(plan, sorties=(tracked(plan.sorties[0], aside_m), tracked(plan.sorties[1], -aside_m)))


APART = with_fleet(height_m=60, separation_m=20, max_flight_s=900)


def test_a_late_crew_still_lands_one_drone_at_a_time():
    timeline = simulate(APART, two_drones_to_b(30), Conditions(hold_up_at_s=100, hold_up_s=300))
    first, second = timeline.flights
    assert first.end_s == 490 and second.end_s > 490 + 40  # A descent takes more than 40 s, and a recovery 20 s.
    assert second.track.position(450) == approx((1200, -30)) and not conflicts(timeline)


def test_close_encounters_are_judged_by_the_fleets_separation():
    assert not conflicts(simulate(APART, two_drones_to_b(30)))
    assert conflicts(simulate(with_fleet(height_m=60, max_flight_s=900), two_drones_to_b(30)))
    (conflict,) = conflicts(simulate(APART, two_drones_to_b(12)))
    assert conflict.text == "Sortie 1 and sortie 2 come within 12 m of each other at one height"
