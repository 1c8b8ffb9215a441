"""The ideal of a trip: a robot alone, on the shortest way, with one start, one stop and no turn."""

from collections.abc import Sequence

import numpy as np

from lsrp_planner.planning import MapRules, OccupancyMap, Pose
from lsrp_planner.sim.sites import ROBOT, fleet_of
from lsrp_planner.site.bounds.shortest_ways import ShortestWays
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.site import Site


class Ideal:
    """Its ways are slightly shorter than any real one, so it never flatters a result."""

    def __init__(self, occupancy: OccupancyMap) -> None:
        self._ways = ShortestWays(Site(occupancy, fleet_of(0), MapRules()))

    def metres(self, ends: Sequence[tuple[Pose, Pose]]) -> np.ndarray:
        return self._ways.metres(_trips(ends))

    def seconds(self, ends: Sequence[tuple[Pose, Pose]]) -> np.ndarray:
        return self._ways.seconds(_trips(ends))


def _trips(ends: Sequence[tuple[Pose, Pose]]) -> Trips:
    poses = np.array([[(pose.x, pose.y, 0.0) for pose in pair] for pair in ends])
    count, free = len(ends), np.zeros(len(ends), bool)
    return Trips(
        [""] * count, [ROBOT] * count, poses[:, 0], poses[:, 1], free, free, np.zeros(count)
    )
