"""Speeds worked back from times alone are close to those that a robot really drove at."""

import numpy as np
import pytest
from benchmark.driving import Driver

from lsrp_planner.planning import Pose, Profile
from lsrp_planner.sim.sites import ROBOT, fleet_of
from lsrp_planner.viewer.speeds import speeds_of
from support.small_plans import trajectory


@pytest.mark.parametrize("seed", range(10))
def test_along_runs_and_bends_they_are_near_the_true_ones(seed):
    rng = np.random.default_rng(seed)
    turns = np.repeat(rng.choice([0, 0, 0.1, -0.2, 0.4], 6), 4)
    points = (
        np.where(turns, 0.35, rng.choice([0.35, 0.8, 4], 24)) * np.exp(1j * turns.cumsum())
    ).cumsum()
    driver, now = Driver(ROBOT, 0.05, Pose(0, 0, turns[0])), 0.0
    for point in points.tolist():
        driver.add(point.real, point.imag, 0.0)
    waypoints, true = [(0, 0, 0, 0)], [0.0]
    for number, point in enumerate(points):
        while driver.reached <= number:
            now += 0.002 - driver.drive(0.002)
        waypoints.append((now, point.real, point.imag, 0))
        true.append(driver.speed)
    found = speeds_of(trajectory("r", waypoints, radius=ROBOT.radius), fleet_of(0))
    assert found.acceleration == ROBOT.acceleration
    assert found.passing == pytest.approx(true, abs=0.06)
    assert found.cruising.max() <= ROBOT.speed


def test_a_slow_zone_is_driven_at_a_steady_speed():
    waypoints = [(0, 0, 0, 0), *((0.25 + k, 0.3 * k, 0, 0) for k in range(1, 9)), (9.5, 2.7, 0, 0)]
    found = speeds_of(trajectory("r", waypoints, radius=ROBOT.radius), fleet_of(0))
    assert [*found.passing[1:-1], *found.cruising[:-1]] == pytest.approx([0.3] * 17, abs=0.001)


@pytest.mark.parametrize("metres", [0.6, 6])
def test_times_that_ignore_the_acceleration_give_the_mean_speed(metres):
    robot = trajectory("r", [(0, 0, 0, 0), (metres / 1.2, metres, 0, 0)], radius=ROBOT.radius)
    found = speeds_of(robot, fleet_of(0))
    assert (found.acceleration, found.cruising[0]) == (None, pytest.approx(1.2))


def test_a_robot_that_is_not_listed_is_known_by_its_radius():
    small = Profile(name="small", radius=0.2, speed=1.0, acceleration=2.0)
    fleet, waypoints = fleet_of(0, [ROBOT, small]), [(0, 0, 0, 0), (9, 5, 0, 0)]
    found = [speeds_of(trajectory("r", waypoints, radius=r), fleet) for r in (0.3, 0.2, 0.5)]
    assert [speeds.acceleration for speeds in found] == [0.6, 2.0, None]
