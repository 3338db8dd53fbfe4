import numpy as np
import pytest

from sdrss.phy.common.modulation import constellation
from sdrss.procedures.analysis.guessing import Searches, nearest


@pytest.mark.parametrize("qm", [2, 4, 6, 8, 10])
def test_each_point_is_its_own_nearest(qm):
    points = constellation(qm) + 0.01
    equalised = np.array([points.real, points.imag, np.full(len(points), 1e4)], np.float32)
    assert nearest(equalised, qm).tolist() == list(range(2**qm))


def test_after_the_first_searches_one_is_allowed_for_every_fifty_grants():
    searches, searched = Searches(3), []
    for grant in range(120):
        searches.count_grant()
        if not searches.are_spent:
            searched.append(grant)
        searches.count_failure()
    assert searched == [0, 1, 2, 50, 100]
