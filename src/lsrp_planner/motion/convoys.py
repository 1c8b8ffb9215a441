"""The line at a door or a single lane, as convoys that take turns.

A change of direction takes longer than following does, so fewer and longer convoys pass sooner.
"""

import itertools
import math

import numpy as np

from lsrp_planner.motion.move_table import MoveTable

_LEAST_WAIT, _PAST_THE_WAIT, _NEAR_IN_LINE = 0.5, 3.0, 25.0
"""Seconds: of a wait that counts, of driving on from it, and between those that pass there."""


def going_first(table: MoveTable, number: int) -> list[int]:
    """A robot's convoy, and then the oncoming one that it last waits for; or none."""
    robot = table.robots[number]
    free = table.rows[robot.first + robot.fixed : robot.last]
    waits = np.flatnonzero(free["leave"] - free["arrive"] - free["turn"] > _LEAST_WAIT)
    if not len(waits):
        return []
    convoys = _convoys(table, number, int(robot.first + robot.fixed + waits[-1]))
    own = next(k for k, convoy in enumerate(convoys) if number in convoy)
    return [*convoys[own], *convoys[own - 1]] if own else []


def _convoys(table: MoveTable, number: int, wait: int) -> list[list[int]]:
    """In their order, at the place soon after the wait that the most others pass."""
    seconds = table.rows["seconds"][wait : table.robots[number].last - 1]
    ahead = range(wait, wait + int(np.searchsorted(seconds.cumsum(), _PAST_THE_WAIT)) + 1)
    lines = ([row, *table.clashes(number, row, row, _NEAR_IN_LINE)] for row in ahead)
    line = table.rows[max(lines, key=len)]
    ways = np.column_stack([line["to_x"] - line["x"], line["to_y"] - line["y"]])
    along = (ways @ ways[0] > 0).tolist()
    order = [k for k in np.argsort(line["end"], kind="stable").tolist() if line[k].end < math.inf]
    convoys = itertools.groupby(order, lambda k: along[k])
    return [line["robot"][list(convoy)].tolist() for _, convoy in convoys]
