"""The verifier holds plans written by hand to their robots' acceleration, bends and passages."""

import math
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.planning import Fleet, Passage, Planner, Profile, RefusalError
from support.sites import QUICK, hall, trips
from support.written_plans import written

ROBOT = Profile(radius=0.3, speed=1.0, acceleration=0.5)
PLANNER = Planner(hall(10, 6), Fleet(profiles={"default": ROBOT}))


@pytest.mark.parametrize(
    ("rows", "can"),
    [
        ([(0, 1, 1), (6, 5, 1)], True),
        ([(0, 1, 1), (5.9, 5, 1)], False),
        ([(0, 1, 1), (2, 2, 1), (4, 4, 1), (6, 5, 1)], True),
        ([(0, 1, 1), (1.9, 2, 1), (4, 4, 1), (6, 5, 1)], False),
        ([(0, 1, 1), (2, 2, 1), (4.1, 4, 1), (6, 5, 1)], False),
        ([(0, 1, 1), (5, 5, 1), (10, 5, 5)], False),
        ([(0, 1, 1), (6, 5, 1), (12, 5, 5)], True),
        ([(0, 1, 1), (2, 2, 1), (9, 2.1, 1), (10.1, 3.1, 1), (20, 4.1, 1)], False),
        ([(0, 1, 1), (2, 2, 1), (3, 2, 1), (5, 3, 1)], False),
    ],
)
def test_times_must_be_ones_that_the_robot_can_keep(rows, can):
    if can:
        PLANNER.verify(written((rows, [])))
    else:
        with pytest.raises(RefusalError, match="cannot speed up or brake"):
            PLANNER.verify(written((rows, [])))


@pytest.mark.parametrize("clear_at", [2.95, 4.0])
def test_a_robot_needs_the_room_to_brake_before_a_dependency(clear_at):
    crossing = [(0, 5, 1), (clear_at, 5, 2)]
    through = [(0, 1, 1), (4, 4, 1), (9, 8, 1)]
    plan = written((crossing, []), (through, [(1, 0, 1)]))
    if clear_at < 3:
        PLANNER.verify(plan)
    else:
        with pytest.raises(RefusalError, match="b cannot speed up or brake"):
            PLANNER.verify(plan)


def test_a_robot_with_a_turn_speed_cannot_roll_through_a_reversal():
    planner = Planner(
        hall(10, 6), Fleet(profiles={"default": Profile(radius=0.3, speed=1.0, turn_speed=1.0)})
    )
    plan = written(([(0, 1, 1), (4, 5, 1), (8, 1, 1)], []))
    turned = replace(plan.trajectories[0], yaw=np.array([0, math.pi / 2, math.pi]))
    with pytest.raises(RefusalError, match="does not face the way it drives"):
        planner.verify(replace(plan, trajectories=(turned,)))


def test_a_fast_passage_is_fast_only_where_it_is():
    passage = Passage(robot="a", start=(1, 1), end=(3, 1), seconds=0.5)
    fleet = Fleet(profiles={}, robots={"a": Profile(radius=0.3, speed=1.0)}, passages=(passage,))
    planner = Planner(hall(10, 2), fleet)
    assert planner.plan(trips(((1, 1), (9, 1))), QUICK).makespan < 8
    with pytest.raises(RefusalError, match="drives too fast"):
        planner.verify(written(([(0, 6, 1), (1, 8, 1)], [])))
