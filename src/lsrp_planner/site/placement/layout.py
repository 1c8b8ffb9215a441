"""From trips in metres to the solver's problem."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lsrp_planner import limits
from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.layers import Roadmap
from lsrp_planner.site.placement.on_lanes import backward_moves
from lsrp_planner.site.placement.terminals import Terminals, add_terminals
from lsrp_planner.site.placement.transits import Transits, with_transits
from lsrp_planner.site.placement.trips import Trips, place
from lsrp_planner.site.site import Site
from lsrp_planner.solver import Problem, Turning
from lsrp_planner.status import RefusalError, Status


class Layout(NamedTuple):
    """A problem, and what its vertices stand for. `xy` is in the map's frame."""

    problem: Problem
    xy: Reals
    layer: Ids
    roadmap: Roadmap
    terminals: Terminals
    site: Site
    transits: Transits | None


class _LegEdges(NamedTuple):
    """The two halves of every leg, as edges. `moves` has each half's whole leg, in metres."""

    edges: Ids
    robot: Ids
    moves: Reals


def lay_out(
    site: Site, trips: Trips, check_time: Callable[[], None], has_goal: Flags | None = None
) -> Layout:
    """Place the trips on the roadmap, and state the solver's problem.

    `check_time` is called between the slower steps, and may raise. `has_goal` is as in `place`.
    """
    placed = place(site, trips, has_goal)
    roadmap = site.roadmap(placed.layer.tolist())
    terminals = add_terminals(site, roadmap, placed, trips.fixed, check_time)
    check_time()
    xy = site.frame.to_metres(terminals.xy).round(9)
    xy[terminals.goal], xy[terminals.start] = trips.goal[:, :2], trips.start[:, :2]
    halves = _leg_edges(terminals, xy)
    edges = np.concatenate([roadmap.edges, halves.edges])
    costs, rows, factors = _durations(site, roadmap, trips, halves)
    if trips.fixed.any():
        costs[:, _beside_fixed(terminals, trips.fixed)[edges[:, 1]]] = math.inf
    problem = Problem(
        vertex_count=len(xy),
        edges=edges,
        starts=terminals.start,
        goals=terminals.goal,
        durations=factors,
        edge_costs=costs,
        cost_rows=rows,
        exclusions=np.concatenate([roadmap.exclusions, terminals.exclusions]),
        owners=np.concatenate([np.full(len(roadmap.xy), -1, np.int32), terminals.shapes.robot]),
        turning=_turning(site, roadmap, trips, halves, placed.layer),
        ready=trips.ready,
    )
    transits = None
    if site.has_no_stopping:
        costs[:, np.isin(edges[:, 1], terminals.start[placed.leaves_zone])] = math.inf
        no_stop = _no_stop(site, roadmap, terminals, xy, trips.profiles, rows)
        problem, transits = with_transits(problem, no_stop)
        xy = np.vstack([xy, xy[edges[[way[0] for way in transits.ways], 0]]])
    check_time()
    return Layout(problem, xy, placed.layer, roadmap, terminals, site, transits)


def _no_stop(
    site: Site,
    roadmap: Roadmap,
    terminals: Terminals,
    xy: Reals,
    profiles: list[Profile],
    rows: Ids,
) -> Flags:
    """For each row of durations, the vertices on which its robots may not wait."""
    legs, first_middle = terminals.legs, terminals.first_middle
    added = slice(len(roadmap.xy), first_middle)
    flags = np.zeros((rows.max() + 1, len(xy)), np.bool_)
    for row, robot in enumerate(np.unique(rows, return_index=True)[1]):
        profile, own = profiles[robot], flags[row]
        on_layer = site.no_stop_vertices(profile)
        own[roadmap.first_vertex[site.layer_number(profile)] :][: len(on_layer)] = on_layer
        own[added] = site.no_stop(profile, xy[added])
        own[terminals.start[rows == row]] = own[terminals.goal[rows == row]] = False
        own[first_middle:] = own[legs.inner] | own[legs.outer]
    return flags


def _leg_edges(terminals: Terminals, xy: Reals) -> _LegEdges:
    legs = terminals.legs
    middle = np.arange(terminals.first_middle, len(xy), dtype=np.int32)
    outward = np.column_stack([legs.inner, middle, legs.outer])
    paths = np.concatenate([outward, outward[legs.both_ways, ::-1]])
    robot = np.concatenate([legs.robot, legs.robot[legs.both_ways]])
    moves = xy[paths[:, ::2]].reshape(-1, 4)
    return _LegEdges(
        np.concatenate([paths[:, :2], paths[:, 1:]]), np.tile(robot, 2), np.tile(moves, (2, 1))
    )


def _durations(
    site: Site, roadmap: Roadmap, trips: Trips, halves: _LegEdges
) -> tuple[Reals, Ids, Reals]:
    """Rows of seconds per edge, each robot's row, and its factor on that row."""
    paces = [site.pace(*robot) for robot in zip(trips.profiles, trips.names, strict=True)]
    styles: dict[tuple[Profile, str], int] = {}
    rows = np.array([styles.setdefault(pace[:2], len(styles)) for pace in paces], np.int32)
    count = len(roadmap.edges) + len(halves.edges)
    if 32 * len(styles) * count > limits.TABLE_BYTES:
        raise RefusalError(
            Status.TOO_LARGE,
            f"Zones, masks or passages give these robots {len(styles)} sets of durations, "
            "too many for a roadmap of this size. Let more robots share one speed.",
        )
    costs = np.full((len(styles), count), math.inf)
    for (profile, robot), row in styles.items():
        seconds = site.edge_seconds(profile, robot)
        first = roadmap.first_edge[site.layer_number(profile)]
        costs[row, first : first + len(seconds)] = seconds
        own = np.flatnonzero(rows[halves.robot] == row)
        moves = halves.moves[own]
        leaves_start = (moves[:, :2] == trips.start[halves.robot[own], :2]).all(axis=1)
        costs[row, len(roadmap.edges) + own] = site.move_seconds(profile, moves, leaves_start) / 2
    return costs, rows, np.array([pace[2] for pace in paces])


def _beside_fixed(terminals: Terminals, fixed: Flags) -> Flags:
    """The vertices that fixed robots close, so that distances already lead round them."""
    is_fixed, closed = np.zeros((2, len(terminals.xy)), np.bool_)
    is_fixed[terminals.start[fixed]] = True
    closed[terminals.exclusions[is_fixed[terminals.exclusions[:, ::-1]]]] = True
    return np.asarray(closed)


def _turning(
    site: Site, roadmap: Roadmap, trips: Trips, halves: _LegEdges, layer: Ids
) -> Turning | None:
    paces = np.array([1 / (profile.turn_speed or math.inf) for profile in trips.profiles])
    if not paces.any():
        return None
    dx, dy = (halves.moves[:, 2:] - halves.moves[:, :2]).T
    backward = backward_moves(site, layer[halves.robot], halves.moves)
    return Turning(
        headings=np.concatenate([roadmap.headings, np.arctan2(dy, dx) + math.pi * backward]),
        seconds_per_radian=paces,
        start_headings=trips.start[:, 2],
        goal_headings=trips.goal[:, 2],
    )
