import numpy as np

from core.feasibility.diagnosis import TravelModel
from core.search.annealing.engine import Engine
from core.search.construction.warm_start import meeting_poses
from core.search.control import Control
from core.search.problem.data import ProblemData
from core.search.problem.instance import Instance


def engine_for(scenario, plan=None, seed=0):
    """For the tasks that can be served, with sites wherever the plan halts."""
    travel = TravelModel(scenario)
    tasks = [task for task in scenario.tasks if not ((problem := travel.problem(task)) and problem.impossible)]
    instance = Instance(travel, tasks, meeting_poses(travel, plan) if plan else set(), 1, Control())
    return Engine(ProblemData(instance), np.random.default_rng(seed))
