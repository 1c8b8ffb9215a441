"""A model of Nav2's controller server with Regulated Pure Pursuit, and of its velocity smoother."""

import math
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise, takewhile
from pathlib import Path

import yaml

from lsrp_planner.drivers.follower.steering import Velocity
from lsrp_planner.protocol.course import wrapped
from lsrp_planner.protocol.messages import distance
from lsrp_planner.sim.wheels import rolled

SHIPPED = Path(__file__).parents[2] / "config" / "nav2_controller.yaml"
_COSTMAP_REACH, _CELL = 1.5, 0.05


@dataclass(frozen=True)
class Settings:
    """Nav2's names and defaults, but for the last four, which are the smoother's limits."""

    xy_goal_tolerance: float = 0.25
    yaw_goal_tolerance: float = 0.25
    desired_linear_vel: float = 0.5
    lookahead_time: float = 1.5
    min_lookahead_dist: float = 0.6
    max_lookahead_dist: float = 0.6
    use_regulated_linear_velocity_scaling: bool = True
    approach_velocity_scaling_dist: float = 0.6
    min_approach_linear_velocity: float = 0.05
    rotate_to_heading_angular_vel: float = 1.8
    rotate_to_heading_min_angle: float = 0.785
    max_angular_accel: float = 3.2
    max_allowed_time_to_collision_up_to_carrot: float = 1.0
    turn_speed: float = 2.0
    acceleration: float = 2.5
    deceleration: float = 2.5
    turn_acceleration: float = 3.2


def shipped(profile):
    """The package's settings, changed for `profile` as their comments say."""
    nodes = yaml.safe_load(SHIPPED.read_text())
    server, smoother = (nodes[name]["ros__parameters"] for name in nodes)
    given = server["FollowPath"] | server["general_goal_checker"]
    speed, acceleration = profile.speed, profile.acceleration or Settings.acceleration
    turn_speed = profile.turn_speed or Settings.turn_speed
    return replace(
        Settings(**{name: given[name] for name in given if hasattr(Settings, name)}),
        desired_linear_vel=speed,
        approach_velocity_scaling_dist=speed**2 / (2 * acceleration) + 0.15 * speed,
        rotate_to_heading_angular_vel=turn_speed,
        turn_speed=turn_speed,
        acceleration=acceleration,
        max_lookahead_dist=max(given["max_lookahead_dist"], speed / 2),
        deceleration=max(-smoother["max_decel"][0], 2 * speed),
    )


class InvalidPathError(Exception):
    pass


class PurePursuit:
    """Follows `path`, which it sets to None once the goal checker is content.

    Attributes:
        percent: The speed limit; 0 is none.
        collides: Says whether the robot would touch an obstacle at a pose.
        blocked: It sees an obstacle, which it looks for no further than its look-ahead point.
        shimmies: The periods in which it has turned at the path's end, for a goal checker that
            saw the goal somewhere else.
    """

    def __init__(self, settings):
        self.settings, self.path, self.percent = settings, None, 0.0
        self.collides, self.blocked, self.shimmies = lambda _: False, False, 0
        self.velocity, self._near, self._checked, self._goal = Velocity(), False, False, None

    def follow(self, path):
        self.path, self._near, self._checked = list(path), False, False

    def command(self, pose, period, goal=None):
        """`goal` is where the goal checker sees the path's end."""
        settings, (speed, turn) = self.settings, self.velocity
        self.blocked, self._goal = False, goal
        wanted = self._wanted(pose, period) if self.path is not None else Velocity()
        turn = _near(wanted.turn, turn, settings.turn_acceleration * period)
        rate = settings.acceleration if wanted.speed > speed else settings.deceleration
        speed = _near(wanted.speed, speed, rate * period)
        self.velocity = Velocity(speed, _near(turn, 0, settings.turn_speed))
        return self.velocity

    def _wanted(self, pose, period):
        settings, ahead = self.settings, self._prune(pose)
        self._near |= distance(pose, self.path[-1]) <= settings.xy_goal_tolerance
        self._checked |= distance(pose, self._goal or self.path[-1]) <= settings.xy_goal_tolerance
        error = wrapped(self.path[-1].yaw - pose.yaw)
        if self._checked and abs(error) <= settings.yaw_goal_tolerance:
            self.path = None
            return Velocity()
        if self._near:
            self.shimmies += not self._checked
            return self._rotate(error, period)
        reach = settings.lookahead_time * self.velocity.speed
        reach = min(max(reach, settings.min_lookahead_dist), settings.max_lookahead_dist)
        carrot = next((point for point in ahead if distance(pose, point) >= reach), ahead[-1])
        angle = wrapped(math.atan2(carrot.y - pose.y, carrot.x - pose.x) - pose.yaw)
        if abs(angle) > settings.rotate_to_heading_min_angle:
            return self._rotate(angle, period)
        chord = distance(pose, carrot)
        curvature = 2 * math.sin(angle) / chord if chord**2 > 0.001 else 0.0
        speed = most = settings.desired_linear_vel * (self.percent or 100) / 100
        if settings.use_regulated_linear_velocity_scaling:
            speed /= max(0.9 * abs(curvature), 1)
        speed = max(speed, 0.25)
        approach = settings.approach_velocity_scaling_dist
        if sum(distance(a, b) for a, b in pairwise(ahead)) < approach:
            slowed = speed * distance(pose, ahead[-1]) / approach
            speed = min(speed, max(slowed, settings.min_approach_linear_velocity))
        wanted = Velocity(min(speed, most), min(speed, most) * curvature)
        self.blocked = self._sees_obstacle(pose, wanted, chord)
        return Velocity() if self.blocked else wanted

    def _sees_obstacle(self, pose, wanted, carrot_distance):
        seconds = _CELL / wanted.speed
        horizon = self.settings.max_allowed_time_to_collision_up_to_carrot
        coming = (rolled(pose, wanted, k * seconds) for k in range(math.ceil(horizon / seconds)))
        seen = takewhile(lambda there: distance(pose, there) <= carrot_distance, coming)
        return any(map(self.collides, seen))

    def _prune(self, pose):
        """Drop the poses before the nearest, and return those that the local costmap holds."""
        ways = accumulate((distance(a, b) for a, b in pairwise(self.path)), initial=0)
        searched = [p for p, way in zip(self.path, ways, strict=False) if way <= _COSTMAP_REACH]
        if searched:
            del self.path[: min(range(len(searched)), key=lambda k: distance(pose, searched[k]))]
        outside = (k for k, p in enumerate(self.path) if distance(pose, p) > _COSTMAP_REACH)
        if ahead := self.path[: next(outside, None)]:
            return ahead
        self.path = None
        raise InvalidPathError

    def _rotate(self, angle, period):
        rate, most = self.settings.rotate_to_heading_angular_vel, self.settings.max_angular_accel
        turn = _near(math.copysign(rate, angle), self.velocity.turn, most * period)
        return Velocity(0.0, _near(turn, 0, math.sqrt(2 * most * abs(angle))))


def _near(value, centre, most):
    return max(centre - most, min(centre + most, value))
