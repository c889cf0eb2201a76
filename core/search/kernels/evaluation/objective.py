"""The cost of the solution in the workspace. Only the crews that the edit has touched are timed.

Whether the sorties that are to be kept still stand as they were.
"""

import math

from core.jit import inline, jitable
from core.search.kernels.evaluation.constraints import has_soft_rules, overtime, soft_excess
from core.search.kernels.evaluation.timing import time_crew
from core.search.kernels.state.items import first_in, head_of, is_job, is_launched, is_truck, tail_of
from core.search.kernels.state.problem import DRONE, NEVER, NO_ROUTE_S, NOWHERE, TRUCK, Kept
from core.search.kernels.state.workspace import LAUNCH, Objective, Workspace
from core.search.kernels.tours.edits import commit, is_touched

_MOVED_SHARE = 0.5  # of its price, for a sortie that flies the same roads between other stops
_SAME = 1e-6


@inline
def _flies_as_kept(w: Workspace, sortie: int, kept: Kept) -> bool:
    if not is_launched(w, sortie) or w.tours[sortie].job_count != kept.job_count:
        return False
    item, expected = first_in(w, sortie), kept.first_job
    while item == expected and w.items[item].way == w.jobs[item].kept_way:
        item, expected = w.items[item].next, w.jobs[item].kept_next
    return not is_job(item) and (kept.crew == NOWHERE or kept.crew == w.tours[sortie].crew)


@inline
def _is_at(w: Workspace, terminal: int, junction: int) -> bool:
    return junction == NOWHERE or w.sites[w.items[terminal].entry].junction == junction


@jitable
def count_changes(w: Workspace) -> tuple[int, float]:
    """How many ordered sorties are not flown as ordered, and the price of the changes to the others."""
    broken, price = 0, 0.0
    for i in range(w.kept_count):
        kept = w.kept[i]
        sortie, change = w.items[kept.first_job].tour, 1.0
        if _flies_as_kept(w, sortie, kept):
            is_in_place = _is_at(w, head_of(sortie), kept.launch) and _is_at(w, tail_of(sortie), kept.recovery)
            change = 0.0 if is_in_place else _MOVED_SHARE
        broken += kept.is_order and change > 0
        price += change * kept.price_s
    return broken, price


@inline
def price_of_opening(w: Workspace, sortie: int) -> float:
    """What it costs to add a job to a sortie: nothing, unless it is one to be kept and is still whole."""
    first = first_in(w, sortie)
    if not (w.kept_count and is_job(first)) or w.jobs[first].kept_in == NOWHERE:
        return 0.0
    kept = w.kept[w.jobs[first].kept_in]
    if w.tours[sortie].job_count != kept.job_count:
        return 0.0
    return 1e9 if kept.is_order else kept.price_s


@jitable
def _count_launches(w: Workspace, crew: int) -> int:
    count, item = 0, first_in(w, crew)
    while item != tail_of(crew):
        count, item = count + (w.items[item].role == LAUNCH), w.items[item].next
    return count


@jitable
def _tidiness_cost(w: Workspace) -> float:
    weights, cost = w.weights, 0.0
    for crew in range(w.crew_count):
        cost += weights.battery_use * w.tours[crew].battery_use + weights.sortie * _count_launches(w, crew)
        cost += weights.crew * (first_in(w, crew) != tail_of(crew))
    return cost


@inline
def _cost_of_crews(w: Workspace) -> float:
    """Also sets the trial's makespan and excess."""
    weights, makespan, finishes, excess = w.weights, 0.0, 0.0, 0.0
    for crew in range(w.crew_count):
        truck = w.tours[crew]
        makespan, finishes = max(makespan, truck.finish), finishes + truck.finish
        excess += truck.excess + (0.0 if w.is_series else overtime(w, truck.finish))
    if w.is_series:
        makespan, excess = finishes, excess + overtime(w, finishes)
    w.trial.makespan, w.trial.excess = makespan, excess
    cost = makespan + weights.finishes * finishes + weights.excess * excess
    if weights.softness:  # a smooth maximum, so that shortening any of several late crews is a gain
        shares = 0.0
        for crew in range(w.crew_count):
            shares += math.exp((w.tours[crew].finish - makespan) / weights.softness)
        cost += weights.softness * math.log(shares)
    return cost + _tidiness_cost(w) if weights.sortie else cost


@inline
def _least_in_series(w: Workspace, crew: int) -> float:
    """The least that the other stages add to this one's finish."""
    seconds = 0.0
    for other in range(w.crew_count if w.is_series else 0):
        if other != crew:
            truck = w.tours[other]
            seconds += w.crews[other].start_s + truck.seconds if is_touched(w, other) else truck.finish
    return seconds


@jitable
def evaluate(w: Workspace, bound: float) -> float:
    """The cost, with `w.trial` filled in; or NEVER, as soon as it is sure to exceed `bound`."""
    weights, totals, journal = w.weights, w.totals, w.journal
    cost = weights.drive * totals.seconds[TRUCK] + weights.flight * totals.seconds[DRONE]
    broken, change_s = count_changes(w) if w.kept_count else (0, 0.0)
    missed = totals.missed + 2 * broken
    cost += weights.missed * missed + weights.lost_value * totals.lost_value + change_s
    if totals.overfull or cost + totals.seconds[DRONE] / max(w.fleet.drones, 1) > bound:
        return NEVER
    give_up_at = min(bound - cost, weights.ceiling, NO_ROUTE_S - 1)
    for i in range(journal.tour_count):
        crew = journal.tour_numbers[i]
        if is_truck(crew) and not time_crew(w, crew, give_up_at - _least_in_series(w, crew)):
            return NEVER
    cost += _cost_of_crews(w)
    if has_soft_rules(w):
        for i in range(journal.tour_count):
            crew = journal.tour_numbers[i]
            if cost <= bound and is_truck(crew):
                excess = soft_excess(w, crew, (bound - cost) / weights.excess)
                w.tours[crew].excess += excess
                w.trial.excess += excess
                cost += weights.excess * excess
    w.trial.missed, w.trial.lost_value, w.trial.change_s, w.trial.cost = missed, totals.lost_value, change_s, cost
    return cost if cost <= min(bound, NEVER) else NEVER


@inline
def copy_objective(source: Objective, target: Objective) -> None:
    target.excess, target.missed, target.lost_value = source.excess, source.missed, source.lost_value
    target.makespan, target.change_s, target.cost = source.makespan, source.change_s, source.cost


@inline
def accept(w: Workspace) -> None:
    """Make the solution just evaluated the current one."""
    commit(w)
    copy_objective(w.trial, w.current)


@inline
def is_better(one: Objective, other: Objective) -> bool:
    """Of two with no excess."""
    if one.missed != other.missed:
        return one.missed < other.missed
    if abs(one.lost_value - other.lost_value) > _SAME:
        return one.lost_value < other.lost_value
    return one.makespan + one.change_s < other.makespan + other.change_s - _SAME
