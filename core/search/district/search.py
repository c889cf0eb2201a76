"""lns-sa for a district, from start to finish."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from core.model.plan import Plan
from core.model.scenario import Task
from core.network.service import Service
from core.search.budget import Budget
from core.search.control import Control
from core.search.district.day import Day
from core.search.district.improving import improve_days
from core.search.district.layout import Layout, Outline
from core.search.district.sizes import SIZES, Sizes
from core.search.district.starts import outlines_of_plan, outlines_of_tour, plan_days
from core.search.keeping import Wish
from core.search.postman import postman_tour, suits_a_postman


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

    def start(self, earlier: Plan | None = None) -> None:
        outlines = earlier and outlines_of_plan(self._service, self._tasks, earlier, self._sizes)
        outlines = outlines or Layout(self._service, self._tasks, self._sizes, self._control).outlines(self._rng)
        self.days = self._plan(outlines, self._control)

    def try_postman(self, passes: int, is_over: Callable[[], bool]) -> None:
        """For trucks with no drones and no orders, on streets that hang together."""
        if not suits_a_postman(self._service, self._tasks):
            return
        with ThreadPoolExecutor(self._threads, thread_name_prefix="search") as pool:
            tour = postman_tour(self._service, self._tasks, passes, pool, is_over)
        if tour:
            days = self._plan(outlines_of_tour(self._service, tour, self._sizes), Control(stop=self._control.stop))
            self.days = min(days, self.days or days, key=makespan_of)

    def improve(self, budget: Budget, on_step: Callable[[list[Day]], None] = lambda _: None) -> None:
        self.days = improve_days(
            self._service,
            self._tasks,
            self.days,
            self._wishes,
            self._sizes,
            self._threads,
            budget,
            self._control,
            self._rng,
            on_step,
        )

    def missed(self, days: list[Day]) -> list[Task]:
        served = {road for day in days for stage in day.stages for road in stage.roads}
        return [task for task in self._tasks if task.road not in served and self._service.scenario.is_required(task)]

    def _plan(self, outlines: list[list[Outline]], control: Control) -> list[Day]:
        return plan_days(self._service, outlines, self._wishes, self._threads, control, self._rng)


def makespan_of(days: list[Day]) -> float:
    return max(day.finish_s for day in days)
