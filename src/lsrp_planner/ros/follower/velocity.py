"""`cmd_vel`, which is a `Twist` up to Jazzy's Nav2 and a `TwistStamped` from Kilted's."""

from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, TwistStamped

from lsrp_planner.drivers.follower.steering import Velocity
from lsrp_planner.ros.common.declarations import Parameter

STAMPED = Parameter("stamped", False, "cmd_vel is a TwistStamped, not a Twist.", read_only=True)


def velocity_type(stamped: bool) -> Any:
    return TwistStamped if stamped else Twist


def velocity_to_message(velocity: Velocity, stamped: bool, stamp: Time, frame: str) -> Any:
    twist = Twist()
    twist.linear.x, twist.angular.z = velocity
    if not stamped:
        return twist
    message = TwistStamped(twist=twist)
    message.header.stamp, message.header.frame_id = stamp, frame
    return message


def velocity_from_message(message: Any) -> Velocity:
    twist = getattr(message, "twist", message)
    return Velocity(twist.linear.x, twist.angular.z)
