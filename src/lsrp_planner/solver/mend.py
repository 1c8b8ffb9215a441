"""Replanning a few robots of a running plan, while the others keep their routes."""

import numpy as np

from lsrp_planner.solver.alone import estimated_times, stranded_robots
from lsrp_planner.solver.arrays import new_dice
from lsrp_planner.solver.board import Board, Moves, blocker, new_board, plan_of, wait_and_move
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.distances import fill_distances
from lsrp_planner.solver.kernel import Flags, Times, inline_kernel, kernel
from lsrp_planner.solver.model import CLOSED, NOBODY, Model
from lsrp_planner.solver.plan import Plan
from lsrp_planner.solver.prioritized import Routing
from lsrp_planner.solver.retime import moves_of


def mend(model: Model, budget: Budget, old: Plan, seed: int) -> Moves | None:
    """Keep the routes of `old` that still work, and route the other robots round them.

    Every route of `old` begins on its robot's start; its times only give the order of the moves.
    Returns `None` if a robot is stranded, or if this proves harder than planning afresh.
    """
    robots = len(model.fleet.start)
    moves = moves_of(model, old)
    board, sound = new_board(model, len(moves.robot)), np.ones(robots, np.bool_)
    sound &= old.vertex[old.first[1:] - 1] == model.fleet.goal
    _replay_what_fits(model, board, moves, np.diff(old.first) - 1, sound)
    missing = np.flatnonzero(~sound).astype(np.int32)
    fill_distances(model, budget, missing)
    if len(stranded_robots(model)):
        return None
    order = missing[np.argsort(estimated_times(model)[missing], kind="stable")]
    routing = Routing(model, order, new_dice(seed), 0.05, trespass=1.0, kept=plan_of(model, board))
    plan = routing.finish(budget, patience=100)
    return None if plan is None else moves_of(model, plan)


@kernel
def _replay_what_fits(model: Model, board: Board, moves: Moves, left: Times, sound: Flags) -> None:
    """Make the moves that are still possible.

    A robot whose route is not `sound` keeps its place in the order as long as it can, so that the
    others leave it time to get away, and then disappears from the board.
    """
    for robot in range(len(sound)):
        if left[robot] == 0 and not sound[robot]:
            _disappear(model, board, robot)
    for k in range(len(moves.robot)):
        robot, edge = moves.robot[k] + 0, moves.edge[k] + 0
        if left[robot] == 0:
            continue
        if edge == CLOSED or blocker(model, board, robot, model.graph.head[edge]) != NOBODY:
            sound[robot], left[robot] = False, 0
        else:
            wait_and_move(model, board, robot, edge, 0)
            left[robot] -= 1
        if left[robot] == 0 and not sound[robot]:
            _disappear(model, board, robot)


@inline_kernel
def _disappear(model: Model, board: Board, robot: int) -> None:
    vertex = board.vertex[robot]
    board.holder[vertex] = NOBODY
    board.free_at[vertex] = board.arrive[robot] + 3 * model.fleet.quickest_move[robot]
