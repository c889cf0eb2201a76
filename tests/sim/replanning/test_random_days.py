from collections import Counter

from sim.replay.timeline import Activity
from tests.sim.replanning.random_days import AWKWARD, follow_a_day


def test_random_patrols_can_be_planned_anew_at_any_instant():
    met = sum(map(follow_a_day, range(14)), Counter())
    assert met.keys() >= {*filter(None, AWKWARD), Activity.DRIVE, "lost in flight"}
