"""The commands that give robots goals, or say where one stands."""

from collections.abc import Mapping
from concurrent.futures import Future

from lsrp_planner import limits
from lsrp_planner.planning import Fleet, Pose, RobotGoal
from lsrp_planner.planning.places import ends_of
from lsrp_planner.protocol.messages import Waypoint, distance
from lsrp_planner.service.commands import Locate, SendToPlaces
from lsrp_planner.site.validity import are_coordinates
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.changes import check_known
from lsrp_planner.traffic.coordinator import Coordinator
from lsrp_planner.traffic.goals import Answer, Change, Duty, GoalChange
from lsrp_planner.wording import listed

_DEPEND_ON_SIZE = (Status.BLOCKED, Status.UNREACHABLE, Status.OVERLAP, Status.OUTSIDE_MAP)

_MOST_EXPLAINED = 3
"""The most robots whose profiles a refusal names."""


def change_of(command: SendToPlaces, fleet: Fleet, duties: Mapping[str, Duty]) -> Change:
    """Turn named places into poses. Raises `RefusalError` for a place that is unknown."""
    if len(command.goals) > limits.ROBOTS:
        problem = f"The request has {len(command.goals):,} robots; the limit is {limits.ROBOTS:,}."
        raise RefusalError(Status.TOO_LARGE, problem)
    orders = []
    for name, goal, start, profile in command.goals:
        if not goal:
            message = f"{name[: limits.NAME_LENGTH]} has no goal. Name a place."
            raise RefusalError(Status.INVALID_REQUEST, message, [name])
        known = profile or duties.get(name, Duty()).profile
        poses = ends_of(RobotGoal(name, start or Pose(0, 0), goal, profile=known), fleet)
        orders.append(
            GoalChange(name, poses[1], poses[0] if start else None, profile, command.hold)
        )
    return Change(request_id=command.request_id, goals=tuple(orders))


def submit_change(change: Change, coordinator: Coordinator, now: float) -> Future[Answer]:
    """Submit a change. A refusal also gives the profile of each unlisted robot at fault."""

    def explain(done: Future[Answer]) -> None:
        answer, in_file = done.result(), coordinator.planner.fleet.robots
        unlisted = (name for name in answer.robots_at_fault if name not in in_file)
        states = filter(None, (coordinator.state_of(name, now) for name in unlisted))
        notes = [
            f" {state.name} is not in the fleet file, and has the profile {state.profile} with a "
            f"radius of {state.radius:g} m. If that is wrong, set its profile."
            for state in (states if answer.status in _DEPEND_ON_SIZE else ())
        ]
        message = answer.message + "".join(notes[:_MOST_EXPLAINED])
        explained.set_result(Answer(answer.status, message, answer.robots_at_fault))

    explained = Future[Answer]()
    coordinator.submit(change, now).add_done_callback(explain)
    return explained


def locate(command: Locate, coordinator: Coordinator, now: float) -> Answer:
    name, planner = command.robot, coordinator.planner
    check_known([name], coordinator.duties())
    profile, place = coordinator.profile_of(name), command.place
    x, y = planner.place(place, profile)[:2] if isinstance(place, str) else place
    if not are_coordinates((x, y)):
        message = f"The place of {name} is not finite, or far out of range."
        raise RefusalError(Status.INVALID_REQUEST, message, [name])
    coordinator.locate(name, [Waypoint(x, y, 0.0)], now)
    touching = [
        other.name
        for other in coordinator.states(now)
        if other.name != name
        and other.pose is not None
        and distance(other.pose, Pose(x, y)) < other.radius + profile.radius
    ]
    return Answer(Status.OK, f"It overlaps {listed(touching)} there. Check it." if touching else "")
