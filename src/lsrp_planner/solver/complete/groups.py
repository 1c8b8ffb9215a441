"""Finishes a stalled plan in small groups, so that a jam is searched without the other robots.

After Standley, "Finding Optimal Solutions to Cooperative Pathfinding Problems", AAAI 2010
(independence detection). A group is searched as if it were alone, and its moves are then made while
all other robots stand still. A robot in the way becomes an obstacle, and joins the group only if no
way around it is found. Plans are orders of moves, so the groups' plans can be joined end to end.
Retiming then lets them run at the same time.
"""

import itertools
from collections.abc import Generator, Iterator

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, ids
from lsrp_planner.compiled.kernel import kernel
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.build import keep_robots
from lsrp_planner.solver.complete.configurations import Searched, search_configurations
from lsrp_planner.solver.distances import fill_distances, steps_from
from lsrp_planner.solver.lower_bounds import stranded_robots
from lsrp_planner.solver.model import NOBODY, Model
from lsrp_planner.solver.move_order import (
    MoveList,
    MoveOrder,
    blocker,
    logged_moves,
    new_move_order,
    replay,
    wait_and_move,
)
from lsrp_planner.solver.retime import drop_excursions

NO_MOVES = MoveList(ids(0), ids(0))

_FIRST_EFFORT = 20_000
_LONG_TURN = 8
"""How many times the usual effort a long turn of `Groups.finish` gets."""
_LARGEST_GROUP = 64
"""A larger jam is left to the search of the whole fleet."""

_VERTICES_PER_STEP = 20
"""Setting up a search counts as `_SET_UP` robot-steps, and one more for this many vertices."""

_SET_UP = 1000


class UnsolvableError(Exception):
    """It is proved that these robots cannot all reach their goals."""

    def __init__(self, robots: Ids) -> None:
        self.robots = tuple(robots.tolist())


def require_solvable(model: Model, budget: Budget, robots: Ids, effort: int) -> None:
    """Raise `UnsolvableError` if `effort` is enough to prove that `robots` block each other."""
    if search_configurations(keep_robots(model, robots), budget, NO_MOVES, 0, effort).exhausted:
        raise UnsolvableError(robots)


def vertex_links(model: Model) -> "on_demand.csr_matrix":
    """Which vertices are joined by an exclusion, or by an edge that is open to some robot."""
    graph, count = model.graph, len(model.graph.owner)
    is_open = np.isfinite(model.fleet.cost[np.unique(model.fleet.row)]).any(axis=0)
    excluding = np.repeat(np.arange(count, dtype=np.int32), np.diff(graph.first_near))
    ends = np.append(graph.tail[is_open], excluding), np.append(graph.head[is_open], graph.near)
    return on_demand.csr_matrix((np.ones(len(ends[0]), np.bool_), ends), shape=(count, count))


def separate_fleets(model: Model) -> list[Ids]:
    """Split the robots into sets that can never meet, since no link joins their regions."""
    links = vertex_links(model)
    region = on_demand.connected_components(links, directed=False)[1][model.fleet.start]
    return [np.flatnonzero(region == one).astype(np.int32) for one in np.unique(region)]


def joined(parts: list[MoveList]) -> MoveList:
    return MoveList(*(np.concatenate(column) for column in zip(*parts, strict=True)))


class Groups:
    """Takes robots to their goals, group by group, from where `prefix` ends. It runs in turns.

    Attributes:
        knot: The latest group whose search failed and was put off.
    """

    def __init__(self, model: Model, budget: Budget, prefix: MoveList, seed: int) -> None:
        self._model, self._budget, self._seeds = model, budget, itertools.count(seed)
        self._made, self._vertex = [prefix], replay(model, prefix).vertex
        self._team = np.arange(len(self._vertex))  # A team is always searched as a whole.
        self._searches = self._passes()
        self._allowed = self._effort = 0
        self.knot = ids(0)

    def finish(self, effort: int) -> MoveList | None:
        """Run one turn. Returns all moves from the starts to the goals, or `None` if not done yet.

        A turn spends `effort`, as much as the search of the whole fleet gets. But while the knot is
        only a part of the fleet, that search has little hope, so turns after the first are longer.
        """
        longest = _LONG_TURN * effort if self._allowed else effort
        self._allowed, spent = effort, 0
        for work in self._searches:
            spent += work + _SET_UP + len(self._model.graph.owner) // _VERTICES_PER_STEP
            is_part = len(self.knot) < min(len(self._vertex), _LARGEST_GROUP)
            if spent >= (longest if is_part else effort):
                return None
        return joined(self._made)

    def _passes(self) -> Iterator[int]:
        """Try every robot that is away, then again at twice the effort. Yields the work done."""
        goal = self._model.fleet.goal
        while (self._vertex != goal).any():
            self._effort = min(max(2 * self._effort, _FIRST_EFFORT), 2 * self._allowed)
            put_off = np.zeros(len(goal), np.bool_)
            while len(away := np.flatnonzero((self._vertex != goal) & ~put_off)):
                team = self._teams_of(ids(1, int(away[0])))
                knot = yield from self._advance(team)
                if len(knot):
                    self.knot, put_off[knot] = knot, True

    def _advance(self, group: Ids) -> Generator[int, None, Ids]:
        """Grow `group` until it finds moves that bring it nearer to its goals, and make them.

        Returns the group if that fails, and no robots otherwise. Part of the way is enough: if a
        robot gets out of a knot and meets another further on, that one must not join the knot's
        search.
        """
        obstacles, met = ids(0), ids(0)
        while len(group) < _LARGEST_GROUP:
            searched = self._search(group, obstacles)
            yield searched.work
            if searched.moves is not None:
                tried, met = self._try(MoveList(group[searched.moves.robot], searched.moves.edge))
                if self._to_go(tried.vertex) < self._to_go(self._vertex):
                    self._made.append(logged_moves(tried))
                    self._vertex = tried.vertex
                    return ids(0)
                met = met[~np.isin(met, group)][: 1 + len(group) // 8]
                obstacles = np.append(obstacles, met)
            elif len(obstacles):
                group, obstacles = self._teams_of(np.append(group, met)), ids(0)
            else:
                if searched.exhausted:
                    require_solvable(self._model, self._budget, group, self._effort)
                    self._start_over(group)
                    yield self._effort
                break
        return group

    def _start_over(self, trapped: Ids) -> None:
        """Go back to the starts, and make a team of robots that irreversible moves have trapped."""
        self._team[trapped] = self._team[trapped[0]]
        self._made, self._vertex = [NO_MOVES], self._model.fleet.start

    def _teams_of(self, robots: Ids) -> Ids:
        return np.flatnonzero(np.isin(self._team, self._team[robots])).astype(np.int32)

    def _search(self, group: Ids, obstacles: Ids) -> Searched:
        model = keep_robots(self._from_here(), group)
        if len(obstacles):
            graph = model.graph
            for vertex in self._vertex[obstacles]:
                near = graph.near[graph.first_near[vertex] : graph.first_near[vertex + 1]]
                graph.owner[near] = len(group)
            model.distances.known[:] = False
            fill_distances(model, self._budget)
            if len(stranded_robots(model)):
                return Searched(None, exhausted=True, work=0)
        found = search_configurations(
            model, self._budget, NO_MOVES, next(self._seeds), self._effort
        )
        return found._replace(moves=found.moves and drop_excursions(model, found.moves))

    def _try(self, moves: MoveList) -> tuple[MoveOrder, Ids]:
        """Make the moves that are not blocked. Returns the result, and the blockers in order."""
        model, met = self._from_here(), ids(len(moves.robot), NOBODY)
        tried = new_move_order(model, len(moves.robot))
        _move_until_blocked(model, tried, moves, np.zeros(len(self._vertex), np.bool_), met)
        return tried, np.array([*dict.fromkeys(met[met != NOBODY].tolist())], np.int32)

    def _to_go(self, vertex: Ids) -> int:
        return int(steps_from(self._model, vertex).sum())

    def _from_here(self) -> Model:
        return self._model._replace(fleet=self._model.fleet._replace(start=self._vertex))


@kernel
def _move_until_blocked(
    model: Model, move_order: MoveOrder, moves: MoveList, stopped: Flags, met: Ids
) -> None:
    """Make each robot's moves up to its first blocked one. `met[k]` is who blocked move `k`."""
    for k in range(len(moves.robot)):
        robot, edge = moves.robot[k], moves.edge[k]
        if not stopped[robot]:
            met[k] = blocker(model, move_order, robot, model.graph.head[edge])
            stopped[robot] = met[k] != NOBODY
            if not stopped[robot]:
                wait_and_move(model, move_order, robot, edge, 0)
