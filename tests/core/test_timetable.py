"""A crew's clock and its drones' readiness, worked by hand. A launch takes 10 s, a recovery 20 s and a swap 30 s."""

import math

import numpy as np

from core.model.fleet import Grounded
from core.timetable import Timetable
from tests.sim.harbour import SCENARIO

FLEET, CREW = SCENARIO.fleet, SCENARIO.crews[0]


def test_a_launch_waits_for_the_crew_the_swap_and_the_end_of_a_grounding():
    timetable = Timetable(FLEET, CREW._replace(grounded=(Grounded(drone=1, until_s=200),)))
    assert timetable.launch(0) == (0, 10) and timetable.ready_s(0) == math.inf
    timetable.recover(0, 100)
    assert timetable.now == 120 and timetable.launch(0) == (150, 160)
    assert timetable.launch(1) == (200, 210)


def test_nobody_waits_for_a_drone_on_a_day_when_it_never_lands():
    timetable = Timetable(FLEET, CREW, days=2)
    timetable.launch(0)
    timetable.recover(0, np.array([100, math.inf]))
    assert timetable.launch(0)[1].tolist() == [160, math.inf] and timetable.now.tolist() == [160, 10]
