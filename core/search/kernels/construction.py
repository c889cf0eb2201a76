"""The heuristic start: tasks are added one by one, and the solution is valid after each."""

from core.compiling import kernel, routine
from core.search.kernels.meetings import apply_meeting, find_gaps
from core.search.kernels.repair import chain_of, place_task
from core.search.kernels.steps import accept
from core.search.kernels.timing import evaluate, survey
from core.search.kernels.tours import insert, open_sortie, roll_back
from core.search.kernels.workspace import END, NEVER, TRUCK, Workspace


@routine
def accept_if_valid(w: Workspace) -> bool:
    cost = evaluate(w, NEVER)
    if cost < NEVER and w.excess == 0:
        accept(w, cost)
        return True
    roll_back(w)
    return False


@routine
def place_safely(w: Workspace, task: int, at_end: bool) -> None:
    """Serve the task in a way known to work. At the tour's end no drone is aloft, so nothing else can suffer."""
    it = w.tasks[task]
    if it.seconds[TRUCK, 0] < NEVER:
        insert(w, task, w.items[END].prev, 0)
        return
    survey(w, 0.0)
    sortie = open_sortie(w)
    insert(w, task, sortie, it.sure_reversed)
    find_gaps(w, chain_of(w, sortie), it.sure_launch, it.sure_recovery)
    if at_end:
        w.meeting.launch_gap = w.meeting.recovery_gap = w.gap_count - 1
    apply_meeting(w, sortie)


@kernel
def add_task(w: Workspace, task: int) -> None:
    survey(w, 0.0)
    if place_task(w, task, True) and accept_if_valid(w):
        return
    place_safely(w, task, False)
    if not accept_if_valid(w):
        place_safely(w, task, True)
        accept(w, evaluate(w, NEVER))
