"""Runs a study's searches on every core, in threads or in worker processes."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, suppress
from dataclasses import replace
from threading import Event, Lock
from typing import Any, NamedTuple

from core.errors import ArcPatrolError, CancelledError, InputError, NoPlanError
from core.model.plan import Plan
from core.search.compilation import ensure_compiled
from core.search.options import DEFAULT_ALGORITHM, Progress, SearchOptions, available_cores
from core.search.refusal import refusal_of
from core.search.solver import solve
from core.study.design import Case, Design
from core.study.results import Results, Run
from core.study.settings import refitted
from core.validation import check_plan

_MOST_PROCESSES = 61  # the limit on Windows
_REPORT_EVERY_S = 0.2
_PASSES = 3


class Searches:
    """Runs searches in the calling threads, which is enough for lns-sa because it releases the GIL."""

    def __init__(self, design: Design, halt: Any = None) -> None:
        self._design = design
        self.halt = halt or threading.Event()

    def run(self, case: Case, seed: int, options: SearchOptions) -> Run:
        """Run one search.

        Raises CancelledError once `halt` is set, since a search cut short would be an unfair sample.
        """
        if self.halt.is_set():
            raise CancelledError
        reports: list[Progress] = []
        try:
            plan = solve(self._design.scenario(case), options, on_progress=reports.append, stop=self.halt)
        except (NoPlanError, InputError) as error:  # the latter from an algorithm that does not cover this scenario
            return Run(case=case, seed=seed, plan=None, refusal=refusal_of(error))
        if self.halt.is_set():
            raise CancelledError
        curve = {report.iterations: report.best_s for report in reports if report.best_s is not None}
        curve[max(curve, default=0)] = plan.makespan_s
        search_s = max((report.elapsed_s for report in reports), default=0.0)
        return Run(case=case, seed=seed, plan=plan, search_s=search_s, curve=tuple(sorted(curve.items())))

    def close(self) -> None:
        pass


class SearchesInProcesses(Searches):
    """Runs searches in worker processes. The paper's algorithms loop in Python, so threads would share one core."""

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


class _SearchChain(NamedTuple):
    """Searches that must follow one another: one alone, or a sweep by lns-sa up, down and up again."""

    cases: list[Case]
    seed: int


def run_study(
    design: Design, *, on_progress: Callable[[Results], None] | None = None, stop: Event | None = None
) -> Results:
    """Run the study.

    If `stop` is set, return the runs that had ended. `on_progress` is called on the calling thread.
    """
    stop = stop or Event()
    try:
        ensure_compiled(lambda _: on_progress(Results(design=design)) if on_progress else None, stop)
    except CancelledError:
        return Results(design=design)
    chains = _chains(design)
    cores = available_cores()
    study = _Study(design, chains, cores)
    with closing(study.searches), ThreadPoolExecutor(cores, thread_name_prefix="study") as pool:
        try:
            pending = {pool.submit(study.work, chain) for chain in chains}
            while pending and not stop.is_set():
                done, pending = wait(pending, _REPORT_EVERY_S, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                if on_progress:
                    on_progress(study.results())
        finally:
            study.searches.halt.set()
            pool.shutdown(cancel_futures=True)
    return study.results()


def _chains(design: Design) -> list[_SearchChain]:
    """List the searches seed by seed, so that a study that is stopped has some runs of every case."""
    chains = []
    for case in design.cases:
        if not design.setting or case.algorithm != DEFAULT_ALGORITHM:
            chains.append([case])
        elif case.value == design.values[0]:
            up = [case._replace(value=value) for value in design.tried_values]
            chains.append([*up, *up[::-1], *up])
    return [_SearchChain(chain, design.seed + run) for run in range(design.runs) for chain in chains]


class _Study:
    def __init__(self, design: Design, chains: list[_SearchChain], cores: int) -> None:
        self._design = design
        self._total = sum(len(chain.cases) for chain in chains)
        self._threads = max(1, cores // len(chains))
        can_share_process = design.algorithms == (DEFAULT_ALGORITHM,)
        self.searches = Searches(design) if can_share_process else SearchesInProcesses(design, cores)
        self._lock = Lock()
        self._runs: dict[tuple[Case, int], Run] = {}
        self._ended = 0

    def results(self) -> Results:
        with self._lock:
            return Results(design=self._design, runs=tuple(self._runs.values()), fraction=self._ended / self._total)

    def work(self, chain: _SearchChain) -> None:
        is_sweep = len(chain.cases) > 1
        neighbour: Run | None = None
        with suppress(CancelledError):
            for visit, case in enumerate(chain.cases):
                options = self._design.options(case, chain.seed)
                if options.seconds is not None:  # with iterations, more threads would change the result
                    options = replace(options, threads=self._threads)
                if is_sweep:
                    start = self._start(case, chain.seed, neighbour)
                    options = replace(_one_pass(options), start=start, seed=chain.seed * len(chain.cases) + visit)
                neighbour = self._keep(self.searches.run(case, chain.seed, options))

    def _start(self, case: Case, seed: int, neighbour: Run | None) -> Plan | None:
        """Return the shortest of the plans at hand. The search repairs one that was made for a larger fleet."""
        plans = [run.plan for run in (self._runs.get((case, seed)), neighbour) if run and run.plan]
        scenario = self._design.scenario(case)
        known = self._design.known_plan
        if known and not check_plan(scenario, refitted(known, scenario)):
            plans.append(known)
        return refitted(min(plans, key=lambda plan: plan.makespan_s), scenario) if plans else None

    def _keep(self, run: Run) -> Run:
        """Record the run, merged with any earlier pass over the same case."""
        with self._lock:
            if earlier := self._runs.get((run.case, run.seed)):
                better = min(earlier, run, key=lambda one: one.plan.makespan_s if one.plan else float("inf"))
                run = replace(better, search_s=earlier.search_s + run.search_s, curve=())
            self._runs[run.case, run.seed] = run
            self._ended += 1
        return run


def _one_pass(options: SearchOptions) -> SearchOptions:
    if options.iterations is not None:
        return replace(options, iterations=options.iterations // _PASSES)
    return replace(options, seconds=(options.seconds or 0) / _PASSES)
