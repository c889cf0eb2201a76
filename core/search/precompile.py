"""Compiles the kernels into the disk cache by calling each once. `ensure_compiled` runs this in child processes."""

import gc
import sys
from pathlib import Path

import numpy as np
from numba import typeof

from core.feasibility.diagnosis import TravelModel
from core.model.fleet import Fleet
from core.model.scenario import Node, Road, Scenario, Task, Zone
from core.model.terrain import Terrain
from core.search.annealing.engine import Engine
from core.search.kernels.annealing import anneal
from core.search.kernels.insertion.construction import reseat_sortie
from core.search.kernels.paper import add_job_at_random, move_at_random
from core.search.problem.data import ProblemData
from core.search.problem.solution import NO_STEPS


def _compile_annealing() -> None:
    arguments = 0, 0, 0.0
    anneal.compile(tuple(map(typeof, arguments)))  # type: ignore[attr-defined]


def _compile_rest() -> None:
    scenario = Scenario(
        depot="a",
        fleet=Fleet(max_range_m=1000, height_m=60),
        terrain=Terrain(x0=0, y0=0, dx=100, dy=100, heights_m=((0, 1), (2, 3))),
        nodes=(Node(id="a", x=0, y=0), Node(id="b", x=100, y=0)),
        roads=(Road(id="1", start="a", end="b"), Road(id="2", start="a", end="b", via=((50, 50),))),
        tasks=(Task(road="1"), Task(road="2")),
        no_fly_zones=(Zone(id="z", polygon=((40, -10), (60, -10), (50, 10))),),
    )
    engine = Engine(ProblemData(TravelModel(scenario), scenario.tasks), np.random.default_rng(0))
    engine.evaluate(NO_STEPS)
    engine.add(0)
    add_job_at_random(engine.address, 1)
    move_at_random(engine.address, 0)
    reseat_sortie.compile((typeof(0), typeof(0)))  # type: ignore[attr-defined]


if __name__ == "__main__":
    gc.disable()  # The compiler makes millions of objects, and keeps them.
    part, marker = sys.argv[1:]
    {"annealing": _compile_annealing, "rest": _compile_rest}[part]()
    Path(marker).touch()
