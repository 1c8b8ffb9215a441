"""Keeps in touch with the robots: who is there, what each holds, and who has gone quiet.

A hail is a release with no waypoints and a new epoch. A robot that has heard it ignores older
releases, so its first report with that epoch lists everything that it can still drive. Epochs rise
by two, because a robot that gives up its release takes the number in between.
"""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from lsrp_planner import limits
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.protocol.messages import AT_REST, SAME_PLACE, Report, Waypoint, distance
from lsrp_planner.protocol.segments import to_segment
from lsrp_planner.protocol.standstill import leash
from lsrp_planner.traffic.control.releaser import Releaser
from lsrp_planner.traffic.control.reports import EPOCH_RANGE, fault_in, tolerance, waypoints_passed
from lsrp_planner.traffic.control.robot import Contact, Robot
from lsrp_planner.traffic.control.sightings import Sightings
from lsrp_planner.traffic.goals import Duty, Settings

_log = logging.getLogger("lsrp_planner")

_HAIL_PERIOD = 0.25
"""Seconds between repeats of a hail. A robot has answered by then, unless a message was lost."""

_POSE_LAG = 1.0
"""Seconds for which a robot's pose may lag behind a waypoint that it reports as reached."""

_BRIEF_HINDRANCE = 2.0
"""Seconds for which a hindered robot keeps its route while driving, as when someone walks by."""

_WAYPOINTS_SIGHTED = 32
"""At most this many waypoints of a doubtful report are kept clear. That is a long release."""


class Registry:
    """Reads reports into the robots of a `Releaser`.

    Attributes:
        missing: Robots that must answer before anything is released.
        disturbed: Set when something has happened that the running plan does not allow for.
        revision: Rises whenever a robot joins or leaves, or its duty changes.
    """

    def __init__(self, releaser: Releaser, settings: Settings, epoch: int, now: float) -> None:
        self.missing: dict[str, None] = {}
        self.disturbed = False
        self.revision = 0
        self._releaser = releaser
        self._robots = releaser.robots
        self._settings = settings
        self._epoch = self._first_epoch = epoch
        self._listen_until = now + settings.silence_timeout
        self._listening = True
        self._removed: dict[str, float] = {}
        self._with_twins: set[Robot] = set()

    @property
    def complete(self) -> bool:
        return not self.missing and not self._listening

    def expect(self, duties: Mapping[str, Duty]) -> None:
        for name, duty in duties.items():
            self.add(name, duty)
            self.missing[name] = None

    def add(self, name: str, duty: Duty) -> Robot:
        profile, key, warning = self._releaser.model.profiles.assume(name, duty.profile)
        if warning:
            _log.warning("%s", warning)
        self._removed.pop(name, None)
        duty = duty if key == duty.profile else replace(duty, profile=key)
        contact, sightings = Contact(self._epoch), Sightings(2 * profile.radius)
        robot = self._robots[name] = Robot(name, duty, profile, contact, sightings, Condition(name))
        robot.stopped = self._releaser.halts.reason_for(robot)
        self.revision += 1
        return robot

    def assume(self, robot: Robot, floor: Sequence[Waypoint], now: float) -> None:
        """Assume that a robot is somewhere on `floor`, and nowhere else, until it reports."""
        if robot.contact.met:
            self._hail(robot, now)
        robot.contact.met, robot.assumed, robot.pose = False, True, Pose(*floor[0][:3])
        robot.sightings, robot.stray, robot.drift = Sightings(2 * robot.profile.radius), None, None
        self._with_twins.discard(robot)
        self.missing.pop(robot.name, None)
        self._releaser.place(robot, robot.reached, robot.timed(tuple(floor)))
        self.disturbed = True

    def hear(self, report: Report, now: float) -> str:
        """Take in a report. Returns what is wrong with it, if it is malformed."""
        if fault := fault_in(report, max(self._first_epoch + EPOCH_RANGE, self._epoch + 1)):
            return fault
        robot = self._robots.get(report.name) or self._join(report, now)
        if robot is None:
            return ""
        contact = robot.contact
        contact.spoke, contact.silent = now, False
        let_go = report.epoch == 0 or (contact.epoch - report.epoch) % 2 == 1
        if report.epoch == contact.epoch + 1 and contact.met:
            contact.gave_up = True
            self._hail(robot, now)
        elif report.epoch > contact.epoch:
            self._outbid(robot, report.epoch, now)
        if robot.assumed and not self.complete:
            self.missing[robot.name] = None
        if robot.assumed or not robot.held:
            self._place(robot, report, now)
        if report.epoch == contact.epoch and not contact.answered:
            self._take_answer(robot, report, now)
        elif report.epoch == contact.epoch and robot.agrees(report):
            self._follow(robot, report, now)
        elif contact.met:
            self._doubt(robot, report, let_go, now)
        return ""

    def tick(self, now: float) -> None:
        self._listening = now < self._listen_until
        quiet = now - self._settings.silence_timeout
        self._removed = {name: heard for name, heard in self._removed.items() if heard > quiet}
        for robot in list(self._robots.values()):
            contact = robot.contact
            lost = robot.stray is not None and contact.is_done and contact.hailed < quiet
            if contact.answered and (contact.heard < quiet or lost):
                self._hail(robot, now)
            if not contact.answered and now >= contact.hailed + _HAIL_PERIOD:
                contact.hailed = now
                self._releaser.outbox[robot.name] = robot
            contact.silent = contact.spoke < quiet
            contact.deaf = not contact.answered and contact.asked < quiet
            obstacle = self._is_obstacle(robot, now)
            if obstacle != robot.obstacle:
                robot.obstacle, self.disturbed = obstacle, True
                robot.drop_route()
            done = contact.heard < quiet or not robot.driving
            if robot.duty.leaving and done and not self._listening:
                self._remove(robot)

    def _hail(self, robot: Robot, now: float) -> None:
        self._epoch += 2
        contact = robot.contact
        contact.epoch, contact.answered = self._epoch, False
        contact.asked = contact.hailed = now
        self._releaser.outbox[robot.name] = robot

    def _is_obstacle(self, robot: Robot, now: float) -> bool:
        contact, since = robot.contact, now - self._settings.plan_round_after
        stalled = robot.driving and robot.moved + robot.held[1].seconds < since
        silent = not contact.answered and contact.heard < since
        misplaced = robot.stray is not None or robot in self._with_twins
        patience = _BRIEF_HINDRANCE if robot.driving else 0.0
        hindered = robot.hindered_since <= now - patience
        return not contact.met or stalled or silent or misplaced or hindered or bool(robot.stopped)

    def _join(self, report: Report, now: float) -> Robot | None:
        """Add a robot that reports for the first time.

        A removed robot joins again only after it has been silent for `silence_timeout`.
        """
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
        self._with_twins.discard(robot)
        self._removed[robot.name] = robot.contact.heard
        self.disturbed = True
        self.revision += 1

    def _outbid(self, robot: Robot, epoch: int, now: float) -> None:
        """Rise above a robot's epoch, which is from before a clock step or another coordinator."""
        self._epoch = max(self._epoch, epoch) + 2
        if robot.contact.met:
            _log.error(
                "%s obeys another coordinator. Run only one. Nothing is released until every robot "
                "has reported again.",
                robot.name,
            )
            self._listen_until, self._listening = now + self._settings.silence_timeout, True
            self._releaser.stopped = self.disturbed = True
            self.missing = {name: None for name, r in self._robots.items() if not r.assumed}
        for other in self._robots.values() if robot.contact.met else (robot,):
            other.contact.epoch, other.contact.answered = self._epoch, False
            other.contact.asked = now

    def _place(self, robot: Robot, report: Report, now: float) -> None:
        """Replace what the robot holds with what its report says.

        If its pose has jumped, the old place is kept clear too, since another robot of the same
        name may stand there.
        """
        robot.passed += enumerate(robot.held, robot.reached)
        if robot.pose and not robot.is_near_release(report.pose, 2 * robot.profile.radius):
            robot.passed.clear()
            if not robot.contact.gave_up:
                robot.sightings.note((robot.pose[:2], *(w[:2] for w in robot.held[1:])), now)
        robot.pose, robot.moved, robot.turned, robot.assumed = report.pose, now, False, False
        robot.stray = robot.drift = robot.contact.short = None
        robot.contact.gave_up, self.disturbed = False, True
        self._releaser.place(robot, report.reached, robot.timed(report.waypoints))
        for other in list(self._with_twins):
            if other is not robot and other.sightings.forget(report.pose[:2]):
                self._take_sightings(other, True, now)

    def _take_answer(self, robot: Robot, report: Report, now: float) -> None:
        contact = robot.contact
        if contact.gave_up or not (contact.met and robot.agrees(report)):
            self._place(robot, report, now)
        contact.answered = contact.met = True
        contact.deaf, robot.moved = False, now
        self.missing.pop(robot.name, None)
        self._releaser.outbox[robot.name] = robot
        self._follow(robot, report, now)
        self._releaser.wake(robot, now)

    def _doubt(self, robot: Robot, report: Report, let_go: bool, now: float) -> None:
        """Keep the place of a report clear, although the report may not be the robot's latest.

        Args:
            let_go: The report says that the robot has restarted, or given up its release. The robot
                may then have been put down anywhere, even where it has been before.
        """
        stale = robot.once_held(report)
        if let_go or not stale:
            ahead = (waypoint[:2] for waypoint in report.waypoints[1:_WAYPOINTS_SIGHTED])
            changed = robot.sightings.note((report.pose[:2], *ahead), now, stale)
            self._take_sightings(robot, changed, now)

    def _take_sightings(self, robot: Robot, changed: bool, now: float) -> None:
        if (twin := robot.sightings.twin) is None:
            self._with_twins.discard(robot)
        elif robot not in self._with_twins and robot.pose is not None:
            self._with_twins.add(robot)
            _log.warning(
                "Two robots report as %s, from (%.2f, %.2f) and (%.2f, %.2f). Both places are kept "
                "clear, and neither is released. Give each robot its own name.",
                *(robot.name, *robot.pose[:2], *twin),
            )
        if changed:
            self.disturbed |= robot.obstacle
            self._releaser.update(robot)
            self._releaser.wake(robot, now)

    def _follow(self, robot: Robot, report: Report, now: float) -> None:
        """Take in a report that fits the release.

        If its pose and progress disagree, trust the pose.
        """
        contact, pose, margin = robot.contact, report.pose, self._releaser.margin_of(robot)
        contact.heard, contact.is_done = now, len(report.waypoints) == 1
        robot.note_pose(pose, now)
        passed = claimed = report.reached - robot.reached
        held, changed, off_course = robot.held, False, False
        gap = to_segment(pose[:2], held[claimed], held[min(claimed + 1, len(held) - 1)])
        if gap <= tolerance(margin):  # The robot is on its move, as in nearly every report.
            contact.short, changed, robot.drift = None, robot.drift is not None, None
        else:
            passed = waypoints_passed(report, held, claimed, margin)
            changed = self._note_drift(robot, passed, margin)
            off_course = self._is_off_course(robot, passed, passed < claimed, now)
        if _differ(robot.stray, pose if off_course else None, AT_REST):
            robot.stray, self.disturbed, changed = pose if off_course else None, True, True
            robot.drop_route()
        if off_course or robot.sightings:
            patience = self._settings.silence_timeout
            changed |= robot.sightings.confirm(pose[:2], not off_course, now, patience)
            changed |= robot.stray is not None and robot.sightings.note((robot.stray[:2],), now)
            self._take_sightings(robot, False, now)
        if passed:
            self._releaser.advance(robot, passed, now)
        elif changed:
            self._releaser.update(robot)
            self._releaser.wake(robot, now)
        if report.reached + len(report.waypoints) < robot.reached + len(robot.held):
            self._releaser.outbox[robot.name] = robot

    def _is_off_course(self, robot: Robot, passed: int, is_short: bool, now: float) -> bool:
        contact, pose = robot.contact, robot.pose
        assert pose is not None
        if not is_short:
            contact.short = None
        elif contact.short is None or distance(pose, contact.short[1]) > AT_REST:
            contact.short = now, pose
        return (
            not robot.is_near_release(pose, leash(self._releaser.margin_of(robot)), passed)
            or (contact.short is not None and now > contact.short[0] + _POSE_LAG)
            or (robot.drift is not None and self._releaser.has_blocked_by_drift(robot))
        )

    def _note_drift(self, robot: Robot, passed: int, margin: float) -> bool:
        """Update `robot.drift`, and return whether it changed. It lasts until the robot leaves."""
        assert robot.pose is not None
        drift = robot.drift
        if passed == len(robot.held) - 1:
            drift = robot.pose if distance(robot.pose, robot.held[-1]) > tolerance(margin) else None
        elif _differ(drift, robot.pose, AT_REST):
            drift = None
        if changed := _differ(robot.drift, drift, SAME_PLACE):
            robot.drift = drift
        return changed


def _differ(one: Pose | None, other: Pose | None, metres: float) -> bool:
    if one is None or other is None:
        return one is not other
    return distance(one, other) > metres
