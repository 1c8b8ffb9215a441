"""Compiling the solver's kernels before any time limit runs."""

import contextlib
import functools
from collections.abc import Iterator

from lsrp_planner.compiled.kernel import COMPILED, warn_if_interpreted
from lsrp_planner.solver.budget import Budget, Control
from lsrp_planner.solver.build import build_model, overlapping_robots
from lsrp_planner.solver.complete.groups import NO_MOVES, Groups
from lsrp_planner.solver.distances import fill_distances, warm_up_sweeps
from lsrp_planner.solver.first_plan import first_moves
from lsrp_planner.solver.improvement.improve import improve
from lsrp_planner.solver.lower_bounds import fastest_times
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.options import Options
from lsrp_planner.solver.problem import Problem
from lsrp_planner.solver.pushing.guidance import guided_model
from lsrp_planner.solver.retime import time_moves
from lsrp_planner.solver.visits import SECOND, Plan

UNHURRIED = Options(time_limit=3600, improve_rounds=2)


@functools.cache
def warm_up_solver() -> None:
    """Run every stage on two robots that trade places by way of a side bay."""
    warn_if_interpreted()
    if not COMPILED:
        return
    with _side_bay() as (model, budget):
        overlapping_robots(model.graph, model.fleet.start)
        warm_up_sweeps(model)
        time_moves(model, first_moves(model, budget, seed=0))
        Groups(model, budget, NO_MOVES, seed=0).finish(effort=100_000)
        guided_model(model, budget, seed=0, hurry=False)
    warm_up_improvement()


def warm_up_improvement() -> None:
    """Run improvement alone. It needs no kernel of the first plan, so both can compile at once."""
    routes = (
        [(0, 0, 0), (1, 1, 1), (3, 3, 7), (1, 9, 9), (2, 10, 10)],
        [(2, 0, 3), (1, 5, 5), (0, 7, 7)],
    )
    plan = Plan.from_routes([[(v, a * SECOND, d * SECOND) for v, a, d in one] for one in routes])
    with _side_bay() as (model, budget):
        improve(model, budget, plan, fastest_times(model, budget), UNHURRIED)


@contextlib.contextmanager
def _side_bay() -> Iterator[tuple[Model, Budget]]:
    edges = [(0, 1), (1, 0), (1, 2), (2, 1), (1, 3), (3, 1)]
    costs = [1, 1, 1, 1, 2, 2]
    model = build_model(
        Problem(
            vertex_count=4,
            edges=edges,
            edge_costs=costs,
            starts=[0, 2],
            goals=[2, 0],
            durations=[1, 2],
        )
    )
    with Budget(UNHURRIED, Control(), model.halt, 0.0) as budget:
        fill_distances(model, budget)
        yield model, budget
