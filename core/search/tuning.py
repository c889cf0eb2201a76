"""The settings of lns-sa for each kind of problem: which moves it tries, how hot it runs, and what guides it."""

from dataclasses import dataclass, replace

import numpy as np

from core.search.engine import Variant
from core.search.kernels.annealing import Move
from core.search.kernels.workspace import MENU_SIZE

_WITH_DRONES = {
    Move.RELOCATE: 60,
    Move.EXCHANGE: 25,
    Move.REVERSE_FLOWN: 15,
    Move.REVERSE_DRIVEN: 15,
    Move.SWAP_STRETCHES: 15,
    Move.SWAP_TAILS: 25,
    Move.TRADE_WITH_TRUCK: 2,
    Move.MOVE_MEETING: 55,
    Move.SWAP_MEETINGS: 8,
    Move.REGROUP: 12,
    Move.SQUEEZE_IN: 15,
    Move.DISSOLVE: 3,
    Move.PAPER_OPERATOR: 4,
    Move.RUIN: 4,
}
_TRUCK_ALONE = {Move.RELOCATE: 40, Move.EXCHANGE: 10, Move.REVERSE_DRIVEN: 100, Move.SWAP_STRETCHES: 100, Move.RUIN: 2}


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """Temperatures are in units of the makespan per task.

    Beyond `member_iterations`, annealing a second solution is worth more than a longer run of the first.
    Many moves leave the makespan as it is, so the search also counts time flown and time driven, by these weights.
    """

    menu: np.ndarray
    member_iterations: int
    hot: float
    cold: float = 0.04
    varied_starts: bool = False
    flight_weight: float = 0.0
    drive_weight: float = 0.0


def tuning_for(variant: Variant) -> Tuning:
    tasks = max(len(variant.task_table), 5)
    if not variant.drones:
        # The long drives between clusters of tasks settle at a far higher temperature than the short ones within.
        cold = float(np.interp(tasks, (60, 200), (0.1, 0.05)))
        return Tuning(menu=_menu(_TRUCK_ALONE), member_iterations=30 * tasks**2, hot=1.5, cold=cold)
    # With many tasks the truck keeps to the course it starts with, so it pays to try several starts.
    length = 100 * tasks * min(tasks, 50)
    tuning = Tuning(menu=_menu(_WITH_DRONES), member_iterations=length, hot=0.4, varied_starts=tasks > 50)
    if variant.instance.scenario.fleet.max_roads_per_sortie == 1:
        # A one-road sortie cannot be badly ordered: a long one has taken a far road off the truck, so reward it.
        return replace(tuning, flight_weight=-0.15, drive_weight=0.25)
    # The more tasks there are, the fewer of them lie on the path that sets the makespan, and the more guidance helps.
    weight, hot = float(np.interp(tasks, (40, 300), (0.01, 0.1))), float(np.interp(tasks, (40, 400), (0.4, 3.0)))
    return replace(tuning, hot=hot, flight_weight=weight, drive_weight=weight)


def _menu(weights: dict[Move, int]) -> np.ndarray:
    """Each move, repeated in proportion to its weight."""
    shares = np.cumsum(list(weights.values())) / sum(weights.values())
    return np.array(list(weights))[np.searchsorted(shares, (np.arange(MENU_SIZE) + 0.5) / MENU_SIZE)]
