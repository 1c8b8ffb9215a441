"""All the smoothing of one route, in one call."""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.motion.row_index import note_fixed_moves
from lsrp_planner.motion.smoothing.band import BAND
from lsrp_planner.motion.smoothing.bends import Style, mark_spacing, round_bends
from lsrp_planner.motion.smoothing.taut import Scene, move_between, pull_taut, respace
from lsrp_planner.motion.sweeps import STOP, Records
from lsrp_planner.site.geometry import length_of

_SETTLED = 0.1
"""Rounding ends when no point has moved by more than this share of the robot's reach."""

_NO_ROOM = -1


class _Room(NamedTuple):
    """Each step reads a route from one of the two rows of `stops`, and writes it to the other."""

    stops: Records
    marks: Reals
    band: Records


class Smoother:
    """Keeps the working arrays from one route to the next."""

    def __init__(self) -> None:
        self._room = _new_room(256)

    def smooth(
        self, scene: Scene, style: Style, stops: Records, pulls: int, roundings: int
    ) -> Records:
        """Pull a route taut, and then round it. The result is valid until the next call."""
        while True:
            side, count = _smooth(scene, style, stops, pulls, roundings, self._room)
            if count != _NO_ROOM:
                return self._room.stops[side, :count]
            self._room = _new_room(2 * len(self._room.marks))


def _new_room(size: int) -> _Room:
    return _Room(np.zeros((2, size), STOP), np.zeros(size), np.zeros(size, BAND))


@kernel
def _smooth(
    scene: Scene, style: Style, stops: Records, pulls: int, roundings: int, room: _Room
) -> tuple[int, int]:
    """Returns the row of `room.stops` that holds the result, and its count of stops."""
    side, count, size = 0, len(stops), len(room.marks)
    if count > size:
        return side, _NO_ROOM
    note_fixed_moves(scene.table)
    for k in range(count):
        room.stops[side, k] = stops[k]
    for _ in range(pulls):
        route = room.stops[side][:count]
        if count + _length(route) / scene.longest + 2 > size:
            return side, _NO_ROOM
        side, count = 1 - side, pull_taut(scene, route, room.stops[1 - side])
    for step in range(roundings):
        route = room.stops[side][:count]
        mark_spacing(route, style.slack, scene.longest, room.marks)
        if count + room.marks[count - 1] + 2 > size:
            return side, _NO_ROOM
        side, count = 1 - side, respace(scene, route, room.marks, room.stops[1 - side])
        moved = round_bends(scene, style, room.stops[side][:count], room.band)
        if moved < _SETTLED * scene.trip.reach and (step > 0 or moved == 0):
            break
    room.stops[side, count - 1].seconds = 0.0
    return side, count


@inline_kernel
def _length(stops: Records) -> float:
    total = 0.0
    for k in range(len(stops) - 1):
        total += length_of(move_between(stops[k], stops[k + 1]))
    return total
