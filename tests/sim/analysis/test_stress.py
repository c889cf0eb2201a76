from threading import Event

import numpy as np
import pytest
from msgspec.structs import replace
from pytest import approx

from core.errors import CancelledError, InputError
from core.model.scenario import Task
from sim import Conditions
from sim.analysis.stress import StressOptions, stress_test
from sim.text.findings import reserve_advice
from sim.text.narration import percent
from tests.sim.harbour import PLAN, SCENARIO, TWO_CREWS, TWO_CREWS_PLAN, plan_of, with_fleet


def is_safe(result):
    return not (result.failed_share or result.link_lost_share or result.overdue_share or result.overtime_share)


def test_a_seed_fixes_the_result():
    first, again, other = (stress_test(SCENARIO, PLAN, StressOptions(runs=30, seed=seed)) for seed in (1, 1, 2))
    assert first == again and first.finish_s != other.finish_s
    assert first.finish_s[:3] == approx([694.33, 676.54, 672.28], abs=0.01)  # as in release 1.0.0


def test_without_traffic_every_run_is_the_planned_day():
    result = stress_test(SCENARIO, PLAN, StressOptions(runs=5, traffic_percent=0))
    assert result.finish_s == approx([660] * 5) and result.risks == (0, 0, 0) and result.reserve_s == 0


def test_driving_takes_the_asked_share_longer_on_average_and_never_less():
    plan = plan_of([("a", None, 0, 0), ("b", "ab", 120, 120), ("a", "ab", 240, 240)])
    finishes = stress_test(SCENARIO, plan, StressOptions(runs=2000, traffic_percent=25)).finish_s
    assert np.mean(finishes) == approx(300, abs=4) and min(finishes) >= 240


def test_the_risk_falls_on_the_sortie_that_waits_for_the_truck():
    result = stress_test(SCENARIO, PLAN, StressOptions(runs=300, traffic_percent=20))
    assert 0.2 < result.risks[0] < 0.4 and max(result.risks[1:]) < 0.02
    assert result.risks[0] <= result.failed_share <= sum(result.risks)


def test_the_advised_reserve_covers_95_runs_in_100_and_half_of_it_does_not():
    options = StressOptions(runs=300, traffic_percent=20)
    reserve_s = stress_test(SCENARIO, PLAN, options).reserve_s
    # With this battery the longest sortie, of 240 s, has just that much in hand.
    assert stress_test(with_fleet(max_flight_s=240 + reserve_s), PLAN, options).failed_share <= 0.05
    assert stress_test(with_fleet(max_flight_s=240 + reserve_s / 2), PLAN, options).failed_share > 0.05


def test_the_reserve_allows_for_the_what_if_and_for_sorties_after_a_loss():
    still = StressOptions(runs=1, traffic_percent=0)
    assert stress_test(SCENARIO, PLAN, still, Conditions(truck_delay_percent=50, battery_percent=90)).reserve_s == 150
    late = stress_test(SCENARIO, PLAN, still, Conditions(battery_percent=50, hold_up_at_s=320, hold_up_s=400))
    assert late.reserve_s == 550 and reserve_advice(late, SCENARIO.fleet).startswith("No reserve covers")


def test_it_reports_progress_and_can_be_stopped():
    stop, seen = Event(), []

    def watch(fraction):
        seen.append(fraction)
        if fraction == 0.5:
            stop.set()

    with pytest.raises(CancelledError):
        stress_test(SCENARIO, PLAN, StressOptions(runs=2000), on_progress=watch, stop=stop)
    assert seen == [0, 0.25, 0.5]


def test_a_small_risk_is_never_written_as_none():
    assert [percent(share) for share in (0, 0.002, 0.5, 0.998, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]


def test_each_crew_has_its_own_traffic_and_the_day_ends_with_the_last():
    result = stress_test(TWO_CREWS, TWO_CREWS_PLAN, StressOptions(runs=200, traffic_percent=25))
    first, east = result.crew_finish_s
    assert result.finish_s == tuple(map(max, first, east)) and np.mean(east) == approx(280, abs=6)
    assert result.finish_by(0.5, 1) < 280 < 660 <= result.finish_by(0.5, 0) == result.finish_by(0.5)


@pytest.mark.parametrize(
    ("limit", "share"),
    [
        ({"fleet": with_fleet(max_flight_s=9000, max_range_m=1300).fleet}, "link_lost_share"),
        ({"tasks": (Task(road="ab", due_s=150),)}, "overdue_share"),
        ({"shift_s": 690}, "overtime_share"),
    ],
)
def test_traffic_puts_the_link_the_due_times_and_the_shift_at_risk(limit, share):
    scenario = replace(with_fleet(max_flight_s=9000), **limit)
    assert is_safe(stress_test(scenario, PLAN, StressOptions(runs=2, traffic_percent=0)))
    result = stress_test(scenario, PLAN, StressOptions(runs=60))
    assert 0.1 < getattr(result, share) < 0.8 and not is_safe(result) and not any(result.failed)
    assert max(result.link_risks) <= result.link_lost_share <= sum(result.link_risks)


def test_an_optional_road_that_the_plan_passes_too_late_is_not_at_risk():
    scenario = replace(SCENARIO, shift_s=9000, tasks=(Task(road="ab", due_s=100, value=1), Task(road="pq", due_s=900)))
    assert stress_test(scenario, PLAN, StressOptions(runs=3)).overdue_share == 0


def test_one_crew_is_enough_to_overrun_the_shift_and_one_lost_drone_to_be_unsafe():
    still = StressOptions(runs=1, traffic_percent=0)
    shares = [stress_test(replace(TWO_CREWS, shift_s=s), TWO_CREWS_PLAN, still).overtime_share for s in (659.995, 659)]
    assert shares == [0, 1] and not is_safe(stress_test(SCENARIO, PLAN, still, Conditions(battery_percent=50)))


def test_nine_days_in_ten_have_a_third_to_twice_the_usual_delay():
    """Over many roads, each one's own luck evens out."""
    plan = plan_of([("a", None, 0, 0), *[(node, "ab", 0, 0) for node in "ba" * 500]])
    result = stress_test(SCENARIO, plan, StressOptions(runs=3000, traffic_percent=100))
    assert [result.finish_by(share) / 120_000 - 1 for share in (0.05, 0.95)] == approx([0.34, 1.94], rel=0.05)


def test_traffic_that_is_no_delay_is_refused():
    with pytest.raises(InputError, match="the traffic in percent"):
        StressOptions(traffic_percent=-1)
