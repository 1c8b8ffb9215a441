"""Dijkstra's search back from a goal, in which corners and changes of speed take time.

It settles labels. A label is the best way on from a vertex, with the bearing in which that way
leaves. A vertex may have one label for all its edges, or one for each, which prices turns exactly.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Flags, Heap, Ids, Reals, heap_pop, heap_push
from lsrp_planner.compiled.kernel import inline_kernel, kernel

BEARINGS = 120
"""A bearing is a robot's heading, in this many steps to a turn. Reversing adds this number."""

ANY = 255
"""The bearing of a pose with no yaw."""

Bearings = NDArray[np.uint8]


class Handling(NamedTuple):
    """How one robot takes corners. The arrays are indexed by the corner's steps of bearing.

    Attributes:
        top: Its greatest speed in the corner; 0 if it stops and turns on the spot.
        arc: The metres for which it keeps to that speed.
        spot: The seconds of a turn on the spot.
    """

    acceleration: float
    top: Reals
    arc: Reals
    spot: Reals


class Hops(NamedTuple):
    """Straight moves in groups: group `g` has those from `first[g]` up to `first[g + 1]`.

    Attributes:
        label: The label at the move's start. For a move from a pose, it is a label at its end.
        seconds: At full speed.
    """

    first: Ids
    label: Ids
    seconds: NDArray[np.float32]
    metres: NDArray[np.float32]
    bearing: Bearings


class Labels(NamedTuple):
    """The seconds to the goal, from rest, and the bearing in which the way begins."""

    seconds: NDArray[np.float32]
    bearing: Bearings


class TentativeLabels(NamedTuple):
    """For each label, the best time so far, if the robot passes at the highest `speed` it can."""

    seconds: Reals
    speed: Reals
    settled: Flags
    heap: Heap


@kernel
def fill_labels(
    edges: Hops,
    vertex: Ids,
    last: Hops,
    goal_bearing: int,
    handling: Handling,
    scratch: TentativeLabels,
    labels: Labels,
) -> None:
    """`edges` are grouped by the vertex that they reach, and the `last` hops reach the goal."""
    _relax(last, 0, 0.0, 0.0, goal_bearing, handling, scratch, labels)
    while scratch.heap.size[0]:
        label = heap_pop(scratch.heap)
        if not scratch.settled[label]:
            scratch.settled[label] = True
            seconds, speed = scratch.seconds[label], scratch.speed[label]
            labels.seconds[label] = seconds + speed / (2 * handling.acceleration)
            bearing = int(labels.bearing[label])
            _relax(edges, vertex[label] + 0, seconds, speed, bearing, handling, scratch, labels)


@kernel
def read_labels(
    labels: Labels, first: Hops, bearings: Bearings, handling: Handling, out: Reals
) -> None:
    """The seconds from each start, which has a group of `first` hops and one of `bearings`."""
    for start in range(len(out)):
        best, facing = math.inf, int(bearings[start])
        for hop in range(first.first[start], first.first[start + 1]):
            label = first.label[hop]
            rest, onward = float(labels.seconds[label]), int(labels.bearing[label])
            seconds, bearing = float(first.seconds[hop]), int(first.bearing[hop])
            if seconds + rest >= best:
                continue
            if seconds == 0:
                best = min(best, rest + handling.spot[_steps(facing, onward)])
                continue
            speed = first.metres[hop] / seconds
            through, lost = _corner(handling, bearing, onward, speed, speed if rest else 0.0)
            lost += (speed - through) ** 2 / (handling.acceleration * speed)
            best = min(best, handling.spot[_steps(facing, bearing)] + seconds + lost + rest)
        out[start] = best


@inline_kernel
def _relax(
    hops: Hops,
    group: int,
    to_go: float,
    onward_speed: float,
    onward: int,
    handling: Handling,
    scratch: TentativeLabels,
    labels: Labels,
) -> None:
    rate = handling.acceleration
    for hop in range(hops.first[group], hops.first[group + 1]):
        label, seconds = hops.label[hop] + 0, float(hops.seconds[hop])
        if scratch.settled[label] or to_go + seconds >= scratch.seconds[label]:
            continue
        total, speed, bearing = to_go, onward_speed, onward
        if seconds > 0:
            metres, bearing = float(hops.metres[hop]), int(hops.bearing[hop])
            cruise = metres / seconds
            through, lost = _corner(handling, bearing, onward, cruise, onward_speed)
            if onward_speed > 0:
                lost += (onward_speed - through) ** 2 / (2 * rate * onward_speed)
            speed = min(cruise, math.sqrt(through * through + 2 * rate * metres))
            braking = (speed * speed - through * through) / (2 * rate)
            total += lost + (speed - through) / rate + (metres - braking) / speed
        if total < scratch.seconds[label]:
            scratch.seconds[label], scratch.speed[label] = total, speed
            labels.bearing[label] = bearing
            heap_push(scratch.heap, total, label)


@inline_kernel
def _corner(
    handling: Handling, bearing: int, onward: int, speed: float, onward_speed: float
) -> tuple[float, float]:
    """The speed through a corner, and the seconds lost in it, besides changing speed."""
    steps, most = _steps(bearing, onward), min(speed, onward_speed)
    through = min(handling.top[steps], most)
    if through == 0 or (bearing < BEARINGS) != (onward < BEARINGS):
        return 0.0, float(handling.spot[steps])
    return float(through), float(handling.arc[steps] * (1 / through - 1 / most))


@inline_kernel
def _steps(one: int, other: int) -> int:
    if one == ANY or other == ANY:
        return 0
    steps = abs(one - other) % BEARINGS
    return min(steps, BEARINGS - steps)
