"""Turns the search's steps into a plan, with every road that a truck drives, every turning point, and exact times."""

import numpy as np

from core.model.plan import Plan
from core.search.decoding.crew_plan import CrewPlan
from core.search.decoding.tracks import Fault, with_tracks
from core.search.problem.data import ProblemData
from core.travel.radio import furthest_m
from core.travel.road.routes import planned_track
from core.validation import Rule, find_violations

_ROUNDING_M = 0.01


def decode(data: ProblemData, steps: np.ndarray) -> tuple[Plan, list[Fault]]:
    """Return the plan, and the faults of any planned tracks that cannot keep the search's timetable.

    The plan is timed afresh, for the least hovering and by the exact times of any tracks. If that breaks a rule, the
    search's own times stand.
    """
    flight_model = data.travel.flight_model
    range_m = data.scenario.fleet.max_range_m
    crews = [CrewPlan(data, steps, crew) for crew in range(len(data.shifts))]
    if not flight_model.plans_tracks:
        plan, _ = _join(data, crews, is_retimed=range_m is None or data.is_whole)
        is_in_range = range_m is None or not data.is_whole or _stays_in_range(data, plan, range_m)
        return (plan, []) if is_in_range else _join(data, crews, is_retimed=False)
    if data.is_whole:  # A stage keeps the search's times, by which it is compared with others.
        plan, faults = _join(data, crews, is_retimed=True)
        if not faults and all(each.rule is Rule.NOT_PATROLLED for each in find_violations(data.scenario, plan)):
            return plan, []
    return _join(data, crews, is_retimed=False)


def _stays_in_range(data: ProblemData, plan: Plan, range_m: float) -> bool:
    """Return whether every launched drone keeps within the range itself, without the validator's tolerance."""
    launched = [sortie for sortie in plan.sorties if sortie.launch_stop is not None]
    trucks = {i: planned_track(data.scenario, plan.trucks[i]) for i in {sortie.truck for sortie in launched}}
    for sortie in launched:
        path = data.travel.flight_model.path(plan, sortie, data.scenario.wind)
        if furthest_m(path.flown(sortie.takeoff_s, sortie.landing_s), trucks[sortie.truck]) > range_m + _ROUNDING_M:
            return False
    return True


def _join(data: ProblemData, crews: list[CrewPlan], *, is_retimed: bool) -> tuple[Plan, list[Fault]]:
    timed = [crew.timed(is_retimed=is_retimed) for crew in crews]
    routes = tuple(each.route for each in timed)
    sorties = [sortie for each in timed for sortie in each.sorties]
    faults: list[Fault] = []
    if flights := [flight for each in timed for flight in each.flights]:
        sorties, faults = with_tracks(data, routes, sorties, flights)
    makespan_s = max(route.stops[-1].depart_s for route in routes)
    charges = tuple(charge for each in timed for charge in each.charges)
    return Plan(makespan_s=makespan_s, trucks=routes, sorties=tuple(sorties), charges=charges), faults
