"""Checks a change, and works out the duties that it would give."""

import math
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from lsrp_planner import limits
from lsrp_planner.motion.running.routes import SAME_POINT
from lsrp_planner.planning import Planner
from lsrp_planner.protocol.messages import Waypoint
from lsrp_planner.protocol.segments import to_path
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.goals import Change, Duty, GoalChange, Stops
from lsrp_planner.traffic.handover import SLACK, Snapshot

_START_TOLERANCE = 0.5
"""Metres by which a given start may differ from where a known robot is, as it may be driving."""


def check_change(change: Change, frame: str) -> None:
    """Refuse a change that is malformed, whatever the state of the fleet."""
    names = [order.name for order in change.goals] + list(change.remove)
    if len(names) > limits.ROBOTS:
        message = f"The change names {len(names)} robots; the limit is {limits.ROBOTS}."
        raise RefusalError(Status.TOO_LARGE, message)
    if not names:
        raise _invalid("The change is empty. Give a goal, or a robot to cancel or remove.")
    if change.frame.lstrip("/") not in ("", frame.lstrip("/")):
        raise _invalid(f"The goals are in frame {change.frame!r}; give them in {frame!r}.")
    for name, count in Counter(names).items():
        if not 0 < len(name) <= limits.NAME_LENGTH:
            raise _invalid(f"A robot's name must have 1 to {limits.NAME_LENGTH} characters.")
        if count > 1:
            raise _invalid(f"{name} is named {count} times; name each robot once.", name)
    for order in change.goals:
        values = (*(order.start or ()), *(order.goal or ()))
        if not all(abs(value or 0.0) <= limits.COORDINATE for value in values):
            message = f"The start or goal of {order.name} is not finite, or far out of range."
            raise _invalid(message, order.name)


def check_known(names: Collection[str], known: Collection[str]) -> None:
    if unknown := [name for name in names if name not in known]:
        raise _invalid(f"There is no robot called {', '.join(unknown)}.", *unknown)


def check_in_service(change: Change, stops: Stops) -> None:
    for order in change.goals:
        if order.goal is not None and order.name in stops.out_of_service:
            message = f"{order.name} is out of service. Put it back in service first."
            raise _invalid(message, order.name)


def apply_change(
    planner: Planner, robots: Mapping[str, Snapshot], change: Change, serial: int
) -> dict[str, Snapshot]:
    """The robots that the change names, as they would be after it."""
    check_known(change.remove, robots)
    changed = {name: _leaving(robots[name], change) for name in change.remove}
    goals, owners = np.empty((len(change.goals), 3)), list[str]()
    for order in change.goals:
        if order.name in robots:
            robot = robots[order.name]
            _check_same_robot(robot, order)
        else:
            robot = _newcomer(planner, {**robots, **changed}, order)
        duty = Duty(
            goal=order.goal,
            request_id=change.request_id,
            serial=serial,
            profile=robot.duty.profile,
            hold=order.hold,
            soonest=order.soonest,
        )
        changed[order.name] = robot._replace(duty=duty)
        if order.goal is not None:
            (x, y, reach), own = goals[: len(owners)].T, planner.model.site.reach(robot.profile)
            taken = np.flatnonzero(
                np.hypot(x - order.goal.x, y - order.goal.y) < reach + own - SAME_POINT
            )
            if len(taken):
                message = f"The goals of {owners[taken[0]]} and {order.name} overlap. To make them "
                message += "queue for one place, send them in separate changes."
                raise RefusalError(Status.OVERLAP, message, (owners[taken[0]], order.name))
            goals[len(owners)] = order.goal.x, order.goal.y, own
            owners.append(order.name)
    return changed


def leaving_duty(duty: Duty, change: Change) -> Duty:
    return Duty(request_id=change.request_id, profile=duty.profile, leaving=True)


def _leaving(robot: Snapshot, change: Change) -> Snapshot:
    return robot._replace(duty=leaving_duty(robot.duty, change))


def _check_same_robot(robot: Snapshot, order: GoalChange) -> None:
    name = robot.name
    if order.profile not in ("", robot.profile.name):
        message = f"{name} has the profile {robot.profile.name!r}. Set its profile to change it."
        raise _invalid(message, name)
    if order.start is not None and to_path(order.start[:2], robot.held) > _START_TOLERANCE:
        raise _invalid(
            f"{name} is at ({robot.held[0].x:.2f}, {robot.held[0].y:.2f}), not at the start given, "
            f"({order.start.x:.2f}, {order.start.y:.2f}). Set use_start to false to plan from "
            "where it is.",
            name,
        )


def _newcomer(planner: Planner, robots: Mapping[str, Snapshot], order: GoalChange) -> Snapshot:
    name, start = order.name, order.start
    if start is None:
        raise _invalid(f"There is no robot called {name}. To add it, give its start.", name)
    if len(robots) >= limits.ROBOTS:
        raise RefusalError(Status.TOO_LARGE, f"A fleet has at most {limits.ROBOTS} robots.", [name])
    profile = planner.model.profiles.of(name, order.profile)
    for other in robots.values():
        gaps = (to_path(start[:2], other.held), *(math.dist(start[:2], p) for p in other.strays))
        if min(gaps) < profile.radius + other.profile.radius - SLACK:
            message = f"{name} would stand where {other.name} is or may drive. Add it elsewhere."
            raise RefusalError(Status.OVERLAP, message, (name, other.name))
    held = (Waypoint(start.x, start.y, math.remainder(start.yaw or 0.0, math.tau)),)
    return Snapshot(name, Duty(profile=order.profile), profile, held)


def _invalid(message: str, *robots: str) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, message, robots)
