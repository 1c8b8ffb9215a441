"""Releases, reports and changes to and from their messages."""

from array import array
from collections.abc import Sequence

from geometry_msgs.msg import Pose as PoseMessage
from std_msgs.msg import Header

from lsrp_msgs import msg
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.planning.places import ends_of
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import Release, Report, Waypoint
from lsrp_planner.ros.common.goal_messages import robot_from_message
from lsrp_planner.ros.common.pose_messages import frame_of, pose_to_message, yaw_of
from lsrp_planner.traffic.goals import Change, GoalChange


def pose_from_message(pose: PoseMessage) -> Pose:
    return Pose(pose.position.x, pose.position.y, yaw_of(pose.orientation))


def release_to_message(release: Release, header: Header) -> msg.Release:
    x, y, yaw, duration = _columns(release.waypoints)
    message = msg.Release(
        header=header, name=release.name, epoch=release.epoch, first=release.first
    )
    message.x, message.y, message.yaw, message.duration = x, y, yaw, duration
    return message


def release_from_message(message: msg.Release) -> Release:
    """Raises `ValueError` if the arrays differ in length."""
    rows = zip(message.x, message.y, message.yaw, message.duration, strict=True)
    return Release(message.name, message.epoch, message.first, tuple(map(Waypoint._make, rows)))


def report_to_message(report: Report, header: Header) -> msg.RobotReport:
    message = msg.RobotReport(header=header, name=report.name, profile=report.profile)
    message.epoch, message.reached = report.epoch, report.reached
    message.pose = pose_to_message(*report.pose)
    message.x, message.y, message.yaw, _ = _columns(report.waypoints)
    return message


def report_from_message(message: msg.RobotReport) -> Report:
    """Raises `ValueError` if the arrays differ in length."""
    waypoints = tuple(Waypoint(*row) for row in zip(message.x, message.y, message.yaw, strict=True))
    pose = pose_from_message(message.pose)
    return Report(message.name, message.epoch, message.reached, pose, waypoints, message.profile)


def change_from_message(request: ChangeFleet.Request) -> Change:
    orders = [_order(goal, request.hold) for goal in request.goals]
    orders += [GoalChange(name, None, hold=request.hold) for name in request.cancel]
    return Change(
        request_id=request.request_id,
        goals=tuple(orders),
        remove=tuple(request.remove),
        frame=frame_of(request.header),
    )


def _order(message: msg.RobotGoal, hold: bool) -> GoalChange:
    robot = robot_from_message(message)
    ends = ends_of(robot, None)
    goal, start = None if robot.fixed else ends[1], ends[0] if message.use_start else None
    return GoalChange(robot.name, goal, start, robot.profile, hold or robot.fixed)


def _columns(waypoints: Sequence[Waypoint]) -> list["array[float]"]:
    return [array("d", (waypoint[column] for waypoint in waypoints)) for column in range(4)]
