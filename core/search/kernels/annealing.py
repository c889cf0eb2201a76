"""The hot loop: propose a change, time it, and accept it by the Metropolis rule."""

import math

from core.compiling import kernel, routine
from core.search.kernels.chance import pick, uniform
from core.search.kernels.destroy import OPERATOR_COUNT, destroy
from core.search.kernels.repair import repair
from core.search.kernels.ruin import ruin
from core.search.kernels.sortie_moves import move_meeting, regroup, settle_disturbed, swap_meetings
from core.search.kernels.steps import accept, write_steps
from core.search.kernels.task_moves import (
    exchange,
    relocate,
    reverse_driven,
    reverse_flown,
    swap_stretches,
    swap_tails,
    trade_with_truck,
)
from core.search.kernels.timing import evaluate
from core.search.kernels.tours import close_emptied_sorties, rank_items, roll_back
from core.search.kernels.workspace import NEVER, Legs, Workspace

(
    RELOCATE,
    EXCHANGE,
    REVERSE_FLOWN,
    REVERSE_DRIVEN,
    SWAP_STRETCHES,
    SWAP_TAILS,
    TRADE_WITH_TRUCK,
    MOVE_MEETING,
    SWAP_MEETINGS,
    REGROUP,
    PAPER_OPERATOR,
    RUIN,
) = range(12)
_BACKTRACKING_STEPS = 100


@routine
def _propose(w: Workspace, legs: Legs, move: int) -> bool:
    if move == RELOCATE:
        return relocate(w, legs)
    if move == EXCHANGE:
        return exchange(w, legs)
    if move == REVERSE_FLOWN:
        return reverse_flown(w, legs)
    if move == REVERSE_DRIVEN:
        return reverse_driven(w, legs)
    if move == SWAP_STRETCHES:
        return swap_stretches(w, legs)
    if move == SWAP_TAILS:
        return swap_tails(w, legs)
    if move == TRADE_WITH_TRUCK:
        return trade_with_truck(w, legs)
    if move == MOVE_MEETING:
        return move_meeting(w, legs)
    if move == SWAP_MEETINGS:
        return swap_meetings(w, legs)
    if move == REGROUP:
        return regroup(w, legs)
    if move == PAPER_OPERATOR:
        destroyed = destroy(w, legs, pick(w, OPERATOR_COUNT), True, _BACKTRACKING_STEPS)
    else:
        destroyed = ruin(w, legs)
    return destroyed and repair(w, legs)


@kernel
def anneal(w: Workspace, legs: Legs, iterations: int, temperature: float) -> None:
    """Run at one temperature. The best valid solution met goes to `w.best`, if it beats `w.best_makespan`."""
    accept(w, evaluate(w, NEVER))  # the weights may have changed
    w.valid_iterations = 0
    for _ in range(iterations):
        if not w.is_ranked:
            rank_items(w)
        w.allowance = -temperature * math.log(uniform(w))
        bound, cost = w.current_cost + w.allowance, NEVER
        move = w.menu[pick(w, len(w.menu))]
        if _propose(w, legs, move):
            if w.drones:
                close_emptied_sorties(w, legs)
                if move != MOVE_MEETING and uniform(w) < w.tune[4]:
                    settle_disturbed(w, legs)
            cost = evaluate(w, bound)
        w.stats[move, 0] += 1
        if cost < min(bound, NEVER):
            w.stats[move, 1] += abs(cost - w.current_cost) > 1e-3
            accept(w, cost)
            if w.excess == 0 and w.makespan < w.best_makespan - 1e-6:
                w.best_makespan, w.best_size = w.makespan, write_steps(w, w.best)
        else:
            roll_back(w)
        w.valid_iterations += w.current_excess == 0
