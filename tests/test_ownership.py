"""Each calculation has one owner, so no other module may read what goes into it."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
# The model declares the fields. The validator, with its wording, and the kernels keep their own arithmetic.
OTHERS = "core/model/", "core/validation/", "core/text/violations.py", "core/search/kernels/"


def readers(pattern):
    """Return the source files that match, apart from the `OTHERS`."""
    paths = (path for package in ("core", "sim", "gui") for path in (ROOT / package).rglob("*.py"))
    names = {path.relative_to(ROOT).as_posix() for path in paths if re.search(pattern, path.read_text("utf-8"))}
    return {name for name in names if not name.startswith(OTHERS)}


def test_only_the_flight_model_reads_climb_descent_and_airspeed():
    fields = r"fleet\.(climb_s|descent_s|drone_speed_ms|patrol_speed_ms)\b"
    assert readers(fields) == {"core/travel/air/flight_model.py"}
