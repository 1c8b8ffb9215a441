"""The remedies that are tried in order for a robot whose turn it is, and that has no route.

Each remedy returns whether it has dealt with the robot, by giving it a route or a reason to wait.
None can delay a robot beyond its leeway, since the router enforces that for all of them.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

from lsrp_planner.motion.rerouting import route_group
from lsrp_planner.motion.running.way_back import way_back
from lsrp_planner.planning import Pose
from lsrp_planner.traffic.rounds.members import Member, Spot, State, goal_at
from lsrp_planner.traffic.rounds.parking import Parking
from lsrp_planner.traffic.rounds.running_plan import RunningPlan

RETRY = 2.0
"""Seconds after which a robot that waits tries again. The floor has changed little before that."""

_TYPICAL_STAY = 8.0
"""Seconds for which a held robot is taken to work at its goal."""

_SHORT_STAY = 12.0
"""Seconds after which a robot that is not held has usually left for its next goal.

On lanes no route counts on that, because a robot that lingers there cannot be passed.
"""

_DISPLACEMENTS = 3
"""How often a group that is routed together may take in more robots, before it is given up."""

_WORTH_GOING_FIRST = 0.7
"""Held robots may lose only this share of the wait that a robot saves, which is a mere estimate."""


@dataclass
class Attempt:
    """One robot's try for its goal, in one round.

    Attributes:
        granted: All robots whose turn it is.
        on_route: Called with the robot's number if it gets a route that displaces nobody.
    """

    plan: RunningPlan
    parking: Parking
    member: Member
    goal: Pose
    granted: Collection[Member]
    now: float
    on_route: Callable[[int], None]

    @cached_property
    def parked(self) -> list[Member] | None:
        """The robots that will stay on its best way, or `None` if it has no way at all."""
        numbers = self.plan.routes.parked_in_the_way(self.member.number, goal_at(self.goal))
        return None if numbers is None else [self.plan.by_number[number] for number in numbers]

    @cached_property
    def holding(self) -> list[Member]:
        """Those of the `parked` robots that must not be moved once they are there."""
        return [other for other in self.parked or () if self.plan.is_pinned(other)]

    def is_about_to_leave(self, other: Member) -> bool:
        return other in self.granted and other.trip.failing_since is None


def drive(attempt: Attempt, kept: int | None = None) -> bool:
    """Find a route to the goal without changing the other robots' routes."""
    plan, member = attempt.plan, attempt.member
    stays = member.duty.hold or any(plan.planner.model.site.networks)
    target = goal_at(attempt.goal)._replace(stay=math.inf if stays else _SHORT_STAY)
    if not plan.router.route(member.number, target, kept):
        return False
    plan.note_route(member)
    attempt.on_route(member.number)
    return True


def clear_the_goal(attempt: Attempt) -> bool:
    """Park the robots that stand on the goal and have nowhere else to go."""
    plan = attempt.plan
    there = plan.standing_on(attempt.member, attempt.goal)
    for other in there:
        if not other.has_route and plan.is_movable(other) and not attempt.is_about_to_leave(other):
            attempt.parking.park(other, Spot.ASIDE, attempt.now)
    return bool(there) and drive(attempt)


def return_to_the_network(attempt: Attempt) -> bool:
    """Route the robot out of a pocket from which no straight move joins the network."""
    plan, member, routes = attempt.plan, attempt.member, attempt.plan.routes
    number, site = member.number, plan.planner.model.site
    if attempt.parked is not None or site.keeps_to_roadmap(member.profile, member.name):
        return False
    goal = goal_at(attempt.goal)
    if not plan.router.has_way(number, routes.end(number), goal):
        stops = way_back(routes, number, member.profile, routes.end(number), goal)
        if stops is None or routes.append({number: stops}):
            return False
        plan.suspects.add(number)
        routes.retime()
    return go_on_from_its_end(attempt)


def go_first(attempt: Attempt) -> bool:
    """Route the robot ahead of those in its way, unless waiting for them would cost less."""
    plan, member, routes = attempt.plan, attempt.member, attempt.plan.routes
    if attempt.parked is None or not all(map(plan.is_movable, attempt.holding)):
        return False
    leaving = [member, *filter(attempt.is_about_to_leave, attempt.parked)]
    movers = {mover: goal for mover in leaving if (goal := mover.duty.pending)}
    goals = {m.number: plan.router.goal_of(m.number) for m in (member, *attempt.parked)}
    goals.update((mover.number, goal_at(goal)) for mover, goal in movers.items())
    undo = routes.undo_point(plan.by_number)
    before = {other.number: routes.arrival_time(other.number) for other in attempt.holding}
    if route_group(plan.router, goals, _DISPLACEMENTS) is None:
        return False
    if before:
        lost = sum(routes.arrival_time(number) - arrival for number, arrival in before.items())
        spared = max(before.values()) - attempt.now + _TYPICAL_STAY
        failing_since = member.trip.failing_since
        waited = 0.0 if failing_since is None else attempt.now - failing_since
        if lost > _WORTH_GOING_FIRST * spared + waited:
            undo()
            return False
    for mover in movers:
        plan.note_route(mover)
    return True


def wait_for_a_held_robot(attempt: Attempt) -> bool:
    """Make the robot wait for the held robot that cuts off its way.

    It moves to a waiting place if it is driving anyway, or if the held robot is only at work there.
    """
    plan, member = attempt.plan, attempt.member
    if not attempt.holding:
        return False
    blocker = min(attempt.holding, key=plan.is_movable)
    working = blocker.duty.hold and blocker.duty.goal is not None
    wants_place = member.waits_at is None and (working or plan.routes.moves(member.number) > 0)
    parks = wants_place and attempt.parking.park(member, Spot.BACK, attempt.now)
    if wants_place and not parks and member.trip.failing_since is None:
        plan.halt(member)
    reason = f"Its way is cut off by {blocker.name}."
    member.wait(State.CUT_OFF, reason, attempt.now, RETRY, blocker.name)
    return True


def go_on_from_its_end(attempt: Attempt) -> bool:
    """Keep the robot's route, which may be making way for another, and go on from its end."""
    routes, number = attempt.plan.routes, attempt.member.number
    return routes.has_open_moves(number) and drive(attempt, routes.moves(number))


def wait_for_the_search(attempt: Attempt) -> bool:
    """The last resort: wait for the complete search, which `Knots` runs outside the rounds."""
    member = attempt.member
    keeps_reason = member.state in (State.KNOTTED, State.STRANDED)
    reason = member.reason if keeps_reason else "It has found no way among the others yet."
    member.wait(State.KNOTTED, reason, attempt.now, RETRY)
    return True


REMEDIES: tuple[Callable[[Attempt], bool], ...] = (
    drive,
    clear_the_goal,
    return_to_the_network,
    go_first,
    wait_for_a_held_robot,
    go_on_from_its_end,
    wait_for_the_search,
)
