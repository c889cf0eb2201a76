"""The hot loop: propose a change, time it, and accept it by the Metropolis rule."""

import math
from enum import IntEnum, auto

from core.compiling import kernel, routine
from core.search.kernels.moves.destroy import OPERATOR_COUNT, destroy
from core.search.kernels.moves.halts import move_meeting, settle_disturbed, swap_meetings
from core.search.kernels.moves.regrouping import dissolve, regroup, squeeze_in
from core.search.kernels.moves.relocation import (
    exchange,
    relocate,
    reverse_driven,
    reverse_flown,
    swap_stretches,
    swap_tails,
    trade_with_truck,
)
from core.search.kernels.moves.ruin import ruin
from core.search.kernels.randomness import pick, uniform
from core.search.kernels.repair import repair
from core.search.kernels.steps import accept, write_steps
from core.search.kernels.timing import evaluate
from core.search.kernels.tours import close_emptied_sorties, rank_items, roll_back
from core.search.kernels.workspace import NEVER, Workspace

_BACKTRACKING_STEPS = 100
_SETTLE_CHANCE = 0.2


class Move(IntEnum):
    RELOCATE = auto()
    EXCHANGE = auto()
    REVERSE_FLOWN = auto()
    REVERSE_DRIVEN = auto()
    SWAP_STRETCHES = auto()
    SWAP_TAILS = auto()
    TRADE_WITH_TRUCK = auto()
    MOVE_MEETING = auto()
    SWAP_MEETINGS = auto()
    REGROUP = auto()
    SQUEEZE_IN = auto()
    DISSOLVE = auto()
    PAPER_OPERATOR = auto()
    RUIN = auto()


@routine
def _small_move(w: Workspace, move: int) -> bool:
    if move == Move.RELOCATE:
        return relocate(w)
    if move == Move.EXCHANGE:
        return exchange(w)
    if move == Move.REVERSE_FLOWN:
        return reverse_flown(w)
    if move == Move.REVERSE_DRIVEN:
        return reverse_driven(w)
    if move == Move.SWAP_STRETCHES:
        return swap_stretches(w)
    if move == Move.SWAP_TAILS:
        return swap_tails(w)
    if move == Move.TRADE_WITH_TRUCK:
        return trade_with_truck(w)
    if move == Move.MOVE_MEETING:
        return move_meeting(w)
    if move == Move.SWAP_MEETINGS:
        return swap_meetings(w)
    if move == Move.REGROUP:
        return regroup(w)
    return squeeze_in(w)


@kernel
def anneal(w: Workspace, iterations: int, temperature: float) -> None:
    """Run at one temperature. The best valid solution met goes to `w.best`, if it beats `w.best_makespan`."""
    accept(w, evaluate(w, NEVER))  # the weights may have changed
    w.valid_iterations = 0
    for _ in range(iterations):
        if not w.is_ranked:
            rank_items(w)
        # Drawn first, so that a move or its timing can give up as soon as it is sure to be rejected.
        w.allowance = -temperature * math.log(uniform(w))
        move = w.menu[pick(w, len(w.menu))]
        if move == Move.PAPER_OPERATOR:
            changed = destroy(w, pick(w, OPERATOR_COUNT), True, _BACKTRACKING_STEPS)
        elif move == Move.RUIN:
            changed = ruin(w)
        elif move == Move.DISSOLVE:
            changed = dissolve(w)
        else:
            changed = _small_move(w, move)
        bound, cost = w.current_cost + w.allowance, NEVER
        if changed and (not w.loose_count or repair(w)):
            if w.drones:
                close_emptied_sorties(w)
                if move != Move.MOVE_MEETING and uniform(w) < _SETTLE_CHANCE:
                    settle_disturbed(w)
            cost = evaluate(w, bound)
        if cost < min(bound, NEVER):
            accept(w, cost)
            if w.excess == 0 and w.makespan < w.best_makespan - 1e-6:
                w.best_makespan, w.best_size = w.makespan, write_steps(w, w.best)
        else:
            roll_back(w)
        w.valid_iterations += w.current_excess == 0
