"""The subjects of the validator's sentences. With one truck, there is no need to say whose a thing is."""

from core.model.numbering import sortie_numbers
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.text.places import vehicle_label


def truck_subject(scenario: Scenario, truck: int) -> str:
    return scenario.crews[truck].name if len(scenario.crews) > 1 else "The truck"


def sortie_subjects(scenario: Scenario, plan: Plan) -> list[str]:
    """By index in the plan."""
    subjects, crews = [], len(scenario.crews)
    for number, sortie in zip(sortie_numbers(scenario, plan), plan.sorties, strict=True):
        names_crew = crews > 1 and sortie.truck in range(crews)
        whose = f" ({vehicle_label(scenario, sortie.truck, sortie.drone)})" if names_crew else ""
        subjects.append(f"Sortie {number}{whose}")
    return subjects


def of_truck(scenario: Scenario, truck: int) -> str:
    return f" of {scenario.crews[truck].name}" if len(scenario.crews) > 1 else ""
