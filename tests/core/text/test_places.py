import pytest

from core.text.units import format_distance, format_duration, format_short_distance


@pytest.mark.parametrize(
    ("metres", "words"), [(3.2, "3 m"), (510, "0.51 km"), (2740, "2.7 km"), (1_234_000, "1,234 km")]
)
def test_a_distance_keeps_its_leading_figures(metres, words):
    assert format_distance(metres) == words


@pytest.mark.parametrize(("seconds", "words"), [(59.6, "0:01:00"), (144_005, "40:00:05"), (-75, "-0:01:15")])
def test_a_time_reads_as_hours_minutes_and_seconds(seconds, words):
    assert format_duration(seconds) == words


@pytest.mark.parametrize(("metres", "words"), [(4.2, "4 m"), (999.4, "999 m"), (2400, "2.4 km")])
def test_short_distances_are_in_metres(metres, words):
    assert format_short_distance(metres) == words
