"""The six destroy operators of section 4.2 of the paper.

Each leaves what it took out of the truck's tour in `w.loose`, says in `w.keeps_sites` whether loose sorties keep their
launch and recovery sites, and names the task it drew in `w.subject`. It returns False if it does not apply.
"""

from core.compiling import routine
from core.search.kernels.linking import order_sortie
from core.search.kernels.randomness import pick, pick_low
from core.search.kernels.repair import add_loose
from core.search.kernels.tours import (
    close_sortie,
    insert,
    lift_sortie,
    move_run,
    open_sortie,
    remove,
    reverse_sortie,
    swap_sites,
)
from core.search.kernels.workspace import (
    DRONE,
    LANDING,
    LAUNCH,
    NEVER,
    NOWHERE,
    RECOVERY,
    START,
    TRUCK,
    Workspace,
)

CHANGE_DIRECTION, CHANGE_SITES, UPDATE_ROUTE, CHANGE_ASSIGNMENT, CONNECT, RECONNECT = range(6)
OPERATOR_COUNT = 6
_DRAWS = 30


@routine
def _draw_flown(w: Workspace, other_than: int, nearby: bool) -> int:
    """A task that a sortie other than `other_than` flies, or NOWHERE."""
    for _ in range(_DRAWS):
        task = pick(w, w.task_count)
        if nearby:
            task = w.sites[w.items[w.subject].exit].near_tasks[DRONE, pick_low(w, w.near_count)]
        if w.items[task].tour != START and w.items[task].tour != other_than:
            return task
    return NOWHERE


@routine
def _loosen(w: Workspace, sortie: int) -> None:
    lift_sortie(w, sortie)
    if w.items[sortie].tour_tasks:
        add_loose(w, sortie)
    else:
        close_sortie(w, sortie)


@routine
def _change_direction(w: Workspace, sortie: int) -> None:
    _loosen(w, sortie)
    reverse_sortie(w, sortie)
    swap_sites(w, sortie + LAUNCH, sortie + RECOVERY)


@routine
def _update_route(w: Workspace, task: int) -> None:
    if w.items[task].tour == START:
        remove(w, task)
        add_loose(w, task)
    else:
        _loosen(w, w.items[task].tour)


@routine
def _change_assignment(w: Workspace, task: int) -> bool:
    tour, seconds = w.items[task].tour, w.tasks[task].seconds
    if tour == START and w.drones and seconds[DRONE, 0] < NEVER:
        sortie = open_sortie(w)
        remove(w, task)
        insert(w, task, sortie, pick(w, 2))
        add_loose(w, sortie)
        return True
    if tour != START and w.items[tour].tour_tasks == 1 and seconds[TRUCK, 0] < NEVER:
        remove(w, task)
        close_sortie(w, tour)
        add_loose(w, task)
        return True
    return False


@routine
def _connect(w: Workspace, sortie: int, other: int, steps: int) -> bool:
    if w.items[sortie].tour_tasks + w.items[other].tour_tasks > w.max_roads:
        return False
    move_run(w, w.items[other].next, w.items[other + LANDING].prev, w.items[sortie + LANDING].prev, 0)
    close_sortie(w, other)
    _loosen(w, sortie)
    order_sortie(w, sortie, steps)
    return True


@routine
def _reconnect(w: Workspace, task: int, other: int, steps: int) -> bool:
    if w.max_roads < 2:
        return False
    pair = open_sortie(w)
    add_loose(w, pair)
    for taken in (task, other):
        sortie = w.items[taken].tour
        move_run(w, taken, taken, pair, 0)
        _loosen(w, sortie)
    order_sortie(w, pair, steps)
    return True


@routine
def destroy(w: Workspace, operator: int, nearby: bool, steps: int) -> bool:
    """Apply an operator to a random task. A second task is a neighbour if `nearby`; `steps` bounds the backtracking."""
    w.keeps_sites = operator == CHANGE_DIRECTION or operator == UPDATE_ROUTE
    if operator == UPDATE_ROUTE or operator == CHANGE_ASSIGNMENT:
        w.subject = pick(w, w.task_count)
        if operator == CHANGE_ASSIGNMENT:
            return _change_assignment(w, w.subject)
        _update_route(w, w.subject)
        return True
    w.subject = _draw_flown(w, NOWHERE, False)
    if w.subject == NOWHERE:
        return False
    sortie = w.items[w.subject].tour
    if operator == CHANGE_DIRECTION:
        _change_direction(w, sortie)
        return True
    if operator == CHANGE_SITES:
        _loosen(w, sortie)
        return True
    other = _draw_flown(w, sortie, nearby)
    if other == NOWHERE:
        return False
    if operator == CONNECT:
        return _connect(w, sortie, w.items[other].tour, steps)
    return _reconnect(w, w.subject, other, steps)
