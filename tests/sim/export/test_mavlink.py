"""Both MAVLink formats, field by field. Every number here is the specification's own."""

import json

import numpy as np
import pytest
import shapely

from tests.sim.export import plans
from tests.sim.export.plans import errand
from tests.sim.export.readers import mavlink_rows

# 300 m east to the road, 400 m north along it, and 500 m back: 120 s at 10 m/s, and then 30 s of hover.
TRIANGLE = errand([(300, 0), (300, 400)], landing_s=150)
HOME, START, END = (-33.4, -70.6), (-33.4, -70.5967752), (-33.3963935, -70.5967753)
ITEMS = [
    (22, 3, 0, 0, 0, None, *HOME, 45),
    (205, 2, -90, 0, 0, 0, 0, 0, 2),
    (178, 2, 1, 10, -1, 0, 0, 0, 0),
    (16, 3, 0, 0, 0, None, *START, 45),
    (2500, 2, 0, 0, 0, 0, 0, 0, 0),
    (16, 3, 0, 0, 0, None, *END, 45),
    (2501, 2, 0, 0, 0, 0, 0, 0, 0),
    (16, 3, 30, 0, 0, None, *HOME, 45),
    (21, 3, 0, 0, 0, None, *HOME, 0),
]
both_formats = pytest.mark.parametrize("kind", ["qgc", "wpl"])


def test_a_waypoint_file_byte_for_byte(missions):
    (path,) = missions("wpl", *TRIANGLE, altitude_m=45)
    rows = """\
        0 1 0 16 0 0 0 0 -33.4000000 -70.6000000 0 1
        1 0 3 22 0 0 0 NaN -33.4000000 -70.6000000 45 1
        2 0 2 205 -90 0 0 0 0.0000000 0.0000000 2 1
        3 0 2 178 1 10 -1 0 0.0000000 0.0000000 0 1
        4 0 3 16 0 0 0 NaN -33.4000000 -70.5967752 45 1
        5 0 2 2500 0 0 0 0 0.0000000 0.0000000 0 1
        6 0 3 16 0 0 0 NaN -33.3963935 -70.5967753 45 1
        7 0 2 2501 0 0 0 0 0.0000000 0.0000000 0 1
        8 0 3 16 30 0 0 NaN -33.4000000 -70.6000000 45 1
        9 0 3 21 0 0 0 NaN -33.4000000 -70.6000000 0 1"""
    assert path.name == "sortie-001-drone-1.waypoints"
    assert path.read_bytes().decode() == "QGC WPL 110\n" + "".join(
        "\t".join(r.split()) + "\n" for r in rows.split("\n")
    )
    assert mavlink_rows(path) == ITEMS


def test_a_plan_file_field_by_field(missions):
    (path,) = missions("qgc", *TRIANGLE, altitude_m=45)
    plan = json.loads(path.read_bytes(), parse_constant=pytest.fail)
    items = [
        {"type": "SimpleItem", "doJumpId": i, "command": command, "frame": frame, "autoContinue": True, "params": rest}
        | ({"Altitude": rest[6], "AltitudeMode": 1, "AMSLAltAboveTerrain": None} if frame == 3 else {})
        for i, (command, frame, *rest) in enumerate(ITEMS, 1)
    ]
    assert path.name == "sortie-001-drone-1.plan"
    assert all(item["autoContinue"] is True for item in plan["mission"]["items"])
    assert plan == {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "ArcPatrol",
        "mission": {
            "version": 2,
            "firmwareType": 0,
            "vehicleType": 2,
            "cruiseSpeed": 10,
            "hoverSpeed": 10,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": [*HOME, 0],
            "items": items,
        },
        "geoFence": {"circles": [], "polygons": [], "version": 2},
        "rallyPoints": {"points": [[*HOME, 45]], "version": 2},
    }


@both_formats
def test_a_mission_that_waits_ends_in_an_endless_loiter_and_never_lands(missions, kind):
    (path,) = missions(kind, *TRIANGLE, altitude_m=45, waits=True)
    assert mavlink_rows(path) == [*ITEMS[:-2], (16, 3, 0, 0, 0, None, *HOME, 45), (17, 3, 0, 0, 0, 0, *HOME, 45)]


@both_formats
def test_photos_are_taken_by_distance_in_place_of_video(missions, kind):
    (path,) = missions(kind, *TRIANGLE, altitude_m=45, photo_every_m=25)
    start, stop = (206, 2, 25, 0, 1, 0, 0, 0, 0), (206, 2, 0, 0, 0, 0, 0, 0, 0)
    assert mavlink_rows(path) == [*ITEMS[:4], start, ITEMS[5], stop, *ITEMS[7:]]


def test_a_patrol_that_ends_at_the_truck_stops_recording_before_the_hover(missions):
    (path,) = missions("qgc", *errand([(0, 0), (300, 0), (300, 400), (0, 0)], landing_s=150))
    assert [row[0] for row in mavlink_rows(path)] == [22, 205, 178, 2500, 16, 16, 16, 2501, 16, 21]
    assert [row[2] for row in mavlink_rows(path)[-4:]] == [0, 0, 30, 0]


@both_formats
def test_a_drone_that_is_already_aloft_does_not_take_off(missions, kind):
    path = missions(kind, plans.CREWS, plans.CREWS_PLAN)[1]
    longitude, latitude = np.round(plans.PLACED.position("r"), 7)
    assert mavlink_rows(path)[0] == (16, 3, 0, 0, 0, None, latitude, longitude, 60)
    assert "already in the air for sortie 2. Send it" in missions.told


def test_the_rally_point_is_the_meeting_point_and_home_is_the_launch(missions):
    plan = json.loads(missions("qgc")[0].read_bytes())
    for point, node, height in (
        (plan["rallyPoints"]["points"][0], "c", 60),
        (plan["mission"]["plannedHomePosition"], "a", 0),
    ):
        assert point == pytest.approx([*plans.PLACED.position(node)[::-1], height], abs=1e-7, rel=0)


def fences(path):
    return json.loads(path.read_bytes())["geoFence"]["polygons"]


def circle(x, y, radius, corners):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])


def test_zones_within_a_kilometre_are_fenced_off_clockwise(missions):
    near, far = [(1290, 0), (1400, 0), (1400, 100)], [(1310, 300), (1400, 300), (1400, 400)]
    scenario, plan = errand([(300, 0), (300, 400)], zones=[near, far])
    (fence,) = fences(missions("qgc", scenario, plan)[0])
    corners = [(round(y, 7), round(x, 7)) for x, y in scenario.no_fly_zones[0].polygon]
    assert fence == {"inclusion": False, "version": 1, "polygon": [list(corners[i]) for i in (0, 2, 1)]}
    assert fence["inclusion"] is False
    assert len(fences(missions("qgc", *errand([(300, 0), (300, 400)], zones=[near, far], clearance_m=20))[0])) == 2


def test_a_fence_across_longitude_180_keeps_real_longitudes(missions):
    scenario, plan = errand([(300, 0), (300, 400)], zones=[[(-100, -50), (100, -50), (0, -200)]], centre=(180, -17))
    (fence,) = fences(missions("qgc", scenario, plan)[0])
    assert sorted(round(abs(longitude), 4) for _, longitude in fence["polygon"]) == [179.9991, 179.9991, 180]


@pytest.mark.parametrize(("corners", "is_kept"), [(64, True), (65, False), (400, False)])
def test_a_fence_with_too_many_corners_grows_simpler_but_spares_the_path(missions, corners, is_kept):
    scenario, plan = errand([(300, 0), (300, 400)], zones=[circle(640, 200, 300, corners)])
    (fence,) = fences(missions("qgc", scenario, plan)[0])
    outline = shapely.Polygon(scenario.geometry.plane.to_metres(np.array(fence["polygon"])[:, ::-1]))
    assert len(fence["polygon"]) == 64 if is_kept else len(fence["polygon"]) < 65
    assert outline.buffer(0.02).covers(shapely.Polygon(circle(640, 200, 300, corners)))
    assert 335 < outline.bounds[0] < 340.1
    assert "fence points" not in missions.told


def test_a_fence_does_not_grow_a_sharp_corner_towards_the_path(missions):
    zone = circle(3400, 200, 2000, 400)
    zone[200] = 330, 200
    scenario, plan = errand([(300, 0), (300, 400)], zones=[zone])
    (fence,) = fences(missions("qgc", scenario, plan)[0])
    assert scenario.geometry.plane.to_metres(np.array(fence["polygon"])[:, ::-1])[:, 0].min() >= 315


def test_a_fence_that_cannot_be_made_to_fit_is_whole_and_named(missions):
    zones = [circle(340 + 30 * i, 200, 10, 3) for i in range(22)]
    assert len(fences(missions("qgc", *errand([(300, 0), (300, 400)], zones=zones))[0])) == 22
    assert "PX4 stores 64 fence points, too few for sortie 1 (66 points). Check" in missions.told


@both_formats
@pytest.mark.parametrize(("items", "is_named"), [(500, False), (501, True)])
def test_a_mission_with_more_items_than_px4_stores_is_named(missions, kind, items, is_named):
    zigzag = [(100 + i, 10 * (i % 2)) for i in range(items - 7)]
    (path,) = missions(kind, *errand(zigzag))
    assert len(mavlink_rows(path)) == items
    assert (f"PX4 stores 500 mission items, too few for sortie 1 ({items} items)" in missions.told) == is_named


@both_formats
def test_a_mission_faster_than_px4_flies_is_named(missions, kind):
    missions(kind, *errand([(300, 0), (300, 400)], drone_speed_kmh=43.2))
    assert "PX4" not in missions.told
    missions(kind, *errand([(300, 0), (300, 400)], patrol_speed_kmh=45))
    assert "at most 12 m/s unless told otherwise, too slow for sortie 1 (12.5 m/s). Raise" in missions.told
