"""Checks that no robot waits or ends in a no-stopping zone, even if others are late.

A robot may turn there.
"""

import math

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, Times
from lsrp_planner.site.fleet import Fleet, Zone
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.zone_lookup import label_of
from lsrp_planner.verify.dependencies import Order, given_order, without_implied
from lsrp_planner.verify.faults import METRE_SLACK, Inspection

_PAUSE_SLACK = 1e-3
"""Seconds by which a turn may last longer than it must."""


def check_no_stopping(fleet: Fleet, inspection: Inspection, trips: Trips, order: Order) -> Order:
    """Raise a fault, or return `order` with each wait moved to before the zone that it is in.

    A robot that starts in a zone may stand there until it first moves.
    """
    _, t, x, y, yaw = inspection.waypoints
    moves = (inspection.step(x) != 0) | (inspection.step(y) != 0)
    count = np.cumsum(moves)
    under_way = count > count[inspection.starts][inspection.robot]
    zone = np.where(under_way, _zones_at(fleet, trips, inspection, np.column_stack([x, y])), -1)
    inside = zone >= 0

    def forbid(waypoints: Ids | Times, what: str) -> None:
        for at in waypoints[:1].tolist():
            label = label_of(fleet.zones[zone[at]], fleet.zones)
            raise inspection.blame(at, f"{what} in the no-stopping {label}")

    forbid(inspection.ends[inside[inspection.ends]], "ends")
    turn_speed = np.array([profile.turn_speed or math.inf for profile in trips.profiles])
    turn = np.abs((inspection.step(yaw) + math.pi) % math.tau - math.pi)
    pause = inspection.step(t) - turn / turn_speed[inspection.robot]
    forbid(np.flatnonzero(inside & ~moves & (pause > _PAUSE_SLACK)), "waits")
    given = given_order(inspection)[:, 0]
    forbid(given[inside[given]], "has to wait for another robot")
    entry = np.maximum.accumulate(np.where(inside, 0, np.arange(len(t))))[order[:, 0]]
    late = inside[order[:, 0]] & (t[order[:, 1]] > t[entry])
    forbid(order[late, 0], "could be held up by another robot")
    moved = np.column_stack([entry, order[:, 1]]).astype(np.int32)
    return without_implied(moved, inspection.robot, len(trips.names))


def _zones_at(fleet: Fleet, trips: Trips, inspection: Inspection, points: Reals) -> Ids:
    """For each waypoint, a no-stopping zone that its robot's disc and margin touch, or -1."""
    found = np.full(len(points), -1, np.int32)
    reach = np.array([p.radius + fleet.margin_of(p) for p in trips.profiles])[inspection.robot]
    by_x = np.argsort(points[:, 0])
    xs, most = points[by_x, 0], reach.max()
    for number, zone in enumerate(fleet.zones):
        if zone.no_stopping:
            low, high = np.min(zone.polygon, axis=0) - most, np.max(zone.polygon, axis=0) + most
            near = by_x[np.searchsorted(xs, low[0]) : np.searchsorted(xs, high[0])]
            near = near[(points[near, 1] > low[1]) & (points[near, 1] < high[1])]
            if zone.profiles:
                ruled = np.array([profile.name in zone.profiles for profile in trips.profiles])
                near = near[ruled[inspection.robot[near]]]
            found[near[_gaps(zone, points[near]) < reach[near] - METRE_SLACK]] = number
    return found


def _gaps(zone: Zone, points: Reals) -> Reals:
    """From each point to the polygon; 0 inside, where it lies left of an odd number of sides."""
    corners = np.array([complex(*corner) for corner in zone.polygon])
    z = points[:, 0] + 1j * points[:, 1]
    gaps, inside = np.full(len(z), math.inf), np.zeros(len(z), np.bool_)
    for a, b in zip(corners, np.roll(corners, 1), strict=True):
        if a != b:
            along = (z - a) / (b - a)
            gaps = np.minimum(gaps, abs(along - along.real.clip(0, 1)) * abs(b - a))
            level = (a.imag <= z.imag) != (b.imag <= z.imag)
            inside ^= level & ((along.imag > 0) == (b.imag > a.imag))
    return np.where(inside, 0.0, gaps)
