"""How likely a plan is to get every drone home, as a level and a sentence, for the window, briefing and commands."""

import math
from collections.abc import Callable
from enum import StrEnum, auto
from threading import Event
from typing import NamedTuple

from msgspec.structs import replace

from core.model.fleet import FIELD_TRAFFIC_PERCENT, Fleet
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.text.units import format_duration
from sim.analysis.stress import COVERED_SHARE, StressOptions, StressResult, stress_test
from sim.replay.timeline import EventKind, Timeline
from sim.text.narration import describe_warnings, percent

LOW_SHARE = 0.02  # of the runs: a mishap that is no more frequent leaves a plan green
HIGH_SHARE = 0.10
_LOW_CHARGE = 0.05  # of a battery: a plan to land with less is amber in any traffic
_SAFER_RESERVE = 0.10
_MOST_TRAFFIC_PERCENT = 1000


class Level(StrEnum):
    """Green, amber and red, by the names that the window's themes give those colours."""

    GOOD = auto()
    WARNING = auto()
    DANGER = auto()

    @property
    def caption(self) -> str:
        return {Level.GOOD: "Low risk", Level.WARNING: "Some risk", Level.DANGER: "High risk"}[self]

    def is_worse_than(self, other: "Level") -> bool:
        return list(Level).index(self) > list(Level).index(other)


class Risk(NamedTuple):
    """`words` are whole sentences, and name the level too. A what-if's risk has no `result`."""

    level: Level
    words: str
    result: StressResult | None = None


class Remedy(NamedTuple):
    """`words` follow "plan with"."""

    fleet: Fleet
    words: str


def assess(scenario: Scenario, plan: Plan, stop: Event | None = None) -> Risk:
    """By the default stress test, so that a plan has the same risk wherever it is shown."""
    return risk_of(stress_test(scenario, plan, StressOptions(), stop=stop))


def level_of(share: float) -> Level:
    """For the share of runs in which a drone is lost."""
    return Level.DANGER if share > HIGH_SHARE else Level.WARNING if share > LOW_SHARE else Level.GOOD


def risk_of(result: StressResult, when: Callable[[float], str] = format_duration) -> Risk:
    """Red is for a lost drone. A lost link or a flat battery makes a plan amber, and so does frequent lateness."""
    level, is_flat = level_of(result.failed_share), result.least_charge < _LOW_CHARGE
    is_often_late = max(result.overdue_share, result.overtime_share) > HIGH_SHARE
    if level is Level.GOOD and (is_flat or is_often_late or result.link_lost_share > LOW_SHARE):
        level = Level.WARNING
    home = f"every drone gets home on {percent(1 - result.failed_share)} of days in traffic"
    sentences = [f"{level.caption}: {home if result.risks else 'no drone flies'}."]
    if is_flat:
        sentences.append(f"One is planned to land with {percent(result.least_charge)} of its battery.")
    late = f"; {COVERED_SHARE:.0%} end by {when(result.finish_by(COVERED_SHARE))}"
    for mishap, share, more in (
        ("A radio link is lost", result.link_lost_share, ""),
        ("A road is overdue", result.overdue_share, ""),
        ("The shift is overrun", result.overtime_share, late),
    ):
        if share:
            sentences.append(f"{mishap} on {percent(share)} of days{more}.")
    return Risk(level, " ".join(sentences), result)


def remedy(fleet: Fleet, risk: Risk) -> Remedy | None:
    """The fleet to plan with for less risk; None if the drones are safe, or if no setting would help."""
    if (result := risk.result) is None:
        return None
    safer, clauses, is_flat = fleet, [], result.least_charge < _LOW_CHARGE
    # A new plan may lean on a drive where this one does not, so it is never made without an allowance.
    needs_allowance = result.failed_share > LOW_SHARE or (is_flat and fleet.traffic_percent < FIELD_TRAFFIC_PERCENT)
    if result.link_lost_share > LOW_SHARE and not fleet.truck_waits:  # and then no flight depends on a drive at all
        safer = replace(safer, truck_waits=True)
        clauses.append("the truck waiting while its drones fly")
    elif needs_allowance and not fleet.truck_waits and fleet.traffic_percent < _MOST_TRAFFIC_PERCENT:
        safer = replace(safer, traffic_percent=_more_traffic(fleet.traffic_percent))
        clauses.append(f"an allowance of {safer.traffic_percent:g}% for traffic")
    is_bare = fleet.reserve_s < _LOW_CHARGE * fleet.max_flight_s  # the next plan might land on empty, if this does not
    if is_bare and (clauses or is_flat):
        safer = replace(safer, reserve_s=round(_SAFER_RESERVE * fleet.max_flight_s, 1))
        clauses.append(f"a reserve of {format_duration(safer.reserve_s)}")
    return Remedy(safer, " and ".join(clauses)) if clauses else None


def _more_traffic(percent_now: float) -> float:
    """The field crew's allowance, or else half as much again."""
    return min(max(FIELD_TRAFFIC_PERCENT, 5 * math.ceil(1.5 * percent_now / 5)), _MOST_TRAFFIC_PERCENT)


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
    words = f"In this what-if, {' and '.join(describe_warnings(timeline))}."
    return Risk(Level.DANGER if loses_link else Level.WARNING, words)
