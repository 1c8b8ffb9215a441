"""Tells from the robots' states who is waiting and why, and adds that to the totals."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from lsrp_planner.formats.shifts.job_totals import JobTotals, Station
from lsrp_planner.formats.shifts.totals import LONGEST_WAITS, Totals, Wait, longest
from lsrp_planner.planning.request import Pose
from lsrp_planner.traffic.goals import Activity, RobotState

_STILL_METRES, _STILL_RADIANS, _STILL_SECONDS = 0.1, 0.2, 2.0
"""A robot stands once it has kept this near to one pose for this long. Poses are noisy."""

_LONGEST_MESSAGE = 300
_TROUBLES = {
    Activity.SILENT: "silent",
    Activity.STALLED: "stalled",
    Activity.OFF_COURSE: "off course",
    Activity.BLOCKED: "blocked",
}


@dataclass
class _OpenWait:
    start: float
    clock: float
    pose: Pose
    reasons: dict[tuple[str, str, str, str], float] = field(default_factory=dict)

    def so_far(self, robot: str) -> Wait:
        reason = max(self.reasons, key=self.reasons.__getitem__)
        x, y = float(self.pose.x), float(self.pose.y)
        return Wait(sum(self.reasons.values()), self.start, self.clock, robot, x, y, *reason)


class WaitCounter:
    def __init__(self, totals: Totals) -> None:
        self._totals = totals
        self._rests: dict[str, tuple[Pose, float]] = {}
        self._open: dict[str, _OpenWait] = {}

    @property
    def seconds(self) -> float:
        return self._totals.seconds

    def totals(self) -> Totals:
        """With the waits that have not ended yet."""
        going_on = [wait.so_far(name) for name, wait in self._open.items()]
        return replace(self._totals, waits=longest(self._totals.waits + going_on))

    def add_arrivals(self, names: Iterable[str]) -> None:
        for name in names:
            self._totals.of_robot(name)[0] += 1
            self._totals.of_period()[0] += 1

    def add_jobs(self, before: JobTotals, after: JobTotals) -> None:
        self._totals.jobs.add_change(before, after)
        self._totals.of_period()[3] += after.done - before.done

    def add_states(
        self, seconds: float, clock: float, robots: Sequence[RobotState], working: Mapping[str, str]
    ) -> list[str]:
        """Count `seconds` up to now. Returns for each robot one of `CAUSES + STAYS`, or nothing.

        Args:
            working: The robots that are at a stop of a job, each with its place.
        """
        totals = self._totals
        totals.jobs.robot_seconds += seconds * len(robots)
        for place in working.values():
            totals.jobs.add_at(place, Station(occupied=seconds))
        totals.began, totals.ended = totals.began or clock, clock
        totals.seconds += seconds
        fleet, before, rests = totals.of_period(), self._open, self._rests
        self._open, self._rests, causes = {}, {}, []
        heads = _heads({robot.name: robot.waiting_for for robot in robots if robot.waiting_for})
        for robot in robots:
            name, pose = robot.name, robot.pose
            assert pose is not None
            own = totals.of_robot(name)
            if stay := _stay(robot, name in working):
                causes.append(stay)
                continue
            rest = rests.get(name)
            if rest is None or _has_moved(rest[0], pose):
                rest = (pose, totals.seconds)
            self._rests[name] = rest
            causes.append(cause := _cause(robot, totals.seconds - rest[1] >= _STILL_SECONDS))
            if cause or robot.activity is not Activity.IDLE:
                own[2 if cause else 1] += seconds
                fleet[2 if cause else 1] += seconds
            if cause:
                totals.add_waiting(pose.x, pose.y, cause, seconds)
                wait = before.pop(name, None)
                wait = wait or _OpenWait(totals.seconds - seconds, clock - seconds, pose)
                reason = (cause, robot.waiting_for, heads.get(name, ""), shortened(robot.message))
                wait.reasons[reason] = wait.reasons.get(reason, 0.0) + seconds
                self._open[name] = wait
        totals.waits += [wait.so_far(name) for name, wait in before.items()]
        if len(totals.waits) > 2 * LONGEST_WAITS:
            totals.waits = longest(totals.waits)
        return causes


def shortened(message: str) -> str:
    return message[:_LONGEST_MESSAGE]


def _stay(robot: RobotState, is_at_stop: bool) -> str:
    """Why it is meant to stand, if it is. Trouble still counts as waiting."""
    condition = robot.condition
    if robot.activity in _TROUBLES:
        return ""
    if condition.charging:
        return "charging"
    if is_at_stop or condition.action:
        return "working"
    return "stopped" if robot.stopped or not condition.can_drive else ""


def _cause(robot: RobotState, stands: bool) -> str:
    if robot.activity in _TROUBLES:
        return _TROUBLES[robot.activity]
    if robot.activity is Activity.IDLE or not (stands or robot.waiting_for):
        return ""
    if robot.activity is Activity.WAITING:
        return "goal"
    return "traffic" if robot.waiting_for else "unexplained"


def _has_moved(old: Pose, new: Pose) -> bool:
    return (
        math.hypot(new.x - old.x, new.y - old.y) > _STILL_METRES
        or abs(math.remainder((new.yaw or 0.0) - (old.yaw or 0.0), math.tau)) > _STILL_RADIANS
    )


def _heads(waiting_for: Mapping[str, str]) -> dict[str, str]:
    """For each robot that waits for another, the first along that line that waits for none."""
    heads: dict[str, str] = {}
    for first in waiting_for:
        line: dict[str, None] = {}
        name = first
        while name in waiting_for and name not in heads and name not in line:
            line[name], name = None, waiting_for[name]
        heads.update(dict.fromkeys(line, heads.get(name, name)))
    return heads
