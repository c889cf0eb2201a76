"""Roads are cut as a drone needs, and no further."""

import pytest
from msgspec.structs import replace

from core.editing.long_roads import cut_for_drones, lasting_issues
from core.feasibility.diagnosis import diagnose
from core.model.files import load_scenario, save_scenario
from core.model.fleet import PRESETS, Fleet
from core.model.scenario import Node, Road, Scenario, Task
from core.text.streets import by_street
from main import main


def straight(metres, fleet=PRESETS["Field crew"], **road):
    """Return a drone-only road with a lay-by at each end."""
    nodes = Node(id="a", x=0, y=0, pull_in="lay-by"), Node(id="b", x=metres, y=0, pull_in="lay-by")
    roads = (Road(id="17", start="a", end="b", **road),)
    return Scenario(depot="a", fleet=fleet, nodes=nodes, roads=roads, tasks=(Task(road="17", drone_only=True),))


@pytest.mark.parametrize("scenario", [straight(9000), straight(9000, Fleet(max_flight_s=240))], ids=["range", "time"])
def test_a_long_road_is_cut_and_still_reads_as_one(scenario):
    cut = cut_for_drones(scenario).scenario
    assert diagnose(scenario)[0].impossible
    assert diagnose(cut) == lasting_issues(scenario) == []
    [street] = by_street(cut, cut.task_by_road)
    assert (street.name, street.metres) == ("road 17", pytest.approx(9000))


def test_the_middle_of_a_fast_road_is_left_in_one_piece_with_no_stop():
    cut = cut_for_drones(straight(12_000, road_class="trunk")).scenario
    [issue] = lasting_issues(cut)
    assert 10_000 < cut.geometry.road_length_m(issue.road) < 10_600
    assert issue.split_m is None
    assert [node.id for node in cut.nodes if cut.may_stop(node.id)] == ["a", "b"]
    assert cut_for_drones(cut).scenario == cut


def test_a_road_is_escorted_from_the_stops_beyond_its_ends_and_not_cut():
    whole = straight(3000, road_class="primary", speed_kmh=40)
    nodes = (*whole.nodes, Node(id="c", x=100, y=0), Node(id="d", x=2900, y=0))
    roads = tuple(replace(whole.roads[0], id=a + b, start=a, end=b) for a, b in ("ac", "cd", "db"))
    scenario = replace(whole, nodes=nodes, roads=roads, tasks=(Task(road="cd", drone_only=True),))
    assert diagnose(scenario) == []
    assert cut_for_drones(scenario).scenario == scenario


def test_solve_names_the_command_that_cuts(tmp_path, capsys):
    path = str(tmp_path / "long.json")
    save_scenario(straight(9000), path)
    assert main(["solve", path, "-o", str(tmp_path / "plan.json")]) == 1
    assert "--cut -o" in capsys.readouterr().err
    assert main(["import", path, "--cut", "-o", path]) == 0
    assert "Cut 1 long road" in capsys.readouterr().out
    assert diagnose(load_scenario(path)) == []
