import pytest

from core.generator import generate_scenario
from core.generator.presets import preset_scenario
from core.model.fleet import PRESETS
from gui.features.generate import Generating


@pytest.fixture
def dialog(user):
    user.choose("Generate")
    return user.window.feature(Generating).dialog


def test_the_previewed_scenario_is_the_one_that_opens(user, dialog, qtbot):
    for title, value in {"Junctions": 30, "Roads": 44, "Patrol roads": 8, "One-way roads": 25, "Seed": 3}.items():
        dialog.fields[title].setValue(value)
    qtbot.waitUntil(lambda: "11 one-way" in user.reads(dialog))
    user.press("Open", dialog)
    expected = generate_scenario(nodes=30, roads=44, tasks=8, seed=3, oneway_share=0.25, fleet=PRESETS["Field crew"])
    assert user.window.document.scenario == dialog.preview.scenario == expected
    assert user.window.document.is_modified
    assert not dialog.isVisible()


def test_a_preset_fills_in_and_locks_the_fields(user, dialog, qtbot):
    dialog.preset.setCurrentIndex(dialog.preset.findData("C3_E2_B"))
    assert (dialog.fields["Roads"].value(), dialog.fields["Roads"].isEnabled()) == (339, False)
    qtbot.waitUntil(lambda: dialog.scenario is not None)
    user.press("Open", dialog)
    assert user.window.document.scenario == preset_scenario("C3_E2_B")


def test_an_impossible_request_says_why_and_cannot_be_opened(user, dialog, qtbot):
    qtbot.waitUntil(lambda: dialog.scenario is not None)
    dialog.fields["Roads"].setValue(50)
    qtbot.waitUntil(lambda: "50 roads cannot join 100 nodes" in user.reads(dialog))
    with pytest.raises(AssertionError, match="disabled"):
        user.press("Open", dialog)
    user.press("Cancel", dialog)
    assert not user.window.document.scenario.nodes
