"""Decides which moves to release.

A move is released only when nothing can keep the robot from driving it: its dependencies are met,
and it is clear of all that other robots hold. So released moves never wait, and the guard, which
is all that orders a new plan after the moves of an older one, cannot cause a deadlock.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from lsrp_planner.execution.releases.guard import Guard
from lsrp_planner.execution.robots.protocol import Waypoint, distance
from lsrp_planner.execution.robots.robot import Robot
from lsrp_planner.execution.robots.route import Route


class Releaser:
    """The robots and their space. Work per report is local: a robot sleeps on its blocker.

    Attributes:
        frozen: While set, nothing is released.
        issued: The number of waypoints released so far.
        outbox: Robots that are due a message.
    """

    def __init__(self, margin: float, look_ahead: float, arrive: Callable[[Robot], None]) -> None:
        self.robots: dict[str, Robot] = {}
        self.outbox: dict[str, Robot] = {}
        self.frozen = True
        self.issued = 0
        self._look_ahead = look_ahead
        self._arrive = arrive
        self._guard = Guard(margin)
        self._sleepers: dict[str, dict[str, None]] = {}

    def place(self, robot: Robot, reached: int, held: list[Waypoint]) -> None:
        """Take it that the robot holds `held`, whatever it held before. It has no route now."""
        robot.reached, robot.held, robot.walled = reached, held, False
        self.assign(robot, None)
        self.update(robot)

    def drop(self, robot: Robot) -> None:
        del self.robots[robot.name]
        self.outbox.pop(robot.name, None)
        self._sleepers.pop(robot.name, None)
        self._guard.drop(robot.name)

    def assign(self, robot: Robot, route: Route | None) -> None:
        """Continue the robot's release with a route of a new plan, which starts where it ends."""
        robot.route = route
        robot.marks = [-1] * len(robot.held)
        if route is not None:
            robot.marks[-1] = route.released
            route.reached = robot.marks[0]

    def update(self, robot: Robot) -> None:
        stray = None if robot.stray is None else robot.stray[:2]
        self._guard.hold(robot.name, robot.profile.radius, robot.held, stray)

    def advance(self, robot: Robot, reached: int, now: float) -> None:
        passed = reached - robot.reached
        del robot.held[:passed], robot.marks[:passed]
        robot.reached, robot.moved = reached, now
        robot.walled &= robot.driving
        if robot.route is not None:
            robot.route.reached = robot.marks[0]
        self.update(robot)
        self.wake(robot, now)

    def wake(self, robot: Robot, now: float) -> None:
        """Release what can be released to a robot, and to those that sleep on it."""
        for name in (robot.name, *self._sleepers.pop(robot.name, ())):
            if name in self.robots:
                self._extend(self.robots[name], now)

    def thaw(self, now: float) -> None:
        self.frozen = False
        self._sleepers.clear()
        for robot in self.robots.values():
            self._extend(robot, now)

    def _extend(self, robot: Robot, now: float) -> None:
        route = robot.route
        if self.frozen or route is None or not robot.answered or robot.stray is not None:
            return
        count, suspect, robot.waiting_for = len(robot.held), robot.waiting_for, ""
        ahead = sum(waypoint.seconds for waypoint in robot.held[2:])
        while route.released < route.barrier and (ahead < self._look_ahead or len(robot.held) < 3):
            if blocker := self._blocker(robot, route, suspect):
                robot.waiting_for = blocker
                self._sleepers.setdefault(blocker, {})[robot.name] = None
                break
            robot.held.append(route.upcoming())
            route.release()
            robot.turned, suspect = False, ""
            robot.marks.append(route.released)
            ahead += robot.held[-1].seconds if len(robot.held) > 2 else 0.0
        if route.released == route.last:
            self._finish(robot, route)
        if len(robot.held) > count:
            robot.moved = now if count == 1 else robot.moved
            self.issued += len(robot.held) - count
            self.outbox[robot.name] = robot
            self.update(robot)

    def _blocker(self, robot: Robot, route: Route, suspect: str) -> str | None:
        """Who keeps the robot from its next move. Most often it is `suspect`, who did so last."""
        here, there = robot.held[-1], route.upcoming()
        moves, home = here[:2] != there[:2], route.home
        if moves and suspect and self._guard.blocks(suspect, robot.name, here, there, home):
            return suspect
        for name, index in route.needs():
            other = self.robots.get(name)
            if other is None or other.route is None or other.route.reached < index:
                return name
        return self._guard.blocker(robot.name, here, there, home) if moves else None

    def _finish(self, robot: Robot, route: Route) -> None:
        """Turn a robot whose whole route is released to its goal's yaw, and note its arrival."""
        goal, end = robot.task.pending, robot.held[-1]
        if goal is None or goal != robot.aim.target:
            return
        if goal.yaw is not None and not robot.turned:
            robot.turned = True
            ends_in_turn = robot.driving and distance(robot.held[-2], end) == 0
            if not ends_in_turn or abs(math.remainder(end.yaw - goal.yaw, math.tau)) > 1e-6:
                robot.held.append(Waypoint(end.x, end.y, goal.yaw))
                robot.marks.append(route.last)
        if not robot.driving:
            robot.task = replace(robot.task, arrived=True)
            self._arrive(robot)
