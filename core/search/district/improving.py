"""The loop of the district search: a window on each thread, then another set, each set a little cooler."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from core.errors import CancelledError
from core.model.scenario import Task
from core.model.validation import TOLERANCE_S
from core.network.service import Service
from core.search.budget import Budget
from core.search.control import Control
from core.search.district.choosing import Chooser
from core.search.district.day import Day
from core.search.district.sizes import Sizes
from core.search.district.stages import Stage, divide
from core.search.district.window import Window, search_window
from core.search.keeping import Wish

_PASSES = 4  # over the whole plan, unless that would leave a window too few iterations, or far too many
_ITERATIONS_PER_JOB = 1_000, 10_000
_HEATS = 1.1, 0.5
_WAIT_S = 0.1


def improve_days(
    service: Service,
    tasks: Sequence[Task],
    days: list[Day],
    wishes: Sequence[Wish],
    sizes: Sizes,
    threads: int,
    budget: Budget,
    control: Control,
    rng: np.random.Generator,
    on_wait: Callable[[], None],
) -> Iterator[list[Day]]:
    """The best days after each set of windows."""
    chooser, quiet, began = Chooser(service.scenario, tasks, sizes, rng), Control(stop=control.stop), budget.used
    due_roads = {task.road for task in tasks if task.due_s is not None}

    def search(window: Window, heat: float, threads: int, part: Budget, seed: int) -> list[Stage] | None:
        try:
            return search_window(service, window, wishes, heat, threads, part, quiet, np.random.default_rng(seed))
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
                    service, changed := _with_stages(service, days, window, stages, sizes), due_roads
                ):
                    days = changed
            yield days


def _with_stages(service: Service, days: list[Day], window: Window, found: list[Stage], sizes: Sizes) -> list[Day]:
    """Another window may have changed the day since, so the old stages are looked up and not counted."""
    days = list(days)
    for (old, first, last), stage in zip(window.spans, found, strict=True):
        stages = list(days[old.truck].stages)
        at = stages.index(old.stages[first])
        stages[at : at + last - first] = divide(service, stage, sizes.stage)
        days[old.truck] = Day(service.scenario, old.truck, stages)
    return days


def _keep_time(service: Service, days: list[Day], due_roads: set[str]) -> bool:
    """A window cannot see what its delay does to the stages after it."""
    shift_s = service.scenario.shift_s
    is_over = shift_s is not None and any(day.finish_s > shift_s + TOLERANCE_S / 2 for day in days)
    return not (is_over or any(day.is_late_for(due_roads) for day in days))
