import numpy as np
import pytest

from lsrp_planner.protocol.segments import between_segments
from lsrp_planner.traffic.control.guard import Guard, Move, Space

FAR = (99.0, 99.0)


def guard_with(*path, stray=None):
    guard = Guard()
    guard.hold("mover", Space(0.25, 0.05, ((50.0, 50.0),)))
    guard.hold("other", Space(0.25, 0.05, path, (stray,) if stray else ()))
    return guard


def test_the_distance_between_moves_agrees_with_sampling():
    rng, shares = np.random.default_rng(0), np.linspace(0, 1, 201)[:, None]
    for a, b, c, d in rng.integers(0, 4, (300, 4, 2)).astype(float):
        sampled = np.linalg.norm((a + shares * (b - a))[:, None] - (c + shares * (d - c)), axis=2)
        assert between_segments(a, b, c, d) == pytest.approx(sampled.min(), abs=0.02)


@pytest.mark.parametrize(("y", "blocker"), [(0.6, None), (0.58, "other"), (-3.0, "other")])
def test_a_move_keeps_both_margins_from_released_moves(y, blocker):
    assert (
        guard_with((-5.0, 0.0), (5.0, 0.0)).blocker("mover", Move((0, 3), (0, y), FAR)) == blocker
    )


def test_robots_that_stand_too_close_may_part_and_return_but_not_touch():
    guard = guard_with((0.0, 0.0))
    assert guard.blocker("mover", Move((0.55, 0), (2, 0), FAR)) is None
    assert guard.blocker("mover", Move((2, 0), (0.55, 0), (0.55, 0))) is None
    assert guard.blocker("mover", Move((2, 0), (0.55, 0), FAR)) == "other"
    assert guard.blocker("mover", Move((0.55, 0), (0, 0.55), FAR)) == "other"


def test_a_stray_robot_holds_its_pose_however_far_it_is_until_it_is_dropped():
    guard = guard_with((0.0, 0.0), stray=(1e6, 1e6))
    move = (1e6 - 2, 1e6), (1e6 + 2, 1e6)
    assert guard.blocker("mover", Move(*move, FAR)) == "other"
    guard.drop("other")
    assert guard.blocker("mover", Move(*move, FAR)) is None


def test_a_robot_within_anothers_margin_comes_no_closer():
    guard = guard_with((0.0, 0.0))
    assert guard.blocker("mover", Move((0.58, 0), (0.52, 0), None)) == "other"
    assert guard.blocker("mover", Move((2, 0), (0.52, 0), (0.58, 0))) == "other"
