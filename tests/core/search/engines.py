import numpy as np

from core.feasibility.diagnosis import TravelModel
from core.search.annealing.engine import Engine
from core.search.construction.warm_start import meeting_poses
from core.search.problem.data import ProblemData


def engine_for(scenario, plan=None, seed=0):
    """For the tasks that can be served, with sites wherever the plan halts."""
    travel = TravelModel(scenario)
    tasks = [task for task in scenario.tasks if travel.can_serve(task)]
    data = ProblemData(travel, tasks, also_poses=meeting_poses(travel, plan) if plan else ())
    return Engine(data, np.random.default_rng(seed))
