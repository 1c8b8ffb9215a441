"""Places where a robot can stand without being in the way."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from lsrp_planner.compiled.arrays import Flags, Reals
from lsrp_planner.motion.rerouting import route_group
from lsrp_planner.motion.router import Goal
from lsrp_planner.motion.running.reach import (
    seconds_from_vertices,
    seconds_to_vertices,
    vertices_of,
)
from lsrp_planner.planning import Pose
from lsrp_planner.site.fleet import driven_profiles
from lsrp_planner.site.lanes.lane_network import HOLDING, NEVER, PARKING
from lsrp_planner.site.roadmap.obstruction import Surroundings, new_surroundings, obstructs
from lsrp_planner.traffic.rounds.members import Member, Spot, goal_at
from lsrp_planner.traffic.rounds.running_plan import RunningPlan

_CANDIDATES, _PLACES_TRIED = 150, 3
"""How many of the best vertices are tested for being in the way, and how many are routed to."""

_WORK_PER_CANDIDATE = 100
"""What that test costs, in the router's units."""

_DISPLACED_TO_GO_ASIDE = 2
"""How often other robots may be rerouted so that a robot which is in the way can move aside."""

_WELL_CLEAR, _CROWDING_COST = 3.5, 10
"""The pitches to keep from a place with a queue, and each metre less as metres of driving."""

_TRAFFIC_SECONDS = {Spot.FRONT: 0.5, Spot.BACK: 4.0, Spot.ASIDE: 1.0}
"""The cost of standing in busy traffic. It is highest for the robots that stand longest."""

_PREFERENCE_SECONDS, _SECOND_CHOICE = 30.0, 0.7
"""The detour that a site's own parking or holding point is worth, and the other kind's share."""

_DETOUR_WEIGHT = 0.2
"""A waiting robot has time to spare, so its whole way counts less than the last part."""

_RETURN_WEIGHT = 0.01
"""A robot that moves aside may never come back, so the way back only breaks ties."""

_SPARE_ROOM = 1.02
"""A factor on the distance that two standing robots need, so that rounding never closes it."""

_SURROUNDINGS = 12
"""In radii. A robot further than this from a place cannot block a way together with it."""

_LEARNING_PERIOD, _REMEMBERED, _MOVES_SAMPLED = 5.0, 0.8, 3000
"""Seconds between traffic counts, the share of the old count that is kept, and the sample size.

The counts thus cover about half a minute.
"""

_BUSY_QUANTILE, _MOST_BUSY = 0.9, 3.0
"""The quantile of traffic that counts as 1, and a cap, so that a door does not dominate."""


class Wanted(NamedTuple):
    """The robots' goals, and those goals that have a queue, as rows of x, y and reach."""

    goals: Reals
    queued: Reals


class Parking:
    """Finds parking places on one planner's map, and learns where robots drive.

    Attributes:
        wanted: The caller keeps this up to date. No robot is parked on these places.
    """

    def __init__(self, plan: RunningPlan) -> None:
        self.wanted = Wanted(np.zeros((0, 3)), np.zeros((0, 3)))
        self._plan, self._site = plan, plan.planner.model.site
        self._passers = {self._site.layer_number(p): p for p in driven_profiles(self._site.fleet)}
        self._around: dict[int, Surroundings] = {}
        self._trees: dict[int, cKDTree] = {}
        self._traffic: dict[int, Reals] = {}
        self._learned = -math.inf

    def park(self, member: Member, spot: Spot, now: float) -> bool:
        """Route the robot to a place of that kind. Returns whether it has got a route."""
        plan, goal = self._plan, member.duty.pending
        patience = _DISPLACED_TO_GO_ASIDE if spot is Spot.ASIDE else 0
        for x, y, _ in itertools.islice(self._places(member, spot, now), _PLACES_TRIED):
            yaw = math.atan2(goal.y - y, goal.x - x) if goal and spot is Spot.FRONT else math.nan
            if route_group(plan.router, {member.number: Goal(x, y, yaw)}, patience) is not None:
                member.waits_at = spot
                plan.routes.pin(member.number, False)
                return True
        return False

    def is_wanted(self, member: Member, x: float, y: float) -> bool:
        """Whether the robot would stand on another robot's goal at that point."""
        goal_x, goal_y, reach = self.wanted.goals.T
        gaps = np.hypot(goal_x - x, goal_y - y) - reach
        return bool((gaps < self._plan.routes.reach(member.number)).any())

    def _places(self, member: Member, spot: Spot, now: float) -> Iterator[Pose]:
        """Places to park, best first. For `Spot.ASIDE`, places that obstruct others come last."""
        routes, reach = self._plan.routes, self._plan.routes.reach(member.number)
        discs = np.concatenate([routes.standing_discs(member.number), self.wanted.goals])
        scores = self._scores(member, spot, now)
        scores[self._covered(member, discs, reach)] = math.inf
        crowds = [_apart(discs), discs[:0]] if spot is Spot.ASIDE else [_apart(discs)]
        best, spare = np.argsort(scores, kind="stable")[:_CANDIDATES], []
        for vertex in best[scores[best] < math.inf].tolist():
            place = Pose(*vertices_of(routes, member.number)[vertex].tolist())
            routes.router.work += _WORK_PER_CANDIDATE
            if not any(self._obstructs(place, reach, crowd) for crowd in crowds):
                yield place
            elif spot is Spot.ASIDE:
                spare.append(place)
        yield from spare

    def _scores(self, member: Member, spot: Spot, now: float) -> Reals:
        """The cost of parking at each vertex, in seconds.

        It is infinite where that is impossible.
        """
        routes, number = self._plan.routes, member.number
        goal, reach = member.duty.pending if spot is not Spot.ASIDE else None, routes.reach(number)
        target = goal_at(goal) if goal else Goal(*routes.fixed_end(number))
        walls = self._covered(member, routes.standing_discs(number, only_immovable=True), reach)
        there = seconds_to_vertices(routes, number, target, walls)
        onward = seconds_from_vertices(routes, number, target)
        if goal is None:
            scores = there + _RETURN_WEIGHT * onward
        else:
            scores = onward + _DETOUR_WEIGHT * (there + onward)
        if spot is not Spot.FRONT and len(self.wanted.queued):
            clear = cKDTree(self.wanted.queued[:, :2]).query(vertices_of(routes, number))[0]
            short = np.maximum(_WELL_CLEAR * 2 * reach - clear, 0)
            scores += _CROWDING_COST * short / routes.speed(number)
        standing = self._plan.planner.model.standing(member.profile)
        first_choice = standing == (PARKING if spot is Spot.ASIDE else HOLDING)
        liked = np.where(first_choice, 1.0, _SECOND_CHOICE * (standing > 0))
        scores += _TRAFFIC_SECONDS[spot] * self._busy(member, now) - _PREFERENCE_SECONDS * liked
        return np.where(standing == NEVER, math.inf, scores)

    def _tree(self, member: Member) -> cKDTree:
        if (number := self._site.layer_number(member.profile)) not in self._trees:
            self._trees[number] = cKDTree(self._site.frame.to_metres(self._site.layers[number].xy))
        return self._trees[number]

    def _covered(self, member: Member, discs: Reals, reach: float) -> Flags:
        tree = self._tree(member)
        covered = np.zeros(tree.n, np.bool_)
        for vertices in tree.query_ball_point(discs[:, :2], _SPARE_ROOM * (discs[:, 2] + reach)):
            covered[vertices] = True
        return covered

    def _busy(self, member: Member, now: float) -> Reals:
        """The recent traffic near each vertex, where 1 is as much as on the busier ways."""
        number, tree = self._site.layer_number(member.profile), self._tree(member)
        if number not in self._traffic or now > self._learned + _LEARNING_PERIOD:
            driven = cKDTree(self._plan.routes.places_driven(_MOVES_SAMPLED))
            pitch = 2 * self._plan.routes.reach(member.number)
            near = driven.query_ball_point(tree.data, pitch, return_length=True)
            self._traffic[number] = _REMEMBERED * self._traffic.get(number, np.zeros(tree.n)) + near
            self._learned = now
        if not tree.n:
            return np.zeros(0)
        traffic = self._traffic[number]
        return np.minimum(traffic / (np.quantile(traffic, _BUSY_QUANTILE) + 1), _MOST_BUSY)

    def _obstructs(self, place: Pose, reach: float, discs: Reals) -> bool:
        site, discs = self._site, np.vstack([(place.x, place.y, reach), discs])
        apart = np.hypot(*(discs[:, :2] - place[:2]).T) - discs[:, 2] - reach
        for number, profile in self._passers.items():
            layer = site.layers[number]
            if number not in self._around:
                is_open = site.edge_seconds(profile) < math.inf
                self._around[number] = new_surroundings(layer, is_open)
            near = discs[
                apart < (_SURROUNDINGS * layer.radius + layer.longest_edge) * site.frame.cell
            ]
            rings = near[:, 2] / site.frame.cell + layer.radius
            cells = np.column_stack([site.frame.to_cells(near[:, :2]), rings])
            if obstructs(self._around[number]._replace(discs=cells)):
                return True
        return False


def _apart(discs: Reals) -> Reals:
    """Keep the first of any discs that nearly coincide, such as a robot and the goal it is on."""
    pairs = cKDTree(discs[:, :2]).query_pairs(discs[:, 2].max(initial=0), output_type="ndarray")
    return np.delete(discs, pairs[:, 1], axis=0)
