"""The shortest way out of a keep-out area, for a robot that finds itself in one."""

import math
from dataclasses import replace

import numpy as np

from lsrp_planner.motion.router import Goal
from lsrp_planner.planning import Planner, Pose
from lsrp_planner.site.maps.clearance import rooms_at
from lsrp_planner.site.placement.trips import least_room
from lsrp_planner.traffic.rounds.parking import seconds_from
from lsrp_planner.traffic.rounds.running_plan import Member, RunningPlan

_TRIES = 8


class WayOut:
    """It builds the site anew without its keep-out areas, but only if it is ever needed."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self._open: Planner | None = None

    def is_inside(self, member: Member, x: float, y: float) -> bool:
        """Whether a robot there is too near to a keep-out area to start, and not to a wall."""
        fleet = self._planner.fleet
        if fleet.keepout_mask is None and not any(zone.keep_out for zone in fleet.zones):
            return False
        least = float(least_room(np.array(member.profile.radius))) - 1e-6
        if _rooms(self._planner, member, np.array([[x, y]]))[0] >= least:
            return False
        return bool(_rooms(self.open, member, np.array([[x, y]]))[0] >= least)

    @property
    def open(self) -> Planner:
        if self._open is None:
            fleet, planner = self._planner.fleet, self._planner
            zones = (replace(zone, keep_out=False) for zone in fleet.zones)
            ruled = tuple(z for z in zones if z.speed_limit is not None or z.one_way is not None)
            bare = replace(fleet, keepout_mask=None, zones=ruled)
            self._open = Planner(planner.occupancy, bare, planner.rules)
        return self._open

    def lead(self, plan: RunningPlan, member: Member) -> bool:
        """Route it to the nearest free place outside."""
        network = self.open._networks.of(member.profile, member.name)
        here = Goal(*plan.table.end_of(member.number))
        seconds = seconds_from(network, plan.router.links(member.number, here, network).from_start)
        places = network.graph.xy
        outside = _rooms(self._planner, member, places) >= self._planner._site.reach(member.profile)
        order = np.argsort(np.where(outside, seconds, math.inf), kind="stable")[:100]
        poses = (Pose(*places[v].tolist()) for v in order if outside[v] and seconds[v] < math.inf)
        free = [pose for pose in poses if not plan.standing_on(member, pose)]
        for pose in free[:_TRIES]:
            if plan.router.route(member.number, Goal(pose.x, pose.y), network=network):
                return True
        return False


def _rooms(planner: Planner, member: Member, places: np.ndarray) -> np.ndarray:
    site = planner._site
    enough = np.full(len(places), site.reach(member.profile) / site.frame.cell + 0.1)
    clearance = site.spaces[site.layer_number(member.profile)].clearance
    return rooms_at(clearance, site.frame.to_cells(places), enough) * site.frame.cell
