import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt

from zapp_core.maps.clearance import squared_distances


@pytest.mark.parametrize("reach", [1, 7, 200])
def test_squared_distances_equal_scipys_up_to_their_reach(reach):
    blocked = np.random.default_rng(0).random((50, 70)) < 0.004
    expected = np.minimum(distance_transform_edt(~blocked), reach) ** 2
    np.testing.assert_allclose(squared_distances(blocked, reach), expected)


def test_without_a_blocked_cell_all_are_at_the_reach():
    assert (squared_distances(np.zeros((3, 4), bool), 5) == 25).all()
