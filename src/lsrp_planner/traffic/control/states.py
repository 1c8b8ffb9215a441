"""Describes each robot for an orchestrator or an operator."""

import math

from lsrp_planner.traffic.control.robot import Robot
from lsrp_planner.traffic.goals import Activity, RobotState, Trouble

_FLAT = 0.02
"""The charge at or below which a battery counts as flat. Few robots can drive down to 0."""

_SILENT = "It has stopped reporting. It keeps the space that was released to it."
_DEAF = "It reports, but does not answer the coordinator. Check that it gets its releases."
_STALLED = "It is not driving its release. Other robots treat it as an obstacle."
_OFF_COURSE = "It is off its released moves. Other robots treat it as an obstacle."
_SHORT = (
    "It reports a waypoint as reached, but its pose is short of it. "
    "Other robots treat it as an obstacle."
)
_MUST_STOP = (
    "It must stop itself. It gets a new route once it has given up its release, or has been "
    "restarted."
)
_ASSUMED = "It does not report. Other robots drive round the place where it is taken to stand."


def trouble(robot: Robot) -> Trouble | None:
    """What is wrong with a robot, or None. A stop, a pause and work do not count as trouble."""
    if not robot.contact.met:
        return None
    found, cause = _misplaced(robot) or _unresponsive(robot), _cause(robot)
    if found and found.message is _STALLED and cause:
        return Trouble(Activity.STALLED, cause)
    if found:
        return found._replace(message=f"{found.message} {cause}".rstrip())
    return Trouble(Activity.STALLED, cause) if robot.condition.is_fault else None


def _misplaced(robot: Robot) -> Trouble | None:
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
        return Trouble(Activity.OFF_COURSE, _SHORT if robot.contact.short else _OFF_COURSE)
    return None


def _unresponsive(robot: Robot) -> Trouble | None:
    if robot.contact.silent:
        return Trouble(Activity.SILENT, _SILENT)
    if robot.contact.deaf:
        return Trouble(Activity.STALLED, _DEAF)
    stalled = robot.obstacle and robot.driving and robot.outlook.last >= 0
    return (
        Trouble(Activity.STALLED, _STALLED) if stalled and not _is_meant_to_stand(robot) else None
    )


def _is_meant_to_stand(robot: Robot) -> bool:
    condition = robot.condition
    at_work = bool(condition.action) and robot.obstacle
    return bool(robot.stopped) or (not condition.is_fault and (at_work or not condition.can_drive))


def _cause(robot: Robot) -> str:
    """Why the robot stands, according to its own condition, or ""."""
    condition = robot.condition
    if condition.message or condition.cause:
        return condition.message or f"It reports {condition.cause}."
    if condition.battery <= _FLAT and not condition.charging:
        return "Its battery is flat."
    if condition.action:
        return f"It is doing the action {condition.action}."
    return "" if condition.can_drive else "It reports that it cannot drive."


def _reason(robot: Robot) -> str:
    """Why the plan makes the robot wait, or ""."""
    reason, lanes, loaded = robot.outlook.aim.reason, robot.profile.lanes, robot.condition.loaded
    if reason.startswith("UNREACHABLE") and lanes and lanes.spare_lanes and loaded is not None:
        return (
            f"{reason} Some lanes are barred to it while it is {'loaded' if loaded else 'empty'}."
        )
    return reason


def _activity(robot: Robot) -> Activity:
    """The activity of a robot that is not in trouble."""
    if not robot.contact.met:
        return Activity.UNHEARD
    if robot.duty.leaving:
        return Activity.LEAVING
    if _is_meant_to_stand(robot):
        return Activity.WAITING
    if (goal := robot.duty.pending) is not None:
        return Activity.DRIVING if goal == robot.outlook.aim.goal else Activity.WAITING
    return Activity.DRIVING if robot.driving or not robot.all_released else Activity.IDLE


def describe(robot: Robot, now: float = math.nan) -> RobotState:
    if wrong := trouble(robot):
        doing, message = wrong
    else:
        doing, message = _activity(robot), _cause(robot) or _reason(robot)
        message = f"{_ASSUMED} {message}".rstrip() if robot.assumed else message
    bound_for_goal = robot.duty.pending is not None and doing is Activity.DRIVING
    if robot.driving:
        blocker = robot.crosses
    elif robot.stopped:
        blocker = ""
    else:
        blocker = robot.waiting_for or robot.outlook.aim.behind
    return RobotState(
        robot.name,
        doing,
        f"{robot.stopped} {message}".strip() if robot.stopped else message,
        robot.duty,
        robot.pose,
        robot.profile.radius,
        waiting_for=blocker,
        time_to_goal=max(robot.outlook.done_at - now, 0.0) if bound_for_goal else math.nan,
        profile=robot.profile.name,
        condition=robot.condition,
        stopped=bool(robot.stopped),
    )
