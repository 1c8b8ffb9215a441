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
from lsrp_planner.traffic.rounds.lane_corners import in_a_corner
from lsrp_planner.traffic.rounds.members import Member, Spot, goal_at
from lsrp_planner.traffic.rounds.running_plan import RunningPlan

_CANDIDATES, _PLACES_TRIED = 150, 3
"""The best so many vertices are tested for being in the way, and routes are tried to so many."""

_WORK_PER_CANDIDATE = 100
"""What that test costs, in the router's units."""

_DISPLACED_TO_GO_ASIDE = 2
"""How often a robot that is in somebody's way may have others rerouted, to get out of it."""

_WELL_CLEAR, _CROWDING_COST = 3.5, 10
"""Pitches to keep from a place that robots queue for; each one short costs so many of driving."""

_TRAFFIC_SECONDS = {Spot.FRONT: 0.5, Spot.BACK: 4.0, Spot.ASIDE: 1.0}
"""What it costs to stand where the busier ways are. It is most for those that stand longest."""

_PREFERENCE_SECONDS, _SECOND_CHOICE = 30.0, 0.7
"""The detour that a site's own parking or holding point is worth; the other kind is worth less."""

_DETOUR_WEIGHT = 0.2
"""A waiting robot has time to spare, so its whole way counts for less than the last part."""

_RETURN_WEIGHT = 0.01
"""A robot that goes aside may never come back, so that way only breaks ties."""

_SPARE_ROOM = 1.02
"""A factor on the distance that two standing robots need, so that rounding never closes it."""

_SURROUNDINGS = 12
"""In radii. Robots further from a place than this cannot close a way together with it."""

_LEARNING_PERIOD, _REMEMBERED, _MOVES_SAMPLED = 5.0, 0.8, 3000
"""Traffic is counted so often, keeping this share of the old count: about half a minute's worth."""

_BUSY_QUANTILE, _MOST_BUSY = 0.9, 3.0
"""The traffic that counts as 1, and a limit, so that a door does not outweigh every other cost."""


class Wanted(NamedTuple):
    """The places that robots are bound for, as rows of x, y and reach; and those with a queue."""

    goals: Reals
    queued: Reals


class Parking:
    """Finds parking places on one planner's map, and learns where robots drive.

    Attributes:
        wanted: To be kept up to date by the caller. No robot is parked on these.
    """

    def __init__(self, plan: RunningPlan) -> None:
        self.wanted = Wanted(np.zeros((0, 3)), np.zeros((0, 3)))
        self._plan, self._site = plan, plan.planner.model.site
        self._passers = {self._site.layer_number(p): p for p in driven_profiles(self._site.fleet)}
        self._around: dict[int, Surroundings] = {}
        self._trees: dict[int, cKDTree] = {}
        self._traffic: dict[int, Reals] = {}
        self._learned = -math.inf
        self._corners = {lanes: in_a_corner(lanes) for lanes in self._site.networks if lanes}

    def park(self, member: Member, spot: Spot, now: float) -> bool:
        """Route it to a place of that kind, if it can."""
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
        """Whether it would stand on another robot's goal there."""
        goal_x, goal_y, reach = self.wanted.goals.T
        gaps = np.hypot(goal_x - x, goal_y - y) - reach
        return bool((gaps < self._plan.routes.reach(member.number)).any())

    def _places(self, member: Member, spot: Spot, now: float) -> Iterator[Pose]:
        """The best first. A robot that must go aside gets those in the way too, last."""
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
        """In seconds. Infinity where the robot cannot get to, or not on from."""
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
        if lanes := self._site.lanes(member.profile):
            standing[self._corners[lanes]] = NEVER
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
        """Per vertex, the traffic near it of late: 1 for as much as on the busier ways."""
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
    """Of those that overlap, the first: a robot on a goal, or two goals in one place, are one."""
    pairs = cKDTree(discs[:, :2]).query_pairs(discs[:, 2].max(initial=0), output_type="ndarray")
    return np.delete(discs, pairs[:, 1], axis=0)
