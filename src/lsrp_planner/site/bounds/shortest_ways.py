"""The least time that each robot needs for its trip, alone on the floor and by any route."""

import math
import threading
from collections.abc import Callable

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.site.bounds.barriers import find_barriers
from lsrp_planner.site.bounds.visibility import VisibilityGraph, measure, new_graph
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.maps.clearance import rooms_at
from lsrp_planner.site.placement.trips import Trips, least_room
from lsrp_planner.site.site import Site

_TOLERANCE = 1e-3
"""The disc is taken to be smaller by this many metres, more than the verifier tolerates."""

_PATIENCE = 0.01
"""Seconds between checks of `stop`, while another thread is using the graphs."""


class ShortestWays:
    """Lower bounds on one site. Its graphs are built on first use, and threads may share it.

    Walls and keep-out areas count. Speed limits, one-way zones and bends do not. Whenever `stop`
    says that time is up, the robots that are left get the straight line.
    """

    def __init__(self, site: Site) -> None:
        self._site, self._lock = site, threading.Lock()
        self._graphs: dict[tuple[int, float], VisibilityGraph] = {}

    def seconds(self, trips: Trips, stop: Callable[[], bool] = lambda: False) -> Reals:
        """Each robot's least seconds; from rest to rest, if it has an acceleration.

        A robot with an `edge_duration` has no top speed, so its bound is the time of one move.
        """
        metres = self.metres(trips, stop).tolist()
        hurried = {passage.robot for passage in self._site.fleet.passages}
        paces = (
            self._least_factor(profile, name) if name in hurried else 1.0
            for name, profile in zip(trips.names, trips.profiles, strict=True)
        )
        turn = np.abs((trips.goal[:, 2] - trips.start[:, 2] + math.pi) % math.tau - math.pi)
        turning = turn / [profile.turn_speed or math.inf for profile in trips.profiles]
        return np.asarray(
            np.fmax(list(map(_least_seconds, trips.profiles, metres, paces)), turning)
        )

    def metres(self, trips: Trips, stop: Callable[[], bool] = lambda: False) -> Reals:
        site = self._site
        ends = site.frame.to_cells(np.hstack([trips.start[:, :2], trips.goal[:, :2]]))
        lengths = np.hypot(*(ends[:, 2:] - ends[:, :2]).T)
        layer = np.array([site.layer_number(profile) for profile in trips.profiles])
        for number in np.unique(layer[lengths > 0]).tolist():
            own = np.flatnonzero((layer == number) & (lengths > 0))
            padded, bare = self._least_radii(number)
            rooms = rooms_at(
                site.spaces[number].clearance, ends[own, :2], np.full(len(own), padded)
            )
            # A robot that starts too near a wall may stay that near for all of its first move.
            for radius, robots in ((padded, own[rooms >= padded]), (bare, own[rooms < padded])):
                lengths[robots] = self._measure(number, radius, ends[robots], lengths[robots], stop)
        return np.asarray(lengths * site.frame.cell)

    def _measure(
        self, layer: int, radius: float, ends: Reals, lengths: Reals, stop: Callable[[], bool]
    ) -> Reals:
        done = 0
        while done < len(ends) and not stop():
            if not self._lock.acquire(timeout=_PATIENCE):
                continue
            try:
                if (graph := self._graphs.get((layer, radius))) is None:
                    room = self._site.spaces[layer].clearance.room
                    self._graphs[layer, radius] = new_graph(find_barriers(room, radius))
                else:
                    done += measure(graph, ends[done:], lengths[done:])
            finally:
                self._lock.release()
        return lengths

    def _least_radii(self, layer: int) -> tuple[float, float]:
        """The least clearance in cells that any profile of a layer needs to drive, and to start."""
        site, fleet = self._site, self._site.fleet
        profiles = {*fleet.profiles.values(), *fleet.robots.values()}
        own = [profile for profile in profiles if site.layer_number(profile) == layer]
        padded = min(profile.radius + fleet.margin_of(profile) for profile in own)
        bare = float(least_room(np.array([profile.radius for profile in own])).min())
        return (padded - _TOLERANCE) / site.frame.cell, (bare - _TOLERANCE) / site.frame.cell

    def _least_factor(self, profile: Profile, robot: str) -> float:
        """The share of its usual time that a robot takes in its quickest passage; at most 1."""
        plain, own = self._site.edge_seconds(profile), self._site.edge_seconds(profile, robot)
        return float((own[own < plain] / plain[own < plain]).min(initial=1))


def _least_seconds(profile: Profile, metres: float, factor: float) -> float:
    speed, acceleration = profile.speed, profile.acceleration
    if speed is None:
        return (profile.edge_duration or 0.0) * factor if metres else 0.0
    if acceleration is None or factor < 1:
        return metres / speed * factor
    if metres < speed * speed / acceleration:
        return float(2 * (metres / acceleration) ** 0.5)
    return metres / speed + speed / acceleration
