"""The state in which each crew starts, as the search's tables."""

import math

import numpy as np

from core.model.fleet import Aloft, Crew
from core.search.instance import Instance
from core.search.kernels import problem
from core.search.kernels.problem import DRONE, NEVER, NO_ROUTE_S, TRUCK
from core.search.kernels.records import dtype_of
from core.search.kernels.workspace import FIRST_SORTIE, RECOVERY
from core.search.solution import StepRow


def drones_aloft(instance: Instance) -> dict[int, tuple[int, Aloft]]:
    """By the number of its sortie: each drone that starts in the air, with its crew."""
    states = [(number, state) for number, duty in enumerate(instance.duties) for state in duty.crew.aloft]
    return dict(enumerate(states, FIRST_SORTIE))


def grounded_until(crew: Crew) -> list[float]:
    """By drone: the soonest that a launch of it may begin."""
    until = {state.drone: math.inf if state.until_s is None else state.until_s for state in crew.grounded}
    return [until.get(drone, 0.0) for drone in range(crew.drones)]


def crew_tables(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """A Crew for each truck, and an Aloft for each drone that starts in the air."""
    scenario, duties, launch_s = instance.scenario, instance.duties, instance.scenario.fleet.launch_s
    crews, aloft = np.zeros(len(duties), dtype_of(problem.Crew)), list[tuple[int, int, float, float]]()
    for number, (row, duty) in enumerate(zip(crews, duties, strict=True)):
        row["start"], row["end"] = instance.site_of_pose[duty.start], instance.site_of_pose[duty.end]
        crew = duty.crew
        row["start_s"], row["after_s"] = crew.start_s, duty.after_s
        until, flying = grounded_until(crew), {state.drone for state in crew.aloft}
        aboard = sorted(at + launch_s for drone, at in enumerate(until) if drone not in flying and at < math.inf)
        row["first_takeoffs"][: len(aboard)] = aboard
        row["drones"], row["first_aloft"], row["aloft_count"] = (
            len(aboard) + len(flying),
            FIRST_SORTIE + len(aloft),
            len(flying),
        )
        for state in crew.aloft:
            site = instance.site_at_node[scenario.geometry.node_index[state.node]]
            aloft.append((number, site, state.at_s, min(until[state.drone] + launch_s, NEVER)))
    return crews, np.array(aloft, dtype_of(problem.Aloft))


def homecomings(instance: Instance, crews: np.ndarray, aloft: np.ndarray) -> list[StepRow]:
    """A recovery for each drone that starts in the air: the most urgent first, each as soon as can be."""
    fleet, seconds, steps = instance.scenario.fleet, instance.legs["seconds"], []
    whereabouts = {number: (int(crew["start"]), float(crew["start_s"])) for number, crew in enumerate(crews)}
    flying = drones_aloft(instance)
    for sortie, (crew, state) in sorted(flying.items(), key=lambda item: item[1][1].land_by_s):
        here, now = whereabouts[crew]
        flight_s = seconds[aloft["site"][sortie - FIRST_SORTIE], :, DRONE]
        landing = np.maximum(now + seconds[here, :, TRUCK], state.at_s + flight_s + fleet.descent_s)
        is_possible = instance.can_stop & (seconds[:, crews["end"][crew], TRUCK] < NO_ROUTE_S)
        site = here if fleet.truck_waits else int(np.where(is_possible, landing, np.inf).argmin())
        steps.append((crew, RECOVERY, sortie, site))
        whereabouts[crew] = site, float(landing[site]) + fleet.recovery_s
    return steps
