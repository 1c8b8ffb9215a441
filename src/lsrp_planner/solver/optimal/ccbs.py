"""Conflict-based search in continuous time: the least sum of costs, for small fleets.

After Andreychuk, Yakovlev, Surynek, Atzmon and Stern, "Multi-Agent Pathfinding with Continuous
Time", Artificial Intelligence 2022, with constraints for duration conflicts. Two robots cannot both
hold a vertex in the last microsecond of their conflict, so each branch forbids that to one of them.
If one robot is parked there, then either it parks later or the other never passes again.
"""

import heapq
import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Times, grown, new_dice
from lsrp_planner.solver.budget import Budget, OutOfTimeError
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.optimal.conflicts import SETTLE, Bench, find_clashes, replan
from lsrp_planner.solver.routing.reservations import new_reservations, overflowed
from lsrp_planner.solver.routing.schedule import Schedule, empty_routes, plan_in
from lsrp_planner.solver.routing.sipp import FOUND, NO_ROUTE, new_labels
from lsrp_planner.solver.visits import NEVER, Plan

_MOST_VISITS = 1 << 25

Constraint = tuple[int, int, int]
"""`(vertex, begin, end)`: the robot may not hold the vertex during that time."""
Clash = tuple[int, int, int, int]
"""A row of `Bench.clashes`."""


@dataclass(eq=False, slots=True)
class _Route:
    """A robot's best route under its constraints. `stricter` caches its routes under one more."""

    robot: int
    constraints: tuple[Constraint, ...]
    first: int
    length: int
    cost: int
    stricter: "dict[Constraint, _Route | None]" = field(default_factory=dict)


class _TreeNode(NamedTuple):
    routes: tuple[_Route, ...]
    clashes: dict[tuple[int, int], Clash]


class _Split(NamedTuple):
    """The two ways out of a conflict, and the least and the most that they add to the cost."""

    least: int
    most: int
    pair: tuple[int, int]
    branches: list[_Route]


def ccbs(
    model: Model, budget: Budget, cheaper_than: int = NEVER, effort: int = NEVER
) -> Plan | None:
    """The optimal plan.

    Returns `None` if no plan costs less than `cheaper_than`, or once `effort` routes have been
    replanned.
    """
    search, serial = _Search(model), itertools.count()
    root = search.root()
    queue = [(0, 0, next(serial), root)]
    while queue and search.replanned < effort:
        budget.check()
        budget.report("branching")
        bound, _, _, node = heapq.heappop(queue)
        if not node.clashes:
            return search.plan_of(node)
        splits = sorted((search.split(node, pair) for pair in node.clashes), key=lambda s: s[:2])
        bound = max(bound, _cost(node) + _unavoidable(splits))
        must_wait = bool(queue) and bound > queue[0][0]
        for child in [node] if must_wait else search.children(node, splits[-1]):
            if (least := max(bound, _cost(child))) < cheaper_than:
                heapq.heappush(queue, (least, len(child.clashes), next(serial), child))
    return None


def _cost(node: _TreeNode) -> int:
    return sum(route.cost for route in node.routes)


def _unavoidable(splits: list[_Split]) -> int:
    """A lower bound on what resolving the conflicts adds. Those that share no robot add up."""
    total, counted = 0, set[int]()
    for split in reversed(splits):
        if counted.isdisjoint(split.pair):
            total += split.least
            counted.update(split.pair)
    return total


class _Search:
    """Makes the nodes of the constraint tree, by calling the low level in `conflicts.py`."""

    def __init__(self, model: Model) -> None:
        self._model, robots = model, len(model.fleet.start)
        visits = 20_000 + 2000 * robots
        shown = Schedule(empty_routes(robots, visits), new_reservations(model.graph, visits))
        forbidden = new_reservations(model.graph, 100_000)
        labels = new_labels(model, Schedule(shown.routes, forbidden), new_dice(0))
        self._bench = Bench(shown, forbidden, labels, np.zeros((robots, 4), np.int64))
        self.replanned = 0

    def root(self) -> _TreeNode:
        node = _TreeNode((), {})
        for robot in range(len(self._model.fleet.start)):
            route = self._replan(node, robot, ())
            if route is None:
                raise OutOfTimeError
            node = self._with_route(node, route)
        return node

    def split(self, node: _TreeNode, pair: tuple[int, int]) -> _Split:
        vertex, end, their_vertex, their_end = node.clashes[pair]
        moment = min(end, their_end)
        sides = ((pair[0], vertex, end, their_end), (pair[1], their_vertex, their_end, end))
        branches, rises = [], []
        for robot, place, own_end, other_end in sides:
            constraint = (
                SETTLE if own_end == NEVER else place,
                moment - 1,
                NEVER if other_end == NEVER else moment,
            )
            route = node.routes[robot]
            if constraint not in route.stricter:
                route.stricter[constraint] = self._replan(
                    node, robot, (*route.constraints, constraint)
                )
            branch = route.stricter[constraint]
            branches += [branch] if branch else []
            rises.append(branch.cost - route.cost if branch else NEVER)
        return _Split(min(rises), max(rises), pair, branches)

    def children(self, node: _TreeNode, split: _Split) -> list[_TreeNode]:
        """The node's children, or a bypass in their place.

        A bypass is the node itself with a child's route, where that costs no more and has fewer
        conflicts.
        """
        children = [self._with_route(node, branch) for branch in split.branches]
        for child, new in zip(children, split.branches, strict=True):
            old = node.routes[new.robot]
            if new.cost == old.cost and len(child.clashes) < len(node.clashes):
                bypass = _Route(old.robot, old.constraints, new.first, new.length, new.cost)
                return [_TreeNode(_replaced(node.routes, bypass), child.clashes)]
        return children

    def plan_of(self, node: _TreeNode) -> Plan:
        places = self._places(node.routes)
        return plan_in(self._bench.shown.routes._replace(first=places[:, 0], length=places[:, 1]))

    def _places(self, routes: tuple[_Route, ...]) -> Times:
        places = np.zeros((len(self._model.fleet.start), 2), np.int64)
        if routes:
            places[: len(routes)] = [(route.first, route.length) for route in routes]
        return places

    def _with_route(self, node: _TreeNode, route: _Route) -> _TreeNode:
        routes, robot, found = _replaced(node.routes, route), route.robot, self._bench.clashes
        first, length = self._places(routes).T.copy()
        find_clashes(
            self._model, self._bench.shown.routes._replace(first=first, length=length), robot, found
        )
        clashes = {pair: clash for pair, clash in node.clashes.items() if robot not in pair}
        for other in np.flatnonzero(found[:, 1]).tolist():
            clashes[robot, other] = tuple(found[other].tolist())
        return _TreeNode(routes, clashes)

    def _replan(
        self, node: _TreeNode, robot: int, constraints: tuple[Constraint, ...]
    ) -> _Route | None:
        self.replanned += 1
        self._make_room()
        rows = np.array(constraints, np.int64).reshape(-1, 3)
        outcome = replan(self._model, self._bench, robot, rows, self._places(node.routes))
        if outcome == NO_ROUTE:
            return None
        if outcome != FOUND:
            raise OutOfTimeError
        routes = self._bench.shown.routes
        first, length = int(routes.first[robot]), int(routes.length[robot])
        return _Route(robot, constraints, first, length, int(routes.depart[first + length - 1]))

    def _make_room(self) -> None:
        shown, routes = self._bench.shown, self._bench.shown.routes
        if routes.used[0] > _MOST_VISITS or overflowed(self._bench.forbidden):
            raise OutOfTimeError
        if (size := 2 * (int(routes.used[0]) + len(self._model.graph.head))) > len(routes.vertex):
            columns = {
                name: grown(getattr(routes, name), 2 * size)
                for name in ("vertex", "arrive", "depart")
            }
            self._bench = self._bench._replace(
                shown=shown._replace(routes=routes._replace(**columns))
            )


def _replaced(routes: tuple[_Route, ...], route: _Route) -> tuple[_Route, ...]:
    return (*routes[: route.robot], route, *routes[route.robot + 1 :])
