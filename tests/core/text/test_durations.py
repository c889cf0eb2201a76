import pytest

from core.errors import InputError
from core.text.units import format_short_duration, parse_duration


@pytest.mark.parametrize(
    "text", ["1:30", "01:30:00", "90", " 90 MIN", "1.5 h", "1,5h", "1h30", "1 hour 30 minutes", "5400s"]
)
def test_an_hour_and_a_half_can_be_typed_in_many_ways(text):
    assert parse_duration(text) == 5400


@pytest.mark.parametrize(
    "text", ["", "soon", "1:75", "-5", "2:30 pm", "30 min 1 h", "1 2", "5 s 3", "1,500", "nan", "1e9"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="such as 1:30"):
        parse_duration(text)


def test_seconds_are_written_only_if_there_are_any():
    assert [format_short_duration(seconds) for seconds in (0, 840, 845, 7200)] == ["0:00", "0:14", "0:14:05", "2:00"]
