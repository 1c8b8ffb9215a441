"""Pulling a timed route taut, and spacing its points. Every step leaves a route that is valid."""

import math
from typing import Any, NamedTuple

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.compiled.kernel import inline_kernel, shared_kernel
from lsrp_planner.motion.network import Terrain
from lsrp_planner.motion.row_index import is_free
from lsrp_planner.motion.search.links import TripEnds, seconds_alone
from lsrp_planner.motion.sweeps import Records, Sweeps, point
from lsrp_planner.site.geometry import Segment, length_of
from lsrp_planner.site.zone_lookup import NO_ZONE, Polygons, zone_touched

_MOST_MISSES = 6
MOST_SLOWDOWN = 1.01
"""A changed move may take at most this many times the seconds a metre of what it replaces."""
_NEARLY_THERE = 0.95
"""A new point that is further along a move than this share is put on the move's end."""


class Scene(NamedTuple):
    """Everything that one robot's moves are checked against. No move may exceed `longest`.

    No new move touches the zones that are `shunned`, so the route stays as it is in them.
    """

    table: Sweeps
    terrain: Terrain
    trip: TripEnds
    robot: int
    longest: float
    shunned: Polygons


class TimedPoint(NamedTuple):
    x: float
    y: float
    arrive: float
    leave: float


@inline_kernel
def spot_of(stop: Any) -> TimedPoint:
    return TimedPoint(stop.x, stop.y, stop.arrive, stop.leave)


@inline_kernel
def move_between(a: Any, b: Any) -> Segment:
    return Segment(a.x, a.y, b.x, b.y)


@inline_kernel
def _part_way(a: TimedPoint, b: TimedPoint, share: float) -> TimedPoint:
    time = a.leave + share * (b.arrive - a.leave)
    return TimedPoint(a.x + share * (b.x - a.x), a.y + share * (b.y - a.y), time, time)


@inline_kernel
def _put(stops: Records, at: int, spot: TimedPoint, seconds: float) -> int:
    """Append `spot`, which is `seconds` from the one before."""
    stop = stops[at]
    stop.x, stop.y, stop.arrive, stop.leave = spot.x, spot.y, spot.arrive, spot.leave
    if at:
        stops[at - 1].seconds = seconds
    return at + 1


@shared_kernel
def seconds_among(scene: Scene, a: TimedPoint, b: TimedPoint) -> float:
    """The seconds from `a` to `b`; infinity if that move, or the stand before it, is not free."""
    move, ends = move_between(a, b), scene.trip.ends
    if length_of(move) < 1e-4 or zone_touched(scene.shunned, move) != NO_ZONE:
        return math.inf
    seconds = seconds_alone(scene.terrain, scene.trip, move)
    stands = a.leave > a.arrive and (a.x != ends.ax or a.y != ends.ay)
    checks = 0 if seconds == math.inf else 2 if stands else 1  # The move, and then the stand.
    for part in range(checks):
        since, until = (a.arrive, a.leave) if part else (a.leave, b.arrive)
        if not is_free(scene.table, scene.robot, point(a.x, a.y) if part else move, since, until):
            return math.inf
    return float(seconds * scene.table.robots[scene.robot].factor)


@shared_kernel
def pull_taut(scene: Scene, stops: Records, out: Records) -> int:
    """Replace stretches by straight runs of short moves, in the same time. Returns the count."""
    count, at = _put(out, 0, spot_of(stops[0]), 0.0), 0
    while at + 1 < len(stops):
        far, grown = _furthest_in_sight(scene, stops, at), 0
        while far > at:
            grown = _run(scene, spot_of(stops[at]), spot_of(stops[far]), out, count)
            if grown:
                break
            far = at + (far - at) * 3 // 4
        if far == at:
            far, grown = at + 1, _put(out, count, spot_of(stops[at + 1]), stops[at].seconds)
        count, at = grown, far
    return count


@inline_kernel
def _furthest_in_sight(scene: Scene, stops: Records, at: int) -> int:
    """The furthest stop that a straight move reaches. It gallops, and looks past hidden stops."""
    far, leap, misses, last = at + 1, 1, 0, len(stops) - 1
    while misses < _MOST_MISSES and far + misses < last:
        ahead = min(far + misses + leap, last)
        move = move_between(stops[at], stops[ahead])
        if seconds_alone(scene.terrain, scene.trip, move) < math.inf:
            far, leap, misses = ahead, 2 * leap, 0
        else:
            leap, misses = max(leap // 4, 1), misses + int(ahead == far + misses + 1)
    return far


@inline_kernel
def _run(scene: Scene, a: TimedPoint, b: TimedPoint, out: Records, count: int) -> int:
    """Append a straight run, if it is free and fits the time. Returns the new count, or else 0."""
    pieces, last, total = int(length_of(move_between(a, b)) / scene.longest) + 1, a, 0.0
    for piece in range(1, pieces + 1):
        spot = b if piece == pieces else _part_way(a, b, piece / pieces)
        seconds = seconds_among(scene, last, spot)
        total += seconds
        if total > b.arrive - a.leave + 1e-6:
            return 0
        count, last = _put(out, count, spot, seconds), spot
    return count


@inline_kernel
def pace_of(stops: Records, k: int) -> float:
    return float(stops[k].seconds / length_of(move_between(stops[k], stops[k + 1])))


@shared_kernel
def respace(scene: Scene, stops: Records, marks: Reals, out: Records) -> int:
    """Write the route to `out` with a point near each whole number of `marks`. Returns the count.

    `marks` has a rising value for each point of `stops`.
    """
    end, last = len(stops) - 1, spot_of(stops[0])
    count, on, done = _put(out, 0, last, 0.0), 0, 0.0
    while on < end:
        mark, at, pace = min(math.floor(done + 1.4) + 0.0, marks[end]), on, pace_of(stops, on)
        while at + 1 < end and marks[at + 1] < mark:
            at += 1
            pace = max(pace, pace_of(stops, at))
        share, spot = (mark - marks[at]) / (marks[at + 1] - marks[at]), spot_of(stops[at + 1])
        if share > _NEARLY_THERE:
            at, mark = at + 1, marks[at + 1]
        else:
            spot = _part_way(spot_of(stops[at]), spot, share)
        seconds = seconds_among(scene, last, spot)
        if at == 0 and seconds_among(scene, spot, spot_of(stops[1])) == math.inf:
            seconds = math.inf  # Only a first move may be this near a wall, so it is not split.
        if seconds > MOST_SLOWDOWN * pace * length_of(move_between(last, spot)):
            spot, at, mark = spot_of(stops[on + 1]), on + 1, marks[on + 1]
            seconds = pace_of(stops, on) * length_of(move_between(last, spot))
        count, last, on, done = _put(out, count, spot, seconds), spot, at, mark
    return count
