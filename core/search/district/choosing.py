"""Choosing the next windows: a stage that has had little attention, with one whose roads lie beside its own."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from core.model.scenario import Scenario, Task
from core.search.district.day import Day
from core.search.district.sizes import Sizes
from core.search.district.window import Span, Window

_NEIGHBOURS = 6
_MERGE_CHANCE = 0.6  # for two stages that follow one another; it lets the cut between them move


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

    def windows(self, days: list[Day], count: int) -> list[Window]:
        """Up to `count`, with no stage or task in two."""
        spans = [Span(day, i, i + 1) for day in days for i in range(len(day.stages))]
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
        spans: list[Span],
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

    def _window(self, spans: list[Span], tasks: np.ndarray, unserved: np.ndarray, count: int) -> Window:
        first, last = spans[0], spans[-1]
        follows = first.day is last.day and first.last == last.first
        if follows and (self._is_due[tasks].any() or self._rng.random() < _MERGE_CHANCE):
            spans = [Span(first.day, first.first, last.last)]
        is_series = len(spans) > 1 and first.day is last.day
        fits = unserved & np.isin(self._truck, [-1, *(span.day.truck for span in spans)]) & ~(self._is_due & is_series)
        offered = self._nearest(np.flatnonzero(fits), tasks, first)
        unserved[offered] = False
        finish_s, shift_s = max(span.day.finish_s for span in spans), self._scenario.shift_s
        ends_by_s = None if shift_s is None else finish_s + max(shift_s - finish_s, 0) / count
        return Window(spans, [self._tasks[i] for i in offered], ends_by_s)

    def _nearest(self, unserved: np.ndarray, tasks: np.ndarray, span: Span) -> np.ndarray:
        """The required ones first."""
        if not len(unserved):
            return unserved
        place = self._scenario.geometry.xy(span.day.stages[span.first].stops[0].node)
        apart = KDTree(np.vstack([place, self._xy[tasks]])).query(self._xy[unserved])[0]
        order = np.lexsort((apart * (0.5 + self._rng.random(len(apart))), ~self._is_required[unserved]))
        return unserved[order[: self._sizes.stage // 2]]
