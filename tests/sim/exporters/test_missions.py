import json
import math
from pathlib import Path

import pytest
from msgspec.structs import replace
from pymavlink import mavutil, mavwp

from core.errors import InputError
from core.model.plan import Patrol
from sim.exporters.missions import mission_warnings
from sim.exporters.qgc import write_qgc
from sim.exporters.wpl import write_wpl
from tests.sim.exporters import plans
from tests.sim.exporters.plans import PLACED, handover
from tests.sim.harbour import PLAN, plan_of, with_sortie

MAV = mavutil.mavlink


def load(path):
    loader = mavwp.MAVWPLoader()
    return [loader.wp(index) for index in range(loader.load(str(path)))]


def at(item, position):
    return (item.y, item.x) == pytest.approx(position, abs=2e-7)


def test_a_mission_flies_the_sortie_and_lands_at_the_meeting_point(tmp_path):
    write_wpl(handover(altitude_m=45), tmp_path)
    home, takeoff, speed, *waypoints, land = load(tmp_path / "sortie-001-drone-1.waypoints")
    assert (home.frame, home.current) == (MAV.MAV_FRAME_GLOBAL, 1)
    assert (takeoff.command, takeoff.z) == (MAV.MAV_CMD_NAV_TAKEOFF, 45)
    assert (speed.command, speed.param2) == (MAV.MAV_CMD_DO_CHANGE_SPEED, 20)
    assert (land.command, land.z) == (MAV.MAV_CMD_NAV_LAND, 0)
    for item, node in zip((home, takeoff, *waypoints, land), "aapqcc", strict=True):
        assert at(item, PLACED.position(node))
    assert {(item.command, item.frame, item.z) for item in waypoints} == {
        (MAV.MAV_CMD_NAV_WAYPOINT, MAV.MAV_FRAME_GLOBAL_RELATIVE_ALT, 45)
    }
    assert [item.param1 for item in waypoints] == [0, 0, 20]  # it is 20 s ahead of the truck
    assert math.isnan(waypoints[0].param4)


def test_a_mission_keeps_the_direction_and_the_turning_points(tmp_path):
    turn = plans.degrees(1250, 300)
    plan = with_sortie(2, patrols=(Patrol(road="ut", reverse=True, via=(turn,)),), landing_s=641)
    last = replace(plan.stops[-1], depart_s=661)
    plan = replace(plan, makespan_s=661, trucks=(replace(plan.trucks[0], stops=(*plan.stops[:-1], last)),))
    write_wpl(handover(PLACED, plan, separation_m=15), tmp_path)
    waypoints = load(tmp_path / "sortie-003-drone-2.waypoints")[3:-1]
    for item, position in zip(waypoints, (turn, *map(PLACED.position, "tua")), strict=True):
        assert at(item, position)
        assert item.z == 75


def test_a_waypoint_file_has_twelve_fields_parted_by_tabs(tmp_path):
    write_wpl(handover(), tmp_path)
    first, *rows = (tmp_path / "sortie-002-drone-1.waypoints").read_bytes().splitlines()
    assert first == b"QGC WPL 110"
    assert {len(row.split(b"\t")) for row in rows} == {12}


def test_a_plan_file_holds_the_items_that_pymavlink_reads_from_the_waypoint_file(tmp_path):
    write_qgc(handover(), tmp_path)
    write_wpl(handover(), tmp_path)
    paths = sorted(tmp_path.glob("*.plan"))
    assert len(paths) == 3
    for path in paths:
        plan = json.loads(path.read_bytes(), parse_constant=pytest.fail)
        home, *items = load(path.with_suffix(".waypoints"))
        assert (plan["fileType"], plan["version"], plan["geoFence"]["version"], plan["rallyPoints"]["version"]) == (
            "Plan",
            1,
            2,
            2,
        )
        assert plan["mission"]["plannedHomePosition"] == [home.x, home.y, 0]
        for ours, theirs in zip(plan["mission"]["items"], items, strict=True):
            numbers = theirs.param1, theirs.param2, theirs.param3, theirs.param4, theirs.x, theirs.y, theirs.z
            assert ours["params"] == [None if math.isnan(number) else number for number in numbers]
            assert (ours["command"], ours["frame"], ours["doJumpId"]) == (theirs.command, theirs.frame, theirs.seq)
            assert len(ours.keys() & {"Altitude", "AltitudeMode", "AMSLAltAboveTerrain"}) in (0, 3)


def test_missions_of_an_earlier_plan_go_and_other_files_stay(tmp_path):
    for name in ("sortie-009-drone-1.plan", "sortie-009-drone-1 edited.plan", "survey.plan"):
        (tmp_path / name).write_text("old")
    write_qgc(handover(), tmp_path)
    assert {path.name for path in tmp_path.iterdir() if path.read_text() == "old"} == {
        "sortie-009-drone-1 edited.plan",
        "survey.plan",
    }


def test_a_full_disk_leaves_every_old_mission_as_it_was(tmp_path, monkeypatch):
    write_qgc(handover(altitude_m=30), tmp_path)
    before, write, room = {path: path.read_bytes() for path in tmp_path.iterdir()}, Path.write_bytes, [1, 1]

    def fill_up(path, data):
        if not room:
            raise OSError(28, "No space left on device")
        room.pop()
        write(path, data)

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(InputError, match=r"sortie-003.*No space left"):
        write_qgc(handover(altitude_m=90), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_drones_that_share_an_altitude_are_warned_of_only_while_both_are_aloft():
    scenario = replace(PLACED, tasks=())
    together = plan_of(
        [("a", None, 0, 290)], [(0, 0, 0, 10, 270, Patrol(road="ut")), (1, 0, 0, 20, 140, Patrol(road="ab"))]
    )
    assert "same altitude" in " ".join(mission_warnings(handover(scenario, together)))
    assert "same altitude" not in " ".join(mission_warnings(handover(scenario, together, separation_m=10)))
    assert "same altitude" not in " ".join(mission_warnings(handover(scenario, PLAN)))
