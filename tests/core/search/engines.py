import numpy as np

from core.feasibility.diagnosis import Service
from core.search.annealing.engine import Engine
from core.search.construction.warm_start import meeting_poses
from core.search.control import Control
from core.search.problem.data import Variant
from core.search.problem.instance import Instance


def engine_for(scenario, plan=None, seed=0):
    """For the tasks that can be served, with sites wherever the plan halts."""
    service = Service(scenario)
    tasks = [task for task in scenario.tasks if not ((problem := service.problem(task)) and problem.impossible)]
    instance = Instance(service, tasks, meeting_poses(service, plan) if plan else set(), 1, Control())
    return Engine(Variant(instance), np.random.default_rng(seed))
