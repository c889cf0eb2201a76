"""Gives each sortie of a timed crew its track, and finds the sorties that cannot really be flown as timed.

The search works with estimates, so its timetable is only a promise. A track that is too slow for it, or that loses its
truck from range or sight, is a fault for `repair` to mend.
"""

from typing import NamedTuple

import numpy as np

from core.model.plan import Sortie
from core.search.problem.data import ProblemData
from core.travel.air.trajectory import Trajectory
from core.travel.track import Track

_ROUNDING_S = 0.004


class PlannedFlight(NamedTuple):
    """A sortie's jobs and its quickest track, with the times from take-off that the search took it to keep."""

    jobs: list[int]
    trajectory: Trajectory
    joint_times: np.ndarray
    arrival_s: float


class Fault(NamedTuple):
    """The job to blame for a sortie that is `late_s` behind its timetable, or that loses its link if that is 0."""

    job: int
    late_s: float = 0.0


def with_track(data: ProblemData, sortie: Sortie, flight: PlannedFlight, truck: Track) -> tuple[Sortie, Fault | None]:
    """Return the sortie with its track, and its fault if it has one.

    A drone flies at full speed and then holds above its truck. If that takes it out of range or sight, it is slowed
    to the pace at which the search checked it.
    """
    flight_model = data.travel.flight_model
    trajectory = flight.trajectory
    fault = _lateness(data, sortie, flight)
    if fault is None and sortie.launch_stop is not None:
        lost_s = flight_model.link_fault_s(trajectory.track(sortie.takeoff_s, sortie.landing_s), truck)
        if lost_s is not None:
            arrival_s = min(flight.arrival_s, sortie.landing_s - sortie.takeoff_s - trajectory.descent_s)
            trajectory = trajectory.paced(flight.joint_times, arrival_s)
            lost_s = flight_model.link_fault_s(trajectory.track(sortie.takeoff_s, sortie.landing_s), truck)
        if lost_s is not None:
            nearest_joint = abs(sortie.takeoff_s + trajectory.joint_times - lost_s).argmin()
            fault = Fault(flight.jobs[nearest_joint // 2])
    return trajectory.stated_in(sortie, data.scenario), fault


def _lateness(data: ProblemData, sortie: Sortie, flight: PlannedFlight) -> Fault | None:
    """Return the fault of a sortie that would miss a due time or its landing."""
    if not flight.jobs:
        return None
    joint_times = flight.trajectory.joint_times
    overdue_s = sortie.takeoff_s + joint_times[1::2] - data.jobs["due_s"][flight.jobs]
    if overdue_s.max() > _ROUNDING_S:
        last = int(overdue_s.argmax())
        return Fault(flight.jobs[last], float(joint_times[2 * last + 1] - flight.joint_times[2 * last + 1]))
    if sortie.takeoff_s + flight.trajectory.least_s <= sortie.landing_s + _ROUNDING_S:
        return None
    lost_s = np.diff((joint_times - flight.joint_times)[1::2], prepend=0)
    estimate_s = flight.arrival_s + data.travel.flight_model.descent_s
    return Fault(flight.jobs[lost_s.argmax()], max(flight.trajectory.least_s - estimate_s, _ROUNDING_S))
