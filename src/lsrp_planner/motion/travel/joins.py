"""The straight moves between many poses and a network, all at once."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Reals, Times, ids
from lsrp_planner.motion.network import Network
from lsrp_planner.motion.search.links import SAME_POINT
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.geometry import SLACK
from lsrp_planner.site.maps.clearance import clear_segments, rooms_at
from lsrp_planner.site.placement.ramps import find_ramps, new_crowd
from lsrp_planner.site.placement.trips import least_room
from lsrp_planner.site.roadmap.builder import UNDER_TWO_PITCHES
from lsrp_planner.site.site import Site

_NEAREST, _NEAREST_IF_BOUND = 12, 4
"""How many vertices a pose is joined to: about as many as plans try."""


class Joins(NamedTuple):
    """Rows of a `pose` and a `vertex`, with the move between them as it is driven."""

    pose: Times
    vertex: Times
    moves: Reals
    seconds: Reals


class Joiner:
    """Joins poses to the network of one profile. Threads may share it.

    Attributes:
        reach: In metres, the longest move between a pose and a vertex.
    """

    def __init__(self, site: Site, profile: Profile, network: Network) -> None:
        self._site, self._profile, self._network = site, profile, network
        self._lanes, self._xy = site.lanes(profile), network.graph.xy
        self._radius = site.reach(profile) / site.frame.cell
        self._tree = None if self._lanes else on_demand.cKDTree(self._xy, balanced_tree=False)
        self.reach = UNDER_TWO_PITCHES * network.layer.radius * site.frame.cell
        if self._lanes:
            longest = network.layer.longest_edge * site.frame.cell
            self.reach = longest + self._lanes.graph.join_distance

    def may_start(self, points: Reals) -> Flags:
        least = least_room(np.array(self._profile.radius)) / self._site.frame.cell
        return np.asarray(self._rooms(points) >= least - SLACK)

    def may_end(self, points: Reals) -> Flags:
        fits = np.asarray(self._rooms(points) >= self._radius - SLACK)
        fits &= ~self._site.no_stop(self._profile, points)
        return fits & self._lanes.can_end(points) if self._lanes else fits

    def joins(self, points: Reals, *, outward: bool) -> Joins:
        """The moves from `points` to vertices if `outward`, else the reverse; sorted by pose."""
        usable = np.flatnonzero(self.may_start(points) if outward else self.may_end(points))
        pose, vertex = self._candidates(points[usable])
        pose = usable[pose]
        ends = points[pose], self._xy[vertex]
        moves = np.hstack(ends if outward else ends[::-1])
        found = [Joins(pose, vertex, moves, self.seconds(moves, first=outward))]
        if not self._lanes:
            hemmed_in = np.setdiff1d(usable, pose[found[0].seconds < math.inf])
            found += [self._by_elbow(points, int(one), outward) for one in hemmed_in]
        joins = Joins(*map(np.concatenate, zip(*found, strict=True)))
        kept = np.flatnonzero(joins.seconds < math.inf)
        order = kept[np.argsort(joins.pose[kept], kind="stable")]
        return Joins(
            joins.pose[order], joins.vertex[order], joins.moves[order], joins.seconds[order]
        )

    def seconds(self, moves: Reals, *, first: bool) -> Reals:
        """Each move's seconds, or infinity if it is forbidden. A `first` may start near a wall."""
        room = self._rooms(moves[:, :2]) if first else np.full(len(moves), self._radius)
        clearance, frame = self._network.terrain.clearance, self._site.frame
        seconds = self._site.move_seconds(self._profile, moves, np.full(len(moves), first))
        seconds[np.hypot(*(moves[:, 2:] - moves[:, :2]).T) < SAME_POINT] = 0.0
        return np.where(clear_segments(clearance, frame.to_cells(moves), room), seconds, math.inf)

    def _rooms(self, points: Reals) -> Reals:
        cells, enough = self._site.frame.to_cells(points), np.full(len(points), self._radius)
        return rooms_at(self._network.terrain.clearance, cells, enough)

    def _candidates(self, points: Reals) -> tuple[Times, Times]:
        """Pairs of a pose and a vertex to try. A bound robot on a vertex gets only that vertex."""
        if self._lanes:
            on = self._lanes.index.vertex_at(points)
            exact, off = np.flatnonzero(on >= 0), np.flatnonzero(on < 0)
            pose, vertex = self._lanes.ramps(points[off]) if len(off) else (off, off)
            return np.append(exact, off[pose]), np.append(on[exact], vertex)
        assert self._tree is not None
        count = _NEAREST_IF_BOUND if self._network.bound else _NEAREST
        gaps, nearest = self._tree.query(points, count, distance_upper_bound=self.reach)
        if self._network.bound:
            gaps[gaps[:, 0] < SAME_POINT, 1:] = math.inf
        pose, rank = np.nonzero(gaps < math.inf)
        return pose, nearest[pose, rank]

    def _by_elbow(self, points: Reals, pose: int, outward: bool) -> Joins:
        """The ramps that a plan would have for a pose with no straight move to a near vertex."""
        point, frame, network = points[pose : pose + 1], self._site.frame, self._network
        crowd = new_crowd(frame.to_cells(point), np.full(1, self._radius), self._rooms(point))
        ramps = find_ramps(network.terrain.clearance, network.layer, crowd, ids(1))
        own, far = point.repeat(len(ramps.vertex), 0), self._xy[ramps.vertex]
        elbow = np.where(np.isnan(ramps.elbow), far, frame.to_metres(ramps.elbow))
        start, end = (own, far) if outward else (far, own)
        seconds = self.seconds(np.hstack([start, elbow]), first=outward)
        seconds += self.seconds(np.hstack([elbow, end]), first=False)
        vertex = ramps.vertex.astype(np.int64)
        return Joins(np.full(len(own), pose), vertex, np.hstack([start, end]), seconds)
