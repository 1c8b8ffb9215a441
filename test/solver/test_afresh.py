"""Whole new plans: routing round expected arrivals, and guidance."""

import contextlib
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.compiled.arrays import new_dice
from lsrp_planner.solver import SECOND, Control
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.build import build_model
from lsrp_planner.solver.distances import fill_distances
from lsrp_planner.solver.first_plan import first_moves
from lsrp_planner.solver.improvement import afresh
from lsrp_planner.solver.lower_bounds import estimated_times
from lsrp_planner.solver.retime import time_moves
from lsrp_planner.solver.routing.prioritized import Routing
from support.graphs import assert_valid, grid_problem, options, random_trips, warehouse


@contextlib.contextmanager
def with_tables(problem):
    model = build_model(problem)
    with Budget(options(), Control(), model.halt, 0.0) as budget:
        fill_distances(model, budget)
        yield model, budget


def routed(problem, expect):
    with with_tables(problem) as (model, budget):
        routing = Routing(model, np.arange(2, dtype=np.int32), new_dice(0), 0.01, trespass=1.0)
        if expect:
            routing.expect_arrivals(estimated_times(model))
        plan = routing.finish(budget)
    assert_valid(problem, plan)
    return (plan.costs / SECOND).tolist()


def test_a_route_goes_round_the_goal_of_a_robot_that_is_routed_later():
    problem = grid_problem(["." * 20] * 2, [[0, 0, 19, 0, 1], [17, 1, 17, 0, 1]])
    assert routed(problem, expect=False) == [19, 19]
    assert routed(problem, expect=True) == [21, 1]


def test_a_goal_that_must_be_crossed_is_reached_afterwards():
    problem = grid_problem(["." * 6, "@@@@.@"], [[0, 0, 5, 0, 1], [4, 1, 4, 0, 1]])
    assert routed(problem, expect=True) == [5, 6]


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("way", ["again", "under guidance", "in borrowed memory"])
def test_new_plans_are_valid_and_better_and_leave_the_true_tables(way, wide, monkeypatch):
    if way == "under guidance":
        monkeypatch.setattr(afresh, "_PATIENCE_BESIDE_GUIDANCE", -1)
    if way == "in borrowed memory":
        monkeypatch.setattr(afresh, "_MOST_EXTRA_TABLE_BYTES", 0)
    rng = np.random.default_rng(3)
    problem = random_trips(rng, warehouse(8, 10), 40)
    if wide:
        problem = replace(problem, edge_costs=rng.uniform(1, 1.2, len(problem.edges)))
    with with_tables(problem) as (model, budget):
        tables = model.distances.wide if wide else model.distances.narrow
        before, first = tables.copy(), time_moves(model, first_moves(model, budget, 0))
        maker = afresh.FreshPlans(model, budget, first, estimated_times(model), options(rounds=1))
        plans = list(filter(None, maker.plans()))
    assert len(plans) >= 2
    for plan in plans:
        assert_valid(problem, plan)
    assert min(plan.sum_of_costs for plan in plans) < 0.8 * first.sum_of_costs
    assert tables.size
    assert (tables == before).all()
    assert model.distances.known.all()
