"""The base of the follower's and Nav2's drivers, which steer one robot by its own poses."""

import abc
import logging
import math
from collections.abc import Sequence

from lsrp_planner.drivers.interface import FromRobot, ToRobot
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.conditions import Condition, ConditionPacer
from lsrp_planner.protocol.messages import Recall, Release
from lsrp_planner.protocol.permit import Permit

_log = logging.getLogger("lsrp_planner")

WATCH_PERIOD = 0.125
"""Seconds between the calls of `watch`."""

_POSE_TIMEOUT = 0.5
"""Seconds without a pose after which a robot is stopped."""

_LOST_AFTER = 2.0
"""Seconds without a pose after which the coordinator is told. A shorter gap needs no new routes."""

_REPORT_PERIOD = 0.25
_LONGEST_PERIOD = 0.25
"""Seconds. After a longer gap between poses, the next is still expected this soon."""

_MOST_WARNINGS = 100


class OnBoardDriver(abc.ABC):
    """Reports only after a new pose, so that a robot which has lost its pose falls silent.

    Attributes:
        pose: The latest pose that may be reported, or None if there has been none.
        stamp: The time of the latest pose.
    """

    def __init__(self, name: str, profile: str) -> None:
        self.permit = Permit(name, Pose(0.0, 0.0), profile)
        self.pose: Pose | None = None
        self.stamp = -math.inf
        self._is_fresh, self._unseen_for, self._lack = False, 0.0, ""
        self._reported, self._reported_at = (0, 0), -math.inf
        self._well, self._pacer = Condition(name), ConditionPacer(name)
        self._warned: set[str] = set()

    @abc.abstractmethod
    def halt(self) -> None:
        """Stop the robot. It goes on with its release when poses come again."""

    def step(self, pose: Pose, stamp: float) -> None:
        """Take in a pose, and drive on from it."""
        period = min(max(stamp - self.stamp, 0.0), _LONGEST_PERIOD)
        self.stamp, self._unseen_for, self._is_fresh = stamp, 0.0, True
        if self.is_ready:
            self.pose = pose
            if self.permit.epoch == 0:
                self.permit.give_up(pose)
        self._drive(pose, period)

    def watch(self, lack: str) -> float | None:
        """Stop the robot if its poses have ceased.

        In that case it returns the present time on the poses' clock, and otherwise None.

        Args:
            lack: What is missing in that case, as in "has no pose".
        """
        had_pose = self._unseen_for <= _POSE_TIMEOUT
        self._unseen_for, self._lack = self._unseen_for + WATCH_PERIOD, lack
        if self._unseen_for <= _POSE_TIMEOUT:
            return None
        if self._may_be_moving:
            if had_pose:
                _log.warning(f"{self.permit.name} {lack}, and is stopped.")
            self.halt()
        return max(self.stamp, 0.0) + self._unseen_for

    def receive(self, now: float) -> list[FromRobot]:
        news: list[FromRobot] = []
        if self._pacer.is_due(condition := self.condition(), now):
            news.append(condition)
        progress = self.permit.epoch, self.permit.reached
        is_due = progress != self._reported or not 0 <= now - self._reported_at < _REPORT_PERIOD
        if is_due and self._is_fresh and self.pose is not None:
            self._reported, self._reported_at = progress, now
            news.append(self.permit.report(self.pose))
        self._is_fresh = False
        return news

    def send(self, messages: Sequence[ToRobot], now: float) -> None:  # noqa: ARG002
        for message in messages:
            if message.name != self.permit.name or self.pose is None:
                continue
            if isinstance(message, Release):
                self.permit.accept(message, self.pose)
            elif isinstance(message, Recall):
                self.permit.recall(message)

    def condition(self) -> Condition:
        if self._unseen_for < _LOST_AFTER:
            return self._well
        message = f"It {self._lack}. Check its localisation."
        return self._well._replace(cause="NO_POSE", message=message, is_fault=True, can_drive=False)

    def warn(self, warning: str) -> None:
        """Log a warning, unless it has been logged before."""
        if warning not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(warning)
            _log.warning(warning)

    @property
    def is_ready(self) -> bool:
        """Whether it is certain that the robot will drive only what is released to it."""
        return True

    @property
    @abc.abstractmethod
    def _may_be_moving(self) -> bool: ...

    @abc.abstractmethod
    def _drive(self, pose: Pose, period: float) -> None:
        """Take in a pose that came `period` seconds after the one before."""
