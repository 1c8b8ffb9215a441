"""The rules of the road: what zones, the speed mask and passages make of a move's duration."""

import logging
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.site.fleet import Fleet, Passage, Profile, SpeedMask, Zone
from lsrp_planner.site.geometry import Segment, cells_across, segment_at, segment_gap2, span_in_row
from lsrp_planner.site.maps.frame import Frame

_ACROSS = 0.1
"""A move counts as across a one-way zone, not against it, within this sine: about 6 degrees."""

_log = logging.getLogger("lsrp_planner")


class Limits(NamedTuple):
    """For each move: metres, the speed limit, and the share of its speed that a robot may use.

    A limit of 0 closes the move.
    """

    length: Reals
    speed: Reals
    share: Reals


def traffic_zones(fleet: Fleet, profile: Profile) -> tuple[Zone, ...]:
    """The zones that set a speed or a direction for `profile`."""
    return tuple(
        zone
        for zone in zones_for(fleet, profile)
        if zone.speed_limit is not None or zone.one_way is not None
    )


def zones_for(fleet: Fleet, profile: Profile) -> Iterable[Zone]:
    return (zone for zone in fleet.zones if not zone.profiles or profile.name in zone.profiles)


def limits_on(moves: Reals, zones: tuple[Zone, ...], mask: SpeedMask | None) -> Limits:
    """For rows of `x, y, x, y` in metres: the lowest limits that the robot's centre touches."""
    moves = np.ascontiguousarray(moves)
    dx, dy = (moves[:, 2:] - moves[:, :2]).T
    limits = Limits(np.hypot(dx, dy), np.full(len(moves), math.inf), np.ones(len(moves)))
    for zone in zones:
        touched = np.zeros(len(moves), np.bool_)
        _touch_polygon(moves, np.array(zone.polygon, np.float64), touched)
        if zone.speed_limit is not None:
            limits.speed[touched] = np.minimum(limits.speed[touched], zone.speed_limit)
        if zone.one_way is not None:
            forward = dx * math.cos(zone.one_way) + dy * math.sin(zone.one_way)
            limits.speed[touched & (forward < -_ACROSS * limits.length)] = 0
    if mask is not None:
        by_value = (mask.base + mask.multiplier * np.arange(101.0)) / (100 if mask.percent else 1)
        by_value[(by_value <= 0) | (np.arange(101) == 0)] = math.inf
        cells = np.require(mask.mask.cells, np.int8, ["C", "W"])
        lowest = limits.share if mask.percent else limits.speed
        _lowest_in_mask(Frame.of(mask.mask).to_cells(moves), cells, by_value, lowest)
    return limits


def seconds_for(limits: Limits, profile: Profile) -> Reals:
    """How long each move takes; infinity where it is closed."""
    unhindered = limits.length / profile.speed if profile.speed else profile.edge_duration or 0.0
    with np.errstate(divide="ignore"):
        return np.maximum(unhindered / limits.share, limits.length / limits.speed)


def with_passages(seconds: Reals, xy: Reals, edges: Ids, passages: Iterable[Passage]) -> Reals:
    """Scale the edges of each passage's fastest route, so that together they take its time."""
    scaled, usable = seconds.copy(), np.flatnonzero(seconds < math.inf)
    graph = csr_matrix((seconds[usable], tuple(edges[usable].T)), shape=(len(xy), len(xy)))
    for passage in passages if len(xy) else ():
        start, end = (np.hypot(*(xy - place).T).argmin() for place in (passage.start, passage.end))
        total, previous = dijkstra(graph, indices=start, return_predecessors=True)
        if not 0 < total[end] < math.inf:
            _log.warning(
                "The passage of %s from %s to %s is ignored: no route joins those places.",
                passage.robot,
                passage.start,
                passage.end,
            )
            continue
        on_route, vertex = np.zeros(len(xy), np.bool_), end
        while vertex != start:
            on_route[vertex], vertex = True, previous[vertex]
        route = on_route[edges[:, 1]] & (previous[edges[:, 1]] == edges[:, 0])
        scaled[route] = seconds[route] * passage.seconds / total[end]
    return scaled


@kernel
def _touch_polygon(moves: Reals, polygon: Reals, touched: Flags) -> None:
    left, right = min(polygon[:, 0]), max(polygon[:, 0])
    bottom, top = min(polygon[:, 1]), max(polygon[:, 1])
    for k in range(len(moves)):
        move = segment_at(moves, k)
        beside = max(move.ax, move.bx) < left - 1e-6 or min(move.ax, move.bx) > right + 1e-6
        if not (
            beside or max(move.ay, move.by) < bottom - 1e-6 or min(move.ay, move.by) > top + 1e-6
        ):
            touched[k] = _touches(polygon, move)


@inline_kernel
def _touches(polygon: Reals, move: Segment) -> bool:
    inside = False
    for k in range(len(polygon)):
        side = Segment(polygon[k - 1, 0], polygon[k - 1, 1], polygon[k, 0], polygon[k, 1])
        if segment_gap2(side, move) < 1e-12:
            return True
        if (side.ay <= move.ay) != (side.by <= move.ay):
            inside ^= span_in_row(side, move.ay, move.ay)[0] > move.ax
    return inside


@kernel
def _lowest_in_mask(moves: Reals, cells: NDArray[np.int8], by_value: Reals, lowest: Reals) -> None:
    """A move along the border between two cells touches both."""
    reach = 1e-4
    for k in range(len(moves)):
        move = segment_at(moves, k)
        bottom, top = cells_across(
            min(move.ay, move.by) - reach, max(move.ay, move.by) + reach, len(cells)
        )
        for row in range(bottom, top):
            low, high = span_in_row(move, row - reach, row + 1 + reach)
            left, right = cells_across(low - reach, high + reach, cells.shape[1])
            for value in cells[row, left:right]:
                if 0 < value <= 100:
                    lowest[k] = min(lowest[k], by_value[value])
