"""Finds a way back to the network from a place that has no straight move to it.

Smoothed routes leave the network. Beside a one-way zone, a robot that stops on one may find that
every vertex near it lies against the zone or behind a wall, although its route went on from there.
"""

import math

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Reals
from lsrp_planner.motion.move_table import stops_of
from lsrp_planner.motion.router import Goal
from lsrp_planner.motion.running.reach import seconds_from_vertices, vertices_of
from lsrp_planner.motion.running.routes import Routes
from lsrp_planner.motion.sweeps import Records
from lsrp_planner.site.fleet import Point, Profile
from lsrp_planner.site.maps.clearance import clear_segments, rooms_at
from lsrp_planner.site.placement.trips import least_room
from lsrp_planner.site.site import Site

_BEARINGS = 120
"""Every 3 degrees. A one-way zone allows 6 degrees of going back, which may be all that is open."""

_STEP, _GRAIN = 0.5, 0.2
"""In reaches: the length of a move, and the size of a square that is entered only once."""

_MOST_PLACES = 1500
"""The most places to search from. They cover about 60 square reaches, far more than a pocket."""

_VERTICES_TRIED = 24
"""From each place, a straight move is tried to this many of the nearest vertices."""
_FURTHEST_VERTEX = 12
"""In reaches. No move is tried to a vertex that is further away."""

_MOVES_PER_WORK = 4


def way_back(
    routes: Routes, number: int, profile: Profile, start: Point, goal: Goal
) -> Records | None:
    """Stops that lead from `start` to a vertex from which `goal` can be reached, if it finds any.

    It is a breadth-first search in short moves, and heeds no other robot.
    """
    site, reach = routes.router.networks.site, routes.reach(number)
    leads_on = seconds_from_vertices(routes, number, goal) < math.inf
    targets = vertices_of(routes, number)[leads_on & ~site.no_stop_vertices(profile)]
    if not len(targets) or not routes.router.may_stop(number, goal.x, goal.y):
        return None
    tree, angles = on_demand.cKDTree(targets), np.arange(_BEARINGS) * math.tau / _BEARINGS
    if tree.query(start)[0] > 2 * _FURTHEST_VERTEX * reach:
        return None
    fan = _STEP * reach * np.column_stack([np.cos(angles), np.sin(angles)])
    places, parents, seen, done = np.array([start]), [0], set[tuple[int, int]](), 0
    while done < len(places) <= _MOST_PLACES:
        ring = np.arange(done, len(places))
        done = len(places)
        routes.router.work += len(ring) * (_BEARINGS + _VERTICES_TRIED) // _MOVES_PER_WORK
        gaps, nearest = tree.query(places[ring], list(range(1, _VERTICES_TRIED + 1)))
        row, column = np.nonzero(gaps < _FURTHEST_VERTEX * reach)
        tails, heads = ring[row], targets[nearest[row, column]]
        if (joins := _allowed(site, profile, places[tails], heads, tails == 0)).any():
            best = int(np.where(joins, gaps[row, column], math.inf).argmin())
            chain = [int(tails[best])]
            while chain[-1]:
                chain.append(parents[chain[-1]])
            return _timed(site, profile, np.vstack([places[chain[::-1]], heads[best]]))
        tails = np.repeat(ring, _BEARINGS)
        heads = places[tails] + np.tile(fan, (len(ring), 1))
        squares, fresh = (heads // (_GRAIN * reach)).astype(int).tolist(), []
        for move in np.flatnonzero(_allowed(site, profile, places[tails], heads, tails == 0)):
            if (square := (squares[move][0], squares[move][1])) not in seen:
                seen.add(square)
                fresh.append(move)
        places, parents = np.vstack([places, heads[fresh]]), parents + tails[fresh].tolist()
    return None


def _allowed(site: Site, profile: Profile, tails: Reals, heads: Reals, first: Flags) -> Flags:
    """Which moves are allowed. A `first` move may start near a wall, but must end clear of it."""
    moves, reach = np.hstack([tails, heads]), site.reach(profile) / site.frame.cell
    clearance, cells = site.spaces[site.layer_number(profile)].clearance, site.frame.to_cells(moves)
    room, full = np.full(len(moves), reach), np.full(len(moves), reach)
    room[first] = rooms_at(clearance, cells[first, :2], room[first])
    allowed = room * site.frame.cell >= least_room(np.array(profile.radius))
    allowed &= clear_segments(clearance, cells, room)
    allowed &= clear_segments(clearance, np.hstack([cells[:, 2:]] * 2), full)
    return np.asarray(allowed & (site.move_seconds(profile, moves) < math.inf))


def _timed(site: Site, profile: Profile, points: Reals) -> Records:
    seconds = site.move_seconds(profile, np.hstack([points[:-1], points[1:]]))
    times = np.append(0, np.cumsum(seconds))
    return stops_of(points, times, times, seconds)
