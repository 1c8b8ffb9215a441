"""What a choice is made from, and what comes of it. None of it is shared with another thread."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.model import JobStatus, JobStop
from lsrp_planner.planning import Pose
from lsrp_planner.site.fleet import Point, Profile

ACTION_SECONDS = 5.0
"""What an action is taken to last."""

WAIT_SECONDS = 60.0
"""What a wait for the client is taken to last."""


@dataclass(eq=False, kw_only=True)
class RobotView:
    """One robot. Times are seconds from now.

    Attributes:
        kind, slowness: Whose travel times it has, and by what they are multiplied.
        start, ready: Where its release ends, and when. For one that is bound to a job, `Lines`
            moves them on to where and when that job ends.
        is_able: It is well, and nobody else has given it a goal.
        is_ours: Its last goal was the dispatcher's.
        job, is_bound: The job that it has, and whether that has begun.
        stops: Those that its job has left, with the one that it is bound for or at.
        stay: What is left of its stay at that stop, or None before it has arrived.
        time_to_goal: By the running plan, or NaN.
        cut_off: For how long it has waited for something other than its turn at its goal.
        drains: The charge that it loses in a second of standing, and of driving.
        charger, first_level: The charger that it is at or bound for, and its charge when sent.
        shunned: The chargers that it must not be sent to.
        parks_at: The place that it has been sent to wait at.
    """

    name: str
    profile: Profile
    kind: Profile
    slowness: float
    start: Pose
    ready: float
    is_able: bool
    is_ours: bool
    takes_actions: bool
    is_loaded: bool
    job: JobStatus | None
    is_bound: bool
    stops: Sequence[JobStop]
    stay: float | None
    time_to_goal: float
    cut_off: float
    level: float
    drains: tuple[float, float]
    charger: str
    first_level: float
    shunned: frozenset[str]
    idle_for: float
    parks_at: Pose | None
    goal: Pose | None
    must_charge: bool = False


class FloorView(NamedTuple):
    """The floor at one moment.

    Attributes:
        now, date: On the service's clock, and in Unix seconds.
        setbacks: By job, the robots that have failed to pick it up.
        demand: The first stops of the latest jobs.
        trail: Where robots have driven of late.
    """

    atlas: Atlas
    now: float
    date: float
    robots: list[RobotView]
    queued: list[JobStatus]
    setbacks: Mapping[str, tuple[str, ...]]
    demand: list[str]
    trail: list[Point]


@dataclass
class Choices:
    """Each mapping but `reasons` is by robot.

    Attributes:
        jobs: The id and the first place of the job that it is to do now, or else next.
        places: Of a group, the one that it is to go to with a job that has begun.
        chargers: Where it is to charge. An empty name takes its charger from it.
        spots: Where it is to wait for work.
        reasons: By job, why it stays queued, if that is not for want of a free robot.
        wanted: The id of a job that waits for it to charge, and the charge that this needs.
    """

    jobs: dict[str, tuple[str, str]] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    chargers: dict[str, str] = field(default_factory=dict)
    spots: dict[str, Pose] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    wanted: dict[str, tuple[str, float]] = field(default_factory=dict)


def stay_at(stop: JobStop) -> float:
    return stop.dwell + ACTION_SECONDS * bool(stop.action) + WAIT_SECONDS * stop.wait


def by_kind(robots: Sequence[RobotView]) -> dict[Profile, list[int]]:
    """The positions in `robots` of the robots of each kind."""
    rows: dict[Profile, list[int]] = {}
    for row, robot in enumerate(robots):
        rows.setdefault(robot.kind, []).append(row)
    return rows
