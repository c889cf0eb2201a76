"""The range check for a truck that stands still. The replay's tests cover one that drives."""

import numpy as np

from core.travel.radio import in_range_of_stops


def test_a_stop_must_have_every_point_of_the_flight_within_range():
    flight, stops = np.array([[0, 0], [600, 0]]), np.array([[300, 400], [0, 0], [600, 0], [300, 401]])
    assert in_range_of_stops(flight, stops, 500).tolist() == [True, False, False, False]
