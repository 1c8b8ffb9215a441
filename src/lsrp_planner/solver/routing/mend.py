"""Replanning a few robots of a running plan, while the others keep their routes."""

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Times, new_dice
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.distances import fill_distances
from lsrp_planner.solver.lower_bounds import estimated_times, stranded_robots
from lsrp_planner.solver.model import CLOSED, NOBODY, Model
from lsrp_planner.solver.move_order import (
    MoveOrder,
    Moves,
    blocker,
    new_move_order,
    plan_of,
    wait_and_move,
)
from lsrp_planner.solver.retime import moves_of
from lsrp_planner.solver.routing.prioritized import Routing
from lsrp_planner.solver.visits import Plan


def mend(model: Model, budget: Budget, old: Plan, seed: int) -> Moves | None:
    """Keep the routes of `old` that still work, and route the other robots round them.

    Every route of `old` begins on its robot's start; its times only give the order of the moves.
    Returns `None` if a robot is stranded, or if this proves harder than planning afresh.
    """
    robots = len(model.fleet.start)
    moves = moves_of(model, old)
    move_order, sound = new_move_order(model, len(moves.robot)), np.ones(robots, np.bool_)
    sound &= old.vertex[old.first[1:] - 1] == model.fleet.goal
    _replay_what_fits(model, move_order, moves, np.diff(old.first) - 1, sound)
    missing = np.flatnonzero(~sound).astype(np.int32)
    fill_distances(model, budget, missing)
    if len(stranded_robots(model)):
        return None
    order = missing[np.argsort(estimated_times(model)[missing], kind="stable")]
    routing = Routing(
        model, order, new_dice(seed), 0.05, trespass=1.0, kept=plan_of(model, move_order)
    )
    plan = routing.finish(budget, patience=100)
    return None if plan is None else moves_of(model, plan)


@kernel
def _replay_what_fits(
    model: Model, move_order: MoveOrder, moves: Moves, left: Times, sound: Flags
) -> None:
    """Make the moves that are still possible.

    A robot whose route is not `sound` keeps its place in the order as long as it can, so that the
    others leave it time to get away, and then disappears from the move_order.
    """
    for robot in range(len(sound)):
        if left[robot] == 0 and not sound[robot]:
            _disappear(model, move_order, robot)
    for k in range(len(moves.robot)):
        robot, edge = moves.robot[k] + 0, moves.edge[k] + 0
        if left[robot] == 0:
            continue
        if edge == CLOSED or blocker(model, move_order, robot, model.graph.head[edge]) != NOBODY:
            sound[robot], left[robot] = False, 0
        else:
            wait_and_move(model, move_order, robot, edge, 0)
            left[robot] -= 1
        if left[robot] == 0 and not sound[robot]:
            _disappear(model, move_order, robot)


@inline_kernel
def _disappear(model: Model, move_order: MoveOrder, robot: int) -> None:
    vertex = move_order.vertex[robot]
    move_order.holder[vertex] = NOBODY
    move_order.free_at[vertex] = move_order.arrive[robot] + 3 * model.fleet.quickest_move[robot]
