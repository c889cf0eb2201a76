"""Gives each timed sortie its track, and finds the sorties that cannot really be flown as timed.

The search works with estimates, so its timetable is only a promise. A track that is too slow for it, that loses its
truck from range or sight, or that comes too close to another drone, is a fault for `repair` to mend.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from core.model.plan import Route, Sortie
from core.search.problem.data import ProblemData
from core.travel.air.separation import first_conflict_s
from core.travel.air.trajectory import Trajectory
from core.travel.road.routes import planned_track
from core.travel.track import Track

_ROUNDING_S = 0.004
_OTHER_SIDES = 3
_GIVING_WAY_S = 20.0
_LONGER_EACH_TIME = 1.4  # The drone in the way may be holding for many minutes.


class PlannedFlight(NamedTuple):
    """A sortie's jobs and its usual layer, with the times from take-off that the search took it to keep.

    `plan` gives its quickest track in a layer, with its hold on a side of the stop. The usual side is 0.
    """

    jobs: list[int]
    layer: int
    plan: Callable[[int, int], Trajectory]
    joint_times: np.ndarray
    arrival_s: float


class Fault(NamedTuple):
    """What a sortie needs of one of its jobs: more time, a later take-off, or if neither is given, more caution."""

    job: int
    late_s: float = 0.0
    not_before_s: float = 0.0


def with_tracks(
    data: ProblemData, routes: Sequence[Route], sorties: Sequence[Sortie], flights: Sequence[PlannedFlight]
) -> tuple[list[Sortie], list[Fault]]:
    """Return the sorties with their tracks, and the faults. Drones aloft choose first, as they cannot be put off."""
    trucks = {truck: planned_track(data.scenario, routes[truck]) for truck in {sortie.truck for sortie in sorties}}
    airspaces: dict[int, list[Track]] = defaultdict(lambda: list(data.other_tracks))
    tracked = list(sorties)
    faults = []
    for i, sortie in sorted(enumerate(sorties), key=lambda each: each[1].launch_stop is not None):
        # The stages of a district each have a clock of their own, so they are kept apart only once they are joined.
        others = airspaces[0 if data.is_whole else sortie.truck]
        tracked[i], fault = _with_track(data, sortie, flights[i], trucks[sortie.truck], others)
        faults += [fault] if fault else []
    return tracked, faults


def _with_track(
    data: ProblemData, sortie: Sortie, flight: PlannedFlight, truck: Track, others: list[Track]
) -> tuple[Sortie, Fault | None]:
    """Return the sortie with its track, and its fault if it has one. It keeps clear of `others`, and joins them."""
    usual = flight.plan(flight.layer, 0)
    fault = _lateness(data, sortie, flight, usual)
    chosen = usual
    for trajectory in () if fault else _alternatives(data, sortie, flight):
        track = trajectory.track(sortie.takeoff_s, sortie.landing_s)
        lost_s = None if sortie.launch_stop is None else data.travel.flight_model.link_fault_s(track, truck)
        if lost_s is not None:
            nearest_joint = abs(sortie.takeoff_s + trajectory.joint_times - lost_s).argmin()
            fault = fault or Fault(flight.jobs[nearest_joint // 2])
        elif _is_apart(data, track, others):
            chosen, fault = trajectory, None
            break
        elif flight.jobs:
            wait_s = _GIVING_WAY_S * _LONGER_EACH_TIME ** int(data.given_way[flight.jobs[0]])
            fault = Fault(flight.jobs[0], not_before_s=0 if sortie.launch_stop is None else sortie.takeoff_s + wait_s)
    others.append(chosen.track(sortie.takeoff_s, sortie.landing_s))
    return chosen.stated_in(sortie, data.scenario), fault


def _alternatives(data: ProblemData, sortie: Sortie, flight: PlannedFlight) -> Iterator[Trajectory]:
    """Yield the tracks that keep the sortie's times, the most natural first.

    A drone flies at full speed and then holds, or is slowed to the pace at which the search checked its link. To keep
    clear of others it may also hold on another side of its stop, or fly in another layer.
    """
    flight_model = data.travel.flight_model
    choices = [(flight.layer, 0)]
    if flight_model.separation_m:
        choices += [(flight.layer, side) for side in range(1, _OTHER_SIDES + 1)]
        choices += [(layer, 0) for layer in range(flight_model.heights.most_layers) if layer != flight.layer]
    for layer, side in choices:
        trajectory = flight.plan(layer, side)
        if not _is_late(data, sortie, flight, trajectory):
            yield trajectory
            latest_s = sortie.landing_s - sortie.takeoff_s - trajectory.descent_s
            yield trajectory.paced(flight.joint_times, min(flight.arrival_s, latest_s))


def _is_apart(data: ProblemData, track: Track, others: list[Track]) -> bool:
    separation_m = data.travel.flight_model.separation_m
    return not separation_m or all(first_conflict_s(track, other, separation_m) is None for other in others)


def _overdue_s(data: ProblemData, sortie: Sortie, flight: PlannedFlight, trajectory: Trajectory) -> np.ndarray:
    return sortie.takeoff_s + trajectory.joint_times[1::2] - data.jobs["due_s"][flight.jobs]


def _is_late(data: ProblemData, sortie: Sortie, flight: PlannedFlight, trajectory: Trajectory) -> bool:
    late_s = sortie.takeoff_s + trajectory.least_s - sortie.landing_s
    return _overdue_s(data, sortie, flight, trajectory).max(initial=late_s) > _ROUNDING_S


def _lateness(data: ProblemData, sortie: Sortie, flight: PlannedFlight, trajectory: Trajectory) -> Fault | None:
    """Return the fault of a sortie that would miss a due time or its landing."""
    if not (flight.jobs and _is_late(data, sortie, flight, trajectory)):
        return None
    behind_s = (trajectory.joint_times - flight.joint_times)[1::2]
    if (overdue_s := _overdue_s(data, sortie, flight, trajectory)).max() > _ROUNDING_S:
        return Fault(flight.jobs[overdue_s.argmax()], max(float(behind_s[overdue_s.argmax()]), _ROUNDING_S))
    late_s = trajectory.least_s - flight.arrival_s - data.travel.flight_model.descent_s
    return Fault(flight.jobs[np.diff(behind_s, prepend=0).argmax()], max(late_s, _ROUNDING_S))
