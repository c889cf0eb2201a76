from core.model.plan import LeftOut
from core.unserved import reasons_by_street
from tests.core.builders import RING, SQUARE, road, scenario


def test_a_street_has_one_line_to_a_cause_with_its_worst_figure():
    town = scenario(SQUARE, [road(ends, name="Mill St") for ends in RING])
    reasons = {"ab": "no sooner than 9:59:30", "bc": "it is closed", "cd": "no sooner than 10:02"}
    assert reasons_by_street(town, [LeftOut(road=ends, reason=words) for ends, words in reasons.items()]) == [
        "Mill St (2 blocks): no sooner than 10:02.",
        "Mill St: it is closed.",
    ]
