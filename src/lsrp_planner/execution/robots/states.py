"""Describes each robot for an orchestrator or an operator."""

import math

from lsrp_planner.execution.goals.orders import Activity, RobotState
from lsrp_planner.execution.robots.robot import Robot

TROUBLES = {
    Activity.SILENT: "It has stopped reporting. It keeps the space that was released to it.",
    Activity.STALLED: "It is not driving its release. The others are planned round it.",
    Activity.OFF_COURSE: "It is off its released moves. The others are planned round it.",
    Activity.BLOCKED: "The map now blocks a move that was released to it. It must stop itself.",
}


def activity(robot: Robot) -> Activity:
    under_way = robot.route is not None and robot.route.released < robot.route.last
    goal = robot.task.pending
    cases = (
        (not robot.met, Activity.UNHEARD),
        (robot.walled, Activity.BLOCKED),
        (robot.stray is not None, Activity.OFF_COURSE),
        (not robot.answered, Activity.SILENT),
        (robot.obstacle and robot.driving and robot.route is not None, Activity.STALLED),
        (robot.task.leaving, Activity.LEAVING),
        (goal is not None and goal != robot.aim.target, Activity.WAITING),
        (goal is not None or robot.driving or under_way, Activity.DRIVING),
    )
    return next((activity for holds, activity in cases if holds), Activity.IDLE)


def describe(robot: Robot, time_to_end: float = math.nan) -> RobotState:
    doing = activity(robot)
    bound_for_goal = robot.task.pending is not None and doing is Activity.DRIVING
    return RobotState(
        robot.name,
        doing,
        TROUBLES.get(doing, robot.aim.reason),
        robot.task,
        robot.pose,
        robot.profile.radius,
        waiting_for="" if robot.driving else robot.waiting_for,
        time_to_goal=time_to_end if bound_for_goal else math.nan,
    )
