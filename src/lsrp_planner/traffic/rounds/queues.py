"""Which robots may go to their goals, and which stand in line behind whom."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.sweeps import TOLERANCE
from lsrp_planner.traffic.goals import Settings
from lsrp_planner.traffic.rounds.members import Member, State, goal_at
from lsrp_planner.traffic.rounds.running_plan import RunningPlan

_ALMOST_THERE = 4.0
"""A robot this many seconds from its goal keeps its turn, as making way would take longer."""

_HEAD_START = 2.0
"""Seconds by which another robot must be sooner to take a turn, so that turns do not flicker."""

_LONGEST_OVERTAKEN = 60.0
"""The most seconds that being late can cost a robot in line, so that none waits without bound."""


class Turn(NamedTuple):
    """A robot's place in line. If `behind` is None, the robot may go to its goal."""

    member: Member
    behind: Member | None
    waiting_ahead: int


def goal_discs(plan: RunningPlan, members: list[Member]) -> Reals:
    """The robots' pending goals, as rows of x, y and reach."""
    reach = plan.routes.reaches()
    rows = [(*goal[:2], reach[m.number]) for m in members if (goal := m.duty.pending)]
    return np.array(rows, np.float64).reshape(-1, 3)


def estimate_arrivals(plan: RunningPlan, settings: Settings, stop: Callable[[], bool]) -> None:
    """Find when each robot with a new goal is due there, if its place in line depends on that."""
    for member in plan.members.values():
        goal, trip = member.duty.pending, member.trip
        if goal and trip.due is None and _goes_by_arrival(member, settings) and not stop():
            seconds = plan.routes.seconds_alone(member.number, goal_at(goal))
            trip.due = trip.asked + (seconds if seconds < math.inf else 0.0)


def line_up(plan: RunningPlan, settings: Settings, now: float) -> list[Turn]:
    """The turn of each robot that has a goal and can drive, in the order of service.

    Two goals are one place if they overlap, or lie in one mutex group. A waiting robot keeps its
    claim, so that no later order for that place gets ahead of it. A robot that has found no way
    there lets others go first.
    """
    members = [m for m in plan.members.values() if m.duty.pending and m.state is not State.OBSTACLE]
    members.sort(key=lambda member: _rank(plan, member, _goes_by_arrival(member, settings), now))
    earlier = _earlier_rivals(plan, members)
    turns: list[Turn] = []
    for k, member in enumerate(members):
        rivals = [turns[j] for j in sorted(earlier.get(k, ()))]
        rivals = [turn for turn in rivals if _keeps_claim(turn.member, settings, now)]
        behind = rivals[0].member if rivals else None
        if behind is None and not member.has_route and member.duty.pending:
            there = plan.standing_on(member, member.duty.pending)
            behind = next((other for other in there if not plan.is_movable(other)), None)
        turns.append(Turn(member, behind, sum(rival.behind is not None for rival in rivals)))
    return turns


def _goes_by_arrival(member: Member, settings: Settings) -> bool:
    return member.duty.soonest or settings.goal_order == "soonest"


def _keeps_claim(member: Member, settings: Settings, now: float) -> bool:
    patience = 0.0 if _goes_by_arrival(member, settings) else settings.plan_round_after
    return member.trip.failing_since is None or member.trip.failing_since > now - patience


def _rank(plan: RunningPlan, member: Member, soonest: bool, now: float) -> tuple[float, int]:
    trip, serial = member.trip, member.duty.serial
    due = math.inf if trip.due is None else trip.due
    if not member.has_route:
        return due if soonest else 0.0, serial
    if not soonest or member.state is State.PASSING:
        return -math.inf, serial
    arrival = plan.routes.arrival_time(member.number)
    if arrival < now + _ALMOST_THERE or not plan.routes.has_open_moves(member.number):
        return -math.inf, serial
    if trip.due is not None:
        due = trip.due = max(due, min(arrival - _ALMOST_THERE, trip.asked + _LONGEST_OVERTAKEN))
    return due - _HEAD_START, serial


def _earlier_rivals(plan: RunningPlan, members: list[Member]) -> dict[int, set[int]]:
    """For each index in `members`, the indices of earlier members that want the same goal."""
    discs, rivals = goal_discs(plan, members), defaultdict[int, set[int]](set)
    if len(discs) > 1:
        pairs = cKDTree(discs[:, :2]).query_pairs(2 * discs[:, 2].max(), output_type="ndarray")
        one, other = discs[pairs[:, 0]], discs[pairs[:, 1]]
        overlap = np.hypot(*(one - other)[:, :2].T) < one[:, 2] + other[:, 2] - TOLERANCE
        for first, second in pairs[overlap].tolist():
            rivals[second].add(first)
    model, wanting = plan.planner.model, defaultdict[int, list[int]](list)
    for k, member in enumerate(members if model.site.mutex_count else ()):
        for group in model.groups_at(member.profile, *discs[k, :2].tolist()):
            rivals[k].update(wanting[group])
            wanting[group].append(k)
    return rivals
