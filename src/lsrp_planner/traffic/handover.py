"""The values that pass between the coordinator and a planning round on another thread.

None of these values can be changed. Beyond them, the threads share the `Planner`, and each round's
cancel event. The coordinator also hands `replan.Memory` from round to round, but never looks into
it.

Each point of a robot's route has a *mark*, a number that rises along the route. A turn on the spot
keeps the mark of its place. When steps are taken back before their release, the steps that replace
them use the same marks again.
"""

from collections.abc import Mapping
from typing import NamedTuple

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.planning import Options, Planner, Pose, Status
from lsrp_planner.planning.clearing import Stander
from lsrp_planner.protocol.messages import Waypoint
from lsrp_planner.site.fleet import Point, Profile
from lsrp_planner.site.placement.waypoints import Waypoints
from lsrp_planner.traffic.goals import Answer, Change, Duty, Settings

_BRAKING_RESERVE = 0.5
"""Seconds of driving beyond the braking distance, in which the next release can arrive."""

SLACK = 0.005
"""Metres by which a plan may fall short of the margins, through rounding."""


class Snapshot(NamedTuple):
    """A robot at the moment when a round began.

    Attributes:
        placement: Changes whenever the robot's route is dropped and replaced by `held`.
        reached, released, fixed: The marks at the start of `held`, at its end, and at the end of
            the robot's steps.
        since: When it was, or will again be, driving from `pose` at `speed`.
        obstacle: Other robots must avoid all that it holds.
        strays: The places off its release at which an obstacle may be.
        stays: It must not be moved aside, since it charges or works.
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
    strays: tuple[Point, ...] = ()
    stays: bool = False


class Step(NamedTuple):
    """A move that no later plan will change, unless the coordinator takes it back.

    Attributes:
        needs: The robots that it waits for, each with the mark that it must have reached.
        from_rest: The robot stops before it, to turn.
        mid_lane: It begins inside a lane that is driven whole, so no release should end before it.
        no_stop: It begins in a no-stopping zone, so it is released with the step before it.
    """

    waypoint: Waypoint
    mark: int
    needs: tuple[tuple[str, int], ...]
    from_rest: bool
    mid_lane: bool = False
    no_stop: bool = False


class Aim(NamedTuple):
    """Where a robot's route takes it, and if that is not its goal, why.

    Attributes:
        goal: Its goal, if the route leads there. The route may go on, to make way for another.
        behind: The robot that has taken its goal, or that stands in its way.
    """

    goal: Pose | None = None
    reason: str = ""
    behind: str = ""


class Outlook(NamedTuple):
    """The result of a round for one robot.

    Attributes:
        last: The mark at which its route ends.
        facing: The yaw to turn to after its steps, or NaN. It does so at once if it `stops` there.
        blocker: The robot that keeps it from having more steps.
        done_at: When it should be at its goal, or else at the end of its route.
        route: The x, y and yaw at the end of each of its moves.
    """

    steps: tuple[Step, ...]
    aim: Aim
    last: int
    facing: float
    stops: bool
    blocker: str
    done_at: float
    route: Reals


class Timing(NamedTuple):
    """When a round began, how long its steps must last, and its budget for improving."""

    now: float
    span: float
    spare: float


class Knot(NamedTuple):
    """The question for a complete search: find a way to `goal` for the first robot of `fleet`."""

    planner: Planner
    fleet: tuple[Stander, ...]
    goal: Pose
    options: Options


class Untied(NamedTuple):
    """The result of a complete search. With `OK`, `routes` has one for each robot of the knot."""

    knot: Knot
    status: Status
    message: str = ""
    routes: Waypoints | None = None


class Briefing(NamedTuple):
    """The input of a round.

    Attributes:
        changes: By serial number, oldest first.
        untied: The result of the search that an earlier round asked for, once it has come.
    """

    planner: Planner
    settings: Settings
    robots: Mapping[str, Snapshot]
    changes: Mapping[int, Change]
    timing: Timing
    untied: Untied | None


class Outcome(NamedTuple):
    """The result of a round.

    Attributes:
        answers: By serial number. Changes that have none stay queued.
        robots: The fleet, with the duties and robots that the accepted changes gave.
        unfinished: The round ran out of work before it had served all goals, so the next should
            follow at once.
        restless: It has something to do later, even if all robots rest and none has a goal.
        knot: A complete search that it wants run.
        failure: Set if the round failed. The memory of the rounds can then no longer be trusted.
    """

    answers: Mapping[int, Answer]
    robots: Mapping[str, Snapshot]
    outlooks: Mapping[str, Outlook]
    unfinished: bool = False
    restless: bool = False
    knot: Knot | None = None
    failure: str = ""


def look_ahead_of(profile: Profile, look_ahead: float) -> float:
    """The look-ahead for a profile: at least so much that it need not brake for a release."""
    if profile.speed is None or profile.acceleration is None:
        return look_ahead
    return max(look_ahead, profile.speed / (2 * profile.acceleration) + _BRAKING_RESERVE)
