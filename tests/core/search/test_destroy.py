"""The paper's six destroy operators, against section 4.2, and its repair."""

import math
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from core.feasibility.diagnosis import TravelModel
from core.limits import MAX_JOBS
from core.model.scenario import Task
from core.search.annealing.engine import Engine
from core.search.kernels.moves import destroy as operators
from core.search.kernels.paper import destroy_at_random, move_at_random
from core.search.kernels.state.items import head_of, item_of, tail_of
from core.search.kernels.state.workspace import DRIVE, FIRST_SORTIE, FLY, LAUNCH, RECOVERY
from core.search.problem.data import ProblemData
from core.search.problem.solution import STEP, served_jobs
from tests.core.builders import scenario

PLACES = {name: (400 * (i % 4) + 37 * i, 500 * (i // 4) + 11 * i * i) for i, name in enumerate("abcdefgh")}
ROADS = ("ab", "bc", "cd", "dh", "hg", "gf", "fe", "ea")
DRIVEN, DRONE_ONLY = 0, 7
CHAINS = [[(1, 0), (2, 0), (3, 0)], [(4, 0), (5, 1)], [(6, 0)], [(DRONE_ONLY, 0)]]
SITES = [(1, 7), (7, 5), (5, 4), (4, 0)]
SORTIES = [FIRST_SORTIE + i for i in range(4)]
TRUCK = 0
STEPS = [(TRUCK, DRIVE, DRIVEN, 0)]
for sortie, chain, (launch, recovery) in zip(SORTIES, CHAINS, SITES, strict=True):
    STEPS += [
        (TRUCK, LAUNCH, sortie, launch),
        *((sortie, FLY, *way) for way in chain),
        (TRUCK, RECOVERY, sortie, recovery),
    ]


@pytest.fixture(scope="module")
def engine():
    town = scenario(PLACES, ROADS, drones=2, max_flight_s=5000)
    tasks = [Task(road=name, drone_only=i == DRONE_ONLY) for i, name in enumerate(ROADS)]
    return Engine(ProblemData(TravelModel(town), tasks), np.random.default_rng(1))


def tour(w, number):
    items = [int(w["items"][head_of(number)]["next"])]
    while items[-1] != tail_of(number):
        items.append(int(w["items"][items[-1]]["next"]))
    return items[:-1]


def chain_of(w, sortie):
    return [(task, w["items"][task]["mode"]) for task in tour(w, sortie)]


def tasks_of(chain):
    return {task for task, _ in chain}


def sites_of(w, sortie):
    return tuple(w["items"][item_of(sortie, role)]["entry"] for role in (LAUNCH, RECOVERY))


def home_of(task):
    return next(i for i, chain in enumerate(CHAINS) if task in tasks_of(chain))


def applications(engine, operator):
    """Many draws: the task drawn, the tasks and sorties that are removed, and what has left the truck's route."""
    w, applied = engine.w, 0
    for _ in range(60):
        engine.load(np.array(STEPS, STEP))
        before = tour(w, TRUCK)
        if destroy_at_random(engine.address, operator):
            applied += 1
            after = tour(w, TRUCK)
            assert after == [item for item in before if item in after]
            removed = w["repair"]["removed"][: w["repair"]["removed_count"]].tolist()
            removed = [item if item < MAX_JOBS else int(w["items"][item]["owner"]) for item in removed]
            yield int(w["repair"]["subject"]), removed, set(before) - set(after)
    assert applied >= 5


def handlings(*numbers):
    return {item_of(SORTIES[i], end) for i in numbers for end in (LAUNCH, RECOVERY)}


def transit(chain):
    ways = [ROADS[task][:: -1 if reverse else 1] for task, reverse in chain]
    return sum(math.dist(PLACES[one[1]], PLACES[other[0]]) for one, other in pairwise(ways))


def is_best_order(chain):
    orders = product(permutations(tasks_of(chain)), product((0, 1), repeat=len(chain)))
    return transit(chain) == pytest.approx(min(transit(zip(*order, strict=True)) for order in orders), abs=0.01)


def test_1_reverses_a_sortie_and_exchanges_its_take_off_and_landing(engine):
    for task, removed, gone in applications(engine, operators.CHANGE_DIRECTION):
        i = home_of(task)
        assert (removed, gone, engine.w["repair"]["keeps_sites"]) == ([SORTIES[i]], handlings(i), True)
        assert chain_of(engine.w, SORTIES[i]) == [(task, 1 - reverse) for task, reverse in reversed(CHAINS[i])]
        assert sites_of(engine.w, SORTIES[i]) == SITES[i][::-1]


def test_2_frees_a_sorties_take_off_and_landing_and_keeps_its_roads(engine):
    for task, removed, gone in applications(engine, operators.CHANGE_SITES):
        i = home_of(task)
        assert (removed, gone, engine.w["repair"]["keeps_sites"]) == ([SORTIES[i]], handlings(i), False)
        assert chain_of(engine.w, SORTIES[i]) == CHAINS[i]


def test_3_takes_a_task_or_a_sortie_out_of_the_route_unchanged(engine):
    drawn = set()
    for task, removed, gone in applications(engine, operators.UPDATE_ROUTE):
        drawn.add(task)
        if task == DRIVEN:
            assert (removed, gone) == ([DRIVEN], {DRIVEN})
        else:
            i = home_of(task)
            assert (removed, gone, engine.w["repair"]["keeps_sites"]) == ([SORTIES[i]], handlings(i), True)
            assert (chain_of(engine.w, SORTIES[i]), sites_of(engine.w, SORTIES[i])) == (CHAINS[i], SITES[i])
    assert drawn > {DRIVEN}


def test_4_moves_a_single_task_between_truck_and_drone_where_allowed(engine):
    drawn = set()
    for task, removed, gone in applications(engine, operators.CHANGE_ASSIGNMENT):
        drawn.add(task)
        if task == DRIVEN:
            assert (gone, [tasks_of(chain_of(engine.w, sortie)) for sortie in removed]) == ({DRIVEN}, [{DRIVEN}])
        else:
            assert (removed, gone) == ([task], handlings(home_of(task)))
    assert drawn == {DRIVEN, 6}  # never a linked or a drone-only task


def test_5_links_two_sorties_in_the_best_order(engine):
    for _, [sortie], gone in applications(engine, operators.CONNECT):
        chain = chain_of(engine.w, sortie)
        one, other = {home_of(task) for task in tasks_of(chain)}
        assert tasks_of(chain) == tasks_of(CHAINS[one] + CHAINS[other])
        assert gone == handlings(one, other)
        assert is_best_order(chain)


def test_6_pairs_two_tasks_and_leaves_the_rest_of_their_sorties_as_sorties(engine):
    for task, removed, gone in applications(engine, operators.RECONNECT):
        pair, *rest = (chain_of(engine.w, sortie) for sortie in removed)
        one, other = (home_of(task) for task in (task, *(tasks_of(pair) - {task})))
        remainders = [[way for way in CHAINS[i] if way[0] not in tasks_of(pair)] for i in (one, other)]
        assert rest == [chain for chain in remainders if chain]
        assert (gone, engine.w["repair"]["keeps_sites"]) == (handlings(one, other), False)
        assert is_best_order(pair)


@pytest.mark.parametrize("operator", range(operators.OPERATOR_COUNT))
def test_the_random_repair_gives_varied_valid_solutions_with_every_task(engine, operator):
    seen = set()
    for _ in range(30):
        engine.load(np.array(STEPS, STEP))
        assert move_at_random(engine.address, operator)
        solution = engine.evaluate(engine.current().steps)
        assert solution.is_valid and sorted(served_jobs(solution.steps)) == list(range(len(ROADS)))
        seen.add(solution.steps.tobytes())
    assert len(seen) > 10
