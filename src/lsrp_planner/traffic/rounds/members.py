"""What planning remembers of each robot, and the states that a robot can be in."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from lsrp_planner.motion.router import Goal
from lsrp_planner.planning import Pose
from lsrp_planner.site.fleet import Point, Profile
from lsrp_planner.traffic.goals import Duty
from lsrp_planner.traffic.handover import Aim

MOST_PUT_BACK = 30.0
"""The total seconds by which others may delay a robot's arrival. After that it has priority.

This is about the time that a convoy takes through a door, since convoys form by delaying robots.
"""


class State(Enum):
    IDLE = auto()
    """It has no goal left."""
    UNROUTED = auto()
    """It has a goal, and is due to be routed."""
    ROUTED = auto()
    """Its route ends on its goal."""
    PASSING = auto()
    """Its route leads to its goal, and then out of another robot's way."""
    QUEUED = auto()
    """Another robot has its goal first."""
    CUT_OFF = auto()
    """A robot that must not be moved stands in its way."""
    KNOTTED = auto()
    """It finds no way among the others, and waits for the complete search."""
    STRANDED = auto()
    """That search has found none either."""
    LEADING_OUT = auto()
    """It is in a keep-out area, and has a route out of it."""
    SHUT_IN = auto()
    """It is in a keep-out area, and has no way out for now."""
    OBSTACLE = auto()
    """It cannot be counted on to drive, so other robots' routes avoid it."""


_HAS_ROUTE = (State.ROUTED, State.PASSING)
_FOUND_NO_WAY = (State.CUT_OFF, State.STRANDED)
_CANNOT_GO = (State.LEADING_OUT, State.SHUT_IN, State.OBSTACLE)


class Spot(Enum):
    """A kind of place to wait at."""

    FRONT = auto()
    """Next to a goal, for the first in its queue."""
    BACK = auto()
    """Well clear of a goal."""
    ASIDE = auto()
    """Near where the robot is."""


class Return(NamedTuple):
    """Where a robot stood before it made way, and when the other robot should have passed."""

    place: Point
    after: float


@dataclass(eq=False)
class GoalProgress:
    """What is known about one goal, whatever routes the robot gets on the way to it.

    Attributes:
        asked: When it got the goal.
        due: When it could be there if it were alone. Only a robot that is served in order of
            arrival needs this, so for others it stays `None`.
        planned: Its arrival time when its route was last planned afresh.
        leeway: Seconds by which its arrival may still be delayed.
        failing_since: Since when it has found no way to the goal.
        timeouts: How many complete searches for it have run out of time in a row.
    """

    asked: float = 0.0
    due: float | None = None
    planned: float = 0.0
    leeway: float = MOST_PUT_BACK
    failing_since: float | None = None
    timeouts: int = 0


class Member:
    """One robot. Its state, and the reason for it, change only through the methods here.

    Attributes:
        number: Its number in the move table.
        placed: Identifies the snapshot from which its route was last reset.
        reason, behind: Why it has no route to its goal, and because of whom.
        since: When it entered its state, if it waits.
        retry_at: When to try again to end its wait.
        waits_at: The kind of place that it has been given to wait at.
        stays: It charges or works, so it is treated as if it were held.
        return_to: The place to which it returns after making way, if it stays idle.
    """

    def __init__(self, name: str, number: int, profile: Profile) -> None:
        self.name, self.number, self.profile = name, number, profile
        self.duty, self.trip = Duty(), GoalProgress()
        self.placed: object = None
        self.stays = False
        self.state, self.reason, self.behind = State.IDLE, "", ""
        self.since = self.retry_at = -math.inf
        self.waits_at: Spot | None = None
        self.return_to: Return | None = None

    @property
    def has_route(self) -> bool:
        """Whether its route leads to its goal."""
        return self.state in _HAS_ROUTE

    @property
    def can_go(self) -> bool:
        """Whether it may be sent to a goal, or to wait for one."""
        return self.state not in _CANNOT_GO

    @property
    def aim(self) -> Aim:
        return Aim(self.duty.pending if self.has_route else None, self.reason, self.behind)

    def begin_trip(self, trip: GoalProgress) -> None:
        """Note that the robot's goal has changed, or that it has none any more."""
        self.trip, self.waits_at = trip, None
        if self.can_go:
            self.start_over()

    def start_over(self) -> None:
        self._enter(State.UNROUTED if self.duty.pending else State.IDLE)

    def got_route(self, arrival: float) -> None:
        self._enter(State.ROUTED)
        self.waits_at = self.return_to = self.trip.failing_since = None
        self.trip.planned, self.trip.timeouts = arrival, 0

    def make_way_after_goal(self) -> None:
        self._enter(State.PASSING)

    def lose_route(self) -> None:
        """Note that its route was cut short. A waiting robot keeps its reason, and tries again."""
        if self.has_route or self.state is State.LEADING_OUT:
            self.start_over()
        self.waits_at = None
        self.retry_now()

    def wait(self, state: State, reason: str, now: float, pause: float, behind: str = "") -> None:
        since = self.since if state is self.state else now
        self._enter(state, reason, behind)
        self.since, self.retry_at = since, now + pause
        if state is State.QUEUED:
            self.trip.failing_since = None
        elif state in _FOUND_NO_WAY and self.trip.failing_since is None:
            self.trip.failing_since = now

    def become_obstacle(self) -> None:
        self._enter(State.OBSTACLE)

    def retry_now(self) -> None:
        self.retry_at = -math.inf

    def _enter(self, state: State, reason: str = "", behind: str = "") -> None:
        self.state, self.reason, self.behind, self.retry_at = state, reason, behind, -math.inf


def goal_at(pose: Pose) -> Goal:
    return Goal(pose.x, pose.y, math.nan if pose.yaw is None else pose.yaw)
