"""The depot of an imported network."""

import numpy as np

from core.errors import InputError
from core.importers.job import Job
from core.importers.positions import parse_pair, to_metres, why_far
from core.model.scenario import Scenario
from core.network.roads import default_depot
from core.wording import distance

_FARTHEST_M = 500
_WORTH_SAYING_M = 50
_SAME_SPOT_M = 1


def choose_depot(scenario: Scenario, job: Job) -> str:
    """The junction that the user named or pointed at, or else the default."""
    text = job.options.depot
    if text is None:
        return default_depot(scenario)
    node = scenario.node_by_id[text if text in scenario.node_by_id else _nearest(scenario, text, job)]
    if node.no_stop:
        job.warn(f"The depot is {node.note}, so no drone can be launched or recovered there.")
    return node.id


def _nearest(scenario: Scenario, text: str, job: Job) -> str:
    position = parse_pair(text)
    if position is None:
        raise InputError(f"--depot {text[:60]!r} is neither the id of a junction that was kept, nor a position as X,Y")

    def gaps(point: tuple[float, float]) -> np.ndarray:
        return np.hypot(*(scenario.geometry.node_xy - to_metres(scenario, point)).T)

    metres = gaps(position)
    if not metres.min() <= _FARTHEST_M:
        cause = why_far(float(metres.min()), float(gaps(position[::-1]).min()), _FARTHEST_M, "junction")
        order = "longitude,latitude" if scenario.geographic else "x,y in metres"
        raise InputError(f"--depot {text} {cause}; give {order}")
    if metres.min() > _WORTH_SAYING_M:
        job.warn(f"The depot was put at the nearest junction, {distance(metres.min())} from the position given.")
    # Under a viaduct, the junction on the ground is meant.
    return scenario.nodes[int((metres + _SAME_SPOT_M * np.array([n.no_stop for n in scenario.nodes])).argmin())].id
