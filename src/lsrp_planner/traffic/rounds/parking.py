"""Places where a robot can stand without being in the way."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from lsrp_planner.compiled.arrays import Flags, Reals
from lsrp_planner.motion.network import Edges, Network
from lsrp_planner.motion.router import Goal
from lsrp_planner.planning import Planner, Pose
from lsrp_planner.site.roadmap.obstruction import Surroundings, new_surroundings, obstructs
from lsrp_planner.traffic.rounds.lane_corners import in_a_corner
from lsrp_planner.traffic.rounds.running_plan import Member, RunningPlan, goal_at

FRONT, BACK, ASIDE = "front", "back", "aside"
"""Next to a place, for the first in its queue; well clear of it; and near where the robot is."""

_CANDIDATES = 150
_WELL_CLEAR = 3.5
"""In pitches, from any place that robots queue for."""

_TRAFFIC_SECONDS = {FRONT: 0.5, BACK: 4.0, ASIDE: 1.0}
_PREFERENCE_SECONDS = 30.0


class Wanted(NamedTuple):
    """The places that robots are bound for, as rows of x, y and reach; and those with a queue."""

    goals: Reals
    queued: Reals


def seconds_from(network: Network, links: Reals, closed: Flags | None = None) -> Reals:
    """To each vertex, from a pose with these links, and not through the `closed` vertices."""
    return _spread(network.graph.out, links, closed)


def _spread(edges: Edges, links: Reals, closed: Flags | None) -> Reals:
    linked, count = np.flatnonzero(links < math.inf).astype(np.int32), len(links)
    heads, seconds = np.append(edges.other, linked), np.append(edges.seconds, links[linked])
    if closed is not None:
        seconds[closed[heads]] = math.inf
    graph = csr_matrix((seconds, heads, np.append(edges.first, len(heads))), (count + 1,) * 2)
    return np.asarray(dijkstra(graph, indices=count)[:count])


class Parking:
    """Finds parking places on one planner's map, and learns where robots drive."""

    def __init__(self, planner: Planner) -> None:
        self._site = site = planner._site
        profiles = (*planner.fleet.profiles.values(), *planner.fleet.robots.values())
        self._passers = {site.layer_number(profile): profile for profile in profiles}
        self._around: dict[int, Surroundings] = {}
        self._trees: dict[int, cKDTree] = {}
        self._traffic: dict[int, Reals] = {}
        self._learned = -math.inf
        self._corners = {lanes: in_a_corner(lanes) for lanes in self._site.networks if lanes}

    def places(
        self, plan: RunningPlan, member: Member, kind: str, wanted: Wanted, now: float
    ) -> Iterator[Pose]:
        """The best first. A robot that must go `ASIDE` gets those in the way too, last."""
        network, robot = plan.router.network(member.number), plan.table.robots[member.number]
        discs = np.concatenate([_standing(plan, member.number), wanted.goals])
        scores = self._scores(plan, member, kind, wanted, now)
        scores[self._covered(member, discs[:, :3], robot.reach)] = math.inf
        crowds = [_apart(discs), discs[:0]] if kind == ASIDE else [_apart(discs)]
        best, spare = np.argsort(scores, kind="stable")[:_CANDIDATES], []
        for vertex in best[scores[best] < math.inf].tolist():
            place = Pose(*network.graph.xy[vertex].tolist())
            plan.router.work += 100
            if not any(self._obstructs(place, float(robot.reach), crowd) for crowd in crowds):
                yield place
            elif kind == ASIDE:
                spare.append(place)
        yield from spare

    def _scores(
        self, plan: RunningPlan, member: Member, kind: str, wanted: Wanted, now: float
    ) -> Reals:
        """In seconds. Infinity where the robot cannot get to, or not back from."""
        router, robot = plan.router, plan.table.robots[member.number]
        network, joint = router.network(member.number), plan.table.rows[robot.first + robot.fixed]
        goal = member.duty.pending if kind != ASIDE else None
        links = router.links(member.number, goal_at(goal) if goal else Goal(joint.x, joint.y))
        walls = _standing(plan, member.number, only_pinned=True)
        there = seconds_from(network, links.from_start, self._covered(member, walls, robot.reach))
        onward = _spread(network.graph.into, links.to_goal, None)
        router.work += len(network.graph.out.other) // 10
        scores = (
            there + 0.01 * onward if goal is None else onward + 0.2 * (there + onward)
        ) * robot.factor
        if kind != FRONT and len(wanted.queued):
            clear = cKDTree(wanted.queued[:, :2]).query(network.graph.xy)[0] / (2 * robot.reach)
            scores += 10 * np.maximum(_WELL_CLEAR - clear, 0) * 2 * robot.reach / robot.speed
        standing = self._site.standing(member.profile)
        if lanes := self._site.lanes(member.profile):
            standing[self._corners[lanes]] = -1
        liked = np.where(standing == (2 if kind == ASIDE else 1), 1.0, 0.7 * (standing > 0))
        scores += (
            _TRAFFIC_SECONDS[kind] * self._busy(plan, member, now) - _PREFERENCE_SECONDS * liked
        )
        return np.where(standing < 0, math.inf, scores)

    def _tree(self, member: Member) -> cKDTree:
        if (number := self._site.layer_number(member.profile)) not in self._trees:
            self._trees[number] = cKDTree(self._site.frame.to_metres(self._site.layers[number].xy))
        return self._trees[number]

    def _covered(self, member: Member, discs: Reals, reach: float) -> Flags:
        tree = self._tree(member)
        covered = np.zeros(tree.n, np.bool_)
        for vertices in tree.query_ball_point(discs[:, :2], 1.02 * (discs[:, 2] + reach)):
            covered[vertices] = True
        return covered

    def _busy(self, plan: RunningPlan, member: Member, now: float) -> Reals:
        """Per vertex, the traffic near it of late: 1 for as much as on the busier ways."""
        number, tree = self._site.layer_number(member.profile), self._tree(member)
        if number not in self._traffic or now > self._learned + 5:
            rows = plan.table.rows[: plan.table.sweeps.used[0]]
            rows = rows[:: 1 + len(rows) // 3000]
            points = np.column_stack([rows["x"], rows["y"]])[rows["end"] < math.inf]
            reach = 2 * float(plan.table.robots[member.number].reach)
            near = cKDTree(points).query_ball_point(tree.data, reach, return_length=True)
            self._traffic[number] = 0.8 * self._traffic.get(number, np.zeros(tree.n)) + near
            self._learned = now
        traffic = self._traffic[number]
        return np.minimum(traffic / (np.quantile(traffic, 0.9) + 1.0), 3.0) if tree.n else traffic

    def _obstructs(self, place: Pose, reach: float, discs: Reals) -> bool:
        site, discs = self._site, np.vstack([(place.x, place.y, reach), discs])
        apart = np.hypot(*(discs[:, :2] - place[:2]).T) - discs[:, 2] - reach
        for number, profile in self._passers.items():
            layer = site.layers[number]
            if number not in self._around:
                is_open = site.edge_seconds(profile) < math.inf
                self._around[number] = new_surroundings(layer, is_open)
            near = discs[apart < (12 * layer.radius + layer.longest_edge) * site.frame.cell]
            rings = near[:, 2] / site.frame.cell + layer.radius
            cells = np.column_stack([site.frame.to_cells(near[:, :2]), rings])
            if obstructs(self._around[number]._replace(discs=cells)):
                return True
        return False


def _apart(discs: Reals) -> Reals:
    """Of those that overlap, the first: a robot on a goal, or two goals in one place, are one."""
    pairs = cKDTree(discs[:, :2]).query_pairs(discs[:, 2].max(initial=0), output_type="ndarray")
    return np.delete(discs, pairs[:, 1], axis=0)


def _standing(plan: RunningPlan, but: int, only_pinned: bool = False) -> Reals:
    """Where the other robots will stay, as rows of x, y and reach."""
    robots, rows = plan.table.robots, plan.table.rows
    chosen = robots["last"] >= robots["first"]
    if only_pinned:
        chosen &= (robots["pinned"] != 0) & (robots["first"] + robots["fixed"] == robots["last"])
    chosen[but] = False
    stuck = robots[chosen & (robots["stuck"] != 0)]
    own = rows[
        np.concatenate([robots["last"][chosen], *map(np.arange, stuck["first"], stuck["last"])])
    ]
    return np.column_stack([own["x"], own["y"], robots["reach"][own["robot"]]])
