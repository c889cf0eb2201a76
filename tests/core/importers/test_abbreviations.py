"""A patrol list may abbreviate what the map writes out, and the other way round."""

import pytest

from core.errors import InputError
from core.importers.patrols.patrol_list import import_patrols
from tests.core.importers.town import ways, write


def marked(folder, listed, *names):
    scenario, _ = ways(folder, *((refs, {"name": name}) for refs, name in zip(([1, 2], [2, 3]), names, strict=True)))
    added = import_patrols(write(folder / "list.csv", f"road,drone_only\n{listed},no\n"), scenario)
    return [scenario.road_by_id[task.road].name for task in added.scenario.tasks], added.warnings


@pytest.mark.parametrize(
    ("listed", "name"),
    [
        ("Mühlenstr.", "Mühlenstraße"),
        ("Berliner Str", "Berliner Straße"),
        ("Karl-Marx-Str.", "Karl-Marx-Straße"),
        ("Mühlenstrasse", "Mühlenstr."),
        ("Marktpl.", "Marktplatz"),
        ("mill st", "Mill Street"),
        ("St. John's Rd", "Saint John's Road"),
        ("N 5th Ave", "North 5th Avenue"),
        ("Ocean Boulevard", "OCEAN BLVD"),
        ("Av. Foch", "Avenue Foch"),
    ],
)
def test_an_abbreviation_marks_its_street_and_says_so(tmp_path, listed, name):
    said = f"Read with the usual abbreviations: {listed!r} as {name}."
    assert marked(tmp_path, listed, name, "Mill Road") == ([name], (said,))


def test_the_very_name_wins_without_a_word(tmp_path):
    assert marked(tmp_path, "Mill St", "Mill Street", "Mill St") == (["Mill St"], ())


def test_another_kind_of_street_is_no_match(tmp_path):
    with pytest.raises(InputError, match="no road matches"):
        marked(tmp_path, "Mill St", "Mill Road", "Mill Strand")
