"""Copies solutions into and out of the workspace, as arrays of steps."""

from core.jit import inline, jitable, kernel
from core.search.kernels.evaluation.objective import accept, evaluate
from core.search.kernels.state.items import first_in, head_of, is_job, item_of, last_in, tail_of
from core.search.kernels.state.legs import workspace_at
from core.search.kernels.state.problem import DRONE, NEVER, NOWHERE, TRUCK
from core.search.kernels.state.records import Table
from core.search.kernels.state.workspace import (
    DRIVE,
    FIRST_SORTIE,
    FLY,
    RECOVERY,
    SPARE_SORTIES,
    UNASSIGNED,
    Step,
    Workspace,
)
from core.search.kernels.tours.edits import commit, insert
from core.search.kernels.tours.sorties import reset_sortie, reset_tour, set_site


@inline
def _put(step: Step, tour: int, action: int, subject: int, detail: int) -> None:
    step.tour, step.action, step.subject, step.detail = tour, action, subject, detail


@jitable
def write_steps(w: Workspace, steps: Table[Step]) -> int:
    """Write the current solution into `steps`, and return the number of steps."""
    size = 0
    for crew in range(w.crew_count):
        item = first_in(w, crew)
        while item != tail_of(crew):
            here = w.items[item]
            if is_job(item):
                _put(steps[size], crew, DRIVE, item, here.mode)
            else:
                _put(steps[size], crew, here.role, here.owner, here.entry)
            job = first_in(w, here.owner) if here.role == RECOVERY else tail_of(crew)
            while is_job(job):
                size += 1
                _put(steps[size], here.owner, FLY, job, w.items[job].mode)
                job = w.items[job].next
            size += 1
            item = here.next
    return size


@kernel
def read_current(workspace: int, steps: Table[Step]) -> int:
    w = workspace_at(workspace)
    return write_steps(w, steps)


@jitable
def _empty_tours(w: Workspace) -> None:
    commit(w)
    for job in range(w.job_count):
        w.items[job].tour, w.items[job].leg = NOWHERE, 0.0
    w.journal.has_ranked = True  # Every tour will then be ranked afresh.
    for sortie in range(FIRST_SORTIE, w.first_launched + w.job_count + SPARE_SORTIES):
        w.tours[sortie].crew = NOWHERE
    w.totals.seconds[TRUCK] = w.totals.seconds[DRONE] = w.totals.lost_value = 0.0
    w.totals.overfull = w.totals.missed = 0
    reset_tour(w, UNASSIGNED, NOWHERE, 0, 0, 0.0)
    for crew in range(w.crew_count):
        reset_tour(w, crew, crew, w.crews[crew].start, w.crews[crew].end, w.crews[crew].after_s)
    for sortie in range(FIRST_SORTIE, w.first_launched):
        reset_sortie(w, sortie, w.aloft[sortie - FIRST_SORTIE].crew, w.aloft[sortie - FIRST_SORTIE].site)


@kernel
def load(workspace: int, steps: Table[Step]) -> None:
    """Make the steps the current solution. An impossible sequence costs NEVER, and must not be searched from."""
    w = workspace_at(workspace)
    _empty_tours(w)
    for i in range(len(steps)):
        step = steps[i]
        if step.action == DRIVE or step.action == FLY:
            insert(w, step.subject, last_in(w, step.tour), step.detail)
            continue
        if w.tours[step.subject].crew == NOWHERE:
            reset_sortie(w, step.subject, step.tour, step.detail)
        set_site(w, item_of(step.subject, step.action), step.detail)
        insert(w, item_of(step.subject, step.action), last_in(w, step.tour), 0)
    for job in range(w.job_count):
        if w.items[job].tour == NOWHERE:
            insert(w, job, head_of(UNASSIGNED), 0)
    if evaluate(w, NEVER) == NEVER:
        w.trial.cost = w.trial.makespan = w.trial.violation = NEVER
    accept(w)
