"""Everything that is built once for a map and a fleet. The planner and coordinator share it."""

import math

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.network import Networks
from lsrp_planner.planning.profiles import Profiles
from lsrp_planner.planning.request import Pose
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.site.lanes.lane_network import NEVER
from lsrp_planner.site.maps.clearance import rooms_at
from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap
from lsrp_planner.site.placement.trips import Trips, place
from lsrp_planner.site.site import Site
from lsrp_planner.verify.verifier import Verifier

_PLACES_KEPT = 20_000
"""Places whose mutex groups are remembered. Most are vertices, which are asked about often."""

_SPARE_CELLS = 0.1
"""Room is measured this far past what a robot needs, so that enough room never rounds to less."""


class SiteModel:
    """Its answers never change, so threads may share it. It is not part of the public interface."""

    def __init__(
        self, occupancy: OccupancyMap | None, fleet: Fleet, rules: MapRules, previous: Site | None
    ) -> None:
        self.site = Site(occupancy, fleet, rules, previous)
        self.verifier = Verifier(self.site)
        self.networks = Networks(self.site)
        self.profiles = Profiles(fleet)
        self._groups: dict[tuple[int, float, float], frozenset[int]] = {}

    def groups_at(self, profile: Profile, x: float, y: float) -> frozenset[int]:
        """The mutex groups that a robot holds while it stands there."""
        if not (self.site.mutex_count and profile.lanes):
            return frozenset()
        key = self.site.layer_number(profile), x, y
        if (groups := self._groups.get(key)) is None:
            if len(self._groups) >= _PLACES_KEPT:
                self._groups.clear()
            held = self.site.mutexes(profile, np.array([[x, y, x, y]], np.float64))
            groups = self._groups[key] = frozenset(held[:, 1].tolist())
        return groups

    def standing(self, profile: Profile) -> NDArray[np.int8]:
        """How well each vertex of its layer suits a robot that has to stand, as `Site` ranks them.

        The end nodes of a lane that is driven whole are in its mutex group, so they rank `NEVER`.
        """
        site, ranks = self.site, self.site.standing(profile)
        if (lanes := site.lanes(profile)) is not None and not lanes.graph.cut:
            ends = [(lane.start, lane.end) for lane in lanes.graph.lanes if lane.mutex]
            ranks[lanes.pieces.node_vertex[np.array(ends, int)]] = NEVER
        return ranks

    def room_at(self, profile: Profile, places: Reals) -> Reals:
        """Metres from each place to a wall or keep-out area, up to a little more than it needs."""
        site = self.site
        enough = np.full(len(places), site.reach(profile) / site.frame.cell + _SPARE_CELLS)
        clearance = site.spaces[site.layer_number(profile)].clearance
        return rooms_at(clearance, site.frame.to_cells(places), enough) * site.frame.cell

    def check_goal(self, name: str, profile: Profile, start: Pose, goal: Pose) -> None:
        """Raise `RefusalError` if the robot does not fit on `goal`. It may start anywhere."""
        start_row, goal_row = (np.array([(*pose[:2], math.nan)]) for pose in (start, goal))
        fixed = np.zeros(1, np.bool_)
        place(self.site, Trips([name], [profile], start_row, goal_row, fixed, ~fixed, np.zeros(1)))
