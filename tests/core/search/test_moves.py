"""Every move, accepted or not, leaves a sound solution whose running objective is the true one."""

from collections import Counter

import numpy as np
import pytest

from core.errors import StrandedError
from core.search.annealing.engine import Costs
from core.search.kernels.annealing import Move, anneal
from core.search.problem.solution import NO_STEPS
from tests.core.builders import random_scenario, with_driving_rules, with_flying_rules, with_orders, with_trucks
from tests.core.search.engines import engine_for
from tests.core.search.invariants import check_invariants

COSTS = Costs(drive=0.1, flight=0.1, violation=2, missed=3_000, lost_value=100, finishes=0.1, softness=50)


@pytest.fixture(scope="module")
def engines():
    """Pairs of twins, on towns with all the rules, and with some."""
    found = []
    for seed in range(14):
        town = with_trucks(
            with_flying_rules(with_driving_rules(random_scenario(seed, nodes=12, tasks=12), seed), seed), seed
        )
        try:
            engine, twin = (engine_for(with_orders(town, seed) if seed % 2 else town) for _ in range(2))
        except StrandedError:  # A drone is aloft, and its truck must wait where it may not stop.
            continue
        if engine.job_count > 3 and engine.evaluate(NO_STEPS).is_valid:
            found.append((engine, twin))
    assert len(found) >= 8
    return found


def test_every_move_keeps_the_invariants(engines):
    rng, changes = np.random.default_rng(0), Counter()
    for engine, twin in engines:
        steps = engine.insert_remaining(NO_STEPS, rng).steps
        engine.set_weights(COSTS)
        twin.set_weights(COSTS)
        engine.load(steps)
        for move in rng.permutation(list(Move) * 25).tolist():
            engine.w["moves"] = move
            anneal(engine.address, 6 if move == Move.CROSS_EXCHANGE else 2, 400.0)
            check_invariants(engine, twin)
            before, steps = steps, engine.current().steps
            changes[Move(move)] += before.tobytes() != steps.tobytes()
    assert [move.name for move in Move if not changes[move]] == []


def test_the_checker_notices_a_stale_leg_and_a_stale_objective(engines):
    engine, twin = engines[0]
    steps = engine.insert_remaining(NO_STEPS, np.random.default_rng(0)).steps
    for damage in (engine.w["items"]["leg"][: engine.job_count], engine.w["current"]):
        engine.evaluate(steps)
        twin.evaluate(steps)
        check_invariants(engine, twin)
        damage[0] += 1
        with pytest.raises(AssertionError):
            check_invariants(engine, twin)
