"""What a study is to run."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from core.errors import InputError
from core.limits import refuse_beyond
from core.model.fields import check_range
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.search.options import DEFAULT_ALGORITHM, SearchOptions
from core.study.settings import NO_LIMIT, Setting

COMPARISON_RUNS = 10
SWEEP_RUNS = 2
MAX_RUNS = 1000
MAX_VALUES = 100


class Case(NamedTuple):
    """One scenario under one algorithm; `value` is the swept setting's, and 0 where nothing is swept."""

    instance: str
    algorithm: str
    value: float = 0


def usual_seconds(scenario: Scenario) -> float:
    return min(max(len(scenario.tasks) / 10, 1), 20)


@dataclass(frozen=True, kw_only=True)
class Design:
    """Each case is run `runs` times, with seeds that count up from `seed`.

    `seconds` or `iterations` is the budget of one run of lns-sa; the paper's algorithms get `paper_iterations`.
    A sweep by lns-sa builds on `known_plan` at each value where that is valid.
    """

    instances: dict[str, Scenario]
    algorithms: tuple[str, ...]
    runs: int
    setting: Setting | None = None
    values: tuple[float, ...] = (0,)
    seed: int = 0
    seconds: float | None = None
    iterations: int | None = None
    paper_iterations: int | None = None
    known_plan: Plan | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", tuple(sorted(set(self.values))))
        object.__setattr__(self, "algorithms", tuple(dict.fromkeys(self.algorithms)))
        if not self.algorithms:
            raise InputError("choose at least one algorithm")
        if self.setting and len(self.values) < 2:
            raise InputError("a sweep needs at least two different values")
        if NO_LIMIT in self.values and self.setting and self.setting.is_supply:
            raise InputError(f"{self.setting.unit}s come in whole numbers")
        check_range("study", "the number of runs", self.runs, 1, MAX_RUNS)
        refuse_beyond(len(self.values), MAX_VALUES, "values")
        for name, scenario in self.instances.items():
            if not scenario.tasks:
                raise InputError(f"{name} has no roads to patrol, so there is nothing to study")
        for case in self.cases:  # a bad value or budget is refused now, not minutes into the study
            self.scenario(case)
            self.options(case, self.seed)

    @property
    def tried_values(self) -> tuple[float, ...]:
        """The values, and no limit at all if the sweep is measured against that."""
        return (*self.values, NO_LIMIT) if self.setting and self.setting.is_supply else self.values

    @property
    def cases(self) -> list[Case]:
        return [
            Case(instance, algorithm, value)
            for instance in self.instances
            for value in self.tried_values
            for algorithm in self.algorithms
        ]

    def scenario(self, case: Case) -> Scenario:
        return self._variants[case.instance, case.value]

    def options(self, case: Case, seed: int) -> SearchOptions:
        if case.algorithm != DEFAULT_ALGORITHM:
            return SearchOptions(algorithm=case.algorithm, iterations=self.paper_iterations, seed=seed, threads=1)
        seconds = self.seconds
        if seconds is None and self.iterations is None:
            seconds = usual_seconds(self.instances[case.instance])
        return SearchOptions(seconds=seconds, iterations=self.iterations, seed=seed, threads=1)

    @cached_property
    def _variants(self) -> dict[tuple[str, float], Scenario]:
        return {
            (name, value): self.setting.apply(scenario, value) if self.setting else scenario
            for name, scenario in self.instances.items()
            for value in self.tried_values
        }
