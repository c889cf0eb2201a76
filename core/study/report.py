"""Reports a study's results in sentences, as a table for people, and as CSV."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean

from core.search.options import DEFAULT_ALGORITHM
from core.search.refusal import Refusal
from core.search.solver import describe_unsupported
from core.storage import StrPath, csv_bytes, write_bytes
from core.study.design import Case
from core.study.results import Results
from core.study.settings import Setting
from core.text.units import format_duration, join_and, pluralise

_NEARLY = 1.02
_FIGURES = ("Runs", "Best", "Mean", "Spread", "Search time", "Gap")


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
            own += filter(
                None,
                (
                    _fewest_needed(results, instance, design.setting),
                    design.setting.remark(scenario),
                    *_savings(results, instance, design.setting),
                ),
            )
        sentences += [f"{instance}: {sentence}" for sentence in own] if len(design.instances) > 1 else own
    return sentences if design.setting else [*sentences, *_ranking(results)]


def describe_roughly(seconds: float) -> str:
    """Return a duration as roughly as one would say it, such as "1 hour 32 minutes"."""
    if round(seconds) < 60:
        return pluralise(round(seconds), "second")
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(pluralise(number, unit) for number, unit in ((hours, "hour"), (minutes, "minute")) if number)


def _either(items: Sequence[str]) -> str:
    return " or ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def _refusals(results: Results, instance: str) -> Iterator[str]:
    """State each reason for having no plan once, with the algorithms and the values that it holds for."""
    design = results.design
    refused = [case for case in _reported(results) if case.instance == instance and case in results.refusals]
    algorithms: dict[tuple[str, float], list[str]] = defaultdict(list)
    for case in refused:
        unsupported = describe_unsupported(design.scenario(case), case.algorithm)
        reason = f"the algorithm {unsupported}" if unsupported else results.refusals[case].reason
        algorithms[reason, case.value].append(case.algorithm)
    values: dict[tuple[str, tuple[str, ...]], list[float]] = defaultdict(list)
    for (reason, value), names in algorithms.items():
        values[reason, tuple(names)].append(value)
    for (reason, by), each in values.items():
        who = f" by {_either(by)}" if len(by) < len(design.algorithms) else ""
        where = f" with {_either(list(map(design.setting.describe, each)))}" if design.setting else ""
        yield f"There is no plan{who}{where}: {reason}."
    if refused and not any(case.instance == instance for case in results.summaries):
        last = max(refused, key=lambda case: (case.value, case.algorithm == DEFAULT_ALGORITHM))
        yield from results.refusals[last].roads


def _best_times(results: Results, instance: str) -> tuple[str, dict[float, float]]:
    """Return the algorithm that the findings of a sweep rest on, and its shortest patrol at each value."""
    algorithms = results.design.algorithms
    algorithm = DEFAULT_ALGORITHM if DEFAULT_ALGORITHM in algorithms else algorithms[0]
    return algorithm, {case.value: each.best.makespan_s for case, each in results.series(instance, algorithm).items()}


def _savings(results: Results, instance: str, setting: Setting) -> Iterator[str]:
    algorithm, times = _best_times(results, instance)
    for (lower, before), (higher, after) in pairwise(times.items()):
        step = setting.describe_step(lower, higher)
        change = describe_roughly(abs(before - after))
        if round(before - after) == 0:
            yield f"{step} saves nothing."
        elif after < before:
            yield f"{step} saves {change} ({format_duration(before)} to {format_duration(after)})."
        elif algorithm == DEFAULT_ALGORITHM:
            yield f"{step} takes {change} more: the shorter plan would break a rule there."
        else:
            yield f"{step} shows {change} more, which is chance in the search by {algorithm}."
    enough = next((value for value, time in times.items() if time <= _NEARLY * min(times.values())), None)
    if enough is not None and enough < max(times) and not setting.is_supply:
        yield f"With {setting.describe(enough)}, the patrol is within {_NEARLY - 1:.0%} of the shortest found."


def _fewest_needed(results: Results, instance: str, setting: Setting) -> str:
    """Return the answer of a sweep that is measured against no limit, once that has a plan."""
    algorithm, times = _best_times(results, instance)
    if not times or (unlimited_s := results.unlimited_s(instance, algorithm)) is None:
        return ""
    near = f"within {_NEARLY - 1:.0%} of its {format_duration(unlimited_s)} with no limit on {setting.unit}s"
    if (fewest := next((value for value, time in times.items() if time <= _NEARLY * unlimited_s), None)) is None:
        return f"You need more than {setting.describe(max(times))} to bring the patrol {near}."
    is_least = fewest == setting.least or fewest - 1 in times
    return f"You need {'' if is_least else 'at most '}{setting.describe(fewest)} to bring the patrol {near}."


def _ranking(results: Results) -> Iterator[str]:
    design = results.design
    planned = results.summaries
    shared = [name for name in design.instances if all(Case(name, one) in planned for one in design.algorithms)]
    if not shared or len(design.algorithms) < 2:
        return
    gaps = {name: fmean(results.gap(Case(instance, name)) for instance in shared) for name in design.algorithms}
    leader, *others = sorted(gaps, key=gaps.__getitem__)
    behind = {name: round(100 * ((1 + gaps[name]) / (1 + gaps[leader]) - 1), 1) for name in others}
    if level := [name for name in others if not behind[name]]:
        yield f"{join_and([leader, *level])} tie for the shortest patrols."
    else:
        yield f"{leader} finds the shortest patrols."
    if longer := [f"{behind[name]:.1f}% longer with {name}" for name in others if behind[name]]:
        yield f"On average they are {', '.join(longer)}."


def headings(results: Results) -> list[str]:
    setting = results.design.setting
    return _columns(results, "Scenario", setting.heading if setting else "", "Algorithm", _FIGURES)


def rows(results: Results) -> dict[Case, list[str]]:
    return {
        case: _columns(results, case.instance, f"{case.value:g}", case.algorithm, _figures(results, case))
        for case in _reported(results)
    }


def as_text(table: Sequence[Sequence[str]]) -> str:
    """Align the columns under a heading row, in a form that also reads as Markdown."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [table[0], ["-" * width for width in widths], *table[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def save_csv(results: Results, path: StrPath) -> None:
    """Write a row for each case: its figures, with times in seconds, and then the makespan of each of its runs."""
    design = results.design
    seeds = range(design.seed, design.seed + design.runs)
    swept = [design.setting.field] if design.setting else []
    figures = ["runs", "best_s", "mean_s", "spread_s", "search_s", "gap_percent", "no_plan"]
    table: list[list[object]] = [["scenario", *swept, "algorithm", *figures, *(f"seed_{seed}_s" for seed in seeds)]]
    for case in _reported(results):
        row: list[object] = [case.instance, *([design.setting.stored(case.value)] if design.setting else [])]
        if summary := results.summaries.get(case):
            seconds = summary.best.makespan_s, summary.mean_s, summary.spread_s, summary.search_s
            numbers = [round(number, 3) for number in (*seconds, 100 * results.gap(case))]
            times = {run.seed: round(run.plan.makespan_s, 3) for run in summary.runs if run.plan}
            row += [case.algorithm, len(summary.runs), *numbers, "", *map(times.get, seeds)]
        else:
            row += [case.algorithm, 0, *[None] * 5, _on_one_line(results.refusals[case]), *[None] * design.runs]
        table.append(row)
    write_bytes(path, csv_bytes(table))


def _reported(results: Results) -> list[Case]:
    cases = (case for case in results.design.cases if case.value in results.design.values)
    return [case for case in cases if case in results.summaries or case in results.refusals]


def _on_one_line(refusal: Refusal) -> str:
    return f"{refusal.reason}: {' '.join(refusal.roads)}" if refusal.roads else refusal.reason


def _columns(results: Results, instance: str, value: str, algorithm: str, figures: Sequence[str]) -> list[str]:
    """Return a row without the columns that say nothing: a single scenario, no swept value, or one algorithm's gap."""
    design = results.design
    labels = [*[instance] * (len(design.instances) > 1), *[value] * bool(design.setting), algorithm]
    return [*labels, *(figures if len(design.algorithms) > 1 else figures[:-1])]


def _figures(results: Results, case: Case) -> list[str]:
    summary = results.summaries.get(case)
    if summary is None:
        return ["0", "no plan", "", "", "", ""]
    times = map(format_duration, (summary.best.makespan_s, summary.mean_s, summary.spread_s))
    return [str(len(summary.runs)), *times, f"{summary.search_s:.3f} s", f"{results.gap(case):.1%}"]
