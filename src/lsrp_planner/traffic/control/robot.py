"""What the coordinator knows of one robot."""

import math
from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.protocol.messages import SAME_PLACE, Release, Report, Waypoint, distance
from lsrp_planner.protocol.segments import to_segment
from lsrp_planner.site.fleet import Point, Profile
from lsrp_planner.traffic.control.sightings import Sightings
from lsrp_planner.traffic.goals import Duty
from lsrp_planner.traffic.handover import Aim, Outlook, Snapshot, Step

_LATE = 1.5
"""Seconds for which a robot may stand on its release before others may be sent past it."""

_SPEED_PERIOD = 0.25
"""Seconds over which a speed is measured. Over less, the noise of a pose would swamp it."""

_LEAST_SPEED, _LEAST_TURN = 0.05, 0.05
"""Metres per second, and radians, above which a robot has surely moved."""

_CREEPING_SPEED, _SLOWEST_SHARE = 0.005, 0.3
"""A robot faster than this counts as moving, as long as it keeps this share of its planned pace."""

_OLDEST_POSE = 0.3
"""Seconds. An older pose is taken to be this old, since the robot may have stopped after it."""

_WAYPOINTS_REMEMBERED = 128
"""This is about a minute of driving. A report from one of these waypoints is only stale."""

_SETTLING = 2.0
"""Seconds with nothing to drive after which a robot is at rest. Most traffic waits are shorter."""

_NO_OUTLOOK = Outlook((), Aim(), -1, math.nan, False, "", math.nan, np.zeros((0, 3)))


@dataclass(eq=False)
class Contact:
    """The state of the exchange with one robot. Only the registry writes to it.

    Attributes:
        answered: Whether it has answered the hail with `epoch`.
        met: Whether it has ever answered.
        gave_up: It has dropped its release, and has not yet said where it stands.
        spoke, heard: The times of its last report, and of the last that fitted its release.
        asked, hailed: When the hail was first sent, and when last.
        silent, deaf: It has stopped reporting; or it reports, and leaves its hail unanswered.
        short: When and where it came to stand short of a waypoint that it reports as reached.
        is_done: Its last report says that it has nothing left to drive.
    """

    epoch: int
    answered: bool = False
    met: bool = False
    gave_up: bool = False
    spoke: float = -math.inf
    heard: float = -math.inf
    asked: float = -math.inf
    hailed: float = -math.inf
    silent: bool = False
    deaf: bool = False
    short: tuple[float, Pose] | None = None
    is_done: bool = False


@dataclass(eq=False)
class Robot:
    """One robot's duty, and the space that it holds.

    Attributes:
        held: The waypoint numbered `reached` and those released after it. Empty until the robot's
            place is known.
        marks: The mark of each waypoint in `held`. See `handover`.
        passed: The last waypoints that it has passed, each with its number.
        steps: The steps that planning has fixed, and that are not yet released.
        outlook: The result of the last round for this robot.
        placement: Rises each time that its route is dropped and replaced by `held`.
        placed_mark: Its first mark since `held` was taken from a report. Lower ones are void.
        stirred: The time and pose of its last noticeable motion. `speed` is measured from there.
        blocked: Since when its next step has been kept back.
        moved: The time of its last progress.
        recall_at: When to recall it, if there is still a reason by then.
        recalled: When it was last recalled.
        released_for: The serial number of the duty that it last made progress under.
        stray: Its pose, while that is off its released moves.
        drift: Where it has come to rest, if that is beyond its margin but not yet off course.
        obstacle: Whether other robots' routes avoid all that it holds.
        walled: Whether the map now blocks one of its released moves.
        crosses: The name of a robot that has appeared on its released moves.
        turned: Whether its release ends with the turn to its goal's yaw.
        hindered_since: Since when its condition has said that it cannot drive.
        stopped: Why an operator's stop applies to it, or "".
        barred_by: The stopped zone that has kept back its next step.
        assumed: It has not reported, and `held` is from the store or from an operator.
        outgrown: It has become larger, or has got other lanes, since its moves were released.
    """

    name: str
    duty: Duty
    profile: Profile
    contact: Contact
    sightings: Sightings
    condition: Condition
    held: list[Waypoint] = field(default_factory=list)
    marks: list[int] = field(default_factory=list)
    reached: int = 0
    passed: deque[tuple[int, Waypoint]] = field(
        default_factory=lambda: deque(maxlen=_WAYPOINTS_REMEMBERED)
    )
    steps: deque[Step] = field(default_factory=deque)
    outlook: Outlook = _NO_OUTLOOK
    placement: int = 0
    placed_mark: int = 0
    stirred: tuple[float, Pose] | None = None
    speed: float = 0.0
    blocked: float = math.inf
    recall_at: float = math.inf
    recalled: float = -math.inf
    released_for: int = 0
    pose: Pose | None = None
    moved: float = 0.0
    stray: Pose | None = None
    drift: Pose | None = None
    obstacle: bool = True
    walled: bool = False
    crosses: str = ""
    turned: bool = False
    waiting_for: str = ""
    hindered_since: float = math.inf
    stopped: str = ""
    barred_by: str = ""
    assumed: bool = False
    outgrown: bool = False

    @property
    def strays(self) -> tuple[Point, ...]:
        """The places away from its release where the robot may be."""
        points = self.sightings.points if self.sightings else ()
        return points if self.stray is None else (self.stray[:2], *points)

    @property
    def may_drive(self) -> bool:
        """Whether more moves can be released to the robot."""
        has_twin = self.sightings and self.sightings.twin
        is_known = self.contact.answered and self.stray is None and not has_twin
        return is_known and self.condition.can_drive and not (self.stopped or self.outgrown)

    @property
    def stays(self) -> bool:
        """Whether its condition forbids moving it aside."""
        return self.condition.stays or bool(self.condition.action)

    @property
    def driving(self) -> bool:
        return len(self.held) > 1

    @property
    def all_released(self) -> bool:
        return bool(self.marks) and self.marks[-1] >= self.outlook.last

    def is_at_rest(self, now: float) -> bool:
        """Whether the robot will stay somewhere on `held` for a while, and nowhere else."""
        if self.assumed:
            return True
        if not self.contact.met or self.sightings or self.stray or self.drift:
            return False
        return self.contact.silent or (not self.driving and now > self.moved + _SETTLING)

    @property
    def fixed_mark(self) -> int:
        """The mark at which its steps end."""
        return self.steps[-1].mark if self.steps else self.marks[-1]

    def forget_route(self) -> None:
        self.steps.clear()
        self.outlook, self.blocked = _NO_OUTLOOK, math.inf

    def drop_route(self) -> None:
        """Have the robot replanned from its release's end, and discard a running round's result."""
        self.placement += 1
        self.steps.clear()

    def note_pose(self, pose: Pose, now: float) -> None:
        self.pose = pose
        then, before = self.stirred or (-math.inf, pose)
        if now - then >= _SPEED_PERIOD:
            self.speed = distance(pose, before) / (now - then)
            turned = abs(math.remainder((pose.yaw or 0.0) - (before.yaw or 0.0), math.tau))
            if self.speed > _LEAST_SPEED or turned > _LEAST_TURN or not self.driving:
                self.stirred = now, pose

    def standing_for(self, now: float) -> float:
        """Seconds for which the robot has stood although it has moves. It is 0 for a short halt."""
        since = max(self.moved, self.stirred[0] if self.stirred else 0.0)
        if not self.driving or now - since <= _LATE:
            return 0.0
        keeps_pace = self.held[1].seconds > _SLOWEST_SHARE * (now - self.moved)
        return 0.0 if keeps_pace and self.speed > _CREEPING_SPEED else now - since

    def snapshot(self, now: float) -> Snapshot:
        """The robot as a round sees it. One that stands is expected to stand for as long again."""
        standing, marks, since = self.standing_for(now), self.marks, now
        if standing:
            since = now + standing + _LATE
        elif self.driving:
            since = max(self.contact.heard, now - _OLDEST_POSE)
        obstacle = self.obstacle or self.stray is not None
        return Snapshot(
            self.name,
            self.duty,
            self.profile,
            tuple(self.held),
            self.placement,
            marks[0],
            marks[-1],
            self.fixed_mark,
            self.pose,
            0.0 if standing else self.speed,
            since,
            obstacle,
            self.strays if obstacle else (),
            self.stays,
        )

    def release(self) -> Release:
        if not self.contact.answered:
            return Release(self.name, self.contact.epoch)
        return Release(self.name, self.contact.epoch, self.reached, tuple(self.held))

    def agrees(self, report: Report) -> bool:
        """Whether the report's waypoints are ones that the robot holds, under the same numbers."""
        first = report.reached - self.reached
        last = first + len(report.waypoints) - 1
        return (
            first >= 0
            and last < len(self.held)
            and distance(report.waypoints[0], self.held[first]) <= SAME_PLACE
            and distance(report.waypoints[-1], self.held[last]) <= SAME_PLACE
        )

    def once_held(self, report: Report) -> bool:
        """Whether the robot has had the report's first waypoint, under the same number."""
        known = (*self.passed, *enumerate(self.held, self.reached))
        same = (waypoint for number, waypoint in known if number == report.reached)
        return any(distance(waypoint, report.waypoints[0]) <= SAME_PLACE for waypoint in same)

    def is_near_release(self, pose: Pose, tolerance: float, passed: int = 0) -> bool:
        """Whether a pose is within `tolerance` of the release, without its first `passed` moves."""
        moves = pairwise([*self.held[passed:], self.held[-1]])
        return any(to_segment(pose[:2], a, b) <= tolerance for a, b in moves)

    def timed(self, waypoints: tuple[Waypoint, ...]) -> list[Waypoint]:
        """The waypoints of a report, with the times that this robot should take for them."""
        speed, edge = self.profile.speed, self.profile.edge_duration or 0.0
        moves = pairwise(waypoints)
        timed = (b._replace(seconds=distance(a, b) / speed if speed else edge) for a, b in moves)
        return [waypoints[0], *timed]
