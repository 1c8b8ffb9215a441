"""The pilot against a model of Nav2's controller, which hears of everything a period late."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import pytest
import yaml

from lsrp_planner.drivers.nav2.pilot import GoalOutcome, Pilot
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import Recall, Release, Waypoint, distance
from lsrp_planner.protocol.segments import to_path
from lsrp_planner.sim.wheels import rolled
from lsrp_planner.site.fleet import Profile
from support.pure_pursuit import SHIPPED, PurePursuit, Settings, shipped
from support.releases import AMR, curve, least_seconds, permit_for, timed, winding

PERIOD = 0.05
SLOW = Profile(radius=0.3, speed=0.5, turn_speed=1.0, acceleration=0.6)
SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2), (0, 0.1)]
ASIDE_AND_BACK = [(0, 0), (0.7, 0), (0, 0)]


class Robot:
    """It is its pilot's `Controller` too."""

    def __init__(self, waypoints, profile=AMR, margin=0.05, settings=None):
        self.permit, self.pose = permit_for(waypoints), Pose(*waypoints[0][:3])
        self.nav2 = PurePursuit(settings or shipped(profile))
        self.outcome, self.alive = GoalOutcome.FAILED, True
        self.paths, self.trace, self.warnings, self._mail = [], [], [], []
        self.pilot = Pilot(self.permit, profile, margin, self, self.warnings.append)

    def follow(self, path):
        self.outcome = GoalOutcome.RUNNING
        self.paths.append(path)
        self._mail.append(lambda: self.nav2.follow(path))

    def cancel(self):
        done = self.nav2.path is None and not self._mail
        if not done:
            self._mail = [lambda: setattr(self.nav2, "path", None)]
        return done

    def limit(self, share):
        assert 0 < share <= 1
        self._mail.append(lambda: setattr(self.nav2, "percent", 100 * share))

    def step(self):
        for deliver in self._mail:
            deliver()
        self._mail, running = [], self.nav2.path is not None
        velocity = self.nav2.command(self.pose, PERIOD)
        if running and self.nav2.path is None:
            self.outcome = GoalOutcome.SUCCEEDED
        if self.alive:
            self.pilot.step(self.pose, PERIOD)
        self.trace.append((self.pose, velocity.speed))
        self.pose = rolled(self.pose, velocity, PERIOD)
        assert self.seconds < 200

    def drive(self, until=lambda: False):
        while (len(self.permit.waypoints) > 1 or self.nav2.velocity.speed) and not until():
            self.step()
        return self

    def wait(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.step()

    @property
    def seconds(self):
        return len(self.trace) * PERIOD

    @property
    def slowest_on_the_way(self):
        start = next(k for k, (_, speed) in enumerate(self.trace) if speed > 0.3)
        end = max(k for k, (pose, _) in enumerate(self.trace) if distance(pose, self.pose) > 0.8)
        return min(speed for _, speed in self.trace[start:end])

    def strayed(self, waypoints):
        return max(to_path(pose[:2], waypoints) for pose, _ in self.trace)

    def has_driven(self, waypoints, within):
        ended = (self.permit.epoch, self.permit.reached) == (1, len(waypoints) - 1)
        return ended and distance(self.pose, waypoints[-1]) <= within


def corners(places):
    return [waypoint._replace(seconds=0.0) for waypoint in timed(places)]


@pytest.mark.parametrize("profile", [AMR, SLOW])
@pytest.mark.parametrize("seed", range(8))
def test_curves_are_driven_in_one_go_within_the_margin_as_the_release_grows(seed, profile):
    waypoints = timed(winding(seed), profile=profile)
    robot = Robot(waypoints[:8], profile)
    while robot.permit.reached < len(waypoints) - 1:
        release = Release("a", 1, 0, tuple(waypoints[: robot.permit.reached + 8]))
        robot.permit.accept(release, robot.pose)
        robot.step()
        assert to_path(robot.pose[:2], robot.permit.waypoints) < 0.12
    assert robot.drive().has_driven(waypoints, 0.05)
    assert robot.strayed(waypoints) < 0.05
    assert robot.slowest_on_the_way > 0.25
    assert robot.seconds < 1.1 * least_seconds(waypoints, profile) + 2.5
    for path in robot.paths:
        assert max(to_path(pose[:2], waypoints) for pose in path) < 1e-9
        assert max(distance(a, b) for a, b in pairwise(path)) <= 0.0501


@pytest.mark.parametrize(
    ("profile", "margin", "settings"),
    [(AMR, 0.05, None), (SLOW, 0.3, Settings()), (SLOW, 0.05, Settings())],
    ids=["shipped", "stock", "stock with a small margin"],
)
@pytest.mark.parametrize("places", [SQUARE, ASIDE_AND_BACK, [(0, 0), (0.2, 0)]])
def test_each_corner_is_driven_to_though_the_path_ends_near_its_start(
    places, profile, margin, settings
):
    waypoints = corners(places)
    robot = Robot(waypoints, profile, margin, settings).drive()
    assert robot.has_driven(waypoints, margin)
    assert robot.strayed(waypoints) < max(margin, 0.08 * bool(settings))
    for corner in waypoints:
        assert min(distance(pose, corner) for pose, _ in robot.trace) <= margin
    assert bool(robot.warnings) == (bool(settings) and margin < 0.25)


def test_a_loop_that_has_no_corner_is_driven_all_the_way_round_without_a_stop():
    waypoints = timed(curve([0] + [math.tau / 16] * 15, 0.4))
    robot = Robot(waypoints, margin=0.3, settings=replace(shipped(AMR), xy_goal_tolerance=0.25))
    assert robot.drive().has_driven(waypoints, 0.3)
    assert max(pose.y for pose, _ in robot.trace) > 1.9
    assert robot.slowest_on_the_way > 0.25


@pytest.mark.parametrize("tolerance", [0.03, 0.1, 0.25, 0.5])
@pytest.mark.parametrize("length", [0.08, 0.3, 1.0, 6.0])
@pytest.mark.parametrize("dies_at", [0.3, 0.6, 0.9, 2])
def test_the_robot_never_passes_its_release_even_if_the_adapter_dies(tolerance, length, dies_at):
    waypoints = corners([(0, 0), (length, 0)])
    robot = Robot(waypoints, settings=replace(shipped(AMR), xy_goal_tolerance=tolerance))
    robot.drive(lambda: robot.pose.x > dies_at * length)
    assert dies_at < 1 or robot.has_driven(waypoints, 0.05)
    robot.alive = False
    robot.wait(15)
    assert max(pose.x for pose, _ in robot.trace) < length + 0.05


def test_a_goal_that_succeeds_far_from_its_end_is_sent_again_no_longer_than_before():
    waypoints = corners([(0, 0), (6, 0)])
    robot = Robot(waypoints)
    robot.wait(2)
    robot.nav2.path, robot.outcome = None, GoalOutcome.SUCCEEDED
    assert robot.drive().has_driven(waypoints, 0.05)
    assert max(path[-1].x for path in robot.paths) == 6


def overshoot(profile, settings, obstacle):
    """Metres by which the robot drives into an obstacle that it touches at this x."""
    robot = Robot(timed([(0, 0), (20, 0)], profile=profile), profile, 0.1, settings)
    # The costmap learns of the obstacle, and the wheels of a command, a little late.
    robot.nav2.collides = lambda pose: pose.x - 0.1 * robot.nav2.velocity.speed >= obstacle
    robot.drive(lambda: robot.nav2.blocked or robot.pose.x > obstacle)
    assert robot.trace[-2][1] > 0.95 * profile.speed
    robot.wait(5)
    return robot.pose.x - obstacle


@pytest.mark.parametrize("speed", [0.3, 0.5, 0.8, 1.0, 1.2, 1.5, 2.0])
@pytest.mark.parametrize("obstacle", [6.0, 6.02, 6.04])
def test_with_the_shipped_settings_it_stops_short_of_an_obstacle(speed, obstacle):
    profile = replace(SLOW, speed=speed, acceleration=max(0.6, speed**2 / 2))
    assert overshoot(profile, shipped(profile), obstacle) < 0


@pytest.mark.parametrize("speed", [0.8, 1.0])
def test_a_robot_that_brakes_only_as_gently_as_it_starts_hits_the_obstacle(speed):
    profile = replace(SLOW, speed=speed)
    assert overshoot(profile, replace(shipped(profile), deceleration=0.6), 6.0) > 0


def test_a_move_in_reverse_is_refused_and_not_driven_forwards():
    robot = Robot([Waypoint(x, 0, 0) for x in (0, 2, 1)])
    robot.wait(15)
    assert robot.pose == pytest.approx((2, 0, 0), abs=0.05)
    assert robot.permit.reached == 1
    assert "in reverse" in robot.warnings[0]


def test_a_speed_limit_is_kept():
    robot = Robot(timed(curve([0] * 14), dict.fromkeys(range(6, 9), 0.3))).drive()
    assert max(speed for pose, speed in robot.trace if 3 <= pose.x < 4.5) <= 0.301
    assert max(speed for _, speed in robot.trace) > 1.1


def test_a_last_turn_is_made_and_the_speed_limit_lifted():
    waypoints = [*corners([(0, 0), (1, 0)]), Waypoint(1, 0, -2.5)]
    robot = Robot(waypoints).drive()
    robot.wait(1)
    assert robot.has_driven(waypoints, 0.05)
    assert robot.pose.yaw == pytest.approx(-2.5, abs=0.15)
    assert robot.nav2.percent == 100


@pytest.mark.parametrize(
    "outcome", [GoalOutcome.FAILED, GoalOutcome.RUNNING], ids=["aborted", "lost"]
)
@pytest.mark.parametrize("seed", range(5))
def test_a_goal_that_ends_early_is_sent_again(seed, outcome):
    waypoints, rng = corners(SQUARE), random.Random(seed)
    robot = Robot(waypoints)
    for _ in range(4):
        robot.wait(rng.uniform(0.5, 5))
        robot.nav2.path, robot.outcome = None, outcome
    assert robot.drive().has_driven(waypoints, 0.05)
    assert robot.strayed(waypoints) < 0.05


def test_a_recalled_robot_brakes_along_its_curve_and_gives_up_only_when_it_stands():
    waypoints = timed(curve([0] * 4 + [0.2] * 16))
    robot = Robot(waypoints)
    robot.drive(lambda: robot.permit.reached == 6)
    robot.permit.recall(Recall("a", 1))
    robot.drive(lambda: robot.permit.epoch == 2)
    assert (robot.nav2.path, robot.nav2.velocity) == (None, (0, 0))
    assert robot.permit.waypoints == [Waypoint(*robot.pose)]
    assert robot.permit.reached <= 9
    assert robot.strayed(waypoints) < 0.05


def test_a_carried_robot_is_stopped_and_gives_up_and_then_takes_a_new_release():
    robot = Robot(timed(curve([0] * 8)))
    robot.drive(lambda: robot.pose.x > 0.2)
    robot.pose = Pose(1, 1, 0)
    robot.drive()
    assert (robot.permit.epoch, robot.permit.reached, robot.nav2.path) == (2, 0, None)
    assert robot.pose.y > 0.95
    onward = robot.permit.waypoints[0], Waypoint(0, 3, 0)
    robot.permit.accept(Release("a", 2, 0, onward), robot.pose)
    assert distance(robot.drive().pose, onward[1]) < 0.05


def test_a_robot_that_still_drives_an_earlier_adapters_goal_is_not_ready_until_it_stands():
    robot = Robot([Waypoint(0, 0, 0)])
    robot.nav2.follow([Pose(x / 20, 0, 0) for x in range(200)])
    robot.alive = False
    robot.wait(3)
    robot.alive = True
    while not robot.pilot.ready:
        robot.step()
    assert (robot.nav2.path, robot.nav2.velocity.speed) == (None, 0)
    assert robot.pose.x < 5


def test_the_shipped_numbers_are_those_that_their_comments_give():
    server = yaml.safe_load(SHIPPED.read_text())["controller_server"]["ros__parameters"]
    for name, value in vars(shipped(SLOW)).items():
        assert server["FollowPath"].get(name, value) == pytest.approx(value, abs=0.01)
    smoother = yaml.safe_load(SHIPPED.read_text())["velocity_smoother"]["ros__parameters"]
    assert -smoother["max_decel"][0] == shipped(SLOW).deceleration == 2.5
    assert server["FollowPath"]["max_linear_vel"] == server["FollowPath"]["desired_linear_vel"]
    assert "desired_linear_vel overrides max_linear_vel" in SHIPPED.read_text()
