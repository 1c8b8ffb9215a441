"""Rounds a route's bends: points slide sideways over free floor, to lessen length and bending."""

import math
from typing import Any, NamedTuple

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.compiled.kernel import inline_kernel, shared_kernel
from lsrp_planner.motion.kinematics import heading_of, turn_between
from lsrp_planner.motion.row_index import rows_near
from lsrp_planner.motion.smoothing.band import solve_band
from lsrp_planner.motion.smoothing.taut import (
    MOST_SLOWDOWN,
    Scene,
    TimedPoint,
    move_between,
    pace_of,
    seconds_among,
)
from lsrp_planner.motion.sweeps import Records, move_of
from lsrp_planner.site.geometry import Segment, length_of, segment_gap2
from lsrp_planner.site.maps.frame import in_cells

_SHARPEST = 2.4
"""Radians. A sharper corner is not rounded."""
_BUFFER = 0.07
"""The share of its reach that a robot keeps from walls where it can, so that points can move."""

_TRIES = 4
_SPACING_SHARE, _LEAST_SPACING = 0.85, 0.4
"""A move's length as a share of the longest chord that a bend allows, and at least of `longest`."""
_SPACING_SLOPE = 0.15
"""The spacing of points changes by at most this many metres for each metre of the route."""
_SECOND_TRY = 0.4
"""After a move fails, its ends may slide by this share of their shift, and then not at all."""
_SPARE_GAP = 0.005
"""Metres that a sliding move keeps from other robots, beyond both reaches."""


class Style(NamedTuple):
    """The limits and headings that shape one robot's curves.

    Attributes:
        radius: The radius of the tightest bend that it can take at full speed.
        braking: The metres in which it stops.
        turning: The metres that it could drive while it turns a radian on the spot.
        yaw, goal_yaw: NaN for any. If it is `rolling`, it comes in along `yaw`.
    """

    radius: float
    braking: float
    turning: float
    slack: float
    yaw: float
    goal_yaw: float
    rolling: bool
    stiffness: float


@shared_kernel
def mark_spacing(stops: Records, slack: float, longest: float, marks: Reals) -> None:
    """Fill `marks` for `respace`, making moves as long as they can be without slowing a bend."""
    count = len(stops) - 1
    for k in range(count + 1):
        marks[k] = longest
        if 0 < k < count:
            before = move_between(stops[k - 1], stops[k])
            after = move_between(stops[k], stops[k + 1])
            angle = abs(turn_between(heading_of(before), heading_of(after)))
            radius = (length_of(before) + length_of(after)) / 2 / max(angle, 1e-9)
            chord = math.sqrt(8 * slack * radius)  # It strays from the arc by `slack`.
            marks[k] = min(longest, max(_SPACING_SHARE * chord, _LEAST_SPACING * longest))
    for k in range(count):
        gap = _SPACING_SLOPE * length_of(move_between(stops[k], stops[k + 1]))
        marks[k + 1] = min(marks[k + 1], marks[k] + gap)
    for k in range(count - 1, -1, -1):
        gap = _SPACING_SLOPE * length_of(move_between(stops[k], stops[k + 1]))
        marks[k] = min(marks[k], marks[k + 1] + gap)
    spacing, marks[0] = marks[0], 0.0
    for k in range(count):
        mean, spacing = (spacing + marks[k + 1]) / 2, marks[k + 1]
        marks[k + 1] = marks[k] + length_of(move_between(stops[k], stops[k + 1])) / mean
    whole = math.floor(marks[count] + 0.999) + 0.0
    for k in range(count):
        marks[k] *= max(whole, 1.0) / marks[count]
    marks[count] = max(whole, 1.0)


@shared_kernel
def round_bends(scene: Scene, style: Style, stops: Records, band: Records) -> float:
    """Do one step of rounding, in place. Returns the furthest that a point has moved."""
    count = len(stops)
    if _set_normals(style, stops, band) < 1e-4:
        return 0.0
    _set_bounds(scene, stops, band)
    _set_energy(style, stops, band)
    for attempt in range(_TRIES):
        solve_band(band[:count])
        sound, furthest = True, 0.0
        for k in range(count - 1):
            a, b = _shifted(stops[k], band[k]), _shifted(stops[k + 1], band[k + 1])
            furthest, band[k].seconds = max(furthest, abs(band[k].shift)), stops[k].seconds
            if band[k].shift != 0 or band[k + 1].shift != 0:
                band[k].seconds = seconds_among(scene, a, b)
                most = MOST_SLOWDOWN * pace_of(stops, k) * length_of(move_between(a, b))
                if band[k].seconds > most:
                    sound = False
                    _hold_back(band[k], _SECOND_TRY if attempt == 0 else 0.0)
                    _hold_back(band[k + 1], _SECOND_TRY if attempt == 0 else 0.0)
        if sound:
            for k in range(count - 1):
                spot = _shifted(stops[k], band[k])
                stops[k].x, stops[k].y, stops[k].seconds = spot.x, spot.y, band[k].seconds
            return furthest
    return 0.0


@inline_kernel
def _shifted(stop: Any, node: Any) -> TimedPoint:
    return TimedPoint(
        stop.x + node.shift * node.nx, stop.y + node.shift * node.ny, stop.arrive, stop.leave
    )


@inline_kernel
def _hold_back(node: Any, share: float) -> None:
    node.low, node.high = (
        max(min(node.low, 0.0), -share * abs(node.shift)),
        min(max(node.high, 0.0), share * abs(node.shift)),
    )


@inline_kernel
def _set_normals(style: Style, stops: Records, band: Records) -> float:
    """Set each point's `angle`, leftward normal and move `length`. Returns the total bending."""
    last, before, total = len(stops) - 1, style.yaw, 0.0
    for k in range(last + 1):
        node, move = band[k], move_between(stops[k], stops[min(k + 1, last)])
        heading = heading_of(move) if k < last else style.goal_yaw
        node.angle, node.length = turn_between(before, heading), length_of(move)
        middle = before + node.angle / 2 if 0 < k < last else 0.0
        node.nx, node.ny, before = -math.sin(middle), math.cos(middle), heading
        total += abs(node.angle)
    return total


@inline_kernel
def _set_bounds(scene: Scene, stops: Records, band: Records) -> None:
    last, most = len(stops) - 1, 3 * scene.trip.reach
    band[0].low, band[0].high = 0.0, 0.0
    for k in range(last):
        move, node, after = move_between(stops[k], stops[k + 1]), band[k], band[k + 1]
        left, right = _room_among(scene, move, stops[k].arrive, stops[k + 1].arrive, most)
        left, right = _room_by_walls(scene, move, left), -_room_by_walls(scene, _back(move), right)
        node.high, node.low = min(node.high, left), max(node.low, right)
        after.high, after.low = left, right
    for k in range(last + 1):
        node = band[k]
        if k == 0 or k == last or abs(node.angle) > _SHARPEST or node.low > node.high:
            node.low, node.high = 0.0, 0.0
        else:  # A point that slid further into its bend would pass its neighbours.
            inward = (
                0.4 * min(node.length, band[k - 1].length) / (math.sin(abs(node.angle) / 2) + 1e-9)
            )
            if node.angle > 0:
                node.high = max(min(node.high, inward), node.low)
            else:
                node.low = min(max(node.low, -inward), node.high)


@inline_kernel
def _back(move: Segment) -> Segment:
    return Segment(move.bx, move.by, move.ax, move.ay)


@inline_kernel
def _room_among(
    scene: Scene, move: Segment, since: float, until: float, most: float
) -> tuple[float, float]:
    """How far a move may slide to its left and right, given the robots that pass at that time."""
    table, left, right = scene.table, most, most
    for k in range(rows_near(table, scene.robot, move, most, since, until)):
        row = table.rows[table.found[k]]
        need = scene.trip.reach + table.robots[row.robot].reach + _SPARE_GAP
        gap = max(math.sqrt(segment_gap2(move, move_of(row))) - need, 0.0)
        dx, dy = (row.x + row.to_x) / 2 - move.ax, (row.y + row.to_y) / 2 - move.ay
        if (move.bx - move.ax) * dy > (move.by - move.ay) * dx:
            left = min(left, gap)
        else:
            right = min(right, gap)
    return left, right


@shared_kernel
def _room_by_walls(scene: Scene, move: Segment, most: float) -> float:
    """How far a move may slide to its left; below 0 if it had better slide to its right."""
    cells, cell = in_cells(scene.terrain.frame, move), scene.terrain.cell
    length, wanted = length_of(cells), scene.trip.reach * (1 + _BUFFER) / cell
    nx, ny, free = (cells.ay - cells.by) / length, (cells.bx - cells.ax) / length, most / cell
    for part in range(5):
        x, y = cells.ax + part * ny * length / 4, cells.ay - part * nx * length / 4
        gone, spare = 0.0, _room_at(scene, x, y) - wanted
        while gone < free and gone + spare < free:
            step = max(spare, 0.5)
            onward = _room_at(scene, x + (gone + step) * nx, y + (gone + step) * ny) - wanted
            if onward < 0 and onward < spare - 0.05:
                free = min(free, gone + step * spare / max(spare - onward, 0.5 * step))
                break
            gone, spare = gone + step, onward
    return float(free * cell)


@inline_kernel
def _room_at(scene: Scene, x: float, y: float) -> float:
    room = scene.terrain.clearance.room
    if not (0 <= x < room.shape[1] - 1 and 0 <= y < room.shape[0] - 1):
        return 0.0
    column, row = int(x), int(y)
    u, v = x - column, y - row
    below = (1 - u) * float(room[row, column]) + u * float(room[row, column + 1])
    above = (1 - u) * float(room[row + 1, column]) + u * float(room[row + 1, column + 1])
    return (1 - v) * below + v * above


@inline_kernel
def _set_energy(style: Style, stops: Records, band: Records) -> None:
    """Set the objective: length plus weighted squared angles, to second order in the shifts."""
    last, along, total = len(stops) - 1, 0.0, 0.0
    for k in range(last + 1):
        node = band[k]
        node.own, node.next, node.second, node.slope = 0.0, 0.0, 0.0, -2 * math.sin(node.angle / 2)
        node.lean, total = math.cos(node.angle / 2) if 0 < k < last else 0.0, total + node.length
    for k in range(last + 1):
        node, before, after = band[k], band[max(k - 1, 0)], band[min(k + 1, last)]
        back, on = 1 / before.length if k else 0.0, 1 / node.length if k < last else 0.0
        node.own += node.lean * node.lean * (back + on)
        node.next -= node.lean * after.lean * on
        from_rest = min(total - along, total if style.rolling else along)
        weight = 2 * _weight(style, node.angle, back, on, from_rest)
        if k == last or (k == 0 and not style.rolling):
            free = math.isnan(style.goal_yaw if k else style.yaw)
            weight = 0.0 if free else 0.5 * style.turning / max(abs(node.angle), 0.1)
        a, b, c = before.lean * back, -node.lean * (back + on), after.lean * on
        before.own += weight * a * a
        before.slope += weight * a * node.angle
        node.own, node.slope = node.own + weight * b * b, node.slope + weight * b * node.angle
        after.own, after.slope = after.own + weight * c * c, after.slope + weight * c * node.angle
        before.next, before.second = before.next + weight * a * b, before.second + weight * a * c
        node.next += weight * b * c
        along += node.length


@inline_kernel
def _weight(style: Style, angle: float, back: float, on: float, from_rest: float) -> float:
    """Bending costs little until it slows the robot, and little where the robot is slow anyway."""
    if abs(angle) > _SHARPEST:
        return 0.0
    sharpest = min(max(back, on), 50.0)
    mean = (1 / back + 1 / on) / 2 if back > 0 and on > 0 else 1 / sharpest
    radius = style.radius * min(max(from_rest / (style.braking + 1e-9), 0.3), 1.0)
    tight = min(abs(angle) / mean * radius, 1.5)
    return style.stiffness * radius * radius * (0.5 + tight) * mean * sharpest * sharpest
