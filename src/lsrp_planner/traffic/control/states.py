"""Describes each robot for an orchestrator or an operator."""

import math
from typing import NamedTuple

from lsrp_planner.traffic.control.robot import Robot
from lsrp_planner.traffic.goals import Activity, RobotState

_SILENT = "It has stopped reporting. It keeps the space that was released to it."
_DEAF = "It reports, but does not answer its hail. Check that it gets its releases."
_STALLED = "It is not driving its release. The others are planned round it."
_OFF_COURSE = "It is off its released moves. The others are planned round it."
_SHORT = (
    "It calls a waypoint reached, and its pose is short of it. The others are planned round it."
)
_MUST_STOP = (
    "It must stop itself. It is led round once it has given up its release, or has been restarted."
)


class Trouble(NamedTuple):
    activity: Activity
    message: str


def trouble(robot: Robot) -> Trouble | None:
    contact = robot.contact
    if not contact.met:
        return None
    if robot.walled:
        message = f"The map now blocks a move that was released to it. {_MUST_STOP}"
        return Trouble(Activity.BLOCKED, message)
    if robot.crosses:
        other = "A robot with the same name" if robot.crosses == robot.name else robot.crosses
        message = f"{other} has turned up on a move that was released to it. {_MUST_STOP}"
        return Trouble(Activity.BLOCKED, message)
    if robot.sightings and (twin := robot.sightings.twin):
        message = (
            f"A second robot reports under this name, from ({twin[0]:.2f}, {twin[1]:.2f}). Both "
            "places are kept clear, and neither is released. Give each robot its own name."
        )
        return Trouble(Activity.OFF_COURSE, message)
    if robot.stray is not None:
        return Trouble(Activity.OFF_COURSE, _SHORT if contact.short else _OFF_COURSE)
    if contact.silent:
        return Trouble(Activity.SILENT, _SILENT)
    if contact.deaf:
        return Trouble(Activity.STALLED, _DEAF)
    stalled = robot.obstacle and robot.driving and robot.outlook.last >= 0
    return Trouble(Activity.STALLED, _STALLED) if stalled else None


def _activity(robot: Robot) -> Activity:
    """Of a robot that is in no trouble."""
    if not robot.contact.met:
        return Activity.UNHEARD
    if robot.duty.leaving:
        return Activity.LEAVING
    if (goal := robot.duty.pending) is not None:
        return Activity.DRIVING if goal == robot.outlook.aim.goal else Activity.WAITING
    return Activity.DRIVING if robot.driving or not robot.all_released else Activity.IDLE


def describe(robot: Robot, now: float = math.nan) -> RobotState:
    doing, message = trouble(robot) or (_activity(robot), robot.outlook.aim.reason)
    bound_for_goal = robot.duty.pending is not None and doing is Activity.DRIVING
    return RobotState(
        robot.name,
        doing,
        message,
        robot.duty,
        robot.pose,
        robot.profile.radius,
        waiting_for=robot.crosses
        if robot.driving
        else robot.waiting_for or robot.outlook.aim.behind,
        time_to_goal=max(robot.outlook.done_at - now, 0.0) if bound_for_goal else math.nan,
    )
