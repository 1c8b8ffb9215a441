"""Keeps in touch with the robots: who is there, what each holds, and who has gone quiet.

A hail is a release with no waypoints and a new epoch. A robot that has heard it ignores older
releases, so its first report with that epoch lists everything that it can still drive. Epochs rise
by two: the one in between is for a robot that has given up its release.
"""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace

from lsrp_planner import limits
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import AT_REST, Report, distance
from lsrp_planner.protocol.standstill import leash
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.traffic.control.releaser import Releaser
from lsrp_planner.traffic.control.robot import Robot, fault_in
from lsrp_planner.traffic.goals import Duty, Settings

_log = logging.getLogger("lsrp_planner")

_HAIL_PERIOD = 0.25


class Registry:
    """Reads reports into the robots of a `Releaser`.

    Attributes:
        missing: Robots that must answer before anything is released.
        disturbed: Set when something has happened that the running plan does not allow for.
        revision: Rises whenever a robot joins or leaves, or its duty changes.
    """

    def __init__(
        self, releaser: Releaser, fleet: Fleet, settings: Settings, epoch: int, now: float
    ) -> None:
        self.missing: dict[str, None] = {}
        self.disturbed = False
        self.revision = 0
        self._releaser = releaser
        self._robots = releaser.robots
        self._fleet = fleet
        self._settings = settings
        self._epoch = epoch
        self._listen_until = now + settings.silence_timeout
        self._listening = True
        self._removed: dict[str, float] = {}

    @property
    def complete(self) -> bool:
        return not self.missing and not self._listening

    def expect(self, duties: Mapping[str, Duty]) -> None:
        for name, duty in duties.items():
            self.add(name, duty)
            self.missing[name] = None

    def add(self, name: str, duty: Duty) -> Robot:
        profiles = self._fleet.profiles
        profile = self._fleet.robots.get(name) or profiles.get(duty.profile or "default")
        if name in self._fleet.robots:
            duty = replace(duty, profile="")
        elif profile is None:
            kinds = {**self._fleet.robots, **profiles}
            duty = replace(duty, profile=max(kinds, key=lambda kind: kinds[kind].radius))
            profile = kinds[duty.profile]
            _log.warning("%s has no profile in the fleet file, and gets the largest.", name)
        assert profile is not None
        self._removed.pop(name, None)
        self._robots[name] = Robot(name, duty, profile, self._epoch)
        self.revision += 1
        return self._robots[name]

    def hear(self, report: Report, now: float) -> str:
        """Take in a report. Returns what is wrong with it, if it is malformed."""
        if fault := fault_in(report):
            return fault
        robot = self._robots.get(report.name) or self._join(report, now)
        if robot is None:
            return ""
        if robot.met and (report.epoch == 0 or (robot.epoch - report.epoch) % 2):
            self._sight(robot, report.pose, now)
        if report.epoch == robot.epoch + 1 and robot.met:
            robot.gave_up = True
            self._hail(robot, now)
        elif report.epoch > robot.epoch:
            self._outbid(robot, report.epoch, now)
        if not robot.held:
            self._place(robot, report, now)
        if report.epoch == robot.epoch:
            if not robot.answered:
                self._take_answer(robot, report, now)
            if robot.agrees(report):
                self._follow(robot, report, now)
        return ""

    def tick(self, now: float) -> None:
        self._listening = now < self._listen_until
        quiet = now - self._settings.silence_timeout
        self._removed = {name: heard for name, heard in self._removed.items() if heard > quiet}
        for robot in list(self._robots.values()):
            lost = robot.stray is not None and not robot.driving and robot.hailed < quiet
            if robot.answered and (robot.heard < quiet or lost):
                self._hail(robot, now)
            if not robot.answered and now >= robot.hailed + _HAIL_PERIOD:
                robot.hailed = now
                self._releaser.outbox[robot.name] = robot
            obstacle = self._is_obstacle(robot, now)
            if obstacle != robot.obstacle:
                robot.obstacle, self.disturbed = obstacle, True
                robot.placement += 1
                robot.steps.clear()
            done = robot.heard < quiet or not robot.driving
            if robot.duty.leaving and done and not self._listening:
                self._remove(robot)

    def _hail(self, robot: Robot, now: float) -> None:
        self._epoch += 2
        robot.epoch, robot.answered, robot.hailed = self._epoch, False, now
        self._releaser.outbox[robot.name] = robot

    def _sight(self, robot: Robot, pose: Pose | None, now: float) -> None:
        """A robot that has restarted, or given up its release, may have been put down anywhere."""
        if pose != robot.sighted:
            robot.sighted = pose
            self._releaser.update(robot)
            self._releaser.wake(robot, now)

    def _is_obstacle(self, robot: Robot, now: float) -> bool:
        since = now - self._settings.plan_round_after
        stalled = robot.driving and robot.moved + robot.held[1].seconds < since
        silent = not robot.answered and robot.heard < since
        return not robot.met or stalled or silent or robot.stray is not None

    def _join(self, report: Report, now: float) -> Robot | None:
        """A robot that reports is on the floor, unless it has not stopped since its removal."""
        if self._removed.get(report.name, -math.inf) > now - self._settings.silence_timeout:
            self._removed[report.name] = now
            return None
        if len(self._robots) >= limits.ROBOTS:
            return None
        _log.info("%s has joined.", report.name)
        if not self.complete:
            self.missing[report.name] = None
        return self.add(report.name, Duty(profile=report.profile))

    def _remove(self, robot: Robot) -> None:
        _log.info("%s has been removed.", robot.name)
        self._releaser.drop(robot)
        self.missing.pop(robot.name, None)
        self._removed[robot.name] = robot.heard
        self.disturbed = True
        self.revision += 1

    def _outbid(self, robot: Robot, epoch: int, now: float) -> None:
        """Rise above an epoch from before a step of the clock, or from another coordinator."""
        self._epoch = max(self._epoch, epoch) + 2
        if robot.met:
            _log.error("%s obeys another coordinator. Run only one. Hailing all.", robot.name)
            self._listen_until, self._listening = now + self._settings.silence_timeout, True
            self._releaser.stopped = self.disturbed = True
            self.missing = dict.fromkeys(self._robots)
        for other in self._robots.values() if robot.met else (robot,):
            other.epoch, other.answered = self._epoch, False

    def _place(self, robot: Robot, report: Report, now: float) -> None:
        robot.pose, robot.moved, robot.turned = report.pose, now, False
        robot.stray, robot.gave_up = None, False
        self._releaser.place(robot, report.reached, robot.timed(report.waypoints))
        self.disturbed = True

    def _take_answer(self, robot: Robot, report: Report, now: float) -> None:
        if robot.gave_up or not (robot.met and robot.agrees(report)):
            self._place(robot, report, now)
        robot.answered = robot.met = True
        robot.moved = now
        self.missing.pop(robot.name, None)
        self._releaser.outbox[robot.name] = robot
        self._follow(robot, report, now)
        self._releaser.wake(robot, now)

    def _follow(self, robot: Robot, report: Report, now: float) -> None:
        robot.note_pose(report.pose, now)
        stray = (
            None
            if robot.is_near_release(report.pose, leash(self._fleet.margin_of(robot.profile)))
            else report.pose
        )
        if stray is None or robot.stray is None:
            changed = stray is not robot.stray
        else:
            changed = distance(stray, robot.stray) > AT_REST
        if changed:
            robot.stray, self.disturbed = stray, True
            robot.placement += 1
            robot.steps.clear()
            self._releaser.update(robot)
        if report.reached > robot.reached:
            self._releaser.advance(robot, report.reached, now)
        elif changed:
            self._releaser.wake(robot, now)
        self._sight(robot, None, now)
        if len(report.waypoints) < len(robot.held):
            self._releaser.outbox[robot.name] = robot
