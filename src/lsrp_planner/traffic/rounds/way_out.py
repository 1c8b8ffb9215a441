"""The shortest way out of a keep-out area, for a robot that finds itself in one."""

import math
from dataclasses import replace

import numpy as np

from lsrp_planner.motion.router import Goal
from lsrp_planner.motion.running.reach import seconds_to_vertices, vertices_of
from lsrp_planner.motion.running.routes import SAME_POINT
from lsrp_planner.planning import Planner, Pose
from lsrp_planner.site.fleet import Point
from lsrp_planner.site.placement.trips import least_room
from lsrp_planner.traffic.rounds.members import Member
from lsrp_planner.traffic.rounds.running_plan import RunningPlan

_NEAREST_PLACES, _ROUTES_TRIED = 100, 8
"""How many places outside are considered, and how many get a route search. Retries come soon."""


class WayOut:
    """Routes on a copy of the site without keep-out areas, which is built only when needed."""

    def __init__(self, planner: Planner) -> None:
        self._planner, fleet = planner, planner.fleet
        self._has_areas = fleet.keepout_mask is not None or any(z.keep_out for z in fleet.zones)
        self._open: Planner | None = None

    def is_inside(self, member: Member, place: Point) -> bool:
        """Whether a keep-out area, rather than a wall, leaves a robot there too little room."""
        if not self._has_areas:
            return False
        least = float(least_room(np.array(member.profile.radius))) - SAME_POINT
        if self._planner.model.room_at(member.profile, np.array([place]))[0] >= least:
            return False
        return bool(self.open.model.room_at(member.profile, np.array([place]))[0] >= least)

    @property
    def open(self) -> Planner:
        if self._open is None:
            fleet, planner = self._planner.fleet, self._planner
            zones = (replace(zone, keep_out=False) for zone in fleet.zones)
            bare = replace(fleet, keepout_mask=None, zones=tuple(zones))
            self._open = Planner(planner.occupancy, bare, planner.rules, previous=planner)
        return self._open

    def lead(self, plan: RunningPlan, member: Member) -> bool:
        """Route the robot to the nearest free place outside the keep-out area."""
        routes, number = plan.routes, member.number
        network = self.open.model.networks.of(member.profile, member.name)
        seconds = seconds_to_vertices(routes, number, Goal(*routes.end(number)), network=network)
        places = vertices_of(routes, number, network)
        outside = self._planner.model.room_at(member.profile, places) >= routes.reach(number)
        outside &= ~network.graph.no_stop
        order = np.argsort(np.where(outside, seconds, math.inf), kind="stable")[:_NEAREST_PLACES]
        poses = (Pose(*places[v].tolist()) for v in order if outside[v] and seconds[v] < math.inf)
        free = [pose for pose in poses if not plan.standing_on(member, pose)]
        return any(
            plan.router.route(number, Goal(pose.x, pose.y), network=network)
            for pose in free[:_ROUTES_TRIED]
        )
