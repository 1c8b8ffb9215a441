"""Ramps: the short ways between an exact pose and the vertices of a layer near it."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, collect, ids
from lsrp_planner.compiled.kernel import inline_kernel, kernel, shared_kernel
from lsrp_planner.site.geometry import (
    SLACK,
    Buckets,
    Segment,
    bucket_items,
    bucket_rows,
    bucketed,
    length_of,
    point_gap2,
)
from lsrp_planner.site.maps.clearance import Clearance, is_clear
from lsrp_planner.site.roadmap.builder import UNDER_TWO_PITCHES
from lsrp_planner.site.roadmap.layer import RoadmapLayer

_RAMPS = 4
_CANDIDATES = 16
_BEARINGS = 48
_ELBOW_PITCHES = (0.15, 0.35, 0.6, 1.0, 1.4, 1.9)
"""The distances from a pose at which an elbow is tried, each in `_BEARINGS` directions."""
NOWHERE = -1


class Crowd(NamedTuple):
    """All robots on their starts, or all on their goals. Radii include the margin.

    Attributes:
        room: The clearance that the robot must keep on its first move: its radius, or less if it
            stands too close to a wall.
    """

    xy: Reals
    radius: Reals
    room: Reals
    buckets: Buckets
    largest: float


class RampSearch(NamedTuple):
    """What one search for ramps reads, and its nearest vertices, sorted by `distance`."""

    clearance: Clearance
    layer: RoadmapLayer
    crowd: Crowd
    nearest: Ids
    distance: Reals


class Ramps(NamedTuple):
    """Each leads from a robot's pose to a vertex, by way of `elbow` unless that is NaN."""

    robot: Ids
    vertex: Ids
    elbow: Reals


def new_crowd(xy: Reals, radius: Reals, room: Reals) -> Crowd:
    largest = float(radius.max(initial=1))
    return Crowd(xy, radius, room, bucketed(xy, 2 * largest), largest)


def find_ramps(clearance: Clearance, layer: RoadmapLayer, crowd: Crowd, robots: Ids) -> Ramps:
    """A few straight ramps for each robot, and a bent one if none of those clears the crowd."""
    search = RampSearch(clearance, layer, crowd, ids(_CANDIDATES + 1), np.zeros(_CANDIDATES + 1))
    rows = collect(
        lambda out: _find_ramps(search, robots, out), (_RAMPS + 2) * len(robots), 4, np.float64
    )
    return Ramps(rows[:, 0].astype(np.int32), rows[:, 1].astype(np.int32), rows[:, 2:])


def vertices_at(layer: RoadmapLayer, points: Reals) -> Ids:
    """The vertex that lies exactly on each point, or `NOWHERE`."""
    found = ids(len(points), NOWHERE)
    _vertices_at(layer, np.ascontiguousarray(points), found)
    return found


@kernel
def _vertices_at(layer: RoadmapLayer, points: Reals, found: Ids) -> None:
    for k in range(len(points)):
        here, reach = Segment(points[k, 0], points[k, 1], points[k, 0], points[k, 1]), SLACK / 10
        bottom, top = bucket_rows(layer.buckets, here, reach)
        for row in range(bottom, top):
            first, end = bucket_items(layer.buckets, here, reach, row)
            for vertex in layer.buckets.item[first:end]:
                dx, dy = layer.xy[vertex, 0] - here.ax, layer.xy[vertex, 1] - here.ay
                if max(abs(dx), abs(dy)) < reach:
                    found[k] = vertex


@kernel
def _find_ramps(search: RampSearch, robots: Ids, out: Reals) -> int:
    crowd, layer, count = search.crowd, search.layer, 0
    for k in range(len(robots)):
        robot = robots[k] + 0
        x, y, found, has_free_way = crowd.xy[robot, 0], crowd.xy[robot, 1], 0, False
        for place in range(_list_nearest(search, x, y)):
            vertex = search.nearest[place]
            ramp = Segment(x, y, layer.xy[vertex, 0], layer.xy[vertex, 1])
            enough = found >= _RAMPS or (found >= 2 and search.distance[place] > 3 * layer.radius)
            if enough and has_free_way:
                break
            if is_clear(search.clearance, ramp, crowd.room[robot]):
                is_free = _clears_crowd(crowd, robot, ramp, True)
                if is_free or not enough:
                    count = _emit(out, count, robot, vertex, math.nan, math.nan)
                    found, has_free_way = found + 1, has_free_way or is_free
        for mind_crowd in range(0 if has_free_way else 2):
            vertex, elbow_x, elbow_y = _find_elbow(search, robot, mind_crowd == 0)
            if vertex != NOWHERE:
                count = _emit(out, count, robot, vertex, elbow_x, elbow_y)
            if vertex != NOWHERE or found:
                break
    return count


@inline_kernel
def _find_elbow(search: RampSearch, robot: int, mind_crowd: bool) -> tuple[int, float, float]:
    """The shortest of the ramps with one bend that are tried: its vertex, and where it bends."""
    crowd, layer = search.crowd, search.layer
    x, y, sideways = crowd.xy[robot, 0], crowd.xy[robot, 1], _bearing_of_neighbour(crowd, robot)
    best, least = (NOWHERE + 0, 0.0, 0.0), math.inf
    for share in _ELBOW_PITCHES:
        reach = 2 * layer.radius * share
        for turn in range(_BEARINGS if reach < least else 0):
            bearing = sideways + 2 * math.pi * turn / _BEARINGS
            leg = Segment(x, y, x + reach * math.cos(bearing), y + reach * math.sin(bearing))
            if mind_crowd and not _clears_crowd(crowd, robot, leg, True):
                continue
            if not is_clear(search.clearance, leg, crowd.room[robot]):
                continue
            for place in range(_list_nearest(search, leg.bx, leg.by)):
                vertex = search.nearest[place] + 0
                onward = Segment(leg.bx, leg.by, layer.xy[vertex, 0], layer.xy[vertex, 1])
                if reach + search.distance[place] >= least:
                    break
                if mind_crowd and not _clears_crowd(crowd, robot, onward, False):
                    continue
                if is_clear(search.clearance, onward, crowd.radius[robot]):
                    best, least = (vertex, leg.bx, leg.by), reach + search.distance[place]
    return best


@shared_kernel
def _list_nearest(search: RampSearch, x: float, y: float) -> int:
    """List the vertices within two pitches, nearest first, and return their count.

    A vertex that is almost on the point ranks as if it were just over a pitch away.
    """
    layer, here, count = search.layer, Segment(x, y, x, y), 0
    reach = UNDER_TWO_PITCHES * layer.radius
    bottom, top = bucket_rows(layer.buckets, here, reach)
    for row in range(bottom, top):
        first, end = bucket_items(layer.buckets, here, reach, row)
        for vertex in layer.buckets.item[first:end]:
            distance = length_of(Segment(x, y, layer.xy[vertex, 0], layer.xy[vertex, 1]))
            if SLACK < distance <= reach:
                distance = distance if distance > 0.1 * layer.radius else 2.1 * layer.radius
                place = count
                while place > 0 and search.distance[place - 1] > distance:
                    search.nearest[place] = search.nearest[place - 1]
                    search.distance[place] = search.distance[place - 1]
                    place -= 1
                search.nearest[place], search.distance[place] = vertex, distance
                count = min(count + 1, _CANDIDATES)
    return count


@shared_kernel
def _clears_crowd(crowd: Crowd, robot: int, leg: Segment, is_first: bool) -> bool:
    """Whether a leg is clear of the others. A first leg may begin too close, but get no closer."""
    reach = crowd.radius[robot] + crowd.largest
    bottom, top = bucket_rows(crowd.buckets, leg, reach)
    for row in range(bottom, top):
        first, end = bucket_items(crowd.buckets, leg, reach, row)
        for other in crowd.buckets.item[first:end]:
            x, y = crowd.xy[other, 0], crowd.xy[other, 1]
            need = crowd.radius[robot] + crowd.radius[other]
            least = min(need, length_of(Segment(leg.ax, leg.ay, x, y))) if is_first else need
            gap = math.sqrt(point_gap2(leg, x, y))
            end_gap = length_of(Segment(leg.bx, leg.by, x, y))
            if other != robot and (gap < least - SLACK or end_gap < need - SLACK):
                return False
    return True


@inline_kernel
def _bearing_of_neighbour(crowd: Crowd, robot: int) -> float:
    """The bearing of the nearest robot. The way out of a tight row is at right angles to it."""
    x, y, bearing, least = crowd.xy[robot, 0], crowd.xy[robot, 1], 0.0, math.inf
    here, reach = Segment(x, y, x, y), 1.5 * (crowd.radius[robot] + crowd.largest)
    bottom, top = bucket_rows(crowd.buckets, here, reach)
    for row in range(bottom, top):
        first, end = bucket_items(crowd.buckets, here, reach, row)
        for other in crowd.buckets.item[first:end]:
            dx, dy = crowd.xy[other, 0] - x, crowd.xy[other, 1] - y
            gap = math.sqrt(dx * dx + dy * dy) - crowd.radius[other]
            if other != robot and gap < least:
                bearing, least = math.atan2(dy, dx), gap
    return bearing


@inline_kernel
def _emit(out: Reals, count: int, robot: int, vertex: int, x: float, y: float) -> int:
    if count < len(out):
        out[count, 0], out[count, 1], out[count, 2], out[count, 3] = robot, vertex, x, y
    return count + 1
