"""Requests and their options to and from `FleetGoals`."""

import dataclasses
import operator
from collections.abc import Mapping
from typing import Any

from lsrp_msgs.msg import FleetGoals, PlaceGoal
from lsrp_msgs.msg import RobotGoal as RobotGoalMessage
from lsrp_planner import limits
from lsrp_planner.planning.request import Pose, Request, RobotGoal
from lsrp_planner.ros.common.pose_messages import frame_of, pose_to_message, yaw_of
from lsrp_planner.solver.options import Options
from lsrp_planner.status import RefusalError, Status

_OPTIONS = ("algorithm", "objective", "time_limit", "improve_time", "improve_rounds", "seed")


def request_from_message(goals: FleetGoals) -> Request:
    """Raises `RefusalError` for faults that only a message can have.

    The planner checks the rest.
    """
    if len(goals.robots) > limits.ROBOTS:
        problem = f"The request has {len(goals.robots):,} robots; the limit is {limits.ROBOTS:,}."
        raise RefusalError(Status.TOO_LARGE, problem)
    if unplaced := [robot.name for robot in goals.robots if not robot.use_start]:
        raise RefusalError(
            Status.INVALID_REQUEST,
            f"use_start is false for {unplaced[0][: limits.NAME_LENGTH]}, but the planner does not "
            "know where robots are. Give a start, or send the goal to the coordinator.",
            unplaced,
        )
    return Request(tuple(map(robot_from_message, goals.robots)), frame_of(goals.header))


def robot_from_message(robot: RobotGoalMessage) -> RobotGoal:
    """Convert a goal. The caller must check `use_start` itself."""
    start, goal = (
        Pose(pose.position.x, pose.position.y, yaw_of(pose.orientation) if use_yaw else None)
        for pose, use_yaw in ((robot.start, robot.use_start_yaw), (robot.goal, robot.use_goal_yaw))
    )
    return RobotGoal(robot.name, start, start if robot.fixed else goal, robot.fixed, robot.profile)


def options_from_message(goals: FleetGoals, configured: Options) -> Options:
    """Raises `RefusalError` for a bad value."""
    given = {name: value for name in _OPTIONS if (value := getattr(goals, name)) not in ("", -1)}
    if "improve_time" in given:
        # Otherwise the node's `improve_rounds` would overrule the request.
        given.setdefault("improve_rounds", None)
    return dataclasses.replace(configured, **given)


def set_options(goals: FleetGoals, options: Mapping[str, Any]) -> None:
    """Put options in a message. None leaves one as configured. The node checks the values."""
    for name, value in options.items():
        if name not in _OPTIONS:
            raise TypeError(f"{name!r} is not an option. Use one of {', '.join(_OPTIONS)}.")
        if value is not None:
            kind = type(getattr(goals, name))
            setattr(goals, name, operator.index(value) if kind is int else kind(value))


def request_to_message(request: Request) -> FleetGoals:
    goals = FleetGoals(robots=[robot_to_message(robot) for robot in request.robots])
    goals.header.frame_id = request.frame
    return goals


def named_places(request: Request) -> list[PlaceGoal]:
    places = []
    for robot in request.robots:
        ends = {"start": robot.start, "goal": robot.goal}
        if named := {key: end for key, end in ends.items() if isinstance(end, str)}:
            if not all(named.values()):
                raise ValueError(f"A place of {robot.name} has an empty name.")
            places.append(PlaceGoal(name=robot.name, **named))
    return places


def robot_to_message(robot: RobotGoal) -> RobotGoalMessage:
    """A place that is given by name is left at the origin, for a `PlaceGoal` to fill in."""
    start, goal = (
        Pose(0, 0) if isinstance(end, str) else Pose(*end) for end in (robot.start, robot.goal)
    )
    return RobotGoalMessage(
        name=robot.name,
        start=pose_to_message(*start),
        goal=pose_to_message(*goal),
        use_start_yaw=start.yaw is not None,
        use_goal_yaw=goal.yaw is not None,
        fixed=robot.fixed,
        profile=robot.profile,
    )
