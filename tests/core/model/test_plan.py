import pytest

from core.model.plan import Handling
from tests.core.validation.square import ROUTE, plan, sortie


@pytest.mark.parametrize(("drone", "first"), [(1, Handling(1, True)), (0, Handling(0, False))])
def test_at_one_instant_a_launch_comes_before_any_recovery_but_that_drones_own(drone, first):
    assert plan(ROUTE, sortie(), sortie("-ab", (1, 2), (300, 400), drone=drone)).handlings()[1][0] == first
