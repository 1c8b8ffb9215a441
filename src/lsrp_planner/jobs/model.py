"""What a job is, how it stands, and the limits on both."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from lsrp_planner.status import Status

MOST_STOPS = 50
MOST_JOB_BYTES = 8192
"""Of a job as JSON. With the two limits below, it bounds the memory and the store."""

MOST_OPEN_JOBS = 20_000
ENDED_JOBS_KEPT = 20_000
"""Beyond these, the job that ended first is forgotten, and its id may be used again."""

MOST_PRIORITY = 1000
LONGEST_DWELL = 86_400.0

PICK, DROP = "pick", "drop"
"""The actions that put a load on a robot and take it off, as VDA 5050 names them."""


@dataclass(frozen=True)
class JobStop:
    """At its place the robot does the action, then dwells, and then waits.

    Attributes:
        place: The name of a place, or of a group of which any place will do.
        dwell: Seconds.
        action, parameters: The type of a vehicle's action, and a JSON object for it.
        wait: Whether the robot stays until the client says to go on.
    """

    place: str
    dwell: float = 0.0
    action: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    wait: bool = False


@dataclass(frozen=True)
class Job:
    """One robot makes all its stops, in order.

    Attributes:
        id: The client's own, and any text.
        priority: Higher goes first.
        earliest_start, deadline: Unix seconds. No robot sets out before the first.
        robots, profiles: Only these may do it. Empty is any.
    """

    id: str
    stops: tuple[JobStop, ...]
    priority: int = 0
    earliest_start: float | None = None
    deadline: float | None = None
    robots: tuple[str, ...] = ()
    profiles: tuple[str, ...] = ()

    @property
    def needs_actions(self) -> bool:
        return any(stop.action for stop in self.stops)

    @property
    def needs_empty_robot(self) -> bool:
        """Whether it picks a load before it has dropped one."""
        return next((s.action for s in self.stops if s.action in (PICK, DROP)), "") == PICK

    def is_loaded_after(self, stop: int, before: bool) -> bool:
        """A job with no pick is taken to be loaded at its first stop. Its last stop unloads."""
        actions = [other.action for other in self.stops[: stop + 1]]
        if actions[-1] in (PICK, DROP):
            return actions[-1] == PICK or actions.count(PICK) > actions.count(DROP)
        if stop == len(self.stops) - 1:
            return False
        return before or (stop == 0 and all(other.action != PICK for other in self.stops))


class JobState(str, Enum):
    QUEUED = "queued"
    ASSIGNED = "assigned"
    """A robot is on its way to the first stop. Another may still take its place."""
    RUNNING = "running"
    NEEDS_HELP = "needs_help"
    CANCELLING = "cancelling"
    DONE = "done"
    CANCELLED = "cancelled"
    FAILED = "failed"

    @property
    def has_ended(self) -> bool:
        return self in (JobState.DONE, JobState.CANCELLED, JobState.FAILED)


@dataclass(frozen=True)
class JobStatus:
    """How a job stands at one moment.

    Attributes:
        number: Rises with each job that is accepted.
        created, ended: Unix seconds.
        robot: The robot that has it, or that had it when it ended. Otherwise empty.
        message: Why it waits, needs help or has failed.
        stop: The index of the stop that it is bound for or at.
        place: The place that was chosen for that stop, or for unloading after a cancel.
        late: Its deadline has passed, or it ended after it.
        unload_at: Where a cancel has said that its load goes.
        waiting_for: The robot that keeps its robot standing, if one does.
        can_proceed: Whether it waits to be told to go on.
    """

    job: Job
    number: int
    created: float
    state: JobState = JobState.QUEUED
    robot: str = ""
    message: str = ""
    stop: int = 0
    place: str = ""
    loaded: bool = False
    late: bool = False
    ended: float | None = None
    unload_at: str = ""
    waiting_for: str = ""
    can_proceed: bool = False


class Verdict(Enum):
    """What has become of a job that was submitted."""

    CREATED = "created"
    SAME_AGAIN = "same_again"
    CONFLICT = "conflict"
    """Another job has that id."""
    REFUSED = "refused"
    """It is malformed, or can never be done. With `NO_MAP`, it may be submitted again later."""
    QUEUE_FULL = "queue_full"
    NOT_SAVED = "not_saved"
    """It is in force, but a restart would forget it. Submit it again to learn when it is saved."""


@dataclass(frozen=True)
class Receipt:
    """The answer to a job. `job` is how the job with that id stands, if there is one."""

    verdict: Verdict
    status: Status = Status.OK
    message: str = ""
    job: JobStatus | None = None
