import math
import random
from collections import deque
from dataclasses import replace
from itertools import pairwise

import pytest

from lsrp_planner.drivers.follower.steering import Steering, Velocity
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.course import DriveLimits
from lsrp_planner.protocol.messages import Recall, Release, Waypoint, distance
from lsrp_planner.protocol.segments import to_path
from lsrp_planner.sim.wheels import accelerated, rolled
from support.releases import AMR, curve, least_seconds, permit_for, timed, winding

LIMITS = DriveLimits().within(AMR, 0.05)


class Robot:
    """Its drive has the acceleration of `limits`, and obeys each command `delay` periods late."""

    def __init__(self, waypoints, limits=LIMITS, period=0.05, delay=0):
        self.permit, self.pose = permit_for(waypoints), Pose(*waypoints[0][:3])
        self.velocity, self.trace = Velocity(), []
        self._steering = Steering(self.permit, limits)
        self._limits, self._period = limits, period
        self._commands = deque([Velocity()] * delay)

    @property
    def seconds(self):
        return len(self.trace) * self._period

    @property
    def speeds(self):
        return [command.speed for _, command in self.trace]

    def step(self):
        self._commands.append(self._steering.command(self.pose, self._period))
        self.trace.append((self.pose, self._commands[-1]))
        command, most = self._commands.popleft(), self._limits.acceleration
        self.velocity = accelerated(self.velocity, command, most, self._period)
        self.pose = rolled(self.pose, self.velocity, self._period)
        assert self.seconds < 300

    def drive(self, until=lambda: False):
        while (len(self.permit.waypoints) > 1 or self.velocity.speed) and not until():
            self.step()
        return self

    def strayed(self, waypoints):
        return max(to_path(pose[:2], waypoints) for pose, _ in self.trace)


@pytest.mark.parametrize("period", [0.02, 0.05, 0.1])
@pytest.mark.parametrize("seed", range(10))
def test_any_path_is_followed_within_three_centimetres(seed, period):
    rng, waypoints, heading = random.Random(seed), [Waypoint(0, 0, 0)], 0.0
    for _ in range(15):
        heading += rng.choice([0, 0.05, -0.11, 0.3, -0.8, math.pi / 2, -math.pi / 2, math.pi])
        length, last = rng.choice([0.005, 0.04, 0.3, 0.6, 2.0]), waypoints[-1]
        x, y = last.x + length * math.cos(heading), last.y + length * math.sin(heading)
        waypoints.append(Waypoint(x, y, heading, length / rng.choice([0.3, 1.3])))
    robot = Robot(waypoints, DriveLimits(), period).drive()
    assert robot.strayed(waypoints) < 0.03
    assert distance(robot.pose, waypoints[-1]) < 0.03
    assert robot.trace[-1][1] == (0, 0)


@pytest.mark.parametrize("seed", range(10))
def test_a_curve_is_driven_without_a_stop_within_the_limits_and_on_time(seed):
    waypoints = timed(winding(seed))
    robot = Robot(waypoints).drive()
    assert min(robot.speeds[20:-20]) > 0.3
    assert robot.strayed(waypoints) <= LIMITS.margin / 2
    assert max(robot.speeds) <= AMR.speed
    assert max(abs(command.turn) for _, command in robot.trace) <= AMR.turn_speed
    assert max(abs(b - a) for a, b in pairwise(robot.speeds)) <= 1.1 * AMR.acceleration * 0.05
    assert robot.seconds <= 1.06 * least_seconds(waypoints)


@pytest.mark.parametrize("margin", [0.05, 0.1, 0.3])
@pytest.mark.parametrize("angle", [0.1, 0.4, 0.8, 1.2, math.pi / 2, 2.0, 3.0])
def test_a_corner_is_cut_by_no_more_than_half_the_margin(angle, margin):
    waypoints = timed(curve([0, angle, 0, -angle], 2.0))
    robot = Robot(waypoints, DriveLimits().within(AMR, margin)).drive()
    assert robot.strayed(waypoints) <= margin / 2
    assert robot.seconds <= 1.1 * least_seconds(waypoints, margin=margin)


@pytest.mark.parametrize(("period", "delay"), [(0.05, 2), (0.1, 1)])
@pytest.mark.parametrize("seed", range(5))
def test_a_drive_that_obeys_late_stays_in_its_margin_and_stops_in_time(seed, period, delay):
    waypoints = timed(winding(seed))
    robot = Robot(waypoints, period=period, delay=delay).drive()
    assert robot.strayed(waypoints) < 0.05


@pytest.mark.parametrize("seed", range(5))
def test_a_robot_that_is_slow_to_begin_a_turn_stays_in_its_margin(seed):
    waypoints = timed(winding(seed))
    robot = Robot(waypoints, replace(LIMITS, turn_acceleration=1.0)).drive()
    assert robot.strayed(waypoints) < 0.05


@pytest.mark.parametrize("seed", range(10))
def test_it_can_always_stop_at_the_end_of_a_release_that_grows_at_any_moment(seed):
    waypoints, rng, count = timed(winding(seed)), random.Random(seed), 2
    robot = Robot(waypoints[:count])
    while robot.permit.reached < len(waypoints) - 1:
        if rng.random() < 0.04:
            count += rng.randint(1, 3)
            robot.permit.accept(Release("a", 1, 0, tuple(waypoints[:count])), robot.pose)
        robot.step()
        held = robot.permit.waypoints
        left = sum(distance(a, b) for a, b in pairwise([robot.pose, *held[1:]]))
        assert robot.velocity.speed**2 / (2 * AMR.acceleration) <= left + 0.005
        assert to_path(robot.pose[:2], held) < 0.04 + robot.velocity.speed * 0.05
    assert robot.strayed(waypoints) < 0.03


@pytest.mark.parametrize("limit", [0.1, 0.25, 0.5, 0.9])
@pytest.mark.parametrize("zone", [range(1), range(1, 3), range(6, 7), range(5, 10), range(13, 14)])
def test_a_speed_limit_is_kept_from_its_first_metre_to_its_last(zone, limit):
    waypoints = timed(curve([0] * 14), dict.fromkeys(zone, limit))
    robot = Robot(waypoints).drive()
    inside = [v.speed for pose, v in robot.trace if zone.start / 2 <= pose.x < zone.stop / 2]
    assert max(inside) <= limit + 1e-3
    assert robot.seconds <= 1.06 * least_seconds(waypoints)


def test_each_move_is_driven_no_faster_than_its_length_over_its_duration():
    waypoints = [Waypoint(x, 0, 0, 4.0 if x == 4 else 1.0) for x in range(7)]
    robot = Robot(waypoints, DriveLimits()).drive()
    assert min(robot.speeds[:-1]) > 0
    assert max(robot.speeds) == pytest.approx(1.0)
    assert max(velocity.speed for pose, velocity in robot.trace if 3 < pose.x < 4) <= 0.25


@pytest.mark.parametrize(("turn", "stops"), [(0.05, False), (0.5, True)])
def test_two_waypoints_in_one_place_are_a_stop_unless_the_turn_is_slight(turn, stops):
    end = Waypoint(2 + 2 * math.cos(turn), 2 * math.sin(turn), turn, 2)
    robot = Robot(
        [Waypoint(0, 0, 0), Waypoint(2, 0, 0, 2), Waypoint(2, 0, turn, turn), end]
    ).drive()
    assert (min(robot.speeds[:-1]) == 0) == stops
    assert robot.permit.reached == 3


@pytest.mark.parametrize("turn_speed", [1.3, None])
def test_it_backs_along_moves_that_it_is_to_face_against_if_its_plans_hold_every_turn(turn_speed):
    forward = timed(curve([0, 0]))
    back = timed(curve([0, 0, 0.1, 0.1, 0.1, 0], start=(1, 0, math.pi)))[1:]
    waypoints = forward + [waypoint._replace(yaw=waypoint.yaw - math.pi) for waypoint in back]
    limits = DriveLimits().within(replace(AMR, turn_speed=turn_speed), 0.05)
    robot = Robot(waypoints, limits).drive()
    assert robot.strayed(waypoints) <= 0.025
    assert distance(robot.pose, waypoints[-1]) < 0.02
    assert (min(robot.speeds) < -1) == bool(turn_speed)
    assert (max(abs(pose.yaw) for pose, _ in robot.trace) < 0.4) == bool(turn_speed)


def test_a_last_turn_ends_at_its_yaw():
    robot = Robot([Waypoint(0, 0, 0), Waypoint(0, 0, -2.5, 2.5)]).drive()
    assert robot.pose == pytest.approx((0, 0, -2.5), abs=0.03)
    assert max(abs(velocity.turn) for _, velocity in robot.trace) == pytest.approx(1.0)


@pytest.mark.parametrize("pushed", [Pose(0.5, 0.12, 0), Pose(1.05, -0.1, 0)])
def test_a_robot_that_was_nudged_aside_comes_back_before_it_reports_the_waypoint(pushed):
    robot = Robot([Waypoint(0, 0, 0), Waypoint(1, 0, 0, 1)])
    robot.pose = pushed
    assert distance(robot.drive().pose, Pose(1, 0)) < 0.08
    assert (robot.permit.epoch, robot.permit.reached) == (1, 1)


@pytest.mark.parametrize("place", [Pose(1, 3, 0), Pose(9, 0, 0), Pose(-2, 0, 0), Pose(1, 0.2, 0)])
def test_a_carried_robot_gives_up_its_release_once_it_has_been_put_down(place):
    robot = Robot(timed(curve([0] * 8)))
    robot.drive(lambda: robot.pose.x > 1)
    reached = robot.permit.reached
    for step in range(60, -1, -1):
        robot.pose = place._replace(y=place.y + 0.02 * step + 0.2 * bool(step))
        robot.step()
        assert (robot.permit.epoch, robot.trace[-1][1]) == (1, (0, 0))
    robot.drive()
    assert (robot.permit.epoch, robot.permit.reached) == (2, reached)
    assert robot.permit.waypoints == [Waypoint(*place)]


def test_a_recalled_robot_brakes_along_its_curve_and_gives_up_only_when_it_stands():
    waypoints = timed(curve([0] * 4 + [0.2] * 16))
    robot = Robot(waypoints)
    robot.drive(lambda: robot.permit.reached == 6)
    robot.permit.recall(Recall("a", 1))
    robot.drive(lambda: robot.permit.epoch == 2)
    assert robot.velocity == (0, 0)
    assert robot.permit.waypoints == [Waypoint(*robot.pose)]
    assert robot.permit.reached <= 8
    assert robot.strayed(waypoints) < 0.03
    assert max(a - b for a, b in pairwise(robot.speeds)) <= 1.1 * AMR.acceleration * 0.05
