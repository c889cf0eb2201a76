"""A ferry is never driven, and the report says what that costs."""

import pytest

from tests.core.importers.town import degrees, load, write_lines, write_osm

PLACES = {1: (0, 0), 2: (500, 0), 3: (1500, 0), 4: (2500, 0), 5: (2600, 0), 6: (0, 900), 7: (500, 50)}
STREETS = ([6, 1, 2], {"highway": "primary", "name": "Quay"}), ([4, 5], {"highway": "residential", "name": "Isle"})
FERRY = {"route": "ferry", "name": "Crossing"}
REACH = "; it alone would reach 0.10 km of road: Isle"


def ferry_lines(folder, kind, *ferries, **options):
    lines = *STREETS, *ferries
    if kind == "geojson":
        path = write_lines(folder, *(([PLACES[ref] for ref in refs], tags) for refs, tags in lines))
    else:
        elements = [{"type": "node", "id": n, "lon": degrees(at)[0], "lat": degrees(at)[1]} for n, at in PLACES.items()]
        elements += [{"type": "way", "id": i, "nodes": refs, "tags": tags} for i, (refs, tags) in enumerate(lines, 11)]
        path = write_osm(folder, elements, kind)
    scenario, report = load(path, **options)
    assert {road.name for road in scenario.roads} == {"Quay", "Isle"}
    return [line for line in report.sections()["Skipped"] if "ferry" in line]


@pytest.mark.parametrize("kind", ["xml", "pbf", "json", "geojson"])
def test_a_ferry_is_named_with_what_it_alone_would_reach(tmp_path, kind):
    lines = ferry_lines(tmp_path, kind, ([2, 4], FERRY), classes=frozenset(["all"]))
    assert lines == [f"the ferry Crossing{REACH}"]


@pytest.mark.parametrize(
    ("ferries", "reach"),
    [
        ([([7, 3], FERRY), ([3, 4], FERRY)], REACH),  # in two stretches, from a pier that is not joined to the road
        ([([2, 6], FERRY)], ""),
        ([([2, 3], FERRY)], ""),
        ([([2, 4], FERRY | {"motor_vehicle": "no"})], ""),
    ],
)
def test_only_a_ferry_that_takes_a_truck_to_cut_off_roads_reaches_any(tmp_path, ferries, reach):
    assert ferry_lines(tmp_path, "xml", *ferries) == [f"the ferry Crossing{reach}"]
