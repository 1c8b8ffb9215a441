import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lsrp_planner.ros.robot.transforms import Frames, NoPoseError, Transform

AHEAD = Transform((1.0, 0.0, 0.0))


def robot(localised=10.0, moved=10.0):
    frames = Frames()
    frames.put("map", "odom", AHEAD, localised)
    frames.put("odom", "base_footprint", AHEAD, moved)
    frames.put("base_footprint", "base_link", AHEAD, None)
    return frames


@pytest.mark.parametrize("seed", range(5))
def test_a_pose_is_put_together_through_a_shared_ancestor_in_three_dimensions(seed):
    rng, frames, matrices = np.random.default_rng(seed), Frames(), []
    for parent, child in (("earth", "map"), ("earth", "odom"), ("odom", "base")):
        place, rotation, matrix = rng.normal(size=3), rng.normal(size=4), np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(rotation).as_matrix(), place
        frames.put(parent, child, Transform(tuple(place), tuple(rotation)), 1.0)
        matrices.append(matrix)
    whole = np.linalg.inv(matrices[0]) @ matrices[1] @ matrices[2]
    expected = (*whole[:2, 3], math.atan2(whole[1, 0], whole[0, 0]))
    assert frames.pose("map", "base")[0] == pytest.approx(expected)


@pytest.mark.parametrize("localised", [8.0, 11.0])
def test_the_stamp_is_the_odometrys_though_the_localiser_lags_or_dates_ahead(localised):
    assert robot(localised).pose("map", "base_link") == ((3, 0, 0), 10.0)


def test_there_is_no_pose_once_the_localiser_has_stopped():
    with pytest.raises(NoPoseError, match="from 'map' to 'odom' has stopped"):
        robot(localised=5.0).pose("map", "base_link")


def test_a_missing_frame_is_named_with_those_that_there_are_even_in_a_loop():
    frames = robot()
    frames.put("base_link", "map", AHEAD, 10.0)
    with pytest.raises(NoPoseError, match=r"to 'base' \(base_footprint, base_link, map, odom\)"):
        frames.pose("map", "base")


@pytest.mark.parametrize(
    ("transform", "stamp", "x"),
    [
        (Transform((math.nan, 0, 0)), 11.0, 3),
        (Transform(rotation=(0, 0, 0, 0)), 11.0, 3),
        (Transform(), 9.9, 3),
        (Transform(), 1.0, 2),
    ],
)
def test_unsound_and_overtaken_transforms_are_dropped_but_a_clock_may_be_reset(transform, stamp, x):
    frames = robot()
    frames.put("odom", "base_footprint", transform, stamp)
    assert frames.pose("map", "base_link")[0].x == x
