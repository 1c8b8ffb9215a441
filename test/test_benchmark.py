"""The benchmark's own models, on which its figures of motion, flow and lacam3 rest."""

import itertools
import math

import numpy as np
import pytest
from benchmark.driving import Driver
from benchmark.lacam3 import read_log, retimed_cost
from benchmark.motion import driven

from lsrp_planner.planning import Pose
from lsrp_planner.sim.sites import ROBOT
from support.small_plans import plan_of, trajectory


def seconds_for(*waypoints):
    driver = Driver(ROBOT, 0.05, Pose(0, 0, 0))
    for waypoint in waypoints:
        driver.add(*waypoint)
    return 100 - driver.drive(100), driver.stops


def test_a_straight_run_takes_one_start_and_one_stop_however_it_is_cut():
    assert seconds_for((12, 0, 0)) == pytest.approx((12, 1))
    assert seconds_for(*((x / 10, 0, 0) for x in range(1, 121))) == pytest.approx((12, 1))
    assert seconds_for((0.6, 0, 0)) == pytest.approx((2, 1))


def test_a_sharp_corner_or_a_repeated_waypoint_is_a_stop():
    assert seconds_for((6, 0, 0), (6, 6, 0)) == pytest.approx((14 + math.pi / 2 / 1.3, 2))
    assert seconds_for((6, 0, 0), (6, 0, 0), (12, 0, 0)) == pytest.approx((14, 2))


def test_a_curve_is_driven_at_the_speed_that_its_radius_allows():
    def circle(laps):
        angles = np.arange(1, 40 * laps + 1) * math.tau / 40
        return seconds_for(*((math.sin(a), 1 - math.cos(a), 0) for a in angles))[0]

    assert math.tau / (circle(2) - circle(1)) == pytest.approx(math.sqrt(0.6), rel=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_it_keeps_its_limits_and_its_line_while_waypoints_come_at_any_time(seed):
    rng = np.random.default_rng(seed)
    headings = rng.choice([0, 0.1, -0.4, 0.8, 3], 60, p=[0.3, 0.3, 0.2, 0.1, 0.1]).cumsum()
    lengths = rng.choice([0, 0.01, 0.35, 2], 60)
    points = (lengths * np.exp(1j * headings)).cumsum()
    driver, states = Driver(ROBOT, 0.05, Pose(0, 0, 0)), []
    while driver.reached < 60:
        for point in points[driver.given :][: 3 * (rng.random() < 0.05)].tolist():
            driver.add(point.real, point.imag, 0.0)
        driver.drive(0.05)
        states.append((driver.speed, driver.pose[:2]))
        assert driver.metres <= lengths[: driver.given].sum() + 1e-6
    for (speed, place), (next_speed, next_place) in itertools.pairwise(states):
        assert abs(next_speed - speed) <= 0.6 * 0.05 + 1e-3
        assert math.dist(place, next_place) <= 1.2 * 0.05 + 1e-6
    assert driver.metres == pytest.approx(lengths.sum())


def test_a_robot_waits_for_its_dependency_and_a_deadlock_is_named():
    second = trajectory("b", [(0, 0, 5, 0), (1, 6, 5, 0)], after=[(0, 0, 1)])
    _, seconds = driven(plan_of(trajectory("a", [(0, 0, 0, 0), (1, 12, 0, 0)]), second))
    assert seconds == pytest.approx(12 + 19, abs=0.06)
    first = trajectory("a", [(0, 0, 0, 0), (1, 12, 0, 0)], after=[(0, 1, 1)])
    with pytest.raises(RuntimeError, match="deadlock"):
        driven(plan_of(first, second))


def test_retiming_a_peers_plan_holds_followers_back_and_lets_a_rotation_through():
    assert retimed_cost([list("abc"), list("bcd"), list("cde")]) == 4 + 3 + 2
    assert retimed_cost([list("cba"), list("dcb"), list("edc")]) == 2 + 3 + 4
    assert retimed_cost([list("abcd"), list("bcda")]) == 4
    assert retimed_cost([list("ab"), list("ab"), list("ac")]) == 1


def test_a_figure_whose_name_ends_in_solution_is_not_taken_for_the_steps():
    text = "solved=1\ncost_initial_solution=7\nsolution=\n0:(0,0),(2,1),\n1:(1,0),(2,1),\n"
    told, steps = read_log(text)
    assert told == {"solved": "1", "cost_initial_solution": "7"}
    assert steps == [["(0,0)", "(2,1)"], ["(1,0)", "(2,1)"]]
