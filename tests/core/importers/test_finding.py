import pytest

from core.importers.patrols.streets import StreetIndex, whole_street
from tests.core.builders import road, scenario

PLACES = {name: (400 * index, 0) for index, name in enumerate("abcdefgh")}
NAMES = {"ab": "Südring", "bc": "Am Ring", "cd": "Ringstraße", "de": "Ring", "ef": "", "gh": "Südring"}
TOWN = scenario(PLACES, [road(ends, name=name) for ends, name in NAMES.items()])


@pytest.mark.parametrize(
    ("typed", "roads"),
    [("ring", "de cd bc ab gh"), ("SUD", "ab gh"), ("ring-strasse", "cd"), ("Ringstrase", "cd"), (" ", ""), ("x", "")],
)
def test_the_likeliest_street_is_found_first(typed, roads):
    assert [road for found in StreetIndex(TOWN).find(TOWN, typed, 9) for road in found.roads] == roads.split()


def test_of_two_that_fit_alike_the_longer_is_first():
    town = scenario(PLACES, [road("ab", name="Mill Bridge"), road("bd", name="Mill Street")])
    assert [found.name for found in StreetIndex(town).find(town, "mill", 9)] == ["Mill Street", "Mill Bridge"]


def test_a_whole_street_leaves_out_a_far_one_of_its_name():
    assert [whole_street(TOWN, road) for road in ("gh", "ef")] == [["gh"], ["ef"]]
