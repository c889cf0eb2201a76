"""What holds for a mission in every format: its path, its speeds, its time, and the folder that it goes to."""

import math
from pathlib import Path

import numpy as np
import pytest
import shapely

from core.errors import InputError, NoPlanError
from core.model.fleet import Wind
from sim.export.missions.mavlink import write_qgc
from sim.export.missions.waypoints import spaced
from tests.sim.export import plans
from tests.sim.export.plans import PLACED, context, errand
from tests.sim.export.readers import WRITERS, fly
from tests.sim.gatherings import gathering

every_format = pytest.mark.parametrize("kind", WRITERS)
ROAD = [(300, 0), (300, 400)]
WINDING = [(100 + x, 60 * math.sin(x / 40)) for x in range(0, 1500, 3)]


def in_metres(scenario, flown):
    return scenario.geometry.plane.to_metres([point.position for point in flown.waypoints])


@pytest.mark.parametrize("kind", ["qgc", "wpl"])
def test_each_sortie_flies_its_roads_in_their_direction_at_its_drones_height(missions, kind):
    paths = missions(kind, separation_m=15)
    assert [path.stem for path in paths] == ["sortie-001-drone-1", "sortie-002-drone-1", "sortie-003-drone-2"]
    for path, nodes, height, hold_s in zip(paths, ("apqc", "crsb", "btua"), (60, 60, 75), (20, 10, 0), strict=True):
        flown = fly(path)
        line, corners = shapely.LineString(in_metres(PLACED, flown)), [PLACED.geometry.xy(node) for node in nodes]
        assert line.coords[0] == pytest.approx(corners[0], abs=0.02)
        assert shapely.hausdorff_distance(line, shapely.LineString(corners)) < 0.02
        assert ({point.height for point in flown.waypoints}, flown.hold_s) == ({height}, hold_s)


@every_format
def test_turning_points_are_kept(missions, kind):
    scenario, plan = errand(ROAD, via=[(0, 400)])
    flown = fly(missions(kind, scenario, plan)[0])
    assert in_metres(scenario, flown) == pytest.approx(np.array([(0, 0), *ROAD, (0, 400), (0, 0)]), abs=0.02)


@every_format
@pytest.mark.parametrize("photo_every_m", [None, 20])
def test_the_camera_records_along_patrol_roads_only(missions, kind, photo_every_m):
    lines = [(100, 0), (200, 0)], [(200, 0), (200, 100)], [(200, 200), (100, 200)]
    flown = fly(missions(kind, *errand(*lines), photo_every_m=photo_every_m)[0])
    assert [point.records for point in flown.waypoints[1:]] == [False, True, True, False, True, False]


@every_format
def test_each_leg_has_its_ground_speed_in_wind(missions, kind):
    """In 3 m/s from the west: 10 + 3 eastward, sqrt(5² - 3²) along the road, and 10 - 3 back."""
    plan = errand(ROAD, via=[(0, 400)], wind=Wind(speed_kmh=10.8, from_deg=270), patrol_speed_kmh=18)
    assert fly(missions(kind, *plan)[0]).speeds == [13, 4, 7, round(math.sqrt(91), 4)]


@every_format
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"wind": Wind(speed_kmh=15, from_deg=200), "patrol_speed_kmh": 25, "climb_s": 30, "descent_s": 50},
        {"stated_m": 4000},
        {"centre": (180, 65), "wind": Wind(speed_kmh=15, from_deg=10)},
    ],
)
def test_a_mission_takes_its_sorties_time_and_stays_on_its_road(missions, kind, settings):
    scenario, plan = errand(WINDING, **settings)
    (flight,) = context(scenario, plan).flights
    flown, fleet = fly(missions(kind, scenario, plan)[0]), scenario.fleet
    level_s = flight.end_s - flight.takeoff_s - fleet.climb_s - fleet.descent_s
    assert flown.seconds == pytest.approx(level_s - flight.hover_s, rel=0.02)
    assert flown.seconds + flown.hold_s == pytest.approx(level_s + 0.5, abs=0.6)
    assert len(flown.waypoints) < len(WINDING) / 5
    path = shapely.LineString(in_metres(scenario, flown))
    assert shapely.distance(path, shapely.points(scenario.geometry.shape("r0"))).max() <= 2.02
    assert max(flown.metres) <= (2000 if kind == "dji" else 900)
    assert "slower" not in missions.told


@pytest.mark.parametrize(("aside_m", "points"), [(1.9, 4), (2.1, 5)])
def test_a_bend_of_under_two_metres_is_left_out(missions, aside_m, points):
    plan = errand([(300, 0), (300 + aside_m, 200), (300, 400)])
    assert len(fly(missions("wpl", *plan)[0]).waypoints) == points


@pytest.mark.parametrize(("kind", "longest_m"), [("wpl", 900), ("dji", 2000)])
def test_no_leg_is_so_near_the_limit_that_rounding_could_break_it(missions, kind, longest_m):
    assert max(fly(missions(kind, *errand([(0, 0), (longest_m - 0.01, 0)]))[0]).metres) < longest_m - 0.5


@every_format
def test_a_patrol_of_little_over_half_a_metre_is_still_recorded(missions, kind):
    assert fly(missions(kind, *errand([(300, 0), (300, 0.6)]))[0]).recorded_m == pytest.approx(0.6, abs=0.02)
    assert "apart" not in missions.told


def test_a_last_leg_that_is_too_short_joins_the_only_other():
    assert spaced(np.array([(0, 0), (300, 0), (300, 0.3)]), [0, 1, 2], 0.5, lambda *_: True) == [0, 2]


def test_a_road_flown_there_and_back_and_there_again_is_not_thinned_to_one_pass(missions):
    flown = fly(missions("wpl", *errand(ROAD, ROAD[::-1], ROAD))[0])
    assert flown.recorded_m == pytest.approx(1200, abs=0.1)


@pytest.mark.parametrize(("tip_m", "clearance_m", "points"), [(301, 0, 5), (291, 10, 5), (289, 10, 4)])
def test_thinning_never_cuts_into_a_zone_or_its_clearance(missions, tip_m, clearance_m, points):
    zone = [(tip_m, 200), (250, 190), (250, 210)]
    plan = errand([(300, 0), (301.5, 200), (300, 400)], zones=[zone], clearance_m=clearance_m)
    assert len(fly(missions("wpl", *plan)[0]).waypoints) == points


@every_format
def test_a_mission_that_outlasts_its_battery_is_refused(missions, tmp_path, kind):
    plan = errand([(0, 0), (4000, 0)], stated_m=400, landing_s=440, max_flight_s=600)
    words = "nothing was exported:\nSortie 1 takes 0:13:20 along its waypoints, and its battery lasts 0:10:00. A road's"
    with pytest.raises(NoPlanError, match=words):
        missions(kind, *plan)
    assert not any(tmp_path.iterdir())


def test_a_plan_that_fails_in_replay_is_refused_though_the_validator_passes_it(monkeypatch):
    monkeypatch.setattr("sim.analysis.assessment.find_violations", lambda *_, **__: [])
    with pytest.raises(NoPlanError, match=r"nothing was exported:\nDrone 1 runs out"):
        context(*errand(ROAD, landing_s=120, max_flight_s=100))


def test_the_battery_may_be_used_to_its_last_second_but_no_further(missions):
    assert missions("wpl", *errand(ROAD, stated_m=300, landing_s=110, max_flight_s=120))
    with pytest.raises(NoPlanError):
        missions("wpl", *errand(ROAD, stated_m=300, landing_s=110, max_flight_s=119))


@pytest.mark.parametrize(
    ("settings", "speed"),
    [
        ({"stated_m": 300}, 10),
        ({"stated_m": 404}, 10),
        ({"stated_m": 410}, 9.7561),
        ({"stated_m": 8000}, 1),
        ({"stated_m": 500, "patrol_speed_kmh": 1.8}, 0.5),
        ({"stated_m": 0}, 10),
        ({"stated_m": 0, "wind": Wind(speed_kmh=9, from_deg=0)}, 7.5),
    ],
)
def test_a_stated_length_may_slow_a_drone_but_never_hurries_it(missions, settings, speed):
    assert fly(missions("wpl", *errand(ROAD, **settings))[0]).speeds[1] == speed


def test_with_several_crews_a_file_names_its_truck_and_one_crews_export_spares_the_others(missions, tmp_path):
    crews, names = (plans.CREWS, plans.CREWS_PLAN), ["sortie-001-truck-1-drone-1", "sortie-002-truck-2-drone-2"]
    assert [path.stem for path in missions("wpl", *crews, truck=1)] == names[1:]
    for stale in ("sortie-007-truck-1-drone-1", "sortie-008-drone-1"):
        (tmp_path / "wpl" / f"{stale}.waypoints").touch()
    assert [path.stem for path in missions("wpl", *crews, truck=0)] == names
    assert len(missions("wpl")) == 3


def test_missions_of_an_earlier_plan_go_and_other_files_stay(tmp_path):
    for name in ("sortie-009-drone-1.plan", "sortie-009-drone-1 edited.plan", "survey.plan"):
        (tmp_path / name).write_text("old")
    write_qgc(context(), tmp_path)
    assert {path.name for path in tmp_path.iterdir() if path.read_text() == "old"} == {
        "sortie-009-drone-1 edited.plan",
        "survey.plan",
    }


def test_a_full_disk_leaves_every_old_mission_as_it_was(tmp_path, monkeypatch):
    write_qgc(context(altitude_m=30), tmp_path)
    before, write, room = {path: path.read_bytes() for path in tmp_path.iterdir()}, Path.write_bytes, [1, 1]

    def fill_up(path, data):
        if not room:
            raise OSError(28, "No space left on device")
        room.pop()
        write(path, data)

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(InputError, match=r"sortie-003.*No space left"):
        write_qgc(context(altitude_m=90), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_files_sort_in_the_order_of_their_sorties(missions):
    paths = missions("wpl", *gathering([(1000 * i, 0, 100) for i in range(10)], on_the_globe=True))
    assert [path.stem for path in paths[-2:]] == ["sortie-009-truck-9-drone-1", "sortie-010-truck-10-drone-1"]


def test_a_mission_that_cannot_be_replaced_stops_the_export_before_any_is_written(tmp_path):
    (tmp_path / "sortie-001-drone-1.plan").mkdir()
    with pytest.raises(InputError, match="sortie-001"):
        write_qgc(context(), tmp_path)
    assert len(list(tmp_path.iterdir())) == 1


def test_an_old_mission_that_cannot_be_removed_is_named(tmp_path):
    (tmp_path / "sortie-009-drone-1.plan").mkdir()
    with pytest.raises(InputError, match=r"sortie-009.*of an earlier plan cannot be removed"):
        write_qgc(context(), tmp_path)
