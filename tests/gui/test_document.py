from contextlib import suppress
from functools import reduce

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from core.editing import groups, network, patrols, splitting, trucks, turns
from core.errors import InputError
from core.model.digest import scenario_digest
from core.model.files import load_scenario, save_scenario
from core.model.fleet import PRESETS
from core.model.plan import LeftOut
from core.model.scenario import BLANK, Task
from gui.shell.document import Document, Selection
from sim.analysis.assessment import PlanStatus
from tests.gui.square import PLAN, SQUARE, UNSIGNED_PLAN


@pytest.fixture
def document(qapp):
    return Document()


@pytest.mark.parametrize("plan", [PLAN, UNSIGNED_PLAN])
def test_an_edit_outdates_the_plan_and_undo_restores_it(document, plan):
    document.load(SQUARE, plan)
    document.edit("", trucks.change_fleet(SQUARE, drones=1))
    assert (document.status, document.shown_plan, document.is_modified) == (PlanStatus.OUTDATED, None, True)
    document.undo_stack.undo()
    assert (document.status, document.shown_plan, document.is_modified) == (PlanStatus.VALID, plan, False)


def test_renaming_leaves_the_plan_valid(document):
    document.load(SQUARE, PLAN)
    document.edit("", network.change_roads(SQUARE, {"ab"}, name="New"))
    assert document.status is PlanStatus.VALID


def test_an_outdated_plan_is_judged_afresh_once_the_scenario_matches(document):
    document.load(trucks.change_fleet(SQUARE, drones=1), replace(PLAN, makespan_s=100))
    assert document.status is PlanStatus.OUTDATED
    document.edit("", SQUARE)
    assert document.status is PlanStatus.BROKEN


def test_a_plan_that_names_a_missing_road_is_not_shown(document):
    document.load(groups.delete(SQUARE, roads={"ab"}), UNSIGNED_PLAN)
    assert (document.status, document.shown_plan) == (PlanStatus.BROKEN, None)


def test_a_plan_that_leaves_a_road_out_is_partial(document):
    plan = replace(UNSIGNED_PLAN, left_out=(LeftOut(road="cd", reason="too far"),))
    document.load(replace(SQUARE, tasks=(*SQUARE.tasks, Task(road="cd"))), plan)
    assert document.status is PlanStatus.PARTIAL


def test_deleted_things_leave_the_selection(document):
    document.load(SQUARE)
    document.select(Selection(roads=frozenset({"ab", "cd"}), nodes=frozenset("a")))
    document.edit("", groups.delete(SQUARE, nodes={"a"}))
    assert document.selection == Selection(roads=frozenset({"cd"}))


def any_edit(draw, s):
    number = st.floats(-1, 1) if s.geographic else st.floats(-2000, 2000)
    point = st.tuples(number, number)
    line, truck = st.lists(point, max_size=4), st.integers(0, len(s.crews) - 1)
    zone_ids = [zone.id for zone in s.no_fly_zones]
    node, road, zone = (st.sampled_from(list(ids) or [None]) for ids in (s.node_by_id, s.road_by_id, zone_ids))

    def some(ids):
        return draw(st.sets(ids, max_size=3)) - {None}

    edits = [
        lambda: network.add_junction(s, draw(point)),
        lambda: network.add_zone(s, draw(st.lists(point, min_size=3, max_size=4, unique=True))),
        lambda: trucks.set_fleet(s, draw(st.sampled_from(list(PRESETS.values())))),
        lambda: groups.delete(s, roads=some(road), nodes=some(node), zones=some(zone)),
        lambda: groups.move(s, draw(point), nodes=some(node), zones=some(zone)),
    ]
    if s.nodes:
        edits += [
            lambda: network.add_road(s, draw(node), draw(node), draw(line)),
            lambda: network.set_no_stop(s, some(node), draw(st.booleans())),
            lambda: network.set_barrier(s, some(node), draw(st.booleans())),
            lambda: network.stop_only_at(s, some(node)),
            lambda: reduce(turns.ban_turn, turns.turns_at(s, draw(node))[::2], s),
            lambda: trucks.add_truck(s),
            lambda: trucks.remove_truck(s, draw(truck)),
            lambda: draw(st.sampled_from([trucks.set_start, trucks.set_end]))(s, draw(truck), draw(node)),
        ]
    if s.roads:
        edits += [
            lambda: network.bend_road(s, draw(road), draw(line)),
            lambda: splitting.split_road(s, splitting.middle_of(s, draw(road))),
            lambda: network.reverse_roads(s, some(road)),
            lambda: network.change_roads(s, some(road), name=draw(st.text(max_size=5)), closed=draw(st.booleans())),
            lambda: network.change_roads(s, some(road), length_m=draw(st.none() | st.floats(0, 1e4)), oneway=True),
            lambda: patrols.mark_roads(s, some(road), draw(st.sampled_from(patrols.Mark))),
            lambda: patrols.mark_roads(s, patrols.roads_between(s, draw(node), draw(node)), patrols.Mark.PATROL),
        ]
    if zone_ids:
        edits += [
            lambda: network.reshape_zone(s, draw(zone), draw(line)),
            lambda: network.rename_zone(s, draw(zone), draw(st.text(max_size=5))),
        ]
    return edits[draw(st.integers(0, len(edits) - 1))]()


GLOBE = replace(SQUARE, crs="EPSG:4326", nodes=tuple(replace(n, x=n.x / 1e5, y=n.y / 1e5) for n in SQUARE.nodes))


@settings(max_examples=80)
@given(data=st.data(), start=st.sampled_from([SQUARE, GLOBE, BLANK]), steps=st.integers(1, 15))
def test_any_edits_undo_to_the_start_and_survive_save_and_open(qapp, tmp_path_factory, data, start, steps):
    document, path = Document(), tmp_path_factory.getbasetemp() / "edited.json"
    document.load(start)
    history = [start]
    for _ in range(steps):
        with suppress(InputError):
            document.edit("", any_edit(data.draw, document.scenario))
        kept, afresh = document.scenario.geometry, replace(document.scenario).geometry
        assert (kept.node_index, kept.road_index) == (afresh.node_index, afresh.road_index)
        assert (kept.points.tolist(), kept.drive_s.tolist()) == (afresh.points.tolist(), afresh.drive_s.tolist())
        if document.scenario != history[-1]:
            history.append(document.scenario)
    save_scenario(document.scenario, path)
    assert load_scenario(path) == history[-1]
    for earlier in reversed(history[:-1]):
        document.undo_stack.undo()
        assert document.scenario == earlier
    assert not document.undo_stack.canUndo()
    for later in history[1:]:
        document.undo_stack.redo()
        assert document.scenario == later


def test_driving_times_follow_the_trucks_speed(document):
    document.load(SQUARE)
    document.edit("", trucks.change_fleet(SQUARE, truck_speed_kmh=60))
    assert document.scenario.geometry.road_drive_s("ab") == 60
    document.undo_stack.undo()
    assert document.scenario.geometry.road_drive_s("ab") == 120


def test_undo_and_redo_bring_back_the_plan_that_went_with_each_scenario(document):
    document.load(SQUARE, PLAN)
    document.edit("", trucks.change_fleet(SQUARE, drones=1))
    document.set_plan(second := replace(PLAN, scenario_digest=scenario_digest(document.scenario)))
    document.undo_stack.undo()
    assert (document.shown_plan, document.status, document.is_modified) == (PLAN, PlanStatus.VALID, False)
    document.undo_stack.redo()
    assert (document.shown_plan, document.status) == (second, PlanStatus.VALID)
