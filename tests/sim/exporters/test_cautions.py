"""A warning is given only if it applies, and then says what to do."""

import pytest

from tests.sim.exporters import plans
from tests.sim.exporters.plans import errand
from tests.sim.exporters.readers import WRITERS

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
    missions(kind, *errand(ROAD, zones=[[(300 + gap_m, 200), (2000, 100), (2000, 300)]]))
    assert ("no-fly zone is within 5 m of sortie 1, so any drift" in missions.told) == (gap_m < 5)
    assert ("hold no fence, and a no-fly zone is near sortie 1. Set" in missions.told) == (kind != "qgc" and gap_m < 99)
