"""The vertices that one request adds to a roadmap: exact starts and goals, and their ramps.

Each straight leg of a ramp gets a vertex at its middle, which stands for the disc swept along the
whole leg. A robot that stands on its start or goal thus blocks no more than its own disc does.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.site.layers import Roadmap
from lsrp_planner.site.maps.clearance import clear_segments
from lsrp_planner.site.placement.on_lanes import lane_ramps, mutex_exclusions
from lsrp_planner.site.placement.ramps import NOWHERE, Crowd, find_ramps, vertices_at
from lsrp_planner.site.placement.trips import Placed
from lsrp_planner.site.roadmap.builder import UNDER_TWO_PITCHES
from lsrp_planner.site.roadmap.exclusions import Shapes, between_shapes, shapes_against_layer
from lsrp_planner.site.site import Site


class Legs(NamedTuple):
    """Each runs from the vertex `inner`, nearer to the pose, by way of its middle to `outer`.

    Legs from a start only lead out. Those of a goal run `both_ways`, so that it can be left again.
    """

    robot: Ids
    inner: Ids
    outer: Ids
    both_ways: Flags


class Terminals(NamedTuple):
    """Vertex numbers go on from the roadmap's: poses and elbows first, then one middle per leg.

    Attributes:
        xy: All vertices, the roadmap's too, in cells.
        shapes: What each added vertex stands for, and its robot.
        exclusions: Those that involve an added vertex.
    """

    start: Ids
    goal: Ids
    legs: Legs
    xy: Reals
    shapes: Shapes
    exclusions: Ids

    @property
    def first_middle(self) -> int:
        return len(self.xy) - len(self.legs.robot)


def add_terminals(
    site: Site, roadmap: Roadmap, placed: Placed, fixed: Flags, check_time: Callable[[], None]
) -> Terminals:
    """A pose that lies on a vertex uses it, unless that vertex excludes another robot's pose."""
    starts, goals = (
        _on_roadmap(site, roadmap, placed, crowd) for crowd in (placed.starts, placed.goals)
    )
    starts[fixed | placed.leaves_zone] = NOWHERE
    goals[fixed | (placed.leaves_zone & placed.stays)] = NOWHERE
    while True:
        terminals = _Builder(site, roadmap, placed).build(
            starts.copy(), goals.copy(), fixed, check_time
        )
        pairs = [terminals.exclusions, roadmap.exclusions]
        start_clashes = _clashing(terminals.start, pairs, len(terminals.xy)) & (starts != NOWHERE)
        goal_clashes, own = np.zeros(len(goals), np.bool_), placed.has_goal
        goal_clashes[own] = _clashing(terminals.goal[own], pairs, len(terminals.xy))
        goal_clashes &= goals != NOWHERE
        if not (start_clashes.any() or goal_clashes.any()):
            return terminals
        starts[start_clashes | (goal_clashes & placed.stays)] = NOWHERE
        goals[goal_clashes | (start_clashes & placed.stays)] = NOWHERE


def _on_roadmap(site: Site, roadmap: Roadmap, placed: Placed, crowd: Crowd) -> Ids:
    vertices = np.empty(len(placed.layer), np.int32)
    for number, first in roadmap.first_vertex.items():
        own = placed.layer == number
        found = vertices_at(site.layers[number], crowd.xy[own])
        vertices[own] = np.where(found == NOWHERE, NOWHERE, found + first)
    return vertices


def _clashing(vertices: Ids, exclusions: list[Ids], count: int) -> Flags:
    """Which of `vertices` exclude another of them."""
    taken, clashes = np.zeros((2, count), np.bool_)
    taken[vertices] = True
    for pairs in exclusions:
        half = pairs[taken[pairs[:, 0]]]
        clashes[half[taken[half[:, 1]]]] = True
    return np.asarray(clashes[vertices])


class _Builder:
    """Collects points and legs, a batch at a time."""

    def __init__(self, site: Site, roadmap: Roadmap, placed: Placed) -> None:
        self._site, self._roadmap, self._placed = site, roadmap, placed
        self._xy, self._owner = [roadmap.xy], list[Ids]()
        self._legs = list[Legs]()

    def build(
        self, start: Ids, goal: Ids, fixed: Flags, check_time: Callable[[], None]
    ) -> Terminals:
        placed = self._placed
        own_start, own_goal = start == NOWHERE, (goal == NOWHERE) & ~placed.stays
        start[own_start] = self._add_points(placed.starts.xy[own_start], np.flatnonzero(own_start))
        goal[own_goal] = self._add_points(placed.goals.xy[own_goal], np.flatnonzero(own_goal))
        goal[placed.stays] = start[placed.stays]
        for number in self._roadmap.layers:
            here = (placed.layer == number) & ~fixed
            self._add_ramps(number, placed.starts, here & own_start, start, placed.stays)
            self._add_ramps(number, placed.goals, here & own_goal, goal, own_goal)
            self._add_direct_legs(number, here & own_start & own_goal, start, goal)
        legs = Legs(*map(np.concatenate, zip(*self._legs, strict=True)))
        points, first = np.concatenate(self._xy), len(self._roadmap.xy)
        inner = np.concatenate([np.arange(first, len(points)), legs.inner])
        outer = np.concatenate([np.arange(first, len(points)), legs.outer])
        owner = np.concatenate([*self._owner, legs.robot])
        segments = np.hstack([points[inner], points[outer]])
        shapes = Shapes(segments, placed.starts.radius[owner], owner, inner == start[owner])
        exclusions = [between_shapes(shapes) + np.int32(first)]
        for number, offset in self._roadmap.first_vertex.items():
            check_time()
            pairs = shapes_against_layer(shapes, self._site.layers[number])
            exclusions.append(pairs + np.array([first, offset], np.int32))
        if self._site.mutex_count:
            exclusions.append(
                mutex_exclusions(self._site, self._roadmap, shapes, placed.layer, fixed)
            )
        xy = np.concatenate([points, (points[legs.inner] + points[legs.outer]) / 2])
        return Terminals(start, goal, legs, xy, shapes, np.concatenate(exclusions))

    def _add_points(self, xy: Reals, robots: ArrayLike) -> Ids:
        first = sum(map(len, self._xy))
        self._xy.append(xy)
        self._owner.append(np.asarray(robots, np.int32))
        return np.arange(first, first + len(xy), dtype=np.int32)

    def _add_ramps(
        self, number: int, crowd: Crowd, robots: Flags, pose: Ids, both_ways: Flags
    ) -> None:
        clearance, layer = self._site.spaces[number].clearance, self._site.layers[number]
        chosen = np.flatnonzero(robots).astype(np.int32)
        if network := self._site.networks[number]:
            ramps = lane_ramps(network, self._site.frame, clearance, crowd, chosen)
        else:
            ramps = find_ramps(clearance, layer, crowd, chosen)
        vertex = ramps.vertex + np.int32(self._roadmap.first_vertex[number])
        bent, outer = ~np.isnan(ramps.elbow[:, 0]), vertex.copy()
        outer[bent] = self._add_points(ramps.elbow[bent], ramps.robot[bent])
        two_way = both_ways[ramps.robot]
        self._legs.append(Legs(ramps.robot, pose[ramps.robot], outer, two_way))
        self._legs.append(Legs(ramps.robot[bent], outer[bent], vertex[bent], two_way[bent]))

    def _add_direct_legs(self, number: int, robots: Flags, start: Ids, goal: Ids) -> None:
        """A short trip needs no detour by the roadmap."""
        starts, goals = self._placed.starts, self._placed.goals
        short = (
            np.hypot(*(starts.xy - goals.xy).T)
            < UNDER_TWO_PITCHES * self._site.layers[number].radius
        )
        if network := self._site.networks[number]:  # On lanes, both ends must lie on one edge.
            trips = self._site.frame.to_metres(np.hstack([starts.xy, goals.xy]))
            short = np.isin(np.arange(len(trips)), network.index.edges_along(trips)[0])
        chosen = np.flatnonzero(robots & short).astype(np.int32)
        segments = np.hstack([starts.xy[chosen], goals.xy[chosen]])
        chosen = chosen[
            clear_segments(self._site.spaces[number].clearance, segments, starts.room[chosen])
        ]
        self._legs.append(
            Legs(chosen, start[chosen], goal[chosen], np.zeros(len(chosen), np.bool_))
        )
