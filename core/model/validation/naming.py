"""The subjects of the validator's sentences. With one truck, there is no need to say whose a thing is."""

from core.model.plan import Plan
from core.model.scenario import Scenario
from core.wording import vehicle_label


def truck_subject(scenario: Scenario, truck: int) -> str:
    return scenario.crews[truck].name if len(scenario.crews) > 1 else "The truck"


def sortie_subject(scenario: Scenario, plan: Plan, index: int) -> str:
    sortie = plan.sorties[index]
    whose = f" ({vehicle_label(scenario, sortie.truck, sortie.drone)})" if len(scenario.crews) > 1 else ""
    return f"Sortie {index + 1}{whose}"


def of_truck(scenario: Scenario, truck: int) -> str:
    return f" of {scenario.crews[truck].name}" if len(scenario.crews) > 1 else ""
