"""A study's result in words."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean

from core.search.options import DEFAULT_ALGORITHM
from core.study.design import Case
from core.study.results import Results
from core.study.settings import Setting
from core.wording import clock, count

_NEARLY = 1.02


def findings(results: Results) -> list[str]:
    design = results.design
    sentences = []
    if not results.is_complete:
        sentences.append(f"Only {int(100 * results.fraction)}% of the study has run, so these figures may change.")
    for instance in design.instances:
        own = list(_refusals(results, instance))
        if design.setting:
            own += _savings(results, instance, design.setting)
        sentences += [f"{instance}: {sentence}" for sentence in own] if len(design.instances) > 1 else own
    return sentences if design.setting else [*sentences, *_ranking(results)]


def span(seconds: float) -> str:
    """A saving, as roughly as one would say it."""
    if round(seconds) < 60:
        return count(round(seconds), "second")
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(count(number, unit) for number, unit in ((hours, "hour"), (minutes, "minute")) if number)


def _refusals(results: Results, instance: str) -> Iterator[str]:
    setting = results.design.setting
    reasons = {case.value: reason for case, reason in results.refusals.items() if case.instance == instance}
    for value, reason in sorted(reasons.items()):
        where = f" with {setting.describe(value)}" if setting else ""
        yield f"There is no plan{where}: {reason.splitlines()[0].rstrip(':.')}."
    if reasons and not any(case.instance == instance for case in results.summaries):
        yield from (line.strip() for line in reasons[max(reasons)].splitlines()[1:])


def _savings(results: Results, instance: str, setting: Setting) -> Iterator[str]:
    algorithms = results.design.algorithms
    algorithm = DEFAULT_ALGORITHM if DEFAULT_ALGORITHM in algorithms else algorithms[0]
    times = {case.value: summary.best.makespan_s for case, summary in results.series(instance, algorithm).items()}
    for (lower, before), (higher, after) in pairwise(times.items()):
        step = setting.describe_step(lower, higher)
        if round(before - after) == 0:
            yield f"{step} saves nothing."
        elif after < before:
            yield f"{step} saves {span(before - after)} ({clock(before)} to {clock(after)})."
        else:
            yield f"{step} shows {span(after - before)} more, which is chance in the search by {algorithm}."
    enough = next((value for value, time in times.items() if time <= _NEARLY * min(times.values())), None)
    if enough is not None and enough < max(times):
        yield f"With {setting.describe(enough)}, the patrol is within {_NEARLY - 1:.0%} of the shortest found."


def _ranking(results: Results) -> Iterator[str]:
    design = results.design
    shared = [
        instance
        for instance in design.instances
        if all(Case(instance, algorithm) in results.summaries for algorithm in design.algorithms)
    ]
    if not shared or len(design.algorithms) < 2:
        return
    gaps = {name: fmean(results.gap(Case(instance, name)) for instance in shared) for name in design.algorithms}
    leader, *others = sorted(gaps, key=gaps.__getitem__)
    behind = {name: round(100 * ((1 + gaps[name]) / (1 + gaps[leader]) - 1), 1) for name in others}
    if level := [name for name in others if not behind[name]]:
        yield f"{', '.join([leader, *level[:-1]])} and {level[-1]} tie for the shortest patrols."
    else:
        yield f"{leader} finds the shortest patrols."
    if longer := [f"{behind[name]:.1f}% longer with {name}" for name in others if behind[name]]:
        yield f"On average they are {', '.join(longer)}."
