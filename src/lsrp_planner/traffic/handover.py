"""What passes between the coordinator and a round of planning, which may run on another thread.

Each point of a robot's route has a *mark*, a number that rises along it and is never used twice.
"""

from typing import NamedTuple

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import Waypoint
from lsrp_planner.site.fleet import Profile
from lsrp_planner.traffic.goals import Duty

SLACK = 0.005
"""Metres by which a plan may fall short of the margins, through rounding."""


class Snapshot(NamedTuple):
    """A robot at the moment when a round began.

    Attributes:
        placement: Changes whenever what it holds no longer comes from its route.
        reached, released, fixed: The marks at which `held` begins and ends, and its steps end.
        since: When it was, or will again be, driving from `pose` at `speed`.
        obstacle: All that it holds is to be planned round.
    """

    name: str
    duty: Duty
    profile: Profile
    held: tuple[Waypoint, ...]
    placement: int = 0
    reached: int = 0
    released: int = 0
    fixed: int = 0
    pose: Pose | None = None
    speed: float = 0.0
    since: float = 0.0
    obstacle: bool = True
    stray: Pose | None = None


class Step(NamedTuple):
    """A move that no later plan will change, unless the coordinator takes it back.

    Attributes:
        needs: The robots that it waits for, each with the mark that it must have reached.
        from_rest: The robot stops before it, to turn.
        mid_lane: It begins inside a lane that is driven whole, so no release should end before it.
    """

    waypoint: Waypoint
    mark: int
    needs: tuple[tuple[str, int], ...]
    from_rest: bool
    mid_lane: bool = False


class Aim(NamedTuple):
    """Where a robot's route takes it, and if that is not its goal, why.

    Attributes:
        goal: Its goal, if the route leads there.
        behind: The robot that has taken its goal, or that stands in its way.
    """

    goal: Pose | None = None
    reason: str = ""
    behind: str = ""


class Outlook(NamedTuple):
    """What a round has for one robot.

    Attributes:
        last: The mark at which its route ends.
        facing: The yaw to turn to after its steps, or NaN. It does so at once if it `stops` there.
        blocker: The robot that keeps it from having more steps.
        done_at: When it should be at the end of its route.
        route: The x, y and yaw at the end of each of its moves.
    """

    steps: list[Step]
    aim: Aim
    last: int
    facing: float
    stops: bool
    blocker: str
    done_at: float
    route: Reals


class Timing(NamedTuple):
    """When a round began, for how long its steps must last, and the work it has for improving."""

    now: float
    span: float
    spare: float


def look_ahead_of(profile: Profile, look_ahead: float) -> float:
    """Never so little that the robot would have to brake for want of a release."""
    if profile.speed is None or profile.acceleration is None:
        return look_ahead
    return max(look_ahead, profile.speed / (2 * profile.acceleration) + 0.5)
