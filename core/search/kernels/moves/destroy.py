"""The six destroy operators of section 4.2 of the paper, and a larger one, `ruin`.

Each lists what it took out of the tours in `w.repair`, and returns False if it does not apply. The paper's operators
also note there the job that they drew, and whether removed sorties keep their launch and recovery sites.
"""

from core.jit import jitable
from core.search.kernels.insertion.linking import order_sortie
from core.search.kernels.insertion.repair import add_removed, take_out
from core.search.kernels.moves.neighbours import near_job
from core.search.kernels.state.items import (
    first_in,
    head_of,
    is_job,
    is_launched,
    is_terminal,
    is_truck,
    last_in,
    launch_of,
    recovery_of,
)
from core.search.kernels.state.problem import BY_AIR, DRONE, NOWHERE, TRUCK
from core.search.kernels.state.randomness import pick, uniform
from core.search.kernels.state.workspace import UNASSIGNED, Workspace
from core.search.kernels.tours.edits import insert, move_run, remove
from core.search.kernels.tours.sorties import (
    close_emptied_sorties,
    close_sortie,
    lift_sortie,
    open_sortie,
    reverse_sortie,
    swap_sites,
)

CHANGE_DIRECTION, CHANGE_SITES, UPDATE_ROUTE, CHANGE_ASSIGNMENT, CONNECT, RECONNECT = range(6)
OPERATOR_COUNT = 6
_DRAWS = 30
_MOST_REMOVED = 15
_SHORT_SORTIE = 2
_SORTIE_CHANCE = 0.3  # A short sortie is removed this often, so that it does not pin the truck to its old route.


@jitable
def _draw_flown(w: Workspace, other_than: int, nearby: bool) -> int:
    """Return a random job that a sortie other than `other_than` flies, or NOWHERE."""
    for _ in range(_DRAWS):
        job = near_job(w, w.items[w.repair.subject].exit, BY_AIR) if nearby else pick(w, w.job_count)
        if is_launched(w, w.items[job].tour) and w.items[job].tour != other_than:
            return job
    return NOWHERE


@jitable
def _remove_sortie(w: Workspace, sortie: int) -> None:
    lift_sortie(w, sortie)
    if w.tours[sortie].job_count:
        add_removed(w, head_of(sortie))
    else:
        close_sortie(w, sortie)


@jitable
def _change_direction(w: Workspace, sortie: int) -> None:
    _remove_sortie(w, sortie)
    reverse_sortie(w, sortie)
    swap_sites(w, launch_of(sortie), recovery_of(sortie))


@jitable
def _update_route(w: Workspace, job: int) -> None:
    if is_launched(w, w.items[job].tour):
        _remove_sortie(w, w.items[job].tour)
    else:
        take_out(w, job)


@jitable
def _change_assignment(w: Workspace, job: int) -> bool:
    tour = w.items[job].tour
    mode_count = w.jobs[job].mode_count
    if is_truck(tour) and mode_count[DRONE]:
        sortie = open_sortie(w, tour)
        remove(w, job)
        insert(w, job, head_of(sortie), pick(w, 2))
        add_removed(w, head_of(sortie))
        return True
    if is_launched(w, tour) and w.tours[tour].job_count == 1 and mode_count[TRUCK]:
        take_out(w, job)
        close_sortie(w, tour)
        return True
    return False


@jitable
def _connect(w: Workspace, sortie: int, other: int, steps: int) -> bool:
    if w.tours[sortie].job_count + w.tours[other].job_count > w.fleet.max_roads:
        return False
    move_run(w, first_in(w, other), last_in(w, other), last_in(w, sortie), 0)
    close_sortie(w, other)
    _remove_sortie(w, sortie)
    order_sortie(w, sortie, steps)
    return True


@jitable
def _reconnect(w: Workspace, job: int, other: int, steps: int) -> bool:
    if w.fleet.max_roads < 2:
        return False
    pair = open_sortie(w, w.tours[w.items[job].tour].crew)
    add_removed(w, head_of(pair))
    for taken in (job, other):
        sortie = w.items[taken].tour
        move_run(w, taken, taken, head_of(pair), 0)
        _remove_sortie(w, sortie)
    order_sortie(w, pair, steps)
    return True


@jitable
def destroy(w: Workspace, operator: int, nearby: bool, steps: int) -> bool:
    """Apply an operator to a random job. A second job is a neighbour if `nearby`; `steps` bounds the backtracking."""
    w.repair.keeps_sites = operator == CHANGE_DIRECTION or operator == UPDATE_ROUTE
    if operator == UPDATE_ROUTE or operator == CHANGE_ASSIGNMENT:
        job = w.repair.subject = pick(w, w.job_count)
        if operator == CHANGE_ASSIGNMENT:
            return _change_assignment(w, job)
        _update_route(w, job)
        return True
    job = w.repair.subject = _draw_flown(w, NOWHERE, False)
    if job == NOWHERE:
        return False
    sortie = w.items[job].tour
    if operator == CHANGE_DIRECTION:
        _change_direction(w, sortie)
        return True
    if operator == CHANGE_SITES:
        _remove_sortie(w, sortie)
        return True
    other = _draw_flown(w, sortie, nearby)
    if other == NOWHERE:
        return False
    if operator == CONNECT:
        return _connect(w, sortie, w.items[other].tour, steps)
    return _reconnect(w, job, other, steps)


@jitable
def _remove_string(w: Workspace, job: int, length: int) -> None:
    item = job
    for _ in range(pick(w, length)):
        if not is_terminal(w, w.items[item].prev):
            item = w.items[item].prev
    while length and not is_terminal(w, item):
        following = w.items[item].next
        if is_job(item):
            take_out(w, item)
            length -= 1
        elif uniform(w) < _SORTIE_CHANCE and w.repair.passed_count < len(w.repair.passed):
            w.repair.passed[w.repair.passed_count] = w.items[item].owner
            w.repair.passed_count += 1
        item = following


@jitable
def ruin(w: Workspace) -> bool:
    """Remove strings of jobs around one place, from whichever tours pass it, and nearby unassigned jobs too."""
    repair = w.repair
    wanted = min(2 + pick(w, _MOST_REMOVED - 1), w.job_count)
    repair.passed_count = 0
    longest = 1 + pick(w, wanted)
    site = w.sites[w.items[pick(w, w.job_count)].entry]
    measure = BY_AIR if w.fleet.drones and pick(w, 2) else pick(w, 2)
    for i in range(w.near_count):
        job = site.near_jobs[measure, i]
        if repair.removed_count < wanted and w.items[job].tour != NOWHERE:
            length = 1 if w.items[job].tour == UNASSIGNED else 1 + pick(w, min(longest, wanted - repair.removed_count))
            _remove_string(w, job, length)
    for i in range(repair.passed_count):
        sortie = repair.passed[i]
        while 0 < w.tours[sortie].job_count <= _SHORT_SORTIE:
            take_out(w, first_in(w, sortie))
    # Now and then an emptied sortie keeps its launch and recovery, and may be filled again.
    if repair.passed_count or pick(w, 2):
        close_emptied_sorties(w)
    for i in range(1, repair.removed_count):
        j = pick(w, i + 1)
        repair.removed[i], repair.removed[j] = repair.removed[j], repair.removed[i]
    return True
