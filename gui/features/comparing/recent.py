"""The last few plans of the open work, each with the scenario that it was made for."""

from dataclasses import dataclass

from core.changes import change_words, time_change
from core.model.numbering import sortie_numbers
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.shift import ShiftYield
from core.wording import clock, count
from sim.risk import Level, Risk

MOST_PLANS = 8


@dataclass(eq=False)
class Version:
    number: int
    scenario: Scenario
    plan: Plan
    shift: ShiftYield | None
    level: Level | None = None  # until its stress test is in

    @property
    def figures(self) -> str:
        roads = len(self.scenario.tasks) - len(self.plan.left_out) - len(self.shift.left_out if self.shift else ())
        parts = (
            clock(self.plan.makespan_s),
            count(roads, "road"),
            self.shift and f"value {self.shift.value_words}",
            count(len(self.plan.sorties), "sortie"),
            self.level and self.level.caption.lower(),
        )
        return f"Plan {self.number}:  " + " · ".join(filter(None, parts))


class RecentPlans:
    """`current` is the plan that was last usable, and `before` the one that it took over from."""

    def __init__(self) -> None:
        self.versions: list[Version] = []
        self.current: Version | None = None
        self.before: Version | None = None

    def turn_to(self, scenario: Scenario, plan: Plan, shift: ShiftYield | None, risk: Risk | None) -> None:
        version = next((version for version in self.versions if version.plan is plan), None)
        if version is None:
            version = Version(self.versions[-1].number + 1 if self.versions else 1, scenario, plan, shift)
            self.versions = [*self.versions, version][-MOST_PLANS:]
        if version is not self.current:
            self.before, self.current = self.current, version
        version.scenario, version.level = scenario, risk.level if risk else version.level

    def change(self) -> str:
        """One line; empty for the first plan."""
        old, new = self.before, self.current
        if old is None or new is None:
            return ""
        if len(new.scenario.past) != len(old.scenario.past):  # they cover different parts of the day
            since = f"from {clock(new.scenario.past[-1].until_s)}" if new.scenario.past else "for the whole day"
            return f"the plan {since}: {time_change(new.plan.makespan_s - old.plan.makespan_s)}"
        words = change_words(old.plan, new.plan, sortie_numbers(new.scenario, new.plan))
        if old.shift and new.shift and (gain := new.shift.value - old.shift.value):
            words = f"{abs(gain):,.10g} {'more' if gain > 0 else 'less'} in value; {words}"
        if old.level and new.level and old.level is not new.level:
            words = f"{'riskier' if new.level.is_worse_than(old.level) else 'safer'}, and {words}"
        return words if new.number == old.number + 1 else f"against plan {old.number}: {words}"
