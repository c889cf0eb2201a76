"""lns-sa for a district, from start to finish."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from core.errors import CancelledError
from core.model.plan import Plan
from core.model.scenario import Task
from core.network.service import Service
from core.search.budget import Budget
from core.search.control import Control
from core.search.district.day import Day, plan_of
from core.search.district.improving import improve_days
from core.search.district.layout import Layout, Outline
from core.search.district.sizes import SIZES, Sizes
from core.search.district.starts import outlines_of_plan, outlines_of_tour, plan_days
from core.search.keeping import Wish
from core.search.monitor import Monitor
from core.search.postman import postman_tour


class District:
    """The best days so far."""

    def __init__(
        self,
        service: Service,
        tasks: Sequence[Task],
        threads: int,
        control: Control,
        rng: np.random.Generator,
        wishes: Sequence[Wish] = (),
        sizes: Sizes = SIZES,
    ) -> None:
        self._service, self._tasks, self._threads, self._control, self._rng = service, tasks, threads, control, rng
        self._wishes, self._sizes = wishes, sizes
        self.days: list[Day] = []

    def start(self, earlier: Plan | None, monitor: Monitor[list[Day]]) -> None:
        outlines = earlier and outlines_of_plan(self._service, self._tasks, earlier, self._sizes)
        outlines = outlines or Layout(self._service, self._tasks, self._sizes, self._control).outlines(self._rng)
        self._monitor = monitor
        self._show(self._plan(outlines, self._control))

    def improve(self, budget: Budget) -> Iterator[None]:
        """It pauses between sets of windows, when no thread is at work."""
        service, tasks, control = self._service, self._tasks, self._control
        if tour := postman_tour(service, tasks, budget, self._threads, self._monitor.repeat):
            with suppress(CancelledError):
                quiet = Control(lambda _: self._monitor.repeat(), control.stop)
                days = self._plan(outlines_of_tour(service, tour, self._sizes), quiet)
                self._show(min(days, self.days, key=lambda days: (len(self.missed(days)), makespan_of(days))))
        budget.charge(0)
        sizes, on_wait = self._sizes, self._monitor.repeat
        for days in improve_days(
            service, tasks, self.days, self._wishes, sizes, self._threads, budget, control, self._rng, on_wait
        ):
            self._show(days)
            yield
            budget.charge(0)

    def complete_plan(self, days: list[Day]) -> Plan | None:
        return None if self.missed(days) else plan_of(days)

    def missed(self, days: list[Day]) -> list[Task]:
        served = {road for day in days for stage in day.stages for road in stage.roads}
        return [task for task in self._tasks if task.road not in served and self._service.scenario.is_required(task)]

    def _show(self, days: list[Day]) -> None:
        self.days = days
        self._monitor.update(makespan_of(days), makespan_of(days), days)

    def _plan(self, outlines: list[list[Outline]], control: Control) -> list[Day]:
        return plan_days(self._service, outlines, self._wishes, self._threads, control, self._rng)


def makespan_of(days: list[Day]) -> float:
    return max(day.finish_s for day in days)
