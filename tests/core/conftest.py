import pytest

from core.search.truck_alone import TrucksAlone


@pytest.fixture
def without_trucks_alone(monkeypatch):
    """Skip the second search, for the trucks alone, in a test that does not look at its result."""
    monkeypatch.setattr(TrucksAlone, "_find", lambda *_, **__: None)
