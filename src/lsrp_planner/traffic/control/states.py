"""Describes each robot for an orchestrator or an operator."""

import math

from lsrp_planner.traffic.control.robot import Robot
from lsrp_planner.traffic.goals import Activity, RobotState

TROUBLES = {
    Activity.SILENT: "It has stopped reporting. It keeps the space that was released to it.",
    Activity.STALLED: "It is not driving its release. The others are planned round it.",
    Activity.OFF_COURSE: "It is off its released moves. The others are planned round it.",
    Activity.BLOCKED: (
        "The map now blocks a move that was released to it. It must stop itself. It is led round "
        "once it has given up its release, or has been restarted."
    ),
}


def trouble(robot: Robot) -> Activity | None:
    if not robot.met:
        return None
    if robot.walled or robot.stray is not None:
        return Activity.BLOCKED if robot.walled else Activity.OFF_COURSE
    if not robot.answered:
        return Activity.SILENT
    return (
        Activity.STALLED if robot.obstacle and robot.driving and robot.outlook.last >= 0 else None
    )


def activity(robot: Robot) -> Activity:
    if not robot.met:
        return Activity.UNHEARD
    if (wrong := trouble(robot)) or robot.duty.leaving:
        return wrong or Activity.LEAVING
    if (goal := robot.duty.pending) is not None:
        return Activity.DRIVING if goal == robot.outlook.aim.goal else Activity.WAITING
    return Activity.DRIVING if robot.driving or not robot.all_released else Activity.IDLE


def describe(robot: Robot, now: float = math.nan) -> RobotState:
    doing = activity(robot)
    bound_for_goal = robot.duty.pending is not None and doing is Activity.DRIVING
    return RobotState(
        robot.name,
        doing,
        TROUBLES.get(doing, robot.outlook.aim.reason),
        robot.duty,
        robot.pose,
        robot.profile.radius,
        waiting_for="" if robot.driving else robot.waiting_for or robot.outlook.aim.behind,
        time_to_goal=max(robot.outlook.done_at - now, 0.0) if bound_for_goal else math.nan,
    )
