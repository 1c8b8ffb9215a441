"""Decides which moves to release.

A move is released only when nothing can keep the robot from driving it: its dependencies are met,
and it is clear of all that other robots hold. So released moves never wait, and the guard, which
trusts no plan, cannot cause a deadlock among robots that keep to theirs.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate, pairwise

from lsrp_planner.protocol.messages import Waypoint, distance
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.traffic.control.guard import Guard
from lsrp_planner.traffic.control.robot import Robot
from lsrp_planner.traffic.handover import Step, look_ahead_of

_NEW_MARKS = 64
"""How far a robot's marks leap when it is placed anew, past any that a round may be giving it."""

_WORTH_A_TURN = 0.1
"""Radians. A robot takes a move for one in reverse only if it faces nearly so at both ends."""


class Releaser:
    """The robots and their space. Work per report is local: a robot sleeps on its blocker.

    Attributes:
        stopped: Set while not every robot is accounted for. Nothing is then released.
        starved: Set when a robot has stopped for no reason but that its steps have run out.
        outbox: Robots that are due a message.
    """

    def __init__(self, fleet: Fleet, look_ahead: float, arrive: Callable[[Robot], None]) -> None:
        self.robots: dict[str, Robot] = {}
        self.outbox: dict[str, Robot] = {}
        self.stopped, self.starved = True, False
        self._fleet, self._look_ahead, self._arrive = fleet, look_ahead, arrive
        self._guard = Guard()
        self._sleepers: dict[str, dict[str, None]] = {}
        self._homes: dict[str, tuple[float, float]] = {}

    def place(self, robot: Robot, reached: int, held: list[Waypoint]) -> None:
        """Take it that the robot holds `held`, whatever it held before. It has no route now."""
        first = robot.marks[-1] + len(robot.steps) + _NEW_MARKS if robot.marks else 0
        moves = (a[:2] != b[:2] for a, b in pairwise(held))
        robot.reached, robot.held, robot.walled = reached, held, False
        robot.marks, robot.placement = list(accumulate(moves, initial=first)), robot.placement + 1
        self._homes[robot.name], robot.placed_mark = held[-1][:2], first
        robot.forget_route()
        self.update(robot)

    def drop(self, robot: Robot) -> None:
        del self.robots[robot.name]
        for table in (self.outbox, self._sleepers, self._homes):
            table.pop(robot.name, None)
        self._guard.drop(robot.name)

    def update(self, robot: Robot) -> None:
        poses, profile = [p[:2] for p in (robot.stray, robot.sighted) if p], robot.profile
        margin = self._fleet.margin_of(profile)
        self._guard.hold(robot.name, profile.radius, margin, robot.held, *poses)

    def advance(self, robot: Robot, reached: int, now: float) -> None:
        passed = reached - robot.reached
        del robot.held[:passed], robot.marks[:passed]
        robot.reached, robot.moved = reached, now
        robot.walled &= robot.driving
        robot.released_for = robot.duty.serial
        self.update(robot)
        self.wake(robot, now)

    def wake(self, robot: Robot, now: float) -> None:
        """Release what can be released to a robot, and to those that sleep on it."""
        for name in (robot.name, *self._sleepers.pop(robot.name, ())):
            if name in self.robots:
                self.extend(self.robots[name], now)

    def take_back(self, robots: list[Robot]) -> None:
        """Drop these robots' steps, and every step that waits for a move which is gone."""
        while True:
            for robot in robots:
                robot.steps.clear()
                robot.blocked = math.inf
            robots = [r for r in self.robots.values() if any(map(self._is_orphan, r.steps))]
            if not robots:
                return

    def extend(self, robot: Robot, now: float) -> None:
        if self.stopped or not robot.answered or robot.stray is not None:
            return
        held, steps, count, suspect = robot.held, robot.steps, len(robot.held), robot.waiting_for
        ahead = sum(waypoint.seconds for waypoint in held[2:])
        enough, robot.waiting_for = look_ahead_of(robot.profile, self._look_ahead), ""
        while steps and (ahead < enough or len(held) < 3 or steps[0].mid_lane):
            if steps[0].from_rest or len(held) == 1:
                self._turn(
                    robot,
                    steps[0].waypoint.yaw,
                    0.02 if steps[0].from_rest and len(held) > 1 else _WORTH_A_TURN,
                )
            if blocker := self._blocker(robot, steps[0], suspect):
                robot.waiting_for, robot.blocked = blocker, min(robot.blocked, now)
                self._sleepers.setdefault(blocker, {})[robot.name] = None
                break
            held.append(steps[0].waypoint)
            robot.marks.append(steps.popleft().mark)
            robot.turned, robot.blocked, suspect = False, math.inf, ""
            ahead += held[-1].seconds if len(held) > 2 else 0.0
        if not steps:
            robot.waiting_for = robot.outlook.blocker
            self.starved |= not (robot.driving or robot.all_released or robot.waiting_for)
            self._finish(robot)
        if len(held) > count:
            if count == 1:
                robot.moved, robot.released_for = now, robot.duty.serial
            self.outbox[robot.name] = robot
            self.update(robot)

    def _is_orphan(self, step: Step) -> bool:
        for name, mark in step.needs:
            other = self.robots.get(name)
            if other is None or mark < other.placed_mark:
                return True
            if mark > (other.steps[-1].mark if other.steps else other.marks[-1]):
                return True
        return False

    def _blocker(self, robot: Robot, step: Step, suspect: str) -> str | None:
        """Who keeps the robot from its next move. Most often it is `suspect`, who did so last."""
        for name, mark in step.needs:
            if (other := self.robots.get(name)) is not None and other.marks[0] < mark:
                return name
        here, there = robot.held[-1], step.waypoint
        home = there[:2] if there[:2] == self._homes[robot.name] else None
        if suspect and self._guard.blocks(suspect, robot.name, here, there, home):
            return suspect
        return self._guard.blocker(robot.name, here, there, home)

    def _turn(self, robot: Robot, yaw: float, least: float) -> None:
        """A turn on the spot takes no floor, so it never waits."""
        end, speed = robot.held[-1], robot.profile.turn_speed
        if speed and (angle := abs(math.remainder(yaw - end.yaw, math.tau))) > least:
            robot.held.append(Waypoint(end.x, end.y, yaw, angle / speed))
            robot.marks.append(robot.marks[-1])

    def _finish(self, robot: Robot) -> None:
        """Turn a robot with no steps to where it will go, or to its goal's yaw. Note arrivals."""
        goal, end, outlook = robot.duty.pending, robot.held[-1], robot.outlook
        if goal is None or goal != outlook.aim.goal or not robot.all_released:
            turning = robot.driving and distance(robot.held[-2], end) == 0
            wanted = not robot.all_released or goal is not None
            halts = not robot.driving or (outlook.stops and len(robot.held) < 4)
            if wanted and halts and not turning and not math.isnan(outlook.facing):
                self._turn(robot, outlook.facing, 2 * _WORTH_A_TURN)
            return
        if distance(goal, end) > 1e-6:
            return
        if goal.yaw is not None and not robot.turned:
            robot.turned = True
            angle = abs(math.remainder(end.yaw - goal.yaw, math.tau))
            if not robot.driving or distance(robot.held[-2], end) or angle > 1e-6:
                seconds = angle / (robot.profile.turn_speed or math.inf)
                robot.held.append(Waypoint(end.x, end.y, goal.yaw, seconds))
                robot.marks.append(robot.marks[-1])
        if not robot.driving:
            robot.duty = replace(robot.duty, arrived=True)
            self._arrive(robot)
