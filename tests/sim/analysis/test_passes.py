from msgspec.structs import replace

from sim import simulate
from sim.analysis.passes import patrols_of
from sim.replay.timeline import EventKind, Vehicle, span_at
from sim.text.narration import current_activity
from tests.sim.avenues import AVENUES, AVENUES_PLAN

TIMELINE = simulate(AVENUES, AVENUES_PLAN)
WILDWOOD = "Wildwood Avenue, from 1st St to 5th St, 0.80 km"


def patrols(events):
    kinds = EventKind.PATROL_START, EventKind.PATROL_END
    return [(round(event.time_s), event.text) for event in events if event.kind in kinds]


def test_a_pass_has_one_start_and_one_end_while_the_timeline_keeps_every_block():
    assert patrols(patrols_of(TIMELINE).events) == [
        (10, "Truck starts to patrol Grand Avenue, from 1st St to 3rd St, 0.40 km"),
        (20, f"Drone 1 starts to patrol {WILDWOOD}"),
        (50, "Truck has patrolled Grand Avenue"),
        (60, "Drone 1 has patrolled Wildwood Avenue"),
        (70, "Truck starts to patrol Grand Avenue, from 4th St to 5th St, 0.20 km"),
        (90, "Truck has patrolled Grand Avenue"),
    ]
    assert len(patrols(TIMELINE.events)) == 14


def test_a_pass_that_is_cut_short_is_never_said_to_be_done():
    weak = replace(AVENUES, fleet=replace(AVENUES.fleet, max_flight_s=35))
    told = patrols_of(simulate(weak, AVENUES_PLAN))
    assert [text for _, text in patrols(told.events) if "Wildwood" in text] == [
        "Drone 1 starts to patrol Wildwood Avenue, from 1st St to 4th St, 0.60 km"
    ]
    assert told.of(Vehicle(0, 0))[0].end_s == 45


def test_the_timeline_tells_of_the_whole_pass_under_the_pointer():
    drone = Vehicle(0, 0)
    assert current_activity(TIMELINE, drone, span_at(TIMELINE.lanes[drone], 35)) == (f"Patrolling {WILDWOOD}", 20, 60)
