"""Cutting the patrol roads that only a drone can serve into pieces that it can fly."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from threading import Event
from typing import NamedTuple

from core.editing.splitting import split_at, spots_along
from core.errors import CancelledError
from core.feasibility.diagnosis import TravelModel, diagnose
from core.limits import MAX_TASKS
from core.model.scenario import Scenario
from core.model.task_issues import TaskIssue
from core.text.units import pluralise

_MOST_ROUNDS = 8


class Cutting(NamedTuple):
    """A scenario after cutting. `roads` are the old ids of the cut roads, and those `cured` can be flown in full."""

    scenario: Scenario
    roads: tuple[str, ...] = ()
    cured: frozenset[str] = frozenset()

    @property
    def summary(self) -> str:
        return f"Cut {pluralise(len(self.roads), 'long road')} into pieces that a drone can fly."


class _Piece(NamedTuple):
    """A stretch of an uncut road, between two shares of its length."""

    road: str
    start: float
    end: float


def cut_for_drones(scenario: Scenario, stop: Event | None = None) -> Cutting:
    """Cut each patrol road that cannot be served whole, until its pieces can be or cutting cannot help.

    A cut that leaves nothing flyable on either side is not made, so a road that is beyond help stays whole.
    Nothing is cut in the rest of a patrol, whose past names the roads as they are.
    """
    if scenario.past or not scenario.tasks:
        return Cutting(scenario)
    first = last = _cut_once(scenario, scenario.task_by_road, stop)
    # What is left of a road may yield to other cuts, and a second call must find nothing more to do.
    while uncured := {scenario.road_by_id[road].part_of or road for road in last.roads if road not in last.cured}:
        scenario = last.scenario
        left = [task.road for task in scenario.tasks if scenario.road_by_id[task.road].part_of in uncured]
        last = _cut_once(scenario, left, stop)
    return first._replace(scenario=last.scenario)


def _cut_once(scenario: Scenario, road_ids: Iterable[str], stop: Event | None) -> Cutting:
    cuts: dict[str, set[float]] = {}
    flown: set[_Piece] = set()
    trial = scenario
    untried = {road: _Piece(road, 0, 1) for road in road_ids}
    for _ in range(_MOST_ROUNDS):
        travel = TravelModel(trial)
        shorter: set[_Piece] = set()
        for road, piece in untried.items():
            if stop and stop.is_set():
                raise CancelledError
            issue = travel.find_issue(trial.task_by_road[road])
            if issue is None or not issue.air:
                flown.add(piece)
            elif issue.split_m:
                count = math.ceil(trial.geometry.road_length_m(road) / issue.split_m)
                inner = [piece.start + (piece.end - piece.start) * i / count for i in range(1, count)]
                cuts.setdefault(piece.road, set()).update(inner)
                shorter.update(_Piece(piece.road, *ends) for ends in pairwise([piece.start, *inner, piece.end]))
        if not shorter or len(scenario.tasks) + sum(map(len, cuts.values())) > MAX_TASKS:
            break
        trial = _cut(scenario, cuts)
        untried = {road: piece for road, piece in _pieces(scenario, trial, cuts).items() if piece in shorter}
    useful: dict[str, set[float]] = {}
    shares: defaultdict[str, float] = defaultdict(float)
    for piece in sorted(flown):
        if inner_ends := {piece.start, piece.end} - {0, 1}:
            useful.setdefault(piece.road, set()).update(inner_ends)
            shares[piece.road] += piece.end - piece.start
    cured = frozenset(road for road, share in shares.items() if math.isclose(share, 1))
    return Cutting(_cut(scenario, useful), tuple(useful), cured)


def lasting_issues(scenario: Scenario, stop: Event | None = None) -> list[TaskIssue]:
    """Return the tasks' issues, less those that cutting will cure. Splitting is then no remedy for the others."""
    issues = diagnose(scenario, stop=stop)
    cured = cut_for_drones(scenario, stop).cured if any(issue.split_m for issue in issues) else frozenset()
    lasting = (issue for issue in issues if issue.road not in cured)
    return [replace(issue, air=issue.air and replace(issue.air, split_m=None)) for issue in lasting]


def _cut(scenario: Scenario, cuts: dict[str, set[float]]) -> Scenario:
    return split_at(scenario, {road: spots_along(scenario, road, sorted(shares)) for road, shares in cuts.items()})


def _pieces(whole: Scenario, cut: Scenario, cuts: dict[str, set[float]]) -> dict[str, _Piece]:
    """Return the pieces by their ids in `cut`, which has each road's first piece in that road's place."""
    leaving = {road.start: road for road in cut.roads[len(whole.roads) :]}
    pieces = {}
    for road_id, shares in cuts.items():
        road = cut.roads[whole.geometry.road_index[road_id]]
        for ends in pairwise([0, *sorted(shares), 1]):
            pieces[road.id] = _Piece(road_id, *ends)
            road = leaving.get(road.end, road)
    return pieces
