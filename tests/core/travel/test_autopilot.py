"""The autopilot's pace, by hand and against ArduCopter's flights in its simulator."""

import csv
import runpy
from itertools import pairwise

import numpy as np
import pytest

from core.travel.air.autopilot import Autopilot
from tests.shared_data import SHARED, needs_shared


def seconds(*legs, speed_ms=10.0):
    return Autopilot().leg_seconds(np.array(legs, dtype=float), np.full(len(legs), speed_ms)).sum()


@pytest.mark.parametrize(
    ("legs", "expected_s"),
    [
        ([(1000, 0, 0)], 100 + 10 / 1.36),
        ([(500, 0, 0), (0, 0, 0), (500, 0, 0)], 100 + 10 / 1.36),
        ([(34, 0, 0)], 10),  # It speeds up for 17 m and 5 s, and then brakes.
        ([(500, 0, 0), (0, 500, 0)], 100 + 10 / 1.36 + (10 - 7.56) ** 2 / 13.6),
        ([(500, 0, 0), (-500, 0, 0)], 100 + 20 / 1.36),
        ([(400, 0, 300)], 120 + 500 / 120 / 1.36),
        ([(400, 0, -300)], 200 + 500 / 200 / 1.36),
        ([(0, 0, 0)], 0),
    ],
)
def test_times_worked_out_by_hand(legs, expected_s):
    assert seconds(*legs) == pytest.approx(expected_s, abs=0.01)


def test_take_off_and_landing_take_longer_than_their_height_needs():
    assert (Autopilot().takeoff_s(60), Autopilot().landing_s(60)) == (30, 58)


def test_the_speeds_for_a_slower_pace_give_that_pace():
    legs = np.array([(600.0, 0, 0), (0, 400, 30), (300, 300, -20)])
    wanted_s = Autopilot().leg_seconds(legs, np.array([10.0, 5, 7]))
    assert Autopilot().speeds_for(legs, wanted_s, np.full(3, 10.0)) == pytest.approx([10, 5, 7], abs=0.05)


@needs_shared
def test_each_simulated_flight_is_timed_within_two_percent(monkeypatch):
    monkeypatch.syspath_prepend(SHARED)
    reference = runpy.run_path(str(SHARED / "autopilot.py"))
    rows = list(csv.DictReader((SHARED / "flights/times.csv").read_text().splitlines()))
    assert len(rows) >= 20
    for row in rows:
        points = reference["read"](SHARED / "flights" / row["mission"])
        legs = [(*reference["east_north"](a, b), b.height - a.height) for a, b in pairwise(points)]
        path_s = Autopilot().leg_seconds(np.array(legs), np.array([point.speed for point in points[1:]])).sum()
        assert path_s == pytest.approx(float(row["flown_path_s"]), rel=0.02), row["mission"]
