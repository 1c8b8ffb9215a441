"""A path-finding problem with asynchronous actions, as callers state it."""

from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False, kw_only=True)
class Turning:
    """What it costs to change heading. A robot turns on its vertex, before it departs.

    Attributes:
        headings: Radians, for each edge.
        seconds_per_radian: For each robot; 0 turns at once.
        start_headings: For each robot; NaN is any.
        goal_headings: For each robot; NaN is any.
    """

    headings: ArrayLike
    seconds_per_radian: ArrayLike
    start_headings: ArrayLike
    goal_headings: ArrayLike


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Robots on a directed graph. A moving robot holds both ends of its edge.

    Robot `i` takes `durations[i] * edge_costs[cost_rows[i], e]` seconds over edge `e`.

    Attributes:
        vertex_count: Vertices are numbered from 0.
        edges: `(tail, head)` pairs, none twice. List both directions of a two-way edge.
        starts: A vertex for each robot.
        goals: A vertex for each robot.
        durations: For each robot, its seconds over an edge of cost 1.
        edge_costs: Rows with a cost for each edge, where infinity closes it. Default: all 1.
        cost_rows: Each robot's row of `edge_costs`. Default: the first.
        exclusions: Pairs of vertices that two robots may not hold at once.
        owners: For each vertex, the only robot that may enter it, or -1 for all.
        ready: For each robot, the time before which it cannot leave its start.
    """

    vertex_count: int
    edges: ArrayLike
    starts: ArrayLike
    goals: ArrayLike
    durations: ArrayLike
    edge_costs: ArrayLike | None = None
    cost_rows: ArrayLike | None = None
    exclusions: ArrayLike | None = None
    owners: ArrayLike | None = None
    turning: Turning | None = None
    ready: ArrayLike | None = None
