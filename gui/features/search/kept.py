"""No plan may leave a kept sortie out. When one stands in the way, the dispatcher chooses what gives."""

from functools import partial

from core.editing.kept import release
from core.network.service import Problem
from core.shortfall import Shortfall
from core.streets import street_list
from core.wording import count
from gui.shell.workbench import Workbench

_ALLOW, _RELEASE = "Allow that, and plan", "Release, and plan"
_MOST_NAMED = 3


def offer_release(workbench: Workbench, problems: list[Problem]) -> None:
    """For the `problems` of roads that kept sorties fly."""
    scenario, reasons = workbench.document.scenario, {problem.road: problem.reason for problem in problems}
    sorties = [kept for kept in scenario.kept_sorties if not reasons.keys().isdisjoint(kept.roads)]
    roads = [next(filter(reasons.__contains__, kept.roads)) for kept in sorties[:_MOST_NAMED]]
    lines = [f"• {street_list(scenario, [road], 1)}: {reasons[road]}." for road in roads]
    question = "\n".join([f"{count(len(sorties), 'kept sortie')} cannot be flown as ordered:\n", *lines])
    if workbench.prompts.ask(question, _RELEASE) and workbench.edit("Release", partial(release, sorties=sorties)):
        workbench.plan_requested.emit()


def offer_time(workbench: Workbench, shortfall: Shortfall) -> None:
    document = workbench.document
    if document.scenario is not shortfall.asked:
        return
    answer = workbench.prompts.ask(shortfall.words, _ALLOW, _RELEASE)
    if answer == _ALLOW:
        document.go_back("Allow more time", shortfall.eased, shortfall.plan)
    elif answer == _RELEASE:
        workbench.edit("Release", partial(release, sorties=shortfall.asked.kept_sorties))
    if answer:
        workbench.plan_requested.emit()
