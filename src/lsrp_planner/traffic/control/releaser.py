"""Decides which moves to release.

A move is released only when nothing can keep the robot from driving it: its dependencies are met,
and it is clear of all that other robots hold. So released moves never wait. The guard checks that
space without relying on the plan, and cannot cause a deadlock among robots that follow their plan.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, islice, pairwise, takewhile

from lsrp_planner.motion.running.routes import SAME_POINT
from lsrp_planner.planning.site_model import SiteModel
from lsrp_planner.protocol.messages import Waypoint
from lsrp_planner.protocol.segments import Point
from lsrp_planner.site.fleet import Profile
from lsrp_planner.traffic.control import turns
from lsrp_planner.traffic.control.guard import Guard, Move, Space
from lsrp_planner.traffic.control.halts import Halts
from lsrp_planner.traffic.control.robot import Robot
from lsrp_planner.traffic.goals import Stops
from lsrp_planner.traffic.handover import Step, look_ahead_of

_NEW_MARKS = 64
"""How far a robot's marks jump when it is placed anew, past any that a round is giving it."""

_LEAST_MOVES = 2
"""This many moves are released however long they take, so that a robot can roll between them."""


class Releaser:
    """The robots and the space that they hold.

    A blocked robot sleeps until its blocker moves, so each report causes only local work.

    Attributes:
        model: Of the latest map.
        halts: The operator's stops.
        stopped: Set while not every robot is accounted for. Nothing is then released.
        starved: Set when a robot has stopped for no reason but that its steps have run out.
        outbox: Robots that are due a message.
    """

    def __init__(
        self, model: SiteModel, look_ahead: float, arrive: Callable[[Robot], None]
    ) -> None:
        self.model, self.halts = model, Halts(Stops())
        self.robots: dict[str, Robot] = {}
        self.outbox: dict[str, Robot] = {}
        self.stopped, self.starved = True, False
        self._look_ahead, self._arrive = look_ahead, arrive
        self._guard = Guard()
        self._sleepers: dict[str, dict[str, None]] = {}
        self._homes: dict[str, tuple[float, float]] = {}
        self._intruders: dict[str, None] = {}
        self._reserved: list[str] = []

    def margin_of(self, robot: Robot) -> float:
        return self.model.site.fleet.margin_of(robot.profile)

    def place(self, robot: Robot, reached: int, held: list[Waypoint]) -> None:
        """Make `held` what the robot holds, whatever it held before. It loses its route."""
        first = robot.marks[-1] + len(robot.steps) + _NEW_MARKS if robot.marks else 0
        moves = (a[:2] != b[:2] for a, b in pairwise(held))
        robot.reached, robot.held, robot.walled, robot.crosses = reached, held, False, ""
        robot.outgrown &= robot.driving
        robot.marks, robot.placement = list(accumulate(moves, initial=first)), robot.placement + 1
        self._homes[robot.name], robot.placed_mark = held[-1][:2], first
        self._intruders[robot.name] = None
        robot.forget_route()
        self.update(robot)

    def drop(self, robot: Robot) -> None:
        del self.robots[robot.name]
        for table in (self.outbox, self._sleepers, self._homes):
            table.pop(robot.name, None)
        self._guard.drop(robot.name)

    def reserve(self, name: str, starts: Sequence[tuple[Profile, Point]]) -> None:
        """Reserve the places where a robot may soon be added, so that no move crosses them."""
        site, places = self.model.site, tuple(place for _, place in starts)
        largest = max((profile for profile, _ in starts), key=site.reach)
        groups = frozenset().union(*(self._groups(profile, [at]) for profile, at in starts))
        space = Space(largest.radius, site.fleet.margin_of(largest), places[:1], places[1:])
        self._guard.hold(name, space._replace(groups=groups))
        self._reserved.append(name)

    def end_reservations(self) -> None:
        while self._reserved:
            if (name := self._reserved.pop()) not in self.robots:
                self._guard.drop(name)
                self._sleepers.pop(name, None)

    def update(self, robot: Robot) -> None:
        """Tell the guard what the robot holds now."""
        profile, strays, drift = robot.profile, robot.strays, robot.drift and robot.drift[:2]
        space = Space(profile.radius, self.margin_of(robot), tuple(robot.held), strays, drift)
        if profile.lanes and self.model.site.mutex_count:
            inside = self._groups(profile, (robot.held[0], *strays))
            space = space._replace(groups=inside | self._groups(profile, robot.held), inside=inside)
        self._guard.hold(robot.name, space)
        if strays:
            self._intruders[robot.name] = None

    def has_blocked_by_drift(self, robot: Robot) -> bool:
        return robot.name in self._guard.blocking_by_drift

    def note_crossings(self) -> None:
        """Set `crosses` for each robot that has another robot standing on its released moves."""
        crossing = {
            other: name for name in self._intruders for other in self._guard.released_across(name)
        }
        self._intruders = dict.fromkeys(crossing.values())
        for name, robot in self.robots.items():
            meets_twin = robot.sightings and robot.sightings.is_rival_on(robot.held)
            robot.crosses = name if meets_twin else crossing.get(name, "")

    def advance(self, robot: Robot, passed: int, now: float) -> None:
        """Note that the robot has driven the first `passed` of its moves."""
        robot.passed += enumerate(robot.held[:passed], robot.reached)
        del robot.held[:passed], robot.marks[:passed]
        robot.reached, robot.moved = robot.reached + passed, now
        robot.walled &= robot.driving
        robot.outgrown &= robot.driving
        robot.released_for = robot.duty.serial
        self.update(robot)
        self.wake(robot, now)

    def wake(self, robot: Robot, now: float) -> None:
        """Release what can be released to a robot, and to the robots that it was blocking."""
        for name in (robot.name, *self._sleepers.pop(robot.name, ())):
            if name in self.robots:
                self.extend(self.robots[name], now)

    def take_back(self, robots: list[Robot]) -> None:
        """Drop these robots' steps, and then every step that depends on a dropped move."""
        while True:
            for robot in robots:
                robot.steps.clear()
                robot.blocked = math.inf
            robots = [r for r in self.robots.values() if any(map(self._is_orphan, r.steps))]
            if not robots:
                return

    def extend(self, robot: Robot, now: float) -> None:
        """Release more moves to a robot. A release that ends on the goal waits for the arrival."""
        if self.stopped or not robot.may_drive or robot.crosses:
            return
        count, suspect, robot.waiting_for = len(robot.held), robot.waiting_for, ""
        self._release_steps(robot, suspect, now)
        if self._stops_on_goal(robot):
            turns.face_goal(robot)
            if not robot.driving:
                self._note_arrival(robot)
                self._release_steps(robot, suspect, now)
        elif not robot.steps:
            robot.waiting_for = robot.outlook.blocker
            self.starved |= not (robot.driving or robot.all_released or robot.waiting_for)
            turns.face_onward(robot)
        if len(robot.held) > count:
            if count == 1:
                robot.moved, robot.released_for = now, robot.duty.serial
            self.outbox[robot.name] = robot
            self.update(robot)

    def _release_steps(self, robot: Robot, suspect: str, now: float) -> None:
        held, steps = robot.held, robot.steps
        ahead = sum(waypoint.seconds for waypoint in held[2:])
        enough = look_ahead_of(robot.profile, self._look_ahead)
        while steps and (ahead < enough or len(held) <= _LEAST_MOVES or steps[0].mid_lane):
            if self._stops_on_goal(robot):
                return
            # The steps through a no-stopping zone are released all at once, or not at all.
            run = [steps[0], *takewhile(lambda step: step.no_stop, islice(steps, 1, None))]
            path = [held[-1], *(step.waypoint for step in run)]
            if robot.sightings and robot.sightings.is_rival_on(path):
                return
            robot.barred_by = self.halts.zone_on(robot, path)
            if robot.barred_by:
                return
            turns.face_step(robot, steps[0])
            for here, step in zip(path, run, strict=False):
                if blocker := self._blocker(robot, here, step, suspect):
                    robot.waiting_for, robot.blocked = blocker, min(robot.blocked, now)
                    self._sleepers.setdefault(blocker, {})[robot.name] = None
                    return
            for step in run:
                if step is not run[0]:
                    turns.face_step(robot, step)
                held.append(step.waypoint)
                robot.marks.append(steps.popleft().mark)
                ahead += held[-1].seconds if len(held) > 2 else 0.0
            robot.turned, robot.blocked, suspect = False, math.inf, ""

    def _stops_on_goal(self, robot: Robot) -> bool:
        """Whether the release ends on the robot's goal, and the robot is meant to stop there.

        A robot that only drives over its goal, while it is another robot's turn there, does not
        stop.
        """
        goal, end = robot.duty.pending, robot.held[-1]
        if goal is None or abs(goal.x - end.x) > SAME_POINT or abs(goal.y - end.y) > SAME_POINT:
            return False
        return goal == robot.outlook.aim.goal or robot.turned or not robot.driving

    def _note_arrival(self, robot: Robot) -> None:
        robot.duty = replace(robot.duty, arrived=True)
        if robot.duty.hold and not robot.all_released:
            robot.drop_route()
            robot.forget_route()
        self._arrive(robot)

    def _is_orphan(self, step: Step) -> bool:
        for name, mark in step.needs:
            other = self.robots.get(name)
            if other is None or mark < other.placed_mark:
                return True
            if mark > other.fixed_mark:
                return True
        return False

    def _blocker(self, robot: Robot, here: Waypoint, step: Step, suspect: str) -> str | None:
        """The robot that blocks a step, if any. Most often it is `suspect`, the last blocker."""
        for name, mark in step.needs:
            # A void mark was never reached. Such a step waits until the next round drops it.
            other = self.robots.get(name)
            if other is not None and not other.placed_mark <= mark <= other.marks[0]:
                return name
        there = step.waypoint
        home = there[:2] if there[:2] == self._homes[robot.name] else None
        groups = self.model.groups_at(robot.profile, there.x, there.y)
        return self._guard.blocker(robot.name, Move(here, there, home, groups), suspect)

    def _groups(self, profile: Profile, places: Iterable[Point]) -> frozenset[int]:
        return frozenset().union(*(self.model.groups_at(profile, p[0], p[1]) for p in places))
