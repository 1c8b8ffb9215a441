"""How an ideal differential-drive robot answers the velocities that it is given."""

import math

from lsrp_planner.drivers.follower.steering import Velocity
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.course import wrapped


def accelerated(
    velocity: Velocity, command: Velocity, acceleration: float | None, seconds: float
) -> Velocity:
    """What a drive makes of a command within `seconds`. With no limit, it obeys at once."""
    most = (acceleration or math.inf) * seconds
    speed = max(velocity.speed - most, min(velocity.speed + most, command.speed))
    return Velocity(speed, command.turn)


def rolled(pose: Pose, velocity: Velocity, seconds: float) -> Pose:
    """Where an ideal robot is after driving at `velocity`."""
    yaw, half_turn = pose.yaw or 0.0, velocity.turn * seconds / 2
    chord = velocity.speed * seconds * (math.sin(half_turn) / half_turn if half_turn else 1.0)
    x, y = pose.x + chord * math.cos(yaw + half_turn), pose.y + chord * math.sin(yaw + half_turn)
    return Pose(x, y, wrapped(yaw + 2 * half_turn))
