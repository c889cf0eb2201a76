import errno
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from core import limits
from core.errors import InputError
from core.model.digest import scenario_digest
from core.model.files import load_plan, load_scenario, save_plan, save_scenario
from core.model.validation import check_plan, is_outdated

FIXTURES = Path(__file__).parents[2] / "fixtures"
SCENARIO, PLAN = FIXTURES / "version-1.scenario.json", FIXTURES / "version-1.plan.json"
TEXT = SCENARIO.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("path", "load", "save"), [(SCENARIO, load_scenario, save_scenario), (PLAN, load_plan, save_plan)]
)
def test_version_1_files_open_whole(path, load, save, tmp_path):
    """Every release must pass this with the fixtures unchanged."""
    save(load(path), tmp_path / "copy.json")
    assert json.loads((tmp_path / "copy.json").read_bytes()) == json.loads(path.read_bytes())


def test_the_version_1_plan_still_fits_its_scenario():
    scenario, plan = load_scenario(SCENARIO), load_plan(PLAN)
    assert plan.scenario_digest and not is_outdated(scenario, plan)
    assert check_plan(scenario, plan, allow_left_out=True) == []


def test_the_digest_ignores_names_and_order_but_no_rule():
    scenario = load_scenario(SCENARIO)
    same = replace(scenario, name="", roads=scenario.roads[::-1], fleet=replace(scenario.fleet, swap_s=30))
    other = replace(scenario, fleet=replace(scenario.fleet, swap_s=31))
    assert scenario_digest(same) == scenario_digest(scenario) != scenario_digest(other)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_scenario_opens_in_any_unicode_encoding(encoding, tmp_path):
    (path := tmp_path / "town.json").write_text(TEXT, encoding=encoding)
    assert load_scenario(path) == load_scenario(SCENARIO)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        (TEXT[:300], "cut short"),
        ("<osm/>", "not valid JSON at line 1"),
        ("[1]", "not an ArcPatrol scenario"),
        ("[" * 200_000, "nested too deeply"),
        (TEXT.replace("-scenario", "-plan"), "this is an ArcPatrol plan"),
        (TEXT.replace('"version": 1', '"version": 3'), "format version 3 is newer"),
        (TEXT.replace('"oneway"', '"one_way"'), "at roads[1]: unknown field `one_way`; did you mean `oneway`?"),
        (TEXT.replace('"drones"', '"drone"'), "at fleet: unknown field `drone`; did you mean `drones`?"),
        (TEXT.replace('"local"', '"EPSG:27700"'), 'at crs: it must be "local" or "EPSG:4326"'),
        (TEXT.replace('"drones": 2', '"drones": 2.5'), "at fleet.drones: expected `int`"),
        (TEXT.replace('"depot": "a",', ""), "missing field `depot`"),
        (TEXT.replace('"depot": "a"', '"depot": "z"'), "the depot 'z' is not one of the nodes"),
        (TEXT.replace('"depot": "a"', '"depot": "a", "depot": "b"'), "'depot' is given twice"),
        (TEXT.replace('"id": "d"', '"id": "c"'), "node id 'c' is used more than once"),
        (TEXT.replace('"id": "d"', '"id": 4'), "at nodes[3].id: expected `str`, got `int`"),
        (TEXT.replace('"to": "d"', '"to": "e"'), "road 'pier' ends at 'e'"),
        (TEXT.replace('{"road": "tube"}', '{"road": "lane"}'), "a task names road 'lane'"),
        (TEXT.replace('"x": 1000', '"x": NaN'), "node 'b': (nan, 0.0) is not a usable position"),
        (TEXT.replace('"speed_kmh": 18', '"speed_kmh": 0'), "road 'quay': speed_kmh is 0"),
        (TEXT.replace('"drone_speed_kmh": 36', '"drone_speed_kmh": -1'), "drone_speed_kmh is -1"),
        (TEXT.replace('"reserve_s": 60', '"reserve_s": 601'), "exceeds max_flight_s"),
        (TEXT.replace('"local"', '"EPSG:4326"'), "not a longitude and latitude"),
        (TEXT.replace("[0, 350], [100, 400]", "[100, 400], [0, 350]"), "zone 'clinic' has an outline that crosses"),
        (TEXT.replace("Hafen", "\\ud800"), "not JSON text in UTF-8"),
    ],
    ids=lambda value: value[:40] if len(value) < 80 else "",
)
def test_a_bad_scenario_gets_the_file_and_the_cause(text, cause, tmp_path):
    (path := tmp_path / "town.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as refusal:
        load_scenario(path)
    assert str(refusal.value).startswith(f"{path}: ") and cause in str(refusal.value)


def test_a_whole_number_may_have_a_decimal_point(tmp_path):
    (path := tmp_path / "town.json").write_text(TEXT.replace('"drones": 2', '"drones": 2.0'), encoding="utf-8")
    assert load_scenario(path) == load_scenario(SCENARIO)


def test_too_many_tasks_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TASKS", 2)
    with pytest.raises(InputError, match="3 tasks is more than the limit of 2"):
        load_scenario(SCENARIO)


def slots(value):
    for key, part in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(part, dict | list):
            yield from slots(part)


ODD_VALUES = st.sampled_from([None, True, -1, 0, 7, 10**400, 1e300, float("nan"), "", "a", "pier", [], [[]], {}])


@given(st.data())
def test_any_one_wrong_value_is_refused_or_judged_without_a_crash(tmp_path_factory, data):
    files = [json.loads(path.read_bytes()) for path in (SCENARIO, PLAN)]
    holder, key = data.draw(st.sampled_from(list(slots(files))))
    holder[key] = data.draw(ODD_VALUES)
    paths = [tmp_path_factory.getbasetemp() / name for name in ("fuzz.json", "fuzz.plan.json")]
    for path, content in zip(paths, files, strict=True):
        path.write_text(json.dumps(content))
    try:
        faults = check_plan(load_scenario(paths[0]), load_plan(paths[1]))
    except InputError as error:
        assert "fuzz" in str(error)
    else:
        assert all(fault.endswith(".") for fault in faults)


def test_a_full_disk_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    (path := tmp_path / "town.json").write_text("old")

    def fill_up(scratch, data):
        scratch.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(InputError, match="cannot be written: No space left"):
        save_scenario(load_scenario(SCENARIO), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("town.json", "old")]
