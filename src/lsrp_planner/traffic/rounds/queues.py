"""Which robots may go to their goals, and which stand in line behind whom."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.traffic.goals import Settings
from lsrp_planner.traffic.rounds.running_plan import Member, RunningPlan

_ALMOST_THERE = 4.0
_HEAD_START = 2.0
_LONGEST_OVERTAKEN = 60.0
"""Seconds by which being late can put a robot back in line. So none waits without bound."""


class Turn(NamedTuple):
    """A robot's place in line. With nobody to be `behind`, the place is its own."""

    member: Member
    behind: Member | None
    waiting_ahead: int


def goal_discs(plan: RunningPlan, members: list[Member]) -> Reals:
    """Rows of x, y and reach."""
    reach = plan.table.robots["reach"]
    rows = [(*goal[:2], reach[m.number]) for m in members if (goal := m.duty.pending)]
    return np.array(rows, np.float64).reshape(-1, 3)


def line_up(plan: RunningPlan, settings: Settings, now: float) -> list[Turn]:
    """For each robot that has a goal and can drive, in the order in which they are served.

    One that waits keeps its claim on its goal, so that no later order for an overlapping place
    gets ahead of it. One that has found no way there lets others go first.
    """
    stuck, soonest = plan.table.robots["stuck"], settings.goal_order == "soonest"
    members = [m for m in plan.members.values() if m.duty.pending and not stuck[m.number]]
    members.sort(key=lambda member: _rank(plan, member, soonest, now))
    earlier = _earlier_rivals(goal_discs(plan, members))
    patience = 0.0 if soonest else settings.plan_round_after
    turns: list[Turn] = []
    for k, member in enumerate(members):
        rivals = [turns[j] for j in sorted(earlier.get(k, ()))]
        rivals = [
            r for r in rivals if r.member.set_back is None or now < r.member.set_back + patience
        ]
        behind = rivals[0].member if rivals else None
        if behind is None and member.aim.goal is None and member.duty.pending:
            there = plan.standing_on(member, member.duty.pending)
            behind = next((other for other in there if not plan.is_movable(other)), None)
        turns.append(Turn(member, behind, sum(rival.behind is not None for rival in rivals)))
    return turns


def _rank(plan: RunningPlan, member: Member, soonest: bool, now: float) -> tuple[float, int]:
    if member.aim.goal is None:
        return member.due if soonest else 0.0, member.duty.serial
    robot = plan.table.robots[member.number]
    if not soonest or robot.cost < now + _ALMOST_THERE or robot.first + robot.fixed == robot.last:
        return -math.inf, member.duty.serial
    latest = member.asked + _LONGEST_OVERTAKEN
    member.due = max(member.due, min(float(robot.cost) - _ALMOST_THERE, latest))
    return member.due - _HEAD_START, member.duty.serial


def _earlier_rivals(discs: Reals) -> dict[int, list[int]]:
    rivals: defaultdict[int, list[int]] = defaultdict(list)
    if len(discs) > 1:
        pairs = cKDTree(discs[:, :2]).query_pairs(2 * discs[:, 2].max(), output_type="ndarray")
        one, other = discs[pairs[:, 0]], discs[pairs[:, 1]]
        overlap = np.hypot(*(one - other)[:, :2].T) < one[:, 2] + other[:, 2] - 5e-5
        for first, second in pairs[overlap].tolist():
            rivals[second].append(first)
    return rivals
