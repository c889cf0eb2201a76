"""The two targets of re-planning: python -m tests.benchmarks.replanning [uneventful|screen] [--seed K]

`uneventful` runs the `replan` command at a random instant when nothing has happened, which must never end later.
`screen` loses a flying drone in the real window, and times "Plan the rest" until the new day is painted.
The referee judges every plan.
"""

import io
import random
import sys
import time
import traceback
from argparse import ArgumentParser
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication, QPushButton

from core import load_plan, load_scenario, save_plan
from core.search.compilation import ensure_compiled
from core.text.units import format_duration
from gui.features.playback.feature import Playback
from gui.shell.application import start_application
from gui.window import build_window
from main import main as run_command
from tests.benchmarks.search import THREADS, judged, planned
from tests.shared_data import SHARED

TOWNS = ["city-n50-t20", "city-n200-t40", "wide-n100-t40", "real-krems-t50", "real-andorra-t60", "real-cambridge-t150"]
ON_SCREEN = SHARED / "scenarios" / "real-cambridge-t150.json"
SEARCH_S = TARGET_S = 3
SHARES_OF_THE_DAY = 0.1, 0.3, 0.5, 0.7


def with_plan(path, seed):
    scenario = load_scenario(path)
    return scenario, planned(scenario, SEARCH_S, seed)


def uneventful(folder, seed):
    rng, changes_s = random.Random(seed), []
    old_path, rest_path, new_path = (folder / f"{name}.json" for name in ("old", "rest", "new"))
    for town in TOWNS:
        path = SHARED / "scenarios" / f"{town}.json"
        old = with_plan(path, seed)[1]
        save_plan(old, old_path)
        for half in range(2):
            at_s = old.makespan_s * (half + rng.random()) / 2
            flags = "--at", at_s, "--seconds", SEARCH_S, "--threads", THREADS, "--rest", rest_path, "-o", new_path
            with redirect_stdout(io.StringIO()):
                assert run_command(["replan", *map(str, (path, old_path, *flags))]) == 0
            changes_s.append(judged(load_scenario(rest_path), load_plan(new_path)).makespan_s - old.makespan_s)
            print(
                f"  {town:22}at {format_duration(at_s)} of {format_duration(old.makespan_s)} {changes_s[-1]:+9.2f} s",
                flush=True,
            )
    later = sum(change_s > 0 for change_s in changes_s)
    print(f"uneventful: {later} of {len(changes_s)} new plans end later than the old (target 0)")
    return not later


def wait_until(is_done):
    loop, timer = QEventLoop(), QTimer(interval=5)
    timer.timeout.connect(lambda: is_done() and loop.quit())
    timer.start()
    loop.exec()
    timer.stop()


def lose_a_drone(window, scenario, plan, share):
    """In the air, at this share of the day or as soon after it as any is. Returns the seconds to the new plan."""
    playback, document = window.feature(Playback), window.document
    player, replanning = playback.player, playback.replanning
    document.load(scenario, plan)
    wait_until(lambda: not window.jobs.running)
    flight = next(flight for flight in player.timeline.flights if flight.end_s > share * plan.makespan_s)
    at_s = max(share * plan.makespan_s, flight.takeoff_s + 1)
    player.seek(at_s)
    replanning.draft.add("lost", [flight.vehicle])
    QApplication.processEvents()
    began = time.perf_counter()
    next(each for each in replanning.card.findChildren(QPushButton) if each.text() == "Plan the rest").click()
    wait_until(lambda: (player.timeline and player.timeline.replans_s) or not window.jobs.running)
    window.repaint()
    seconds = time.perf_counter() - began
    assert any(flight.is_lost for flight in player.timeline.flights)
    judged(document.scenario, document.plan)
    print(
        f"  lost at {format_duration(at_s)}, {len(document.scenario.tasks):5,} roads to go {seconds:6.2f} s", flush=True
    )
    return seconds


def screen(folder, scenario, plan):
    application, window, times_s = start_application(), build_window(folder), []
    window.may_discard = lambda: True
    window.prompts.tell = window.prompts.error = print
    window.resize(1366, 768)

    def measure():
        try:
            times_s.extend([lose_a_drone(window, scenario, plan, share) for share in SHARES_OF_THE_DAY])
            print(f"screen: the new plan shows after {max(times_s):.2f} s at worst (target {TARGET_S} s)")
        except Exception:  # the window would show it, and wait for a click
            traceback.print_exc()
        window.close()

    application.run(window, measure)
    return bool(times_s) and max(times_s) <= TARGET_S


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", choices=("uneventful", "screen"))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--open", nargs=2, metavar=("SCENARIO", "PLAN"), help="for `screen`, in place of its town")
    args, met = parser.parse_args(), []
    ensure_compiled()
    with TemporaryDirectory() as folder:
        if args.only != "screen":
            met.append(uneventful(Path(folder), args.seed))
        if args.only != "uneventful":
            opened = args.open and (load_scenario(args.open[0]), load_plan(args.open[1]))
            met.append(screen(Path(folder), *(opened or with_plan(ON_SCREEN, args.seed))))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
