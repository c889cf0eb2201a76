import pytest

from core.model.fleet import Truck, Wind
from core.model.violations import Rule, Subject, Violation
from core.text.violations import describe_violation
from tests.core.validation.square import SORTIE, TRUCK, town

TWO = town(trucks=(Truck(), Truck(name="East")))


@pytest.mark.parametrize("rule", Rule)
def test_every_rule_has_a_sentence(rule):
    violation = Violation(rule, SORTIE, stop=1, node="b", other_node="a", road="ab", zone="Z", other_sortie=2)
    sentence = describe_violation(town(), violation)
    assert sentence[0].isupper() and sentence.endswith(".") and "None" not in sentence and "False" not in sentence


@pytest.mark.parametrize(
    ("scenario", "violation", "sentence"),
    [
        (
            town(roads={"cd": {"name": "Quay St"}}),
            Violation(Rule.CLOSED_ROAD, TRUCK, stop=3, road="cd"),
            "The truck drives closed Quay St (road cd), to stop 3.",
        ),
        (
            TWO,
            Violation(Rule.WRONG_END, Subject(1), node="c", other_node="a"),
            "East ends at junction c, not at the depot.",
        ),
        (
            TWO,
            Violation(Rule.OUT_OF_RANGE, Subject(1, 0, 4), amount=1414.2, limit=1399, at_s=100),
            "Sortie 4 (East's drone 1) is 1,414 m from its truck at 0:01:40, beyond the range of 1,399 m.",
        ),
        (
            TWO,
            Violation(Rule.CREW_BUSY, Subject(1, 0, 1), other_sortie=2),
            "The crew of East handles two drones at once at 0:00:00, for sorties 1 and 2.",
        ),
        (
            town(),
            Violation(Rule.UNKNOWN_TRUCK, Subject(1, 0, 1), amount=2),
            "Sortie 1 belongs to truck 2, which does not exist.",
        ),
        (
            town(),
            Violation(Rule.ALOFT_NOT_RECOVERED, Subject(0, 0)),
            "Drone 1 starts in the air, and no sortie brings it in.",
        ),
        (
            town(tasks={"ab": {"drone_only": True}}),
            Violation(Rule.NOT_PATROLLED, road="ab"),
            "Nothing patrols drone-only road ab.",
        ),
        (
            town(wind=Wind(speed_kmh=9, from_deg=0), climb_s=5),
            Violation(Rule.FLIGHT_TOO_FAST, SORTIE, amount=9, limit=10),
            "Sortie 1 flies too fast: its path, with the wind, climb and descent, takes 10.00 s, not 9.00 s.",
        ),
    ],
)
def test_a_sentence_names_vehicles_and_roads_as_the_crews_know_them(scenario, violation, sentence):
    assert describe_violation(scenario, violation) == sentence
