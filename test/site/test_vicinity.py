"""The sieve may keep too much, but never too little."""

import numpy as np
import pytest

from lsrp_planner.execution.releases.guard import between_segments
from lsrp_planner.site.vicinity import in_vicinity


@pytest.mark.parametrize("seed", range(10))
def test_every_close_segment_is_kept_and_most_others_are_not(seed):
    rng = np.random.default_rng(seed)
    starts = rng.uniform(-20, 20, (420, 2))
    segments = np.hstack(
        [starts, starts + rng.normal(0, 1, (420, 2)) * rng.integers(0, 2, (420, 2))]
    )
    reach = rng.uniform(0.01, 1, 420)
    near = in_vicinity(segments[20:], reach[20:], segments[:20], reach[:20])
    for one, own, kept in zip(segments[20:], reach[20:], near, strict=True):
        gaps = [between_segments(one[:2], one[2:], other[:2], other[2:]) for other in segments[:20]]
        assert kept or (gaps > own + reach[:20]).all()
    assert near.mean() < 0.5


def test_nothing_is_near_nothing():
    assert not in_vicinity(np.zeros((3, 4)), np.ones(3), np.zeros((0, 4)), np.ones(0)).any()
