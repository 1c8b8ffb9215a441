"""The turns on the spot that are added to a release. They take no floor, so they never wait."""

import math

from lsrp_planner.motion.running.routes import SAME_POINT
from lsrp_planner.protocol.messages import Waypoint, distance
from lsrp_planner.traffic.control.robot import Robot
from lsrp_planner.traffic.handover import Step

_WORTH_A_TURN = 0.1
"""Radians. A robot drives a move in reverse only if it faces nearly backwards at both ends."""

_PLANNED_TURN = 0.02
"""Radians. Where the plan stops a robot to turn, only the turn in its release makes it stop."""

_WORTH_AN_EARLY_TURN = 0.2
"""Radians. The next move may still change, so a small turn towards it may be wasted."""

_SAME_YAW = 1e-6

_NEARLY_THERE = 3
"""A final turn is released once this few waypoints are left. The next move is settled by then."""


def face_step(robot: Robot, step: Step) -> None:
    """Add the turn towards a step that the robot begins from rest."""
    if step.from_rest and robot.driving:
        _turn(robot, step.waypoint.yaw, _PLANNED_TURN)
    elif not robot.driving:
        _turn(robot, step.waypoint.yaw, _WORTH_A_TURN)


def face_goal(robot: Robot) -> None:
    """Add the turn to the goal's heading, once, when the release ends on the goal."""
    goal, end = robot.duty.goal, robot.held[-1]
    if goal is None or goal.yaw is None or robot.turned:
        return
    robot.turned, angle = True, _angle_to(robot, goal.yaw)
    if not _is_turning(robot) or angle > _SAME_YAW:
        _append(
            robot, Waypoint(end.x, end.y, goal.yaw, angle / (robot.profile.turn_speed or math.inf))
        )


def face_onward(robot: Robot) -> None:
    """Turn a robot that has no steps left towards its next move.

    A robot that returns to a goal that it has already reached turns to the goal's heading instead.
    """
    goal, outlook = robot.duty.goal, robot.outlook
    if robot.all_released and robot.duty.pending is None:
        returning = robot.driving and not _is_turning(robot)
        if returning and goal is not None and distance(goal, robot.held[-1]) <= SAME_POINT:
            face_goal(robot)
        return
    halts = not robot.driving or (outlook.stops and len(robot.held) <= _NEARLY_THERE)
    if halts and not _is_turning(robot) and not math.isnan(outlook.facing):
        _turn(robot, outlook.facing, _WORTH_AN_EARLY_TURN)


def _is_turning(robot: Robot) -> bool:
    """Whether the robot's release ends with a turn."""
    return robot.driving and distance(robot.held[-2], robot.held[-1]) == 0


def _angle_to(robot: Robot, yaw: float) -> float:
    return abs(math.remainder(yaw - robot.held[-1].yaw, math.tau))


def _turn(robot: Robot, yaw: float, least: float) -> None:
    end, speed = robot.held[-1], robot.profile.turn_speed
    if speed and (angle := _angle_to(robot, yaw)) > least:
        _append(robot, Waypoint(end.x, end.y, yaw, angle / speed))


def _append(robot: Robot, turn: Waypoint) -> None:
    robot.held.append(turn)
    robot.marks.append(robot.marks[-1])
