from msgspec.structs import replace
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from core.model.plan import Patrol, Sortie
from core.model.scenario import Road
from gui.widgets.theme import LIGHT
from sim import Conditions, simulate
from tests.sim.export.crew_day import crew_day
from tests.sim.export.plans import errand
from tests.sim.harbour import plan_of


def test_the_cards_and_the_sorties_name_each_pack_with_its_charge(screen):
    screen.load(*crew_day())
    screen.open_tab("Now")
    screen.player.go_to(420)
    assert screen.cards[1][1].startswith("Pack 1, 80% · ")
    screen.player.go_to(650)
    assert screen.cards[1][1] == "Next: pack 2 · Swapping its battery"
    screen.player.select_sortie(1, tell_story=True)
    assert "pack 1" in screen.playback.sorties.sorties.lines[1]
    assert "1, from 85% down to 71%" in screen.side_text


def test_the_timeline_shows_each_packs_charge_only_when_asked_and_only_if_packs_are_counted(screen):
    switch = screen.user.action("Show each pack's charge")
    assert not switch.isVisible()
    screen.load(*crew_day())
    assert switch.isVisible() and not screen.gantt.chart.pack_lanes
    switch.trigger()
    chart = screen.gantt.chart
    assert [lane.name for lane in chart.pack_lanes] == ["Pack 1", "Pack 2"]
    at = QPointF(chart.axis.x(840), chart.pack_lanes[0].box.center().y())
    assert screen.gantt.tooltip_at(at) == "Pack 1: 76%, on charge\nat 0:14:00"
    assert not screen.gantt.grab().isNull()


def test_a_pause_looks_different_from_a_hover(screen):
    scenario, _ = errand([(0, 0), (3000, 0)], max_range_m=500, pilot_holds=True)
    scenario = replace(scenario, roads=(*scenario.roads, Road(id="east", start="home", end="0-1", speed_kmh=36)))
    sortie = Sortie(drone=0, launch_stop=0, recovery_stop=1, takeoff_s=0, landing_s=301, patrols=(Patrol(road="r0"),))
    stops = [("home", None, 0, 0), ("0-1", "east", 301, 301), ("home", "east", 602, 602)]
    fast = replace(scenario, fleet=replace(scenario.fleet, truck_speed_kmh=36))
    plan = replace(plan_of(stops), sorties=(sortie,))
    screen.load(fast, plan)
    screen.player.load(simulate(fast, plan, Conditions(truck_delay_percent=100)))
    flight = screen.player.timeline.flights[0]
    pause = max(flight.pauses, key=lambda span: span.seconds)
    screen.player.go_to(pause.start_s + 1)
    assert screen.cards[1][1].startswith("Paused")
    screen.player.go_to(0)
    picture = screen.gantt.viewport().grab().toImage()
    paused, hovering = (screen.gantt_pixel(time_s, lane=1) for time_s in (pause.start_s + 3, flight.end_s - 10))
    assert picture.pixelColor(paused) == QColor(LIGHT.text) != picture.pixelColor(hovering)
