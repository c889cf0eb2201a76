"""lns-sa for a district, from start to finish.

The loop of the district search: a window on each thread, then another set, each set a little cooler.

Choosing the next windows: a stage that has had little attention, with one whose roads lie beside its own.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import numpy as np
from scipy.spatial import KDTree

from core.errors import CancelledError
from core.feasibility.diagnosis import TravelModel
from core.model.plan import Plan
from core.model.scenario import Scenario, Task
from core.search.construction.postman import postman_tour
from core.search.control import Budget, Control, Monitor
from core.search.decomposition.layout import Layout, StageOutline
from core.search.decomposition.sizes import SIZES, Sizes
from core.search.decomposition.stages import CrewStages, PlanStage, divide, plan_of
from core.search.decomposition.starts import outlines_of_plan, outlines_of_tour, plan_days
from core.search.decomposition.window import StageRange, Window, search_window
from core.search.problem.locks import SoftLock
from core.validation import TOLERANCE_S

_NEIGHBOURS = 6
_MERGE_CHANCE = 0.6  # for two stages that follow one another; it lets the cut between them move
_PASSES = 4  # over the whole plan, unless that would leave a window too few iterations, or far too many
_ITERATIONS_PER_JOB = 1_000, 10_000
_HEATS = 1.1, 0.5
_WAIT_S = 0.1


class Chooser:
    def __init__(self, scenario: Scenario, tasks: Sequence[Task], sizes: Sizes, rng: np.random.Generator) -> None:
        self._scenario, self._tasks, self._sizes, self._rng = scenario, tasks, sizes, rng
        geometry = scenario.geometry
        roads = np.array([geometry.road_index[task.road] for task in tasks])
        self._xy = (geometry.node_xy[geometry.road_start[roads]] + geometry.node_xy[geometry.road_end[roads]]) / 2
        self._near = KDTree(self._xy).query(self._xy, k=np.arange(1, min(_NEIGHBOURS, len(tasks)) + 1))[1]
        self._number = {task.road: i for i, task in enumerate(tasks)}
        self._visits = np.zeros(len(tasks))
        self._is_required = np.array([scenario.is_required(task) for task in tasks])
        self._is_due = np.array([task.due_s is not None for task in tasks])
        self._truck = np.array([-1 if task.truck is None else task.truck for task in tasks])

    def windows(self, days: list[CrewStages], count: int) -> list[Window]:
        """Up to `count`, with no stage or task in two."""
        spans = [StageRange(day, i, i + 1) for day in days for i in range(len(day.stages))]
        held = [np.array([self._number[road] for road in span.roads], dtype=np.int64) for span in spans]
        owner = np.full(len(self._tasks), -1)
        for k, tasks in enumerate(held):
            owner[tasks] = k
        visits = np.array([self._visits[tasks].mean() if len(tasks) else self._visits.mean() for tasks in held])
        is_free, unserved, windows = np.ones(len(spans), dtype=bool), owner < 0, list[Window]()
        for k in np.argsort(visits + 0.3 * self._rng.random(len(spans))).tolist():
            if len(windows) < count and is_free[k]:
                is_free[k] = False
                # With few stages, a partner would leave a thread idle.
                may_pair = is_free.sum() > count - len(windows) - 1
                chosen = sorted([k, *self._partner(k, spans, held, owner, is_free & may_pair, visits)])
                is_free[chosen], tasks = False, np.concatenate([held[i] for i in chosen])
                self._visits[tasks] += 1
                windows.append(self._window([spans[i] for i in chosen], tasks, unserved, count))
        return windows

    def _partner(
        self,
        k: int,
        spans: list[StageRange],
        held: list[np.ndarray],
        owner: np.ndarray,
        is_free: np.ndarray,
        visits: np.ndarray,
    ) -> list[int]:
        day, touching = spans[k].day, owner[self._near[held[k]]]
        weights = np.bincount(touching[touching >= 0], minlength=len(spans)) ** 0.5
        for i, span in enumerate(spans):
            if span.day is day:
                weights[i] += 5 * (abs(i - k) == 1)
                # In series, the later stage is not on the day's clock.
                weights[i] *= abs(i - k) == 1 or not self._is_due[np.append(held[k], held[i])].any()
            else:  # the further apart two crews finish, the more there is to gain
                weights[i] = (weights[i] + 0.2) * (
                    1 + 100 * abs(span.day.finish_s - day.finish_s) / max(day.finish_s, span.day.finish_s, 1)
                )
            weights[i] *= is_free[i] and len(held[i]) + len(held[k]) <= self._sizes.window
        weights /= (1 + (visits - visits[k]).clip(min=0)) ** 3
        return [int(self._rng.choice(len(spans), p=weights / weights.sum()))] if weights.any() else []

    def _window(self, spans: list[StageRange], tasks: np.ndarray, unserved: np.ndarray, count: int) -> Window:
        first, last = spans[0], spans[-1]
        follows = first.day is last.day and first.last == last.first
        if follows and (self._is_due[tasks].any() or self._rng.random() < _MERGE_CHANCE):
            spans = [StageRange(first.day, first.first, last.last)]
        is_series = len(spans) > 1 and first.day is last.day
        fits = unserved & np.isin(self._truck, [-1, *(span.day.truck for span in spans)]) & ~(self._is_due & is_series)
        offered = self._nearest(np.flatnonzero(fits), tasks, first)
        unserved[offered] = False
        finish_s, shift_s = max(span.day.finish_s for span in spans), self._scenario.shift_s
        ends_by_s = None if shift_s is None else finish_s + max(shift_s - finish_s, 0) / count
        return Window(spans, [self._tasks[i] for i in offered], ends_by_s)

    def _nearest(self, unserved: np.ndarray, tasks: np.ndarray, span: StageRange) -> np.ndarray:
        """The required ones first."""
        if not len(unserved):
            return unserved
        place = self._scenario.geometry.xy(span.day.stages[span.first].stops[0].node)
        apart = KDTree(np.vstack([place, self._xy[tasks]])).query(self._xy[unserved])[0]
        order = np.lexsort((apart * (0.5 + self._rng.random(len(apart))), ~self._is_required[unserved]))
        return unserved[order[: self._sizes.stage // 2]]


def improve_days(
    travel: TravelModel,
    tasks: Sequence[Task],
    days: list[CrewStages],
    locks: Sequence[SoftLock],
    sizes: Sizes,
    threads: int,
    budget: Budget,
    control: Control,
    rng: np.random.Generator,
    on_wait: Callable[[], None],
) -> Iterator[list[CrewStages]]:
    """The best days after each set of windows."""
    chooser, quiet, began = Chooser(travel.scenario, tasks, sizes, rng), Control(stop=control.stop), budget.used
    due_roads = {task.road for task in tasks if task.due_s is not None}

    def search(window: Window, heat: float, threads: int, part: Budget, seed: int) -> list[PlanStage] | None:
        try:
            return search_window(travel, window, locks, heat, threads, part, quiet, np.random.default_rng(seed))
        except CancelledError:
            return None

    with ThreadPoolExecutor(threads, thread_name_prefix="search") as pool:
        while (used := budget.used) < 1:
            windows = chooser.windows(days, threads)
            served = max(sum(len(stage.roads) for day in days for stage in day.stages), 1)
            jobs = max(sum(len(span.roads) for window in windows for span in window.spans), 1)
            per_job = np.clip(budget.iterations_in(1 - began) * threads / (_PASSES * served), *_ITERATIONS_PER_JOB)
            share = per_job * jobs / threads / budget.iterations_in(1)
            share = (1 - used) / max(round((1 - used) / share), 1)
            heat, parts = float(np.interp(used, (began, 1), _HEATS)), [budget.part(share) for _ in windows]
            running = [
                pool.submit(search, window, heat, threads // len(windows), part, int(rng.integers(2**63)))
                for window, part in zip(windows, parts, strict=True)
            ]
            while wait(running, _WAIT_S).not_done:
                on_wait()
            budget.spend(max(budget.least_in(share), *(part.iterations_done for part in parts)))
            for window, stages in zip(windows, [job.result() for job in running], strict=True):
                if stages and _keep_time(
                    travel, changed := _with_stages(travel, days, window, stages, sizes), due_roads
                ):
                    days = changed
            yield days


def _with_stages(
    travel: TravelModel, days: list[CrewStages], window: Window, found: list[PlanStage], sizes: Sizes
) -> list[CrewStages]:
    """Another window may have changed the day since, so the old stages are looked up and not counted."""
    days = list(days)
    for (old, first, last), stage in zip(window.spans, found, strict=True):
        stages = list(days[old.truck].stages)
        at = stages.index(old.stages[first])
        stages[at : at + last - first] = divide(travel, stage, sizes.stage)
        days[old.truck] = CrewStages(travel.scenario, old.truck, stages)
    return days


def _keep_time(travel: TravelModel, days: list[CrewStages], due_roads: set[str]) -> bool:
    """A window cannot see what its delay does to the stages after it."""
    shift_s = travel.scenario.shift_s
    is_over = shift_s is not None and any(day.finish_s > shift_s + TOLERANCE_S / 2 for day in days)
    return not (is_over or any(day.is_late_for(due_roads) for day in days))


class District:
    """The best days so far."""

    def __init__(
        self,
        travel: TravelModel,
        tasks: Sequence[Task],
        threads: int,
        control: Control,
        rng: np.random.Generator,
        locks: Sequence[SoftLock] = (),
        sizes: Sizes = SIZES,
    ) -> None:
        self._travel, self._tasks, self._threads, self._control, self._rng = travel, tasks, threads, control, rng
        self._locks, self._sizes = locks, sizes
        self.days: list[CrewStages] = []

    def start(self, earlier: Plan | None, monitor: Monitor[list[CrewStages]]) -> None:
        outlines = earlier and outlines_of_plan(self._travel, self._tasks, earlier, self._sizes)
        outlines = outlines or Layout(self._travel, self._tasks, self._sizes, self._control).outlines(self._rng)
        self._monitor = monitor
        self._show(self._plan(outlines, self._control))

    def improve(self, budget: Budget) -> Iterator[None]:
        """It pauses between sets of windows, when no thread is at work."""
        travel, tasks, control = self._travel, self._tasks, self._control
        if tour := postman_tour(travel, tasks, budget, self._threads, self._monitor.repeat):
            with suppress(CancelledError):
                quiet = Control(lambda _: self._monitor.repeat(), control.stop)
                days = self._plan(outlines_of_tour(travel, tour, self._sizes), quiet)
                self._show(min(days, self.days, key=lambda days: (len(self.missed(days)), makespan_of(days))))
        budget.charge(0)
        sizes, on_wait = self._sizes, self._monitor.repeat
        for days in improve_days(
            travel, tasks, self.days, self._locks, sizes, self._threads, budget, control, self._rng, on_wait
        ):
            self._show(days)
            yield
            budget.charge(0)

    def complete_plan(self, days: list[CrewStages]) -> Plan | None:
        return None if self.missed(days) else plan_of(days)

    def missed(self, days: list[CrewStages]) -> list[Task]:
        served = {road for day in days for stage in day.stages for road in stage.roads}
        return [task for task in self._tasks if task.road not in served and self._travel.scenario.is_required(task)]

    def _show(self, days: list[CrewStages]) -> None:
        self.days = days
        self._monitor.update(makespan_of(days), makespan_of(days), days)

    def _plan(self, outlines: list[list[StageOutline]], control: Control) -> list[CrewStages]:
        return plan_days(self._travel, outlines, self._locks, self._threads, control, self._rng)


def makespan_of(days: list[CrewStages]) -> float:
    return max(day.finish_s for day in days)
