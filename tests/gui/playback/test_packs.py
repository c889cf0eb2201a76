from PySide6.QtCore import QPointF

from tests.sim.export.crew_day import crew_day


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
