import pytest

from tests.sim.export.plans import context
from tests.sim.export.readers import WRITERS


@pytest.fixture
def missions(tmp_path):
    """Writes them in a format, and returns the files in order. `missions.told` then holds the warnings."""

    def write(kind, *plan, **options):
        write.told = "\n".join(WRITERS[kind](context(*plan, **options), tmp_path / kind))
        return sorted((tmp_path / kind).iterdir())

    return write
