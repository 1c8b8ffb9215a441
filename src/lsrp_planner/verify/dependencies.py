"""The order of a plan: which waypoint of another robot each departure has to wait for."""

import itertools
from collections.abc import Sequence

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Times, times
from lsrp_planner.compiled.kernel import kernel
from lsrp_planner.verify.faults import Inspection, fault

Order = Ids
"""Rows `[waypoint, awaited]`, both numbered through the whole fleet, sorted by the first."""


def without_implied(order: Order, robot: Ids, robots: int) -> Order:
    """Drop each row that is implied by an earlier row between the same two robots."""
    return order[: _drop_implied(order, robot, times(robots, -1), times(robots, -1))]


def merged(order: Order, more: Order, robot: Ids, robots: int) -> Order:
    """The rows of both, less those that are implied."""
    both = np.concatenate([order, more])
    return without_implied(both[np.argsort(both[:, 0], kind="stable")], robot, robots)


def after_lists(order: Order, first: Times, robot: Ids) -> Sequence[Ids]:
    """Each robot's `after` rows."""
    other = robot[order[:, 1]]
    rows = np.empty((len(order), 3), np.int32)
    rows[:, 0], rows[:, 1] = order[:, 0] - first[robot[order[:, 0]]], other
    rows[:, 2] = order[:, 1] - first[other]
    bounds = np.searchsorted(order[:, 0], first).tolist()
    return [rows[low:high] for low, high in itertools.pairwise(bounds)]


def check_dependencies(inspection: Inspection, needed: Order) -> None:
    """The plan's `after` rows must imply all that is `needed`, and be met when driving on time.

    Rows that are met on time all point back in time, so they cannot form a cycle.
    """
    given, t = given_order(inspection), inspection.waypoints.t
    late = t[given[:, 1]] > t[given[:, 0]]
    inspection.forbid(late, "waits for a waypoint that comes later", given[:, 0])
    robots = len(inspection.names)
    row = _first_unmet(needed, given, inspection.robot, times(robots, -1), times(robots, -1))
    if row >= 0:
        other = int(inspection.robot[needed[row, 1]])
        raise inspection.blame(
            needed[row, 0], f"does not wait for {inspection.names[other]}", other
        )


def given_order(inspection: Inspection) -> Order:
    lists = [np.asarray(one.after, np.int64).reshape(-1, 3) for one in inspection.plan.trajectories]
    own, other, reached = np.concatenate([np.zeros((0, 3), np.int64), *lists]).T
    robot = np.repeat(np.arange(len(lists)), [len(rows) for rows in lists])
    first, lengths = inspection.starts, inspection.ends - inspection.starts + 1
    wrong = (other < 0) | (other >= len(lists)) | (other == robot) | (own < 0) | (reached < 0)
    wrong |= (own >= lengths[robot]) | (reached >= lengths[np.where(wrong, 0, other)])
    if wrong.any():
        name = inspection.names[robot[wrong.argmax()]]
        raise fault(f"a dependency of {name} names no waypoint of another robot", [name])
    order = np.column_stack([first[robot] + own, first[other] + reached]).astype(np.int32)
    is_sorted = (order[1:, 0] >= order[:-1, 0]).all()
    return order if is_sorted else order[np.argsort(order[:, 0], kind="stable")]


@kernel
def _drop_implied(order: Order, robot: Ids, awaited: Times, by: Times) -> int:
    """Move the rows to keep to the front, and return their count.

    Two rows for the same waypoint and the same other robot may both stay.
    """
    kept = 0
    for row in range(len(order)):
        waypoint, theirs = order[row, 0], order[row, 1]
        other = robot[theirs]
        if by[other] != robot[waypoint] or awaited[other] < theirs:
            by[other], awaited[other] = robot[waypoint], theirs
            order[kept, 0], order[kept, 1] = waypoint, theirs
            kept += 1
    return kept


@kernel
def _first_unmet(needed: Order, given: Order, robot: Ids, awaited: Times, by: Times) -> int:
    read = 0
    for row in range(len(needed)):
        while read < len(given) and given[read, 0] <= needed[row, 0]:
            waiter, other = robot[given[read, 0]], robot[given[read, 1]]
            if by[other] != waiter or awaited[other] < given[read, 1]:
                by[other], awaited[other] = waiter, given[read, 1]
            read += 1
        other = robot[needed[row, 1]]
        if by[other] != robot[needed[row, 0]] or awaited[other] < needed[row, 1]:
            return row
    return -1
