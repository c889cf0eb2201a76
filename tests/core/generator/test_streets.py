import networkx as nx
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from core.errors import InputError
from core.feasibility.diagnosis import diagnose
from core.generator import generate_scenario
from core.generator.presets import PRESETS, preset_scenario
from core.model.files import load_scenario
from core.model.fleet import Fleet


def is_strongly_connected(scenario):
    graph = nx.DiGraph((road.start, road.end) for road in scenario.roads)
    graph.add_edges_from((road.end, road.start) for road in scenario.roads if not road.oneway)
    return len(graph) == len(scenario.nodes) and nx.is_strongly_connected(graph)


def is_planar_as_drawn(scenario):
    return shapely.MultiLineString([scenario.line(road) for road in scenario.roads]).is_simple


def counts(scenario):
    return len(scenario.nodes), len(scenario.roads), len(scenario.tasks)


@settings(max_examples=60)
@given(nodes=st.integers(2, 120), density=st.floats(0, 1), patrolled=st.floats(0, 1), seed=st.integers(0, 1000))
def test_any_feasible_request_is_met_exactly(nodes, density, patrolled, seed):
    roads = nodes - 1 + int(density * (nodes - 2))
    tasks = int(patrolled * roads)
    scenario = generate_scenario(nodes=nodes, roads=roads, tasks=tasks, seed=seed)
    assert counts(scenario) == (nodes, roads, tasks)
    assert is_strongly_connected(scenario)
    assert is_planar_as_drawn(scenario)
    assert diagnose(scenario) == []


@pytest.mark.parametrize("seed", range(8))
def test_every_road_but_the_bridges_can_be_one_way(seed):
    size = {"nodes": 80, "roads": 100, "tasks": 0, "seed": seed}
    graph = nx.Graph((road.start, road.end) for road in generate_scenario(**size).roads)
    most = 100 - len(list(nx.bridges(graph)))
    scenario = generate_scenario(**size, oneway_share=most / 100)
    assert sum(road.oneway for road in scenario.roads) == most
    assert is_strongly_connected(scenario)
    with pytest.raises(InputError, match=f"with more than {most}, the truck could not"):
        generate_scenario(**size, oneway_share=(most + 1) / 100)


def test_shares_are_met_to_the_road():
    scenario = generate_scenario(nodes=100, roads=160, tasks=40, oneway_share=0.35, drone_only_share=0.6)
    assert sum(road.oneway for road in scenario.roads) == 56
    assert sum(task.drone_only for task in scenario.tasks) == 24


def test_a_town_has_mostly_three_and_four_way_junctions_a_block_apart():
    scenario = generate_scenario(nodes=1000, roads=1650, tasks=0)
    degrees = [len(roads) for roads in scenario.roads_at.values()]
    assert sum(degree in (3, 4) for degree in degrees) > 750
    assert max(degrees) == 4
    assert scenario.geometry.length_m.mean() == pytest.approx(200, rel=0.1)


def test_the_seed_decides_the_scenario():
    first, again, other = (generate_scenario(nodes=30, roads=45, tasks=9, seed=seed) for seed in (4, 4, 5))
    assert first == again
    assert first.nodes != other.nodes


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"nodes": 1}, "number of nodes"),
        ({"nodes": 10**7}, "number of nodes"),
        ({"roads": 18}, "at least 19"),
        ({"roads": 55}, "would cross"),
        ({"tasks": 31}, "only 30"),
        ({"tasks": -1}, "number of tasks"),
        ({"seed": -1}, "seed"),
        ({"oneway_share": 30}, "one-way share"),
        ({"drone_only_share": float("nan")}, "drone-only share"),
        ({"block_m": 0}, "block length"),
        ({"block_m": 90_000, "drone_only_share": 0.5}, "a drone can fly 0"),
        ({"fleet": Fleet(drones=0), "drone_only_share": 0.5}, "a drone can fly 0"),
    ],
)
def test_an_impossible_request_is_refused_with_its_cause(change, words):
    with pytest.raises(InputError, match=words):
        generate_scenario(**{"nodes": 20, "roads": 30, "tasks": 5} | change)


def test_presets_have_the_sizes_of_table_2():
    table = {"C1": (50, 79, (5, 10, 20)), "C2": (100, 167, (10, 20, 40)), "C3": (200, 339, (10, 20, 40))}
    scenarios = {name: preset_scenario(name) for name in PRESETS}
    assert len({scenario.tasks for scenario in scenarios.values()}) == 27
    for name, scenario in scenarios.items():
        nodes, roads, tasks = table[name[:2]]
        assert counts(scenario) == (nodes, roads, tasks[int(name[4]) - 1])
        assert scenario.roads == scenarios[f"{name[:2]}_E1_A"].roads
        assert scenario.fleet == Fleet()
        assert any(road.oneway for road in scenario.roads)
        assert not any(task.drone_only for task in scenario.tasks)


def test_the_command_writes_what_was_asked(cli, tmp_path):
    path = tmp_path / "town.json"
    status, out, _ = cli("generate", "-o", path, "--nodes", 40, "--roads", 60, "--tasks", 10, "--oneway-share", 0.5)
    assert status == 0
    assert "30 one-way" in out
    assert load_scenario(path) == generate_scenario(nodes=40, roads=60, tasks=10, oneway_share=0.5)
    assert cli("generate", "-o", path, "--preset", "c2-e1-b")[0] == 0
    assert load_scenario(path) == preset_scenario("C2_E1_B")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--nodes", 9], "needs --roads, --tasks"),
        (["--preset", "C4_E1_A"], "no preset"),
        (["--preset", "C1_E1_A", "--seed", 0], "leave out --seed"),
    ],
)
def test_the_command_refuses_and_writes_nothing(cli, tmp_path, flags, words):
    status, _, error = cli("generate", "-o", tmp_path / "town.json", *flags)
    assert status == 2
    assert words in error
    assert not list(tmp_path.iterdir())
