"""Groups the robots that queue at a door or a single lane into convoys, which take turns.

A change of direction takes longer than following does, so fewer and longer convoys pass sooner.
"""

import itertools
import math

import numpy as np

from lsrp_planner.motion.move_table import MoveTable

_LEAST_WAIT = 0.5
"""Seconds. A shorter wait is not taken for a queue."""
_PAST_THE_WAIT = 3.0
"""The bottleneck is looked for within this many seconds of driving after the wait."""
_NEAR_IN_LINE = 25.0
"""Robots that pass the bottleneck within this many seconds of a robot are in its queue."""


def going_first(table: MoveTable, number: int) -> list[int]:
    """The robot's convoy, followed by the oncoming convoy that it last waits for.

    The list is empty if the robot waits for no convoy.
    """
    robot = table.robots[number]
    free = table.rows[robot.first + robot.fixed : robot.last]
    waits = np.flatnonzero(free["leave"] - free["arrive"] - free["turn"] > _LEAST_WAIT)
    if not len(waits):
        return []
    convoys = _convoys(table, number, int(robot.first + robot.fixed + waits[-1]))
    own = next(k for k, convoy in enumerate(convoys) if number in convoy)
    return [*convoys[own], *convoys[own - 1]] if own else []


def _convoys(table: MoveTable, number: int, wait: int) -> list[list[int]]:
    """The convoys, in the order in which they pass the busiest place just after row `wait`."""
    seconds = table.rows["seconds"][wait : table.robots[number].last - 1]
    ahead = range(wait, wait + int(np.searchsorted(seconds.cumsum(), _PAST_THE_WAIT)) + 1)
    lines = ([row, *table.clashes(number, row, row, _NEAR_IN_LINE)] for row in ahead)
    line = table.rows[max(lines, key=len)]
    ways = np.column_stack([line["to_x"] - line["x"], line["to_y"] - line["y"]])
    along = (ways @ ways[0] > 0).tolist()
    order = [k for k in np.argsort(line["end"], kind="stable").tolist() if line[k].end < math.inf]
    convoys = itertools.groupby(order, lambda k: along[k])
    return [line["robot"][list(convoy)].tolist() for _, convoy in convoys]
