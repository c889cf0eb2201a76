"""How likely a plan is to get every drone home, as a level and a sentence, for the window, briefing and commands."""

from enum import StrEnum, auto
from threading import Event
from typing import NamedTuple

from core.model.plan import Plan
from core.model.scenario import Scenario
from sim.narration import percent, warning_words
from sim.stress import StressOptions, StressResult, stress_test
from sim.timeline import EventKind, Timeline

LOW_SHARE = 0.02  # of the runs: a mishap that is no more frequent leaves a plan green
HIGH_SHARE = 0.10


class Level(StrEnum):
    """Green, amber and red, by the names that the window's themes give those colours."""

    GOOD = auto()
    WARNING = auto()
    DANGER = auto()


class Risk(NamedTuple):
    """`words` are whole sentences, and name the level too. A what-if's risk has no `result`."""

    level: Level
    words: str
    result: StressResult | None = None


_TITLES = {Level.GOOD: "Low risk", Level.WARNING: "Some risk", Level.DANGER: "High risk"}


def assess(scenario: Scenario, plan: Plan, stop: Event | None = None) -> Risk:
    """By the default stress test, so that a plan has the same risk wherever it is shown."""
    return risk_of(stress_test(scenario, plan, StressOptions(), stop=stop))


def level_of(share: float) -> Level:
    """For the share of runs in which a drone is lost."""
    return Level.DANGER if share > HIGH_SHARE else Level.WARNING if share > LOW_SHARE else Level.GOOD


def risk_of(result: StressResult) -> Risk:
    """Red is for a lost drone. A lost link makes a plan amber, and so does lateness if it is frequent."""
    level = level_of(result.failed_share)
    is_often_late = max(result.overdue_share, result.overtime_share) > HIGH_SHARE
    if level is Level.GOOD and (result.link_lost_share > LOW_SHARE or is_often_late):
        level = Level.WARNING
    home = f"every drone gets home on {percent(1 - result.failed_share)} of days in traffic"
    sentences = [f"{_TITLES[level]}: {home if result.risks else 'no drone flies'}."]
    for mishap, share in (
        ("A radio link is lost", result.link_lost_share),
        ("A road is overdue", result.overdue_share),
        ("The shift is overrun", result.overtime_share),
    ):
        if share:
            sentences.append(f"{mishap} on {percent(share)} of days.")
    return Risk(level, " ".join(sentences), result)


def what_if_risk(timeline: Timeline) -> Risk | None:
    """What goes wrong under the timeline's what-if; None if nothing does, or if it is the planned day."""
    if not timeline.conditions.describe():
        return None
    if timeline.failed:
        is_lost = any(flight.ran_out for flight in timeline.flights)
        return Risk(Level.DANGER, f"In this what-if, {'a drone is lost' if is_lost else 'a sortie cannot fly'}.")
    if not timeline.warnings:
        return None
    loses_link = any(event.kind is EventKind.LINK_LOST for event in timeline.warnings)
    words = f"In this what-if, {' and '.join(warning_words(timeline))}."
    return Risk(Level.DANGER if loses_link else Level.WARNING, words)
