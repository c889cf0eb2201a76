"""A study's result in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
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
    for instance, scenario in design.instances.items():
        own = list(_refusals(results, instance))
        if not all(map(scenario.is_required, scenario.tasks)):
            own.append("Plans may leave out optional roads to fit the shift, so a shorter one may patrol less.")
        if design.setting:
            own += filter(None, (design.setting.remark(scenario), *_savings(results, instance, design.setting)))
        sentences += [f"{instance}: {sentence}" for sentence in own] if len(design.instances) > 1 else own
    return sentences if design.setting else [*sentences, *_ranking(results)]


def span(seconds: float) -> str:
    """A saving, as roughly as one would say it."""
    if round(seconds) < 60:
        return count(round(seconds), "second")
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(count(number, unit) for number, unit in ((hours, "hour"), (minutes, "minute")) if number)


def _listed(words: Sequence[str], joint: str) -> str:
    return f" {joint} ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _refusals(results: Results, instance: str) -> Iterator[str]:
    """Each reason once, with the algorithms and the values that it holds for."""
    design = results.design
    refused = [case for case in design.cases if case.instance == instance and case in results.refusals]
    algorithms: dict[tuple[str, float], list[str]] = defaultdict(list)
    for case in refused:
        reason = results.refusals[case].splitlines()[0].rstrip(":.").replace(f"{case.algorithm} ", "the algorithm ")
        algorithms[reason, case.value].append(case.algorithm)
    values: dict[tuple[str, tuple[str, ...]], list[float]] = defaultdict(list)
    for (reason, value), names in algorithms.items():
        values[reason, tuple(names)].append(value)
    for (reason, by), each in values.items():
        who = f" by {_listed(by, 'or')}" if len(by) < len(design.algorithms) else ""
        where = f" with {_listed(list(map(design.setting.describe, each)), 'or')}" if design.setting else ""
        yield f"There is no plan{who}{where}: {reason}."
    if refused and not any(case.instance == instance for case in results.summaries):
        last = max(refused, key=lambda case: (case.value, case.algorithm == DEFAULT_ALGORITHM))
        yield from (line.strip() for line in results.refusals[last].splitlines()[1:])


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
        elif algorithm == DEFAULT_ALGORITHM:
            yield f"{step} takes {span(after - before)} more: the shorter plan would break a rule there."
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
        yield f"{_listed([leader, *level], 'and')} tie for the shortest patrols."
    else:
        yield f"{leader} finds the shortest patrols."
    if longer := [f"{behind[name]:.1f}% longer with {name}" for name in others if behind[name]]:
        yield f"On average they are {', '.join(longer)}."
