"""What the runs of jobs and chargers share, and what the store keeps of a job's run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.book import JobBook
from lsrp_planner.jobs.work.goal_giver import IdSource
from lsrp_planner.planning import Pose
from lsrp_planner.service.fleet_service import FleetService


class Stage(str, Enum):
    DRIVING = "driving"
    ACTING = "acting"
    DWELLING = "dwelling"
    WAITING = "waiting"


@dataclass
class RunContext:
    """What all runs share.

    Attributes:
        wake: Has a robot's run stepped in the next turn.
        on_setback: Is told of a job that could not be picked up, by which robot, and why.
    """

    service: FleetService
    book: JobBook
    ids: IdSource
    atlas: Atlas
    wake: Callable[[str], None]
    on_setback: Callable[[str, str, str], None]


@dataclass
class RunRecord:
    """All that the store needs of a run, besides its job's status.

    Attributes:
        pose: Of the stop, once the robot has arrived there.
        has_acted: The stop's action is done.
        action: The id of that action while it may be under way, and its `load_after`.
        dwell_until: In Unix seconds.
        unloads: After a cancel, the stops whose work is still to be done at `unload_at`.
    """

    job: str
    stage: Stage = Stage.DRIVING
    pose: Pose | None = None
    has_acted: bool = False
    action: tuple[str, bool | None] | None = None
    dwell_until: float = 0.0
    is_cancelled: bool = False
    unloads: list[int] = field(default_factory=list)

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "RunRecord":
        pose, action = record["pose"] and Pose(*record["pose"]), record["action"]
        stage, action = Stage(record["stage"]), action and tuple(action)
        return cls(**{**record, "stage": stage, "pose": pose, "action": action})
