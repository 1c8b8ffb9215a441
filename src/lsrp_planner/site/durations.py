"""How zones, the speed mask and passages set the duration of a move."""

import logging
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.compiled.kernel import inline_kernel, kernel, shared_kernel
from lsrp_planner.site.fleet import Fleet, Passage, Point, Profile, Zone
from lsrp_planner.site.geometry import (
    Segment,
    cells_across,
    length_of,
    segment_at,
    segment_gap2,
    span_in_row,
)
from lsrp_planner.site.maps.frame import CellTransform, MapFrame, in_cells

_ACROSS = 0.1
"""A move that goes against a one-way zone by less than this sine, about 6 degrees, is allowed."""

_BATCH, _MANY_ZONES = 2048, 16
"""A roadmap's edges come row by row, so a batch of them is near only a few of many zones."""

_log = logging.getLogger("lsrp_planner")


LOCALISATION_NOISE = 0.05
"""Metres by which a start may be wrong: it may seem to be in a wall, or past a one-way turning."""

_ZONE = np.dtype(
    [(name, np.float64) for name in ("left", "right", "bottom", "top", "speed", "dx", "dy")]
    + [("first", np.int64), ("end", np.int64)]
)
_NO_MASK = np.zeros((0, 0), np.int8)


class SpeedRules(NamedTuple):
    """All that sets one profile's pace, as kernels read it.

    Attributes:
        per_metre, per_move: The profile's seconds where no limit applies. One of the two is 0.
        zones: Their boxes, limits and one-way directions, and their ranges of `corners`.
        mask_limit: By the value of a cell of `mask`: a share of the speed if `percent`, else m/s.
    """

    per_metre: float
    per_move: float
    zones: NDArray[Any]
    corners: Reals
    mask: NDArray[np.int8]
    mask_frame: CellTransform
    mask_limit: Reals
    percent: bool


def traffic_zones(fleet: Fleet, profile: Profile) -> tuple[Zone, ...]:
    """The zones that set a speed or a direction for `profile`."""
    return tuple(
        zone
        for zone in zones_for(fleet, profile)
        if zone.speed_limit is not None or zone.one_way is not None
    )


def zones_for(fleet: Fleet, profile: Profile) -> Iterable[Zone]:
    return (zone for zone in fleet.zones if not zone.profiles or profile.name in zone.profiles)


def speed_rules(fleet: Fleet, profile: Profile) -> SpeedRules:
    rows, corners = [], list[Point]()
    for zone in traffic_zones(fleet, profile):
        (xs, ys), way = zip(*zone.polygon, strict=True), zone.one_way
        box = min(xs) - 1e-6, max(xs) + 1e-6, min(ys) - 1e-6, max(ys) + 1e-6
        direction = (0.0, 0.0) if way is None else (math.cos(way), math.sin(way))
        span = len(corners), len(corners) + len(xs)
        rows.append((*box, zone.speed_limit or math.inf, *direction, *span))
        corners += zone.polygon
    cells, frame, by_value = _NO_MASK, MapFrame(0.0, 0.0, 0.0, 1.0), np.zeros(0)
    if (mask := fleet.speed_mask) is not None:
        by_value = (mask.base + mask.multiplier * np.arange(101.0)) / (100 if mask.percent else 1)
        by_value[(by_value <= 0) | (np.arange(101) == 0)] = math.inf
        cells, frame = np.require(mask.mask.cells, np.int8, ["C", "W"]), MapFrame.of(mask.mask)
    return SpeedRules(
        1 / profile.speed if profile.speed else 0.0,
        float(profile.edge_duration or 0.0),
        np.array(rows, _ZONE),
        np.array(corners, np.float64).reshape(-1, 2),
        cells,
        frame.transform(),
        by_value,
        bool(mask and mask.percent),
    )


def move_seconds(rules: SpeedRules, moves: Reals, first: Flags | None) -> Reals:
    """Apply `seconds_for` to rows of `x, y, x, y` in metres."""
    seconds = np.empty(len(moves))
    first = np.zeros(len(moves), np.bool_) if first is None else first
    moves, zones = np.ascontiguousarray(moves), rules.zones
    if len(moves) < _BATCH or len(zones) < _MANY_ZONES:
        _fill_seconds(rules, moves, first, seconds)
        return seconds
    for own in (slice(k, k + _BATCH) for k in range(0, len(moves), _BATCH)):
        xs, ys = moves[own].ravel()[::2], moves[own].ravel()[1::2]
        near = (zones["right"] >= xs.min()) & (zones["left"] <= xs.max())
        near &= (zones["top"] >= ys.min()) & (zones["bottom"] <= ys.max())
        _fill_seconds(rules._replace(zones=zones[near]), moves[own], first[own], seconds[own])
    return seconds


@shared_kernel
def seconds_for(rules: SpeedRules, move: Segment, first: bool) -> float:
    """A move's seconds at the lowest limit that the robot's centre touches.

    They are infinite if the move goes against a one-way zone.

    Args:
        first: The move leaves a start, and may go back by the noise of localisation.
    """
    length, speed, share = length_of(move), math.inf, 1.0
    left, right = min(move.ax, move.bx), max(move.ax, move.bx)
    bottom, top = min(move.ay, move.by), max(move.ay, move.by)
    for number in range(len(rules.zones)):
        zone = rules.zones[number]
        if right < zone["left"] or left > zone["right"]:
            continue
        if top < zone["bottom"] or bottom > zone["top"]:
            continue
        if _touches(rules.corners[zone["first"] : zone["end"]], move):
            forward = (move.bx - move.ax) * zone["dx"] + (move.by - move.ay) * zone["dy"]
            if forward < -max(_ACROSS * length, LOCALISATION_NOISE if first else 0.0):
                return math.inf
            speed = min(speed, zone["speed"])
    if len(rules.mask):
        lowest = _lowest_in_mask(rules, in_cells(rules.mask_frame, move))
        if rules.percent:
            share = min(share, lowest)
        else:
            speed = min(speed, lowest)
    return float(max((length * rules.per_metre + rules.per_move) / share, length / speed))


def with_passages(seconds: Reals, xy: Reals, edges: Ids, passages: Iterable[Passage]) -> Reals:
    """Scale the edges of each passage's fastest route, so that together they take its time."""
    scaled, usable = seconds.copy(), np.flatnonzero(seconds < math.inf)
    graph = on_demand.csr_matrix(
        (seconds[usable], tuple(edges[usable].T)), shape=(len(xy), len(xy))
    )
    for passage in passages if len(xy) else ():
        start, end = (np.hypot(*(xy - place).T).argmin() for place in (passage.start, passage.end))
        total, previous = on_demand.dijkstra(graph, indices=start, return_predecessors=True)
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
def _fill_seconds(rules: SpeedRules, moves: Reals, first: Flags, seconds: Reals) -> None:
    for k in range(len(moves)):
        seconds[k] = seconds_for(rules, segment_at(moves, k), first[k])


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


@inline_kernel
def _lowest_in_mask(rules: SpeedRules, move: Segment) -> float:
    """The lowest limit of the mask's cells under a move. One along a border touches both cells."""
    reach, lowest, cells = 1e-4, math.inf, rules.mask
    bottom, top = cells_across(
        min(move.ay, move.by) - reach, max(move.ay, move.by) + reach, len(cells)
    )
    for row in range(bottom, top):
        low, high = span_in_row(move, row - reach, row + 1 + reach)
        left, right = cells_across(low - reach, high + reach, cells.shape[1])
        for column in range(left, right):
            if 0 < cells[row, column] <= 100:
                lowest = min(lowest, rules.mask_limit[cells[row, column]])
    return float(lowest)
