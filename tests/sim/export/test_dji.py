"""WPML, element by element and in order. Every name and number here is the specification's own."""

from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from core.errors import InputError, NoPlanError
from core.model.fleet import Wind
from sim.export.missions import dji
from tests.sim.export.plans import errand
from tests.sim.export.readers import fly, wpml

KML, WPML = "{http://www.opengis.net/kml/2.2}", "{http://www.dji.com/wpmz/1.0.2}"
ROAD = [(300, 0), (300, 400)]
TRIANGLE = errand(ROAD, landing_s=150, patrol_speed_kmh=28.8)  # 30 s out, 50 s along at 8 m/s, 50 s back, 20 s of hover

CONFIG = """missionConfig( flyToWaylineMode=safely finishAction=noAction exitOnRCLost=goContinue
    executeRCLostAction=hover takeOffSecurityHeight=45 globalTransitionalSpeed=10 globalRTHHeight=45
    droneInfo( droneEnumValue=77 droneSubEnumValue=0 )
    payloadInfo( payloadEnumValue=66 payloadSubEnumValue=0 payloadPositionIndex=0 ) )"""
HEADING = "( waypointHeadingMode=followWayline waypointHeadingAngle=0 waypointHeadingPathMode=followBadArc )"
HALT = "waypointTurnMode=toPointAndStopWithDiscontinuityCurvature waypointTurnDampingDist=0"
ROUND = "waypointTurnMode=toPointAndPassWithContinuityCurvature waypointTurnDampingDist=5"
LOOK_DOWN = """gimbalHeadingYawBase=north gimbalRotateMode=absoluteAngle gimbalPitchRotateEnable=1
    gimbalPitchRotateAngle=-90 gimbalRollRotateEnable=0 gimbalRollRotateAngle=0 gimbalYawRotateEnable=0
    gimbalYawRotateAngle=0 gimbalRotateTimeEnable=0 gimbalRotateTime=0 payloadPositionIndex=0"""
SHOT = "fileSuffix=sortie1 payloadPositionIndex=0 useGlobalPayloadLensIndex=0"


def outline(element):
    """An element as words. KML's own elements are marked, and all others must be WPML's."""
    name = element.tag.replace(KML, "kml:").replace(WPML, "")
    assert "{" not in name
    if len(element):
        return [f"{name}(", *(word for child in element for word in outline(child)), ")"]
    return [f"{name}={element.text}"]


def group(number, first, last, trigger, *actions):
    listed = " ".join(
        f"action( actionId={i} actionActuatorFunc={name} actionActuatorFuncParam( {settings} ) )"
        for i, (name, settings) in enumerate(actions)
    )
    return f"""actionGroup( actionGroupId={number} actionGroupStartIndex={first} actionGroupEndIndex={last}
        actionGroupMode=sequence actionTrigger( actionTriggerType={trigger} ) {listed} )"""


def groups_in(path):
    return [outline(element) for element in wpml(path).iterfind(".//{*}actionGroup")]


POINTS = [
    ("-70.6000000,-33.4000000", 10, HALT, group(0, 0, 0, "reachPoint", ("gimbalRotate", LOOK_DOWN))),
    ("-70.5967752,-33.4000000", 8, ROUND, group(1, 1, 1, "reachPoint", ("startRecord", SHOT))),
    ("-70.5967753,-33.3963935", 10, ROUND, group(2, 2, 2, "reachPoint", ("stopRecord", "payloadPositionIndex=0"))),
    ("-70.6000000,-33.4000000", 10, HALT, ""),
]


def document(head, height, own=""):
    placemarks = " ".join(
        f"""kml:Placemark( kml:Point( kml:coordinates={place} ) index={index} {height} waypointSpeed={speed}
        waypointHeadingParam{HEADING} waypointTurnParam( {turn} ) {own} useStraightLine=1 {actions} )"""
        for index, (place, speed, turn, actions) in enumerate(POINTS)
    )
    return f"kml:kml( kml:Document( {CONFIG} kml:Folder( {head} {placemarks} ) ) )".split()


def test_the_archive_holds_two_deflated_files_that_declare_utf_8_and_the_wpml_prefix(missions):
    (path,) = missions("dji", *TRIANGLE)
    assert path.name == "sortie-001-drone-1.kmz"
    with ZipFile(path) as archive:
        assert archive.namelist() == ["wpmz/template.kml", "wpmz/waylines.wpml"]
        for entry in archive.infolist():
            assert (entry.compress_type, entry.external_attr >> 16) == (ZIP_DEFLATED, 0o644)
            assert archive.read(entry).splitlines()[:2] == [
                b'<?xml version="1.0" encoding="UTF-8"?>',
                b'<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:wpml="http://www.dji.com/wpmz/1.0.2">',
            ]


def test_what_is_flown(missions):
    (path,) = missions("dji", *TRIANGLE, altitude_m=45, waits=True)
    head = "templateId=0 executeHeightMode=relativeToStartPoint waylineId=0 distance=1200 duration=130"
    assert outline(wpml(path)) == document(f"{head} autoFlightSpeed=10", "executeHeight=45")


def test_the_template_means_the_same(missions):
    (path,) = missions("dji", *TRIANGLE, altitude_m=45, waits=True)
    head = f"""templateType=waypoint templateId=0
        waylineCoordinateSysParam( coordinateMode=WGS84 heightMode=relativeToStartPoint )
        autoFlightSpeed=10 globalHeight=45 gimbalPitchMode=manual globalWaypointHeadingParam{HEADING}
        globalWaypointTurnMode=toPointAndStopWithDiscontinuityCurvature globalUseStraightLine=1"""
    own = "useGlobalHeight=0 useGlobalSpeed=0 useGlobalHeadingParam=0 useGlobalTurnParam=0"
    assert outline(wpml(path, "template.kml")) == document(head, "ellipsoidHeight=45 height=45", own)


def test_a_mission_that_lands_hovers_first_unless_the_hover_is_nothing(missions):
    (path,) = missions("dji", *TRIANGLE)
    assert wpml(path).findtext(".//{*}finishAction") == "autoLand"
    assert groups_in(path)[3:] == [group(3, 3, 3, "reachPoint", ("hover", "hoverTime=20")).split()]
    assert len(groups_in(missions("dji", *errand(ROAD, landing_s=120))[0])) == 3


def test_photos_begin_at_once_and_go_on_by_distance_to_the_end_of_the_road(missions):
    (path,) = missions("dji", *errand([(0, 0), (300, 0), (300, 400)]), photo_every_m=25, waits=True)
    assert groups_in(path) == [
        group(0, 0, 0, "reachPoint", ("gimbalRotate", LOOK_DOWN), ("takePhoto", SHOT)).split(),
        group(1, 0, 2, "multipleDistance actionTriggerParam=25", ("takePhoto", SHOT)).split(),
    ]


@pytest.mark.parametrize(
    ("aircraft", "name", "numbers", "lenses"),
    [
        ("m30", "Matrice 30", "67 0 52", "wide"),
        ("m30t", "Matrice 30T", "67 1 53", "wide,ir"),
        ("m3e", "Mavic 3E", "77 0 66", None),
        ("m3t", "Mavic 3T", "77 1 67", "wide,ir"),
        ("m3m", "Mavic 3M", "77 2 68", None),
        ("m3d", "Matrice 3D", "91 0 80", "wide"),
        ("m3td", "Matrice 3TD", "91 1 81", "wide,ir"),
        ("m4e", "Matrice 4E", "99 0 88", "wide"),
        ("m350", "Matrice 350 (H20)", "89 0 42", "wide"),
        ("m4t", "Matrice 4T", "99 1 89", "wide,ir"),
    ],
)
def test_each_aircraft_has_its_numbers(missions, aircraft, name, numbers, lenses):
    root = wpml(missions("dji", *TRIANGLE, aircraft=aircraft)[0])
    fields = "droneEnumValue", "droneSubEnumValue", "payloadEnumValue"
    assert [root.findtext(f".//{WPML}{field}") for field in fields] == numbers.split()
    assert [lens.text for lens in root.iter(f"{WPML}payloadLensIndex")] == ([lenses] * 2 if lenses else [])
    root = wpml(missions("dji", *TRIANGLE, aircraft=aircraft, photo_every_m=50)[0])
    assert [lens.text for lens in root.iter(f"{WPML}payloadLensIndex")] == ([lenses] * 2 if lenses else [])
    assert missions.told.startswith(f"The missions are for a {name}.\n")


def test_an_aircraft_whose_numbers_are_not_known_is_refused(missions):
    with pytest.raises(InputError, match=r"'m400' is not one of m3e, m3t"):
        missions("dji", aircraft="m400")


def roundings(path):
    return [float(element.text) for element in wpml(path).iter(f"{WPML}waypointTurnDampingDist")]


def test_corners_are_rounded_within_their_legs_and_outside_a_zones_clearance(missions):
    assert roundings(missions("dji", *errand([(300, 0), (300, 6.1)]))[0]) == [0, 2.44, 2.44, 0]
    by_the_turn = [(303, 0), (400, -50), (400, 50)]
    assert roundings(missions("dji", *errand(ROAD, zones=[by_the_turn], clearance_m=1))[0]) == [0, 2, 5, 0]
    assert roundings(missions("dji", *errand(ROAD, zones=[by_the_turn], clearance_m=2.9))[0]) == [0, 0.2, 5, 0]


def test_legs_are_from_half_a_metre_to_two_kilometres(missions):
    lines = [(0.3, 0), (4100, 0)], [(4100, 0.4), (4100, 300), (0, 0.3)]
    flown = fly(missions("dji", *errand(*lines))[0])
    assert [round(metres) for metres in flown.metres] == [1367] * 3 + [300] + [1370] * 3
    assert flown.waypoints[0].position == flown.waypoints[-1].position
    assert flown.recorded_m == pytest.approx(sum(flown.metres))
    assert "0.5 m apart" not in missions.told


def test_a_short_leg_that_rounds_a_zone_stays_and_is_named(missions):
    zone = [(300, 0), (300, 0.4), (200, 50), (200, 0)]
    flown = fly(missions("dji", *errand([(300, 0), (300, 0.4), (200, 50)], zones=[zone]))[0])
    assert round(min(flown.metres), 1) == 0.4
    assert "waypoints of sortie 1 are under 0.5 m apart" in missions.told


def test_a_flight_that_goes_nowhere_still_has_two_points(missions):
    (path,) = missions("dji", *errand([(0, 0), (0, 0)], landing_s=40))
    flown = fly(path)
    assert [(point.position, point.height) for point in flown.waypoints] == [((-70.6, -33.4), h) for h in (59, 60)]
    assert flown.speeds == [1]
    assert groups_in(path)[1] == group(1, 1, 1, "reachPoint", ("hover", "hoverTime=40")).split()


def test_speed_is_held_to_15_and_the_delay_is_named_or_refused(missions):
    flown = fly(missions("dji", *errand(ROAD, drone_speed_kmh=72, landing_s=90))[0])
    assert (flown.speeds, flown.hold_s) == ([15] * 3, 10)
    assert "slower than the plan for sortie 1 (by 0:00:20). This format allows 15 m/s" in missions.told
    assert "within 54 km/h" in missions.told
    with pytest.raises(NoPlanError, match=r"Sortie 1 takes 0:01:20 .* lasts 0:01:10. This format allows 15 m/s"):
        missions("dji", *errand(ROAD, drone_speed_kmh=72, landing_s=60, max_flight_s=70))


def test_the_speed_limit_is_blamed_though_only_the_downwind_leg_meets_it(missions):
    missions("dji", *errand([(0, 0), (3000, 0)], drone_speed_kmh=50, wind=Wind(speed_kmh=20, from_deg=270)))
    assert "slower than the plan for sortie 1 (by 0:00:46). This format allows 15 m/s" in missions.told


@pytest.mark.parametrize(
    ("wind_kmh", "options", "fault"),
    [
        (32.4, {"altitude_m": 2}, None),
        (33, {}, "Sortie 1 makes 0.83 m/s over the ground, and the least is 1"),
        (0, {"altitude_m": 1.5}, "Sortie 1 flies at 1.5 m: choose heights from 2 to 1,500 m"),
    ],
)
def test_what_an_aircraft_would_refuse_is_not_written(missions, tmp_path, wind_kmh, options, fault):
    plan = errand([(100, 0), (200, 0)], wind=Wind(speed_kmh=wind_kmh, from_deg=90))
    if fault is None:
        assert min(fly(missions("dji", *plan, **options)[0]).speeds) == 1
        return
    with pytest.raises(NoPlanError, match=f"nothing was exported:\n{fault}"):
        missions("dji", *plan, **options)
    assert not any(tmp_path.iterdir())


def test_too_many_waypoints_are_refused(missions, monkeypatch):
    assert dji._MOST_POINTS == 65_535
    monkeypatch.setattr(dji, "_MOST_POINTS", 4)
    missions("dji", *TRIANGLE)
    with pytest.raises(NoPlanError, match="Sortie 1 has more than 4 waypoints"):
        missions("dji", *errand([*ROAD, (0, 400)]))
