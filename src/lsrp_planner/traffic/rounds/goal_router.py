"""Sends each robot to its goal, to a place to wait, or out of the way."""

import math
from collections.abc import Callable

import numpy as np

from lsrp_planner.motion.router import Goal
from lsrp_planner.traffic.goals import Settings
from lsrp_planner.traffic.rounds.knots import Knots
from lsrp_planner.traffic.rounds.members import Member, Spot, State
from lsrp_planner.traffic.rounds.parking import Parking, Wanted
from lsrp_planner.traffic.rounds.queues import Turn, estimate_arrivals, goal_discs, line_up
from lsrp_planner.traffic.rounds.remedies import REMEDIES, RETRY, Attempt
from lsrp_planner.traffic.rounds.running_plan import RunningPlan
from lsrp_planner.traffic.rounds.way_out import WayOut

_REVIEW_PERIOD = 1.0
"""Seconds after which all robots are reviewed, even if nothing seems to have changed."""

_CORNER = 6.0
"""How far a corner of 10 degrees reaches, as a multiple of the distance that two robots need."""

_IN_KEEP_OUT = "It is in a keep-out area."


class GoalRouter:
    """Routes robots on one planner's map. It calls `on_route` for each new route to a goal.

    Attributes:
        granted: The robots whose turn it is, in the order in which they are served.
    """

    def __init__(self, plan: RunningPlan, knots: Knots, on_route: Callable[[int], None]) -> None:
        self.planner, self.parking, self.way_out = plan.planner, Parking(plan), WayOut(plan.planner)
        self.granted: dict[Member, None] = {}
        self._plan, self._knots, self._on_route = plan, knots, on_route
        self._now, self._review_at = 0.0, -math.inf

    def direct(self, settings: Settings, now: float, stop: Callable[[], bool]) -> None:
        plan, self._now = self._plan, now
        if not plan.changed and now < self._review_at:
            return
        plan.changed, self._review_at = False, now + _REVIEW_PERIOD
        for member in plan.members.values():
            self._take_stock(member)
        estimate_arrivals(plan, settings, stop)
        turns = line_up(plan, settings, now)
        waiting = [turn for turn in turns if turn.behind]
        self.granted = {turn.member: None for turn in turns if not turn.behind}
        goals, queued = (goal_discs(plan, [t.member for t in some]) for some in (turns, waiting))
        self.parking.wanted = Wanted(goals, queued)
        for turn in waiting:
            if turn.member.has_route and not stop():
                self._queue(turn)
        # Serve obstructed robots last, since a robot that leaves first makes room for them.
        for member in sorted(filter(self._is_due, self.granted), key=self._is_obstructed):
            if not member.has_route and not stop():
                self._serve(member)
        for turn in sorted(waiting, key=lambda turn: turn.waiting_ahead == 0):
            if not stop():
                self._queue(turn)
        self._move_on(stop)
        self._send_back(stop)
        plan.changed |= stop()

    def _take_stock(self, member: Member) -> None:
        plan, duty = self._plan, member.duty
        there, is_obstacle = plan.ends_on_goal(member), member.state is State.OBSTACLE
        if there and not member.has_route and member.can_go:
            plan.note_route(member)
        held = (duty.hold and (there or not duty.pending)) or (member.stays and not duty.pending)
        plan.routes.pin(member.number, pinned := is_obstacle or duty.leaving or held)
        if member.state is State.LEADING_OUT and plan.routes.is_all_released(member.number):
            member.start_over()
        settled = pinned or member.has_route or member.state is State.LEADING_OUT
        if not settled and self._now >= member.retry_at:
            self._lead_out(member)

    def _lead_out(self, member: Member) -> None:
        if self.way_out.is_inside(member, self._plan.routes.end(member.number)):
            led = self.way_out.lead(self._plan, member)
            member.wait(State.LEADING_OUT if led else State.SHUT_IN, _IN_KEEP_OUT, self._now, RETRY)
        elif member.state is State.SHUT_IN:
            member.start_over()

    def _move_on(self, stop: Callable[[], bool]) -> None:
        """Move robots aside that would stay where they must not, having begun or halted there."""
        plan, site = self._plan, self._plan.planner.model.site
        if not site.has_no_stopping and not any(site.networks):
            return
        for member in plan.members.values():
            free = member.can_go and not (plan.is_pinned(member) or member.has_route)
            if not free or member in self._knots.held_back or stop():
                continue
            may_stop = plan.router.may_stop(member.number, *plan.routes.end(member.number))
            if not may_stop or self._blocks_a_corner(member):
                self.parking.park(member, Spot.ASIDE, self._now)

    def _blocks_a_corner(self, member: Member) -> bool:
        """Whether it would stay in a sharp corner of one-way lanes, with another robot near."""
        routes, number = self._plan.routes, member.number
        if not member.profile.lanes:
            return False
        end = np.array([routes.end(number)])
        x, y, reach = routes.standing_discs(number).T
        near = np.hypot(x - end[0, 0], y - end[0, 1]) < _CORNER * (reach + routes.reach(number))
        return bool(near.any() and self.planner.model.site.in_a_corner(member.profile, end)[0])

    def _is_due(self, member: Member) -> bool:
        if member.has_route or not member.can_go or member in self._knots.held_back:
            return False
        blocker = self._plan.members.get(member.behind)
        gone = blocker is None or not self._plan.is_pinned(blocker)
        return self._now >= member.retry_at or bool(member.behind and gone)

    def _is_obstructed(self, member: Member) -> bool:
        goal = member.duty.pending
        failing = member.trip.failing_since is not None
        return failing or bool(goal and self._plan.standing_on(member, goal))

    def _serve(self, member: Member) -> None:
        goal = member.duty.pending
        assert goal is not None
        attempt = Attempt(
            self._plan, self.parking, member, goal, self.granted, self._now, self._on_route
        )
        for remedy in REMEDIES:
            if remedy(attempt):
                return

    def _queue(self, turn: Turn) -> None:
        plan, member = self._plan, turn.member
        spot = Spot.BACK if turn.waiting_ahead else Spot.FRONT
        assert turn.behind is not None
        if not member.can_go or member.state is State.PASSING or member in self._knots.held_back:
            return
        pause, behind = member.retry_at - self._now, turn.behind.name
        if member.waits_at is not spot and (pause <= 0 or member.behind != behind):
            plan.release_promise(member)
            pause = 0.0 if self.parking.park(member, spot, self._now) else RETRY
        if not plan.ends_on_goal(member):
            member.wait(State.QUEUED, f"Its goal is taken by {behind}.", self._now, pause, behind)

    def _send_back(self, stop: Callable[[], bool]) -> None:
        """Give idle robots that have made way one try to return. The furthest goes first."""
        plan, routes = self._plan, self._plan.routes
        homes = {
            member: member.return_to.place
            for member in plan.members.values()
            if member.return_to
            and member.state is State.IDLE
            and self._now > member.return_to.after
        }
        for member in sorted(homes, key=lambda m: -routes.seconds_alone(m.number, Goal(*homes[m]))):
            if stop():
                return
            member.return_to = None
            if not plan.is_pinned(member) and not self.parking.is_wanted(member, *homes[member]):
                plan.router.route(member.number, Goal(*homes[member]))
