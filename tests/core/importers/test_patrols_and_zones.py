import zipfile

import pytest
import shapely
from msgspec.structs import replace

from core.errors import InputError
from core.importers.patrols.patrol_list import import_patrols
from core.importers.zones import import_zones
from core.model.scenario import Node, Road, Scenario, Task
from tests.core.importers.town import collection, degrees, in_crs, load, town_lines, write, write_lines

NAMES = {
    "7_1": "Mill St",
    "7_2": "Mill St",
    "8+9": "Quay Road / B 2",
    "1": "Straße des 17. Juni",
    "2": "长安街",
    "3": "",
}
LOCAL = Scenario(
    depot="a",
    nodes=(Node(id="a", x=0, y=0), Node(id="b", x=500, y=0)),
    roads=tuple(Road(id=road, start="a", end="b", name=name) for road, name in NAMES.items()),
    tasks=(),
)
SQUARE = [(100, 100), (200, 100), (200, 200), (100, 200), (100, 100)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("road_id,drone_only\n7_2,yes\n1,\n3,0\n", {"7_2": True, "1": False, "3": False}),
        ("road\n7\n9\n", {"7_1": False, "7_2": False, "8+9": False}),
        ("Night patrol\n\nStreet Name;Drone only?\n MILL st. ;x\nb 2;no\n", {"7_1": True, "7_2": True, "8+9": False}),
        ("Straße;nur Drohne\nStrasse des 17. Juni;ja\n", {"1": True}),
        ("id,name,uav\n7_1,Mill St,TRUE\n1,Quay Road,FALSE\n", {"7_1": True, "8+9": False}),
        ("Quay Road\n长安街\n", {"8+9": False, "2": False}),
        ("Street name\nStraße des 17. Juni\n", {"1": False}),
        ("1,1\n2,0\n", {"1": True, "2": False}),
        ("road,drone_only\n1,yes\n1,no\n", {"1": True}),
    ],
)
def test_patrol_lists(tmp_path, text, expected):
    for encoding in ("utf-8", "utf-16"):
        added = import_patrols(write(tmp_path / "list.csv", text, encoding), LOCAL)
        assert {task.road: task.drone_only for task in added.scenario.tasks} == expected


def test_a_list_in_gbk_adds_to_the_patrols_that_there_are(tmp_path):
    path = write(tmp_path / "list.csv", "道路名称,仅无人机\n长安街,是\n", "gbk")
    added = import_patrols(path, replace(LOCAL, tasks=(Task(road="3"), Task(road="2"))))
    assert added.scenario.tasks == (Task(road="3"), Task(road="2", drone_only=True))
    assert added.summary == "Marked 1 road for patrol, 1 of them drone-only."


def test_a_column_that_may_have_meant_drone_only_is_pointed_out(tmp_path):
    assert (
        "Not used: congested" in import_patrols(write(tmp_path / "l.csv", "road,congested\n1,y\n"), LOCAL).warnings[0]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("street\nMill St\nMil St\nNowhere\n", "row 3: 'Mil St' (did you mean 'Mill St'?); row 4: 'Nowhere'"),
        ("id,street\n1,Nowhere\n", "no road matches row 2: '1 Nowhere'"),
        ("road,drone_only\n1,perhaps\n", "row 2: drone_only is 'perhaps', but must be yes, no or blank"),
        ("road,drone_only\n1,no\n,yes\n", "row 3: it names no road"),
        ("when,who\n1,2\n", "no column is headed road"),
        ("road,drone_only\n", "headings but no rows"),
        ('{"roads": []}', "not a CSV or XLSX table"),
    ],
)
def test_a_faulty_patrol_list_is_refused_whole(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        import_patrols(write(tmp_path / "list.csv", text), LOCAL)
    assert message in str(caught.value)


@pytest.fixture
def town(tmp_path):
    return load(write_lines(tmp_path, *town_lines())).scenario


def polygons(folder, *rings, **members):
    return write(
        folder / "zones.json", collection([(some, {"name": "Clinic"}) for some in rings], "Polygon", **members)
    )


def kml(*placemarks):
    inner = "".join(f"<Placemark><name>Clinic</name>{placemark}</Placemark>" for placemark in placemarks)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>{inner}</Folder></Document></kml>'


def test_zones_from_geojson_kml_and_kmz_are_the_same(tmp_path, town):
    ring = list(map(degrees, SQUARE))
    positions = "\n".join(f"{x}, {y},0" for x, y in ring)
    outline = f"<outerBoundaryIs><LinearRing><coordinates>{positions}</coordinates></LinearRing></outerBoundaryIs>"
    text = kml(f"<MultiGeometry><Polygon>{outline}</Polygon></MultiGeometry>")
    with zipfile.ZipFile(tmp_path / "zones.kmz", "w") as archive:
        archive.writestr("doc.kml", text)
    traced = write(tmp_path / "line.kml", kml(f"<LineString><coordinates>{positions}</coordinates></LineString>"))
    for path in (polygons(tmp_path, [ring]), write(tmp_path / "zones.kml", text), tmp_path / "zones.kmz", traced):
        added = import_zones(path, town)
        assert [(zone.id, zone.polygon) for zone in added.scenario.no_fly_zones] == [("Clinic", tuple(ring[:-1]))]
        assert import_zones(path, added.scenario).summary == "Added 0 no-fly zones."


def test_projected_zones_are_put_in_degrees(tmp_path, town):
    path = polygons(tmp_path, [in_crs(SQUARE, 25832)], crs={"type": "name", "properties": {"name": "EPSG:25832"}})
    assert import_zones(path, town).scenario.no_fly_zones[0].polygon[2] == pytest.approx(degrees(SQUARE[2]), abs=1e-7)


def test_a_zone_is_never_made_smaller_than_it_was_drawn(tmp_path):
    added = import_zones(polygons(tmp_path, [[(0, 300), (100, 400), (100, 300), (0, 400)]]), LOCAL)
    areas = {zone.id: shapely.Polygon(zone.polygon).area for zone in added.scenario.no_fly_zones}
    assert areas == {"Clinic": 2_500, "Clinic 2": 2_500}
    assert "crosses itself" in added.warnings[0]


def test_zones_that_cannot_be_where_they_say_are_refused(tmp_path, town):
    ring = list(map(degrees, SQUARE))
    for rings, scenario, message in (
        ([ring], LOCAL, "this map has no place on the globe"),
        ([[point[::-1] for point in ring]], town, "coordinates are swapped"),
        ([in_crs(SQUARE, 25832)], town, "save the zones in WGS 84"),
        ([ring[:2]], town, "encloses nothing"),
    ):
        with pytest.raises(InputError, match=message):
            import_zones(polygons(tmp_path, rings), scenario)
    with pytest.raises(InputError, match="holds no polygons"):
        import_zones(write(tmp_path / "pin.kml", kml("<Point><coordinates>11,48</coordinates></Point>")), town)
