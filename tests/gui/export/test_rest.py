from core import SearchOptions
from sim.replanning.changes import Changes
from sim.replanning.planning import plan_rest
from sim.replanning.rest import Situation
from sim.timeline import Vehicle
from tests.gui.export.reading import pages
from tests.sim.exporters.plans import PLACED
from tests.sim.harbour import PLAN


def test_the_briefing_and_the_missions_cover_the_rest_and_say_why(export):
    """At 320 s, Mill St and Ridge Way are done."""
    rest = Situation.of(PLACED, PLAN).rest_at(320, Changes(lost=(Vehicle(0, 0),)))
    scenario, plan, _ = plan_rest(rest, SearchOptions(iterations=500, threads=1))
    assert export("pdf", scenario=scenario, plan=plan)[0] == 0
    overview, _, *cards = pages(export.path)
    assert "with 1 drone " in overview and "from 0:05:20: Drone 1 is lost." in overview and "2 of 2 roads" in overview
    assert overview.count("It replaces") == 1
    assert [road in " ".join(cards) for road in (". Pier Rd", ". Dune Path", ". Ridge Way")] == [True, True, False]
    export.path.unlink()
    assert export("qgc", scenario=scenario, plan=plan)[0] == 0
    assert [path.stem[-7:] for path in export.path.iterdir()] == ["drone-2"] * len(plan.sorties)
