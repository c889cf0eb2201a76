"""Instances of the sizes in Table 2 of Tian et al. The paper's own networks are not public."""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from core.errors import InputError
from core.generator.streets import USUAL_SHARE, generate_scenario, with_patrols
from core.model.scenario import Scenario


class Preset(NamedTuple):
    nodes: int
    roads: int
    tasks: int
    block_m: float
    seed: int


_BLOCK_M = 13_000  # so long because the paper's tours last 10 to 40 hours
_NETWORKS = {"C1": (50, 79, (5, 10, 20)), "C2": (100, 167, (10, 20, 40)), "C3": (200, 339, (10, 20, 40))}

PRESETS = {
    f"{network}_E{size}_{draw}": Preset(nodes, roads, tasks, _BLOCK_M, seed=nodes)
    for network, (nodes, roads, task_counts) in _NETWORKS.items()
    for size, tasks in enumerate(task_counts, 1)
    for draw in "ABC"
}


def preset_scenario(name: str) -> Scenario:
    """Return an instance by name.

    As in the paper, the nine instances of a class share one network. The paper gives no drone-only share; ours is 0.
    """
    key = name.upper().replace("-", "_")
    if key not in PRESETS:
        raise InputError(f"there is no preset {name!r}; they run from C1_E1_A to C3_E3_C")
    nodes, roads, tasks, block_m, seed = PRESETS[key]
    network = generate_scenario(nodes=nodes, roads=roads, tasks=0, seed=seed, block_m=block_m)
    return replace(with_patrols(network, tasks, 0, np.random.default_rng(list(key.encode()))), name=key)


def town_scenario(tasks: int) -> Scenario:
    """Return class C2's network with a town's short blocks, so that a flight covers many roads. Some are drone-only."""
    nodes, roads, _ = _NETWORKS["C2"]
    town = generate_scenario(nodes=nodes, roads=roads, tasks=tasks, seed=nodes, drone_only_share=USUAL_SHARE)
    return replace(town, name=f"town_{tasks}")
