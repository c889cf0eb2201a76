"""Solutions into and out of the workspace, as arrays of steps."""

from typing import Any

from core.compiling import inline, kernel, routine
from core.search.kernels.timing import evaluate
from core.search.kernels.tours import insert, is_task, keep, reset_tour, set_site, sortie_of
from core.search.kernels.workspace import (
    DRIVE,
    END,
    FIRST_SORTIE,
    FLY,
    LANDING,
    LAUNCH,
    NEVER,
    NOWHERE,
    RECEIVE,
    RECOVERY,
    SEND,
    START,
    Workspace,
)


@inline
def _put(step: Any, action: int, subject: int, detail: int) -> None:
    step.action, step.subject, step.detail = action, subject, detail


@routine
def write_steps(w: Workspace, steps: Any) -> int:
    size, item = 0, w.items[START].next
    while item != END:
        it = w.items[item]
        if is_task(item):
            _put(steps[size], DRIVE, item, it.reversed)
        else:
            _put(steps[size], SEND if item & 3 == LAUNCH else RECEIVE, (item - FIRST_SORTIE) // 4, it.entry)
            task = w.items[sortie_of(item)].next
            while item & 3 == LAUNCH and is_task(task):
                size += 1
                _put(steps[size], FLY, task, w.items[task].reversed)
                task = w.items[task].next
        size += 1
        item = it.next
    return size


@inline
def accept(w: Workspace, cost: float) -> None:
    """Make the solution just evaluated the current one."""
    keep(w)
    w.current_cost, w.current_makespan, w.current_excess = cost, w.makespan, w.excess
    w.is_ranked = False


@kernel
def read_current(w: Workspace, steps: Any) -> int:
    return write_steps(w, steps)


@kernel
def load(w: Workspace, steps: Any) -> None:
    """Make the steps the current solution. They need not hold every task. An impossible order costs NEVER."""
    for task in range(w.task_count):
        w.items[task].tour, w.items[task].leg = NOWHERE, 0.0
    for sortie in range(FIRST_SORTIE, FIRST_SORTIE + 4 * w.task_count + 16, 4):
        w.items[sortie].tour = NOWHERE
    keep(w)
    w.totals.flown, w.totals.overfull = 0.0, 0
    reset_tour(w, START, w.depot)
    sortie = FIRST_SORTIE
    for i in range(len(steps)):
        step = steps[i]
        if step.action == DRIVE or step.action == FLY:
            last = END if step.action == DRIVE else sortie + LANDING
            insert(w, step.subject, w.items[last].prev, step.detail)
            continue
        sortie = FIRST_SORTIE + 4 * step.subject
        if step.action == SEND:
            reset_tour(w, sortie, w.depot)
        handling = sortie + (LAUNCH if step.action == SEND else RECOVERY)
        set_site(w, handling, step.detail)
        insert(w, handling, w.items[END].prev, 0)
    w.makespan = NEVER
    accept(w, evaluate(w, NEVER))
