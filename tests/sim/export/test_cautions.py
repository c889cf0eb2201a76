"""A warning is given only if it applies, and then says what to do."""

import pytest

from core.model.fleet import Wind
from sim.export.missions.cautions import mission_warnings
from sim.export.missions.mission import missions_of
from sim.export.missions.waypoints import Limits
from tests.sim.export import plans
from tests.sim.export.plans import errand
from tests.sim.export.readers import WRITERS
from tests.sim.gatherings import gathering

ROAD = [(300, 0), (300, 400)]  # 120 s of flight


@pytest.mark.parametrize("kind", ["qgc", "wpl"])
def test_a_sound_mission_comes_only_with_its_ending_and_what_is_always_true(missions, kind):
    missions(kind, *errand(ROAD), waits=True)
    ending, unflown, terrain = missions.told.splitlines()
    assert ending.startswith("A drone waits above the meeting point until its pilot lands it")
    assert unflown.startswith("No aircraft has flown these mission files. Check")
    assert "does not follow terrain. Check" in terrain
    missions(kind, *errand(ROAD))
    assert missions.told.startswith("A drone lands by itself at the meeting point after its planned hover")


@pytest.mark.parametrize("kind", WRITERS)
def test_a_plan_with_no_flights_says_so(missions, kind):
    assert missions(kind, plans.IDLE, plans.IDLE_PLAN) == []
    assert missions.told == "No drone flies in this plan, so there is no mission."


SHORT = "With climb and descent, the battery does not last for sortie 1"
ALLOW = "Give the fleet 24 s to climb and 40 s to descend, and plan again."


@pytest.mark.parametrize(
    ("settings", "waits", "words"),
    [
        ({"landing_s": 120, "max_flight_s": 184}, False, ""),
        ({"landing_s": 120, "max_flight_s": 183}, False, f"{SHORT} (0:00:01 short). {ALLOW}"),
        ({"landing_s": 120, "max_flight_s": 120}, True, f"{SHORT} (0:01:04 short). {ALLOW}"),
        ({"landing_s": 150, "max_flight_s": 190}, False, f"{SHORT} (0:00:24 short). {ALLOW}"),
        ({"landing_s": 150, "max_flight_s": 190}, True, ""),
        ({"landing_s": 150, "max_flight_s": 189}, True, f"{SHORT} (0:00:01 short). {ALLOW}"),
        ({"landing_s": 220, "max_flight_s": 220, "climb_s": 30, "descent_s": 70}, False, ""),
        (
            {"landing_s": 160, "max_flight_s": 160, "climb_s": 30},
            True,
            f"{SHORT} (0:00:40 short). Give the fleet 30 s to climb and 40 s to descend, and plan again.",
        ),
        ({"landing_s": 120, "max_flight_s": 284, "reserve_s": 100}, False, ""),
        (
            {"landing_s": 120, "max_flight_s": 283, "reserve_s": 100},
            False,
            f"With climb and descent, sortie 1 (by 0:00:01) would use the reserve. {ALLOW}",
        ),
        (
            {"landing_s": 210, "max_flight_s": 210, "climb_s": 30, "descent_s": 70, "stated_m": 300},
            False,
            f"{SHORT} (0:00:10 short). The cause is the delay that follows.",
        ),
    ],
)
def test_a_sortie_whose_climb_and_descent_do_not_fit_is_written_and_named(missions, settings, waits, words):
    """To 60 m takes 24 s up and 40 s down."""
    assert missions("wpl", *errand(ROAD, **settings), waits=waits)
    assert [line for line in missions.told.splitlines() if "climb" in line] == ([words] if words else [])


def test_the_time_to_allow_is_that_of_the_highest_drone(missions):
    plan = gathering([(0, 0, 100), (1000, 0, 100)], on_the_globe=True, max_flight_s=100)
    missions("wpl", *plan, separation_m=30)
    assert "sortie 1 (0:01:04 short) and sortie 2 (0:01:36 short). Give the fleet 36 s to climb and 60" in missions.told


def test_the_briefing_forbids_a_mission_that_an_export_would_refuse():
    given = plans.context(*errand([(0, 0), (4000, 0)], stated_m=400, landing_s=440, max_flight_s=600))
    assert mission_warnings(given, missions_of(given, Limits()), "")[0].startswith("Do not fly it: Sortie 1 takes 0:13")


@pytest.mark.parametrize("waits", [False, True])
def test_a_drone_that_is_already_aloft_has_no_climb_to_fit_in(missions, waits):
    """It has 260 s from 0:00:50, of which 30 are the reserve, and flies for 85."""
    missions("wpl", plans.CREWS, plans.CREWS_PLAN, truck=1, altitude_m=217.5, waits=waits)
    assert "climb" not in missions.told
    missions("wpl", plans.CREWS, plans.CREWS_PLAN, truck=1, altitude_m=219, waits=waits)
    assert "sortie 2 (by 0:00:01) would use the reserve" in missions.told


@pytest.mark.parametrize(
    ("settings", "is_named"),
    [
        ({"stated_m": 380}, False),
        ({"stated_m": 370}, True),
        ({"stated_m": 390, "landing_s": 119, "max_flight_s": 219, "reserve_s": 100}, True),
        ({"stated_m": 398, "landing_s": 119.8, "max_flight_s": 219.8, "reserve_s": 100}, False),
    ],
)
def test_a_mission_that_is_slower_than_its_plan_is_named(missions, settings, is_named):
    missions("wpl", *errand(ROAD, **settings))
    assert ("slower than the plan for sortie 1 (by 0:00:0" in missions.told) == is_named
    assert ("stated length is less than its drawn length: correct it" in missions.told) == is_named


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("gap_m", [0, 4.9, 5.1, 1001])
def test_zones_are_spoken_of_where_a_path_is_close_or_a_file_has_no_fence(missions, kind, gap_m):
    missions(kind, *errand(ROAD, zones=[[(300 + gap_m, y), (2000, 100), (2000, 300)] for y in (200, 700)]))
    assert ("no-fly zone is within 5 m of sortie 1, so any drift" in missions.told) == (gap_m < 5)
    assert ("hold no fence, and a no-fly zone is near sortie 1. Set" in missions.told) == (kind != "qgc" and gap_m < 99)


@pytest.mark.parametrize(("kind", "advice"), [("qgc", "its rally point"), ("wpl", "no rally"), ("dji", "home point")])
def test_return_to_launch_is_warned_of_only_if_the_truck_drives_off(missions, kind, advice):
    missions(kind, *errand(ROAD))
    assert "Return-to-launch" not in missions.told
    missions(kind, *gathering([(0, 0, 100), (1000, 0, 100, (1000, 400))], on_the_globe=True))
    (line,) = [line for line in missions.told.splitlines() if line.startswith("Return-to-launch")]
    assert advice in line


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "the same altitude during sortie 1, sortie 2 and sortie 3. Export again with a separation"),
        ({"truck": 1, "separation_m": 4}, "the same altitude during sortie 2. Export again with a separation"),
        ({"separation_m": 5, "ceiling_m": 65}, "the same altitude during sortie 1 and sortie 3. Raise the ceiling"),
        ({"separation_m": 10, "ceiling_m": 75}, "heights are only 7 m apart. For more, raise the ceiling"),
        ({"separation_m": 5}, ""),
        ({"separation_m": 10.1, "altitude_m": 60.3}, ""),
    ],
)
def test_drones_aloft_together_are_told_of_unless_their_heights_differ_as_asked(missions, options, words):
    missions("wpl", *gathering([(0, 0, 100), (1000, 0, 100), (2000, 0, 100)], on_the_globe=True), **options)
    assert len([line for line in missions.told.splitlines() if "slope" not in line]) == 3 + bool(words)
    assert words in missions.told


@pytest.mark.parametrize(("x", "separation_m", "is_told"), [(1000, 5, True), (1000, 4, False), (0, 5, False)])
def test_slopes_matter_only_where_heights_part_drones_from_different_places(missions, x, separation_m, is_told):
    plan = gathering([(0, 0, 100), (0, 0, 200), (x, 0, 300)], on_the_globe=True)
    missions("wpl", *plan, separation_m=separation_m, ceiling_m=60 + separation_m)
    assert ("Check that a slope brings no two of them level" in missions.told) == is_told


@pytest.mark.parametrize(("crews", "truck", "listed", "in_all"), [(4, None, 6, 0), (5, None, 6, 10), (5, 0, 4, 0)])
def test_the_first_conflicts_are_listed_and_the_rest_counted(missions, crews, truck, listed, in_all):
    missions("wpl", *gathering([(0, 0, 100)] * crews, on_the_globe=True), separation_m=10, truck=truck)
    assert "At 0:01:40: Sortie 1 and sortie 2 would land at the depot at once. Hold sortie 2 aside." in missions.told
    assert missions.told.count("at once") == listed
    assert (f"come close {in_all} times in all" in missions.told) if in_all else ("in all" not in missions.told)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("truck_leaves", [False, True])
@pytest.mark.parametrize("zone_x", [400, 1400])
def test_ardupilots_settings_are_given_where_a_rally_point_or_a_fence_matters(missions, kind, truck_leaves, zone_x):
    zone = [(zone_x, 200), (2000, 100), (2000, 300)]
    missions(kind, *errand(ROAD, zones=[zone], landing_s=150 if truck_leaves else None))
    assert ("RALLY_LIMIT_KM to 0 and RALLY_INCL_HOME to 0" in missions.told) == (kind != "dji" and truck_leaves)
    assert ("FENCE_ENABLE to 1 and FENCE_TYPE to 4" in missions.told) == (kind != "dji" and zone_x == 400)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(("truck", "starts_aloft"), [(0, False), (1, True)])
def test_a_mission_that_is_sent_in_the_air_must_be_restarted(missions, kind, truck, starts_aloft):
    missions(kind, plans.CREWS, plans.CREWS_PLAN, truck=truck)
    assert ("restart the mission from its first waypoint: set the current item to 1" in missions.told) == starts_aloft


@pytest.mark.parametrize(
    ("kind", "aircraft", "settings", "least_m"),
    [
        ("dji", "m3e", {}, 7),
        ("dji", "m30t", {}, 20),
        ("qgc", "m3e", {}, 20),
        ("wpl", "m3e", {"patrol_speed_kmh": 18}, 10),
        ("wpl", "m3e", {"wind": Wind(speed_kmh=9, from_deg=180)}, 25),
    ],
)
def test_photos_closer_than_the_camera_can_take_them_are_warned_of(missions, kind, aircraft, settings, least_m):
    missions(kind, *errand(ROAD, **settings), aircraft=aircraft, photo_every_m=least_m - 0.5)
    assert f"photos may be missed. Export again with {least_m} m or more" in missions.told
    missions(kind, *errand(ROAD, **settings), aircraft=aircraft, photo_every_m=least_m)
    assert "photos" not in missions.told
