"""Where a study's searches run: in the calling thread, or in worker processes."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from core.errors import ArcPatrolError, CancelledError, InputError, NoPlanError
from core.search.options import Progress, SearchOptions
from core.search.solver import solve
from core.study.design import Case, Design
from core.study.results import Run

_MOST_PROCESSES = 61  # the limit on Windows


class Searches:
    """Enough for lns-sa, which releases the GIL. `run` may be called from several threads at once."""

    def __init__(self, design: Design, halt: Any = None) -> None:
        self._design = design
        self.halt = halt or threading.Event()

    def run(self, case: Case, seed: int, options: SearchOptions) -> Run:
        """CancelledError once `halt` is set: a search that was cut short would count against its algorithm."""
        if self.halt.is_set():
            raise CancelledError
        reports: list[Progress] = []
        try:
            plan = solve(self._design.scenario(case), options, on_progress=reports.append, stop=self.halt)
        except (NoPlanError, InputError) as error:  # the latter from an algorithm that does not cover this scenario
            return Run(case=case, seed=seed, plan=None, refusal=str(error))
        if self.halt.is_set():
            raise CancelledError
        curve = {report.iterations: report.best_s for report in reports if report.best_s is not None}
        curve[max(curve, default=0)] = plan.makespan_s
        search_s = max((report.elapsed_s for report in reports), default=0.0)
        return Run(case=case, seed=seed, plan=plan, search_s=search_s, curve=tuple(sorted(curve.items())))

    def close(self) -> None:
        pass


class SearchesInProcesses(Searches):
    """For the paper's algorithms, whose loops are Python and would share one core between threads."""

    def __init__(self, design: Design, processes: int) -> None:
        context = multiprocessing.get_context("spawn")  # a fork of a program with threads can deadlock
        super().__init__(design, context.Event())
        self._pool = ProcessPoolExecutor(min(processes, _MOST_PROCESSES), context, _enter_worker, (design, self.halt))

    def run(self, case: Case, seed: int, options: SearchOptions) -> Run:
        if hasattr(signal, "pthread_sigmask"):  # a worker that this thread starts is deaf to Ctrl-C from the first
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return self._pool.submit(_run_in_worker, case, seed, options).result()
        except BrokenProcessPool as error:
            raise ArcPatrolError("a process of the study was ended from outside, perhaps for lack of memory") from error

    def close(self) -> None:
        self._pool.shutdown()


_in_worker: Searches


def _enter_worker(design: Design, halt: Any) -> None:
    global _in_worker
    _in_worker = Searches(design, halt)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_in_worker(case: Case, seed: int, options: SearchOptions) -> Run:
    return _in_worker.run(case, seed, options)
