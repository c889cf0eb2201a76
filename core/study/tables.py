"""A study's figures as a table: for people, and as CSV."""

from collections.abc import Sequence

from core.spreadsheet import csv_bytes
from core.storage import StrPath, write_bytes
from core.study.design import Case
from core.study.results import Results
from core.wording import clock

_FIGURES = ("Runs", "Best", "Mean", "Spread", "Search time", "Gap")


def headings(results: Results) -> list[str]:
    design = results.design
    return [
        *_labels(results, "Scenario", design.setting.heading if design.setting else "", "Algorithm"),
        *_shown(results, _FIGURES),
    ]


def rows(results: Results) -> dict[Case, list[str]]:
    return {
        case: [
            *_labels(results, case.instance, f"{case.value:g}", case.algorithm),
            *_shown(results, _figures(results, case)),
        ]
        for case in _reported(results)
    }


def as_text(table: Sequence[Sequence[str]]) -> str:
    """Aligned columns under a heading row, in a form that also reads as Markdown."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [table[0], ["-" * width for width in widths], *table[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def save_csv(results: Results, path: StrPath) -> None:
    """A row for each case, with times in seconds, and then the makespan of each of its runs."""
    design = results.design
    seeds = range(design.seed, design.seed + design.runs)
    swept = [design.setting.field] if design.setting else []
    figures = ["runs", "best_s", "mean_s", "spread_s", "search_s", "gap_percent", "no_plan"]
    table: list[list[object]] = [["scenario", *swept, "algorithm", *figures, *(f"seed_{seed}_s" for seed in seeds)]]
    for case in _reported(results):
        row: list[object] = [case.instance, *([design.setting.stored(case.value)] if design.setting else [])]
        if summary := results.summaries.get(case):
            numbers = (
                summary.best.makespan_s,
                summary.mean_s,
                summary.spread_s,
                summary.search_s,
                100 * results.gap(case),
            )
            times = {run.seed: round(run.plan.makespan_s, 3) for run in summary.runs if run.plan}
            row += [
                case.algorithm,
                len(summary.runs),
                *(round(number, 3) for number in numbers),
                "",
                *map(times.get, seeds),
            ]
        else:
            row += [case.algorithm, 0, *[None] * 5, " ".join(results.refusals[case].split()), *[None] * design.runs]
        table.append(row)
    write_bytes(path, csv_bytes(table))


def _reported(results: Results) -> list[Case]:
    return [case for case in results.design.cases if case in results.summaries or case in results.refusals]


def _labels(results: Results, instance: str, value: str, algorithm: str) -> list[str]:
    design = results.design
    return [*[instance] * (len(design.instances) > 1), *[value] * bool(design.setting), algorithm]


def _shown(results: Results, figures: Sequence[str]) -> Sequence[str]:
    """One algorithm alone has no gap."""
    return figures if len(results.design.algorithms) > 1 else figures[:-1]


def _figures(results: Results, case: Case) -> list[str]:
    summary = results.summaries.get(case)
    if summary is None:
        return ["0", "no plan", "", "", "", ""]
    times = map(clock, (summary.best.makespan_s, summary.mean_s, summary.spread_s))
    return [str(len(summary.runs)), *times, f"{summary.search_s:.3f} s", f"{results.gap(case):.1%}"]
