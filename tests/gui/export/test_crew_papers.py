from tests.gui.export.reading import pages
from tests.sim.export.crew_day import crew_day
from tests.sim.export.plans import context


def test_the_briefing_gives_the_packs_the_speeds_the_holds_and_the_pause(export):
    scenario, plan = crew_day(max_range_m=1000, pilot_holds=True)
    export("pdf", "--ending", "wait", scenario=scenario, plan=plan)
    text = " ".join(pages(export.path)).replace("\N{LATIN SMALL LIGATURE FF}", "ff")
    for words in (
        "(up to 72 km/h, and 36 on patrol)",
        "2 battery packs and 1 charger",
        "needs 1 pilot,",
        "1,000 m is the radio's reach",
        "Slow to 36 km/h",
        "Put pack 1 on charge",
        "Pack 1. It should show 100% at take-off",
        "Pack 1: same pack, no swap. It should show 85% at take-off",
        "0:32:10, to keep the reserve",
        "30 m N of the landing stop",
        "pause the drone once it is 950 m from the truck",
        "within 800 m",
        "60 m above the ground at the stop",
    ):
        assert words in text
    assert text.count("no swap") == 1


def test_a_crew_needs_a_pilot_for_each_drone_that_is_up_at_once():
    def pilots(second_launch_s):
        return context(*crew_day([(0, 0, 0, 1), (1, 1, second_launch_s, 0)], drones=2)).most_aloft(0)

    assert (pilots(45), pilots(310)) == (2, 1)
