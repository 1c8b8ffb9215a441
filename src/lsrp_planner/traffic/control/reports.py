"""Checks a report against itself, and against the waypoints that its robot was given."""

import math
from collections.abc import Sequence
from itertools import pairwise

from lsrp_planner import limits
from lsrp_planner.protocol.messages import AT_REST, Report, Waypoint, distance
from lsrp_planner.protocol.segments import to_segment
from lsrp_planner.protocol.standstill import leash

EPOCH_RANGE = 1 << 62
"""How far a robot's epoch may be above the coordinator's first.

Epochs begin at the nanoseconds since 1970, so this is 146 years. Rising above a still higher epoch
would leave no room in 63 bits for the epochs that follow.
"""

_LONGEST_RELEASE = 1000.0
"""Metres. No release is nearly so long, and a report of one would hold the whole site."""


def fault_in(report: Report, highest_epoch: int) -> str:
    """Why a report is malformed, or "" if it is not."""
    if not 0 < len(report.name) <= limits.NAME_LENGTH:
        return f"its name must have 1 to {limits.NAME_LENGTH} characters"
    if not report.waypoints:
        return "it must list at least the waypoint that was last reached"
    if report.epoch >= 1 << 63 or report.reached >= 1 << 63:
        return "its epoch and waypoint number must be below 2^63"
    if report.epoch > highest_epoch:
        return f"no coordinator has given out its epoch, {report.epoch}. Restart that robot"
    for x, y, yaw, _ in ((*report.pose, 0.0), *report.waypoints):
        in_range = abs(x) <= limits.COORDINATE and abs(y) <= limits.COORDINATE
        if not (in_range and math.isfinite(yaw or 0.0)):
            return "its coordinates must be finite and within range"
    if sum(map(distance, report.waypoints, report.waypoints[1:])) > _LONGEST_RELEASE:
        return f"its waypoints span more than {_LONGEST_RELEASE:.0f} m"
    return ""


def tolerance(margin: float) -> float:
    """How many metres from its moves a robot may be, and still count as exactly on them."""
    return max(margin, AT_REST)


def waypoints_passed(report: Report, held: Sequence[Waypoint], claimed: int, margin: float) -> int:
    """How many of the first `claimed` moves of `held` the report's pose confirms as driven.

    A robot may stop as far short of its last waypoint as it may be off course.
    """
    enough = leash(margin) if len(report.waypoints) == 1 else tolerance(margin)
    if not claimed or distance(report.pose, held[claimed]) <= enough:
        return claimed
    gaps = [to_segment(report.pose[:2], a, b) for a, b in pairwise([*held, held[-1]])]
    near = min(gaps) + tolerance(margin)
    return min(max(move for move, gap in enumerate(gaps) if gap <= near), claimed)
