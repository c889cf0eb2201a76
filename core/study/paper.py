"""The experiments in section 5 of Tian et al., on our own instances of the same sizes and in a town."""

from dataclasses import replace
from statistics import fmean

from core.generator.presets import PRESETS, preset_scenario, town_scenario
from core.search.options import ALGORITHMS
from core.study.design import Case, Design
from core.study.results import Results
from core.study.settings import SETTINGS

RUNS = 10
ITERATIONS = 600_000  # for lns-sa
_SWEPT_INSTANCES = ("C2_E1_A", "C2_E2_A", "C2_E3_A")
_TOWN_TASKS = (20, 40)
_SWEEPS = {"drone-speed": (25, 30, 35, 40, 45), "drones": (2, 3, 4, 5, 6)}
_PROPOSED = "paper-lns-sa"
_IN_HOURS_FROM_S = 2 * 3600


def paper_designs(*, runs: int = RUNS, seed: int = 0, iterations: int = ITERATIONS) -> dict[str, Design]:
    """Return the comparison of Tables 4 to 6, the sweeps of Tables 7 and 8, and those sweeps at a town's scale."""
    instances = {name: preset_scenario(name) for name in PRESETS}
    comparison = Design(instances=instances, algorithms=ALGORITHMS, runs=runs, seed=seed, iterations=iterations)
    swept = {name: instances[name] for name in _SWEPT_INSTANCES}
    towns = {town.name: town for town in map(town_scenario, _TOWN_TASKS)}
    return {"algorithms": comparison} | {
        prefix + name: replace(comparison, instances=scale, setting=SETTINGS[name], values=values)
        for prefix, scale in (("", swept), ("town-", towns))
        for name, values in _SWEEPS.items()
    }


def summary_table(results: Results) -> list[list[str]]:
    """Reduce a finished study to the figures on which the paper rests its claims."""
    return _sweep_table(results) if results.design.setting else _class_table(results)


def _class_table(results: Results) -> list[list[str]]:
    """Tabulate the mean hours per class.

    The lead is the paper's gap: the mean of the other's time / paper-lns-sa's - 1.
    """
    design = results.design
    table = [["Class", "Algorithm", "Mean (h)", "Search time (s)", f"Lead of {_PROPOSED}", "Instances it leads on"]]
    for network in dict.fromkeys(name[:2] for name in design.instances):
        names = [name for name in design.instances if name.startswith(network)]
        proposed = [results.summaries[Case(name, _PROPOSED)].mean_s for name in names]
        for algorithm in design.algorithms:
            summaries = [results.summaries[Case(name, algorithm)] for name in names]
            leads = [other.mean_s / own - 1 for own, other in zip(proposed, summaries, strict=True)]
            versus = [f"{fmean(leads):+.1%}", f"{sum(lead > 0 for lead in leads)} of {len(leads)}"]
            hours = fmean(one.mean_s for one in summaries) / 3600
            figures = f"{hours:.2f}", f"{fmean(one.search_s for one in summaries):.3f}"
            table.append([network, algorithm, *figures, *(["", ""] if algorithm == _PROPOSED else versus)])
    return table


def _sweep_table(results: Results) -> list[list[str]]:
    """Tabulate the mean time at each value, with a typical entry's standard error to tell a trend from chance."""
    design = results.design
    is_short = min(summary.mean_s for summary in results.summaries.values()) < _IN_HOURS_FROM_S
    unit, unit_s = ("min", 60) if is_short else ("h", 3600)
    values = (f"{value:g}" for value in design.values)
    table = [["Instance", "Algorithm", *values, f"Saved ({unit})", f"Standard error ({unit})"]]
    for instance in design.instances:
        for algorithm in design.algorithms:
            summaries = results.series(instance, algorithm).values()
            means = [summary.mean_s / unit_s for summary in summaries]
            error = fmean(summary.spread_s for summary in summaries) / design.runs**0.5 / unit_s
            table.append([instance, algorithm, *(f"{figure:.2f}" for figure in (*means, means[0] - means[-1], error))])
    return table
