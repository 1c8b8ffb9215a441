"""Which zone a disc touches, where it stands or as it moves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, ids
from lsrp_planner.compiled.kernel import kernel, shared_kernel
from lsrp_planner.site.fleet import Zone
from lsrp_planner.site.geometry import Segment, segment_at, segment_gap2, span_in_row
from lsrp_planner.wording import quoted

NO_ZONE = -1


class Polygons(NamedTuple):
    """Zones as kernels read them, for a disc with the radius `reach`.

    Attributes:
        boxes: The least x and y and the greatest x and y at which the disc can touch each zone.
        first: Zone `z` has the `corners` from `first[z]` up to `first[z + 1]`.
    """

    boxes: Reals
    first: Ids
    corners: Reals
    reach: float


def polygons_of(zones: Sequence[Zone], reach: float) -> Polygons:
    corners = np.array([corner for zone in zones for corner in zone.polygon], np.float64)
    first = np.cumsum([0, *(len(zone.polygon) for zone in zones)]).astype(np.int32)
    corners, boxes = corners.reshape(-1, 2), np.zeros((len(zones), 4))
    if zones:
        boxes[:, :2] = np.minimum.reduceat(corners, first[:-1]) - reach
        boxes[:, 2:] = np.maximum.reduceat(corners, first[:-1]) + reach
    return Polygons(boxes, first, corners, float(reach))


def zones_touched(polygons: Polygons, moves: Reals) -> Ids:
    """For rows of `x, y` or of `x, y, x, y`: the first zone that each touches, or `NO_ZONE`."""
    found = ids(len(moves), NO_ZONE)
    if len(polygons.boxes):
        rows = np.hstack([moves[:, :2], moves[:, -2:]])
        _fill_touched(polygons, np.ascontiguousarray(rows, np.float64), found)
    return found


def label_of(zone: Zone, zones: Sequence[Zone]) -> str:
    """What a message calls one of a fleet's `zones`."""
    return f"zone {quoted(zone.name)}" if zone.name else f"zone number {zones.index(zone) + 1}"


@shared_kernel
def zone_touched(polygons: Polygons, move: Segment) -> int:
    boxes, corners = polygons.boxes, polygons.corners
    for zone in range(len(boxes)):
        if max(move.ax, move.bx) < boxes[zone, 0] or min(move.ax, move.bx) > boxes[zone, 2]:
            continue
        if max(move.ay, move.by) < boxes[zone, 1] or min(move.ay, move.by) > boxes[zone, 3]:
            continue
        inside, before = False, polygons.first[zone + 1] - 1
        for k in range(polygons.first[zone], polygons.first[zone + 1]):
            side = Segment(corners[before, 0], corners[before, 1], corners[k, 0], corners[k, 1])
            if segment_gap2(side, move) < polygons.reach * polygons.reach:
                return zone
            if (side.ay <= move.ay) != (side.by <= move.ay):
                inside ^= span_in_row(side, move.ay, move.ay)[0] > move.ax
            before = k
        if inside:
            return zone
    return NO_ZONE


@kernel
def _fill_touched(polygons: Polygons, moves: Reals, found: Ids) -> None:
    for k in range(len(moves)):
        found[k] = zone_touched(polygons, segment_at(moves, k))
