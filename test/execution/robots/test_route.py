import numpy as np
import pytest

from lsrp_planner.execution.robots.route import Route
from lsrp_planner.planning import Trajectory


@pytest.mark.parametrize(("turn_speed", "seconds"), [(None, [1, 1]), (2.0, [1, 0.75, 1])])
def test_a_planned_wait_is_never_released_even_if_the_heading_changes_in_it(turn_speed, seconds):
    t, x, y, yaw = np.array(
        [[0, 9, 10, 90, 91], [0, 0, 1, 1, 1], [0, 0, 0, 0, 1], [0, 0, 0, 1.5, 1.5]]
    )
    path = Trajectory("a", t, x, y, yaw, np.empty((0, 3), np.int32))
    route, released = Route(path, [path], turn_speed), []
    while route.released < route.last:
        released.append(route.upcoming().seconds)
        route.release()
    assert released == seconds
    assert sum(route.driving_times) == sum(seconds)


def test_a_goal_beside_a_robot_that_turned_up_is_no_home_to_return_to():
    def route(*x):
        t, zeros = np.arange(len(x), dtype=float), np.zeros(len(x))
        return Route(Trajectory("a", t, np.array(x), zeros, zeros, np.zeros((0, 3), int)), (), None)

    assert route(1.0, 2.0).home is None
    assert route(1.0, 2.0, 1.0).home == (1.0, 0.0)
