import math

import numpy as np
import pytest

from lsrp_planner.sim.proximity import Proximity
from lsrp_planner.site.maps.occupancy import OccupancyMap


def test_the_least_gaps_are_kept_on_a_turned_map():
    gaps = Proximity(
        OccupancyMap(np.zeros((40, 100), np.int8), 0.1, (0, 0, math.pi / 2)), [0.2, 0.3]
    )
    gaps.observe([(-2, 5), (-2, 5.7)])
    gaps.observe([(-2, 2), (-0.45, 8)])
    assert (gaps.between_robots, gaps.to_walls) == pytest.approx((0.2, 0.15))
    gaps.observe([(-0.1, 5), (-0.5, 5)])
    assert (gaps.between_robots, gaps.to_walls) == pytest.approx((-0.1, -0.1))
