"""The exports of a plan with tracks fly those very tracks."""

import json
from xml.etree import ElementTree

import pytest
from msgspec.structs import replace

from core.errors import NoPlanError
from core.model.fleet import Aloft, Truck, Wind
from core.model.terrain import Obstacle
from sim.export.formats import FORMATS
from tests.benchmarks.terrain import mission_figures
from tests.shared_data import needs_shared
from tests.sim.export.hills import SLOPE, on_the_slope, slope_z
from tests.sim.export.plans import context, degrees, errand
from tests.sim.export.readers import WRITERS, fly, mavlink_rows
from tests.sim.export.test_floors import floor
from tests.sim.harbour import plan_of

each_format = pytest.mark.parametrize("kind", WRITERS)


def heights_above_ground(path):
    return [500 + point.height - slope_z(*point.position) for point in fly(path).waypoints]


def with_track(scenario, plan, rows, span, **changes):
    """The same errand with one patrol, and a track whose rows are seconds, metres east and north, and altitude."""
    track = tuple((time_s, *degrees(x, y), z) for time_s, x, y, z in rows)
    end_s = rows[-1][0]
    patrols = (replace(plan.sorties[0].patrols[0], span=span),)
    sortie = replace(plan.sorties[0], recovery_stop=0, landing_s=end_s, patrols=patrols, track=track, **changes)
    return scenario, replace(plan_of([("home", None, 0, end_s)]), sorties=(sortie,))


def holding_aside(drift_s=40):
    """It holds on its way out and 30 m from the truck, and takes `drift_s` over the first 100 m."""
    times = [0, 30, *(drift_s + time_s for time_s in (30, 55, 75, 115, 175, 275, 290, 348))]
    places = [(0, 0, 500), (0, 0, 560), (100, 0, 570), (100, 0, 570), (200, 0, 580), (500, 0, 610)]
    places += [(30, 0, 560), (30, 0, 560), (0, 0, 560), (0, 0, 500)]
    rows = [(time_s, *place) for time_s, place in zip(times, places, strict=True)]
    return with_track(*on_the_slope([[(200, 0), (500, 0)]]), rows, (4, 5))


@each_format
def test_the_waypoints_are_the_tracks_real_ones_and_the_camera_runs_over_a_short_hop(missions, kind):
    scenario, plan = on_the_slope()
    (path,) = missions(kind, scenario, plan)
    flown = fly(path)
    home, top, start, _, _, *rest, _, _ = plan.sorties[0].track  # The two rows of the hop lie on one leg.
    assert [(*point.position, point.height + home[3]) for point in flown.waypoints] == [
        pytest.approx(row[1:], abs=2e-7) for row in (top, start, *rest)
    ]
    assert (flown.recorded_m, flown.hold_s) == (pytest.approx(900, abs=1), 40)
    assert set(flown.speeds) == {10}
    assert "follow the scenario's terrain" in missions.told and "Trees, buildings" in missions.told
    assert "does not follow terrain" not in missions.told


def test_holds_stay_where_the_track_has_them_even_if_the_mission_ends_by_waiting(missions):
    (path,) = missions("qgc", *holding_aside(), waits=True)
    holds = {row[7]: row[2] for row in mavlink_rows(path) if row[0] == 16 and row[2]}
    assert list(holds) == pytest.approx([degrees(100, 0)[0], degrees(30, 0)[0]], abs=2e-7)
    assert list(holds.values()) == pytest.approx([25, 100], abs=1)


def test_a_leg_too_slow_for_dji_is_followed_by_a_hold(missions):
    flown = fly(*missions("dji", *holding_aside(drift_s=200)))
    assert (flown.speeds[0], flown.hold_s) == (1, pytest.approx(225, abs=2))


@needs_shared
@pytest.mark.parametrize(
    ("case", "options"),
    [
        (lambda: on_the_slope(lands_at=900, wind=Wind(speed_kmh=15, from_deg=60)), {}),
        (lambda: on_the_slope([[(-1900, 0), (1900, 0)]], lands_at=-900), {"waits": True}),
        (lambda: on_the_slope(hold_s=0), {"altitude_m": 90}),
        (holding_aside, {}),
    ],
)
def test_an_independent_autopilot_model_finds_the_planned_times_and_heights(case, options):
    figures = list(mission_figures(*case(), slope_z, **options))
    assert len(figures) == 3 and all(each.passes and abs(each.percent) < 0.5 for each in figures)


@pytest.mark.parametrize(
    ("lands_at", "words"), [(-600, "(60 m lower, up to 100 s more)"), (600, "(60 m higher)"), (0, "")]
)
def test_home_the_rally_point_and_the_landing_are_at_their_real_heights(missions, lands_at, words):
    case = on_the_slope(lands_at=lands_at)
    (path,) = missions("qgc", *case)
    written = json.loads(path.read_bytes())
    last_m = fly(path).waypoints[-1].height
    assert last_m == pytest.approx(60 + lands_at / 10, abs=0.1) and abs(last_m) > 0.01
    assert written["mission"]["plannedHomePosition"][2] == pytest.approx(500, abs=0.1)
    assert written["rallyPoints"]["points"][0][2] == last_m
    assert mavlink_rows(path)[-1][-1] == pytest.approx(lands_at / 10, abs=0.1)
    assert words in missions.told and ("rangefinder" in missions.told) == bool(words)
    assert float(missions("wpl", *case)[0].read_text().splitlines()[1].split()[10]) == pytest.approx(500, abs=0.1)


@pytest.mark.parametrize(("home_z", "height_m"), [(420, 140), (560, 0.05), (None, 60)])
def test_a_drone_in_the_air_counts_from_its_first_take_off(missions, home_z, height_m):
    rows = [(0, 0, 0, 560), (30, 200, 0, 580), (70, 500, 0, 610), (130, 0, 0, 560), (190, 0, 0, 500)]
    scenario, plan = with_track(*on_the_slope([[(200, 0), (500, 0)]]), rows, (1, 2), launch_stop=None)
    truck = Truck(aloft=(Aloft(drone=0, node="home", at_s=0, land_by_s=900, home_z=home_z),))
    (path,) = missions("wpl", replace(scenario, trucks=(truck,)), plan)
    assert fly(path).waypoints[0].height == pytest.approx(height_m, rel=0.001)
    assert ("took off is not known" in missions.told) == (home_z is None)


def test_another_altitude_plans_the_tracks_again_and_lateness_is_only_a_warning(missions):
    scenario, plan = on_the_slope(hold_s=0)
    (path,) = missions("qgc", replace(scenario, shift_s=plan.makespan_s + 1), plan, altitude_m=100, ceiling_m=115)
    assert 90 <= min(heights_above_ground(path)) <= max(heights_above_ground(path)) <= 115
    assert "later than planned" in missions.told and "shift" in missions.told


MAST = Obstacle(id="mast", height_m=70, points=(degrees(350, 0),))


@pytest.mark.parametrize(
    ("fleet", "changes", "options", "words"),
    [
        ({}, {}, {"altitude_m": 30}, "from 40 to 120 m above the ground, and 30 m is outside"),
        ({}, {}, {"ceiling_m": 55}, "above the ceiling of 55 m"),
        ({"height_m": 100}, {"obstacles": (MAST,)}, {"altitude_m": 50, "ceiling_m": 70}, "passes obstacle .*mast"),
        ({"max_flight_s": 330}, {}, {"altitude_m": 110}, "cannot be flown at these heights"),
        ({}, {"airspace_floors": (floor(300, -50, 400, 50, 45),)}, {}, "in the zone 'Approach'"),
    ],
)
def test_unsafe_heights_are_refused_with_the_reason(missions, fleet, changes, options, words):
    scenario, plan = on_the_slope(hold_s=0, **fleet)
    with pytest.raises(NoPlanError, match=words):
        missions("qgc", replace(scenario, **changes), plan, **options)


def test_a_ceiling_and_a_floor_are_measured_from_the_ground_below_the_track(missions):
    scenario, plan = on_the_slope()
    under = replace(scenario, airspace_floors=(floor(700, -50, 900, 400, 90),))
    assert max(point.height for point in fly(*missions("qgc", under, plan, ceiling_m=90)).waypoints) > 120


def test_with_no_terrain_the_export_says_that_the_ground_was_not_checked(missions):
    missions("dji", *on_the_slope(terrain=None))
    assert "The ground was not checked" in missions.told


@pytest.mark.parametrize(
    ("changes", "words", "safe_m"),
    [({"terrain": SLOPE}, "would hit the ground, which rises 20 m", 100), ({"obstacles": (MAST,)}, "'mast'", 80)],
)
def test_a_level_mission_into_the_ground_or_an_obstacle_is_refused(missions, changes, words, safe_m):
    scenario, plan = errand([(200, 0), (800, 0)])
    with pytest.raises(NoPlanError, match=f"(?s){words}.*Give the fleet a flying height"):
        missions("wpl", replace(scenario, **changes), plan)
    assert missions("wpl", replace(scenario, **changes), plan, altitude_m=safe_m)
    assert ("sortie 1 (20 to 100 m)" in missions.told) == ("terrain" in changes)


@pytest.mark.parametrize(("terrain", "mode"), [(SLOPE, "absolute"), (None, "relativeToGround")])
def test_the_maps_carry_the_tracks_altitudes(tmp_path, terrain, mode):
    scenario, plan = on_the_slope(terrain=terrain)
    for name in ("kml", "geojson", "gpx"):
        FORMATS[name].export(context(scenario, plan), tmp_path / name)
    planned = [row[3] for row in plan.sorties[0].track]
    kml = ElementTree.parse(tmp_path / "kml")
    line, track = (kml.find(f".//{{*}}{tag}[{{*}}altitudeMode='{mode}']") for tag in ("LineString", "Track"))
    assert [float(point.split(",")[2]) for point in line.findtext("{*}coordinates").split()] == planned
    assert [float(point.text.split()[2]) for point in track.iterfind("{*}coord")] == planned
    features = json.loads((tmp_path / "geojson").read_bytes())["features"]
    (sortie,) = (each["geometry"] for each in features if each["properties"]["kind"] == "sortie")
    assert [z for _, _, z in sortie["coordinates"]] == planned
    assert ElementTree.parse(tmp_path / "gpx").findtext(".//{*}trkpt/{*}ele") == ("500.0" if terrain else None)
