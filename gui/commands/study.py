"""The `study` command. It loads Qt, offscreen, only to draw a chart."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from core.errors import CancelledError
from core.model.files import load_scenario
from core.search.compilation import is_compiled
from core.search.options import ALGORITHMS, DEFAULT_ALGORITHM
from core.storage import StrPath, check_writable
from core.study import paper, report
from core.study.design import COMPARISON_RUNS, SWEEP_RUNS, Design
from core.study.results import Results
from core.study.runner import run_study
from core.study.settings import SETTINGS
from gui.commands.startup import start_qt
from sim.commands.terminal import progress_bar, stop_on_interrupt
from sim.export.outputs import make_folder

_INTERRUPTED = 130


def add_arguments(parser: ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True)
    compare = kinds.add_parser("compare", help="run each algorithm many times")
    sweep = kinds.add_parser("sweep", help="vary the number of drones, trucks, packs or chargers, or what they can do")
    rerun = kinds.add_parser("paper", help="rerun the experiments of Tian et al. at their scale and at a town's")
    compare.set_defaults(setting=None, values=(0,))
    sweep.add_argument("--setting", choices=SETTINGS, default="drones", help="what to vary (default drones)")
    purpose = "numbers, km/h or minutes (default: round the scenario's)"
    sweep.add_argument("--values", nargs="+", type=float, metavar="V", help=purpose)
    _add_design(compare, ALGORITHMS)
    _add_design(sweep, (DEFAULT_ALGORITHM,))
    rerun.add_argument("-o", "--output", required=True, metavar="FOLDER", help="for the tables and charts")
    purpose = "for a run of lns-sa (default %(default)s)"
    rerun.add_argument("--iterations", type=int, default=paper.ITERATIONS, metavar="N", help=purpose)
    for kind, runs in ((compare, COMPARISON_RUNS), (sweep, SWEEP_RUNS), (rerun, paper.RUNS)):
        kind.add_argument("--runs", type=int, default=runs, metavar="R", help="of each case (default %(default)s)")
        kind.add_argument("--seed", type=int, default=0, metavar="K", help="of the first run (default 0)")


def run(args: Namespace) -> int:
    if args.kind == "paper":
        return _rerun_paper(args)
    design = _design(args)
    _prepare(args.csv, args.png, args.scenarios)
    results = _run(design, "searching")
    print(report.as_text([report.headings(results), *report.rows(results).values()]))
    print("", *report.findings(results), sep="\n")
    _save(results, args.csv, args.png)
    return _INTERRUPTED if not results.is_complete else 0 if results.summaries else 1


def _add_design(parser: ArgumentParser, algorithms: tuple[str, ...]) -> None:
    add = parser.add_argument
    add("scenarios", nargs="+", metavar="SCENARIO")
    usual = " ".join(algorithms)
    add("--algorithms", nargs="+", choices=ALGORITHMS, default=algorithms, metavar="A", help=f"default: {usual}")
    add_budget = parser.add_mutually_exclusive_group().add_argument
    add_budget("--seconds", type=float, metavar="S", help="for a run of lns-sa (default 0.1 a task, from 1 to 20)")
    add_budget("--iterations", type=int, metavar="N", help="for a run of lns-sa; makes the study repeatable")
    add("--paper-iterations", type=int, metavar="N", help="for a run of the paper's algorithms (default 1000)")
    add("--csv", metavar="PATH", help="save the table, with every run")
    add("--png", metavar="PATH", help="save the chart")


def _design(args: Namespace) -> Design:
    names = [Path(path).stem for path in args.scenarios]
    names = names if len(set(names)) == len(names) else args.scenarios
    instances = dict(zip(names, map(load_scenario, args.scenarios), strict=True))
    return Design(
        instances=instances,
        algorithms=tuple(args.algorithms),
        runs=args.runs,
        setting=SETTINGS.get(args.setting),
        values=tuple(args.values or SETTINGS[args.setting].usual_values(instances[names[0]])),
        seed=args.seed,
        seconds=args.seconds,
        iterations=args.iterations,
        paper_iterations=args.paper_iterations,
    )


def _rerun_paper(args: Namespace) -> int:
    designs = paper.paper_designs(runs=args.runs, seed=args.seed, iterations=args.iterations)
    paths = {name: (Path(args.output, f"{name}.csv"), Path(args.output, f"{name}.png")) for name in designs}
    make_folder(args.output)
    for csv, png in paths.values():
        _prepare(csv, png, [])
    for name, design in designs.items():
        results = _run(design, name)
        _save(results, *paths[name])
        if not results.is_complete:
            print(f"Stopped; the runs that had ended are in {args.output}.")
            return _INTERRUPTED
        title = f"{design.setting.heading}: {', '.join(design.instances)}" if design.setting else "Algorithms"
        print(f"{title}\n\n{report.as_text(paper.summary_table(results))}\n", flush=True)
    print(f"Every run, and the charts, are in {args.output}.")
    return 0


def _run(design: Design, words: str) -> Results:
    """Run the study behind a progress bar. Ctrl-C ends it, and keeps the runs that had ended."""
    with stop_on_interrupt() as stop, progress_bar() as show:

        def report(results: Results) -> None:
            show(results.fraction, words if is_compiled() else "compiling the search, once")

        results = run_study(design, on_progress=report, stop=stop)
    if not results.runs:
        raise CancelledError
    return results


def _prepare(csv: StrPath | None, png: StrPath | None, inputs: list[str]) -> None:
    for path in filter(None, (csv, png)):
        check_writable(path, inputs)
    if png:
        start_qt()


def _save(results: Results, csv: StrPath | None, png: StrPath | None) -> None:
    if csv:
        report.save_csv(results, csv)
    if png:
        from gui.features.study.chart import save_chart

        save_chart(results, png)
