"""Rules 19 to 23, on a track that can be worked out on paper, and the files that hold tracks and terrain."""

import json

import pytest
from msgspec.structs import replace

from core.errors import InputError
from core.model.files import load_plan, load_scenario, save_plan, save_scenario
from core.model.plan import Patrol
from core.validation import Rule, check_plan, find_violations
from tests.core.builders import obstacle, terrain
from tests.core.validation.square import plan, sortie, town
from tests.shared_data import SHARED, referee_faults

# The truck stands at a. Its drone climbs to 60 m, patrols ab at 8 m/s, flies back at 10 m/s and lands.
TRACK = (0, 0, 0, 0), (30, 0, 0, 60), (92.5, 500, 0, 60), (155, 1000, 0, 60), (255, 0, 0, 60), (300, 0, 0, 0)


def flying(changes=None, *, span=(1, 3), track=TRACK):
    rows = tuple((changes or {}).get(i, row) for i, row in enumerate(track))
    return plan("a 0 300", sortie(stops=(0, 0), patrols=(Patrol(road="ab", span=span),), track=rows))


def hilly(**settings):
    return town(tasks={"ab": {}}, **{"height_m": 60, "patrol_speed_kmh": 28.8} | settings)


def ridge(height_m):
    return terrain(lambda x, _: height_m * (x == 250), spacing=250)


CASES = [
    (None, hilly(), flying()),
    (Rule.NO_TRACK, hilly(), flying(track=(), span=None)),
    (Rule.TRACK_MISSES_TRUCK, hilly(), flying({0: (0, 0, 0, 3)})),
    (Rule.TRACK_MISSES_TRUCK, hilly(), flying({5: (299, 0, 0, 0)})),
    (None, hilly(climb_s=30, descent_s=45), flying()),
    (Rule.VERTICAL_TOO_FAST, hilly(climb_s=31), flying()),
    (Rule.VERTICAL_TOO_FAST, hilly(descent_s=46), flying()),
    (Rule.BROKEN_SPAN, hilly(), flying(span=(3, 1))),
    (Rule.BROKEN_SPAN, hilly(), flying(span=(1, 6))),
    (Rule.BROKEN_SPAN, hilly(), flying(span=(-5, 3))),
    (None, hilly(), flying({2: (92.5, 500, 10, 60)})),
    (Rule.OFF_THE_ROAD, hilly(), flying({2: (92.5, 500, 11, 60)})),
    (Rule.OFF_THE_ROAD, hilly(), flying(span=(1, 2))),
    (Rule.OFF_THE_ROAD, hilly(patrol_speed_kmh=36), flying(span=(3, 4))),
    (Rule.TRACK_TOO_FAST, hilly(), flying({4: (253, 0, 0, 60)})),
    (Rule.TRACK_TOO_FAST, hilly(climb_ms=1.9), flying()),
    (Rule.TRACK_TOO_FAST, hilly(descent_ms=1.3), flying()),
    (Rule.PATROL_TOO_FAST, hilly(patrol_speed_kmh=28), flying()),
    (None, hilly(terrain=ridge(31)), flying()),
    (Rule.TOO_LOW, hilly(terrain=ridge(33)), flying()),
    (None, hilly(terrain=ridge(-61)), flying()),
    (Rule.TOO_HIGH, hilly(terrain=ridge(-63)), flying()),
    (None, hilly(obstacles=(obstacle(50, (700, -50), (700, 50)),)), flying()),
    (Rule.OBSTACLE_TOO_CLOSE, hilly(obstacles=(obstacle(53, (700, -50), (700, 50)),)), flying()),
    (None, hilly(obstacles=(obstacle(5, (-20, 0)),)), flying()),
    (Rule.OBSTACLE_TOO_CLOSE, hilly(obstacles=(obstacle(5, (-18, 0)),)), flying()),
    (None, hilly(terrain=ridge(18), line_of_sight=True), flying()),
    (Rule.OUT_OF_SIGHT, hilly(terrain=ridge(22), line_of_sight=True), flying()),
]


@pytest.mark.parametrize(("rule", "scenario", "planned"), CASES)
def test_each_rule_is_just_kept_or_broken_alone(rule, scenario, planned):
    broken = {each.rule for each in find_violations(scenario, planned)}
    assert broken == ({rule} if rule else set())
    assert bool(check_plan(scenario, planned)) == bool(rule)
    if SHARED.is_dir():
        assert bool(referee_faults(scenario, planned)) == bool(rule)


@pytest.mark.parametrize("row", [(92.5, 1e9, -1e9, 60), (-1e9, 500, 0, 60), (1e9, 500, 0, 1e9)])
def test_a_track_with_huge_numbers_is_invalid(row):
    scenario = hilly(terrain=ridge(5), line_of_sight=True, obstacles=(obstacle(5, (500, 50)),))
    assert Rule.TRACK_TOO_FAST in {each.rule for each in find_violations(scenario, flying({2: row}))}


def test_terrain_obstacles_and_tracks_are_saved_in_the_versions_that_hold_them(tmp_path):
    path = tmp_path / "file.json"
    for record, save, load, version in [
        (town(), save_scenario, load_scenario, 1),
        (town(height_m=60), save_scenario, load_scenario, 4),
        (town(terrain=ridge(5)), save_scenario, load_scenario, 4),
        (town(obstacles=(obstacle(5, (1, 2)),)), save_scenario, load_scenario, 4),
        (flying(track=(), span=None), save_plan, load_plan, 1),
        (flying(), save_plan, load_plan, 3),
    ]:
        save(record, path)
        assert (json.loads(path.read_text())["version"], load(path)) == (version, record)


@pytest.mark.parametrize(
    "damage",
    [
        {"heights_m": [[0, 0], [0]]},
        {"heights_m": [[0, 0]]},
        {"heights_m": []},
        {"heights_m": [[0, 0], [0, None]]},
        {"heights_m": [[0, 0], [0, 1e300]]},
        {"dx": 0},
        {"y0": 1e300},
    ],
)
def test_damaged_terrain_is_refused_by_name(tmp_path, damage):
    save_scenario(hilly(terrain=ridge(5)), path := tmp_path / "file.json")
    document = json.loads(path.read_text())
    path.write_text(json.dumps(document | {"terrain": document["terrain"] | damage}))
    with pytest.raises(InputError, match="terrain"):
        load_scenario(path)


@pytest.mark.parametrize("row", [[1, 2, 3], [1, 2, 3, None], [1, 2, 3, 1e300]])
def test_a_damaged_track_is_refused_by_name(tmp_path, row):
    save_plan(flying(), path := tmp_path / "file.json")
    document = json.loads(path.read_text())
    document["sorties"][0]["track"][2] = row
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match="track"):
        load_plan(path)


def test_heights_that_are_not_numbers_are_refused():
    with pytest.raises(InputError, match="not a height"):
        replace(ridge(5), heights_m=((0, 0), (0, float("nan"))))
    with pytest.raises(InputError, match="track"):
        flying({2: (92.5, 500, 0, float("nan"))})
