from msgspec.structs import replace

from sim import simulate
from sim.separation import conflicts, flight_heights
from tests.sim.gatherings import gathering
from tests.sim.harbour import PLAN, SCENARIO


def replay(flights, **settings):
    return simulate(*gathering(flights, **settings))


def heights(timeline, *options):
    return [height for _, height in sorted(flight_heights(timeline, *options).items())]


def apart(number):
    return [(1000 * i, 0, 100) for i in range(number)]


def found(timeline, *levels):
    listed = conflicts(timeline, dict(enumerate(levels)) if levels else None)
    return [(round(conflict.time_s, 1), conflict.sorties, conflict.text) for conflict in listed]


def test_a_drone_keeps_one_height_all_day():
    assert heights(simulate(SCENARIO, PLAN)) == [60, 60, 70]
    assert heights(simulate(SCENARIO, PLAN), 40, 25, 65) == [40, 40, 65]
    assert heights(simulate(SCENARIO, PLAN), 40, 0, 40) == [40, 40, 40]
    assert heights(simulate(SCENARIO, replace(PLAN, sorties=()))) == []


def test_a_landing_at_once_is_told_once_with_what_to_do():
    (conflict,) = conflicts(replay([(0, 0, 100), (0, 0, 100)], one_truck=True), {0: 60, 1: 60})
    assert conflict == (100, (0, 1), "Sortie 1 and sortie 2 would land at the depot at once", "Hold sortie 2 aside")


def test_a_drone_is_no_danger_to_its_own_next_sortie():
    scenario, plan = gathering([(0, 0, 100), (0, 100, 104)], one_truck=True)
    assert len(conflicts(simulate(scenario, plan))) == 1
    plan = replace(plan, sorties=(plan.sorties[0], replace(plan.sorties[1], drone=0)))
    assert conflicts(simulate(scenario, plan)) == []
