"""Properties of every algorithm on seeded random graphs and durations."""

import itertools
import os
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.compiled.kernel import COMPILED
from lsrp_planner.solver import SECOND, Control, Problem, Status, solve
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.build import build_model
from lsrp_planner.solver.distances import fill_distances
from lsrp_planner.solver.move_order import plan_of
from lsrp_planner.solver.pushing.lsrp import lsrp
from lsrp_planner.solver.pushing.push import Rules
from support.graphs import (
    assert_valid,
    is_solvable,
    options,
    random_problem,
    random_trips,
)
from support.optimum import least_sum_of_costs, small_problem

SEEDS = range(60 if COMPILED else 8)


def push(problem, swap, patience):
    """The moves of the paper's algorithm, whether or not it finishes."""
    model = build_model(problem)
    with Budget(options(), Control(), model.halt, 0.0) as budget:
        fill_distances(model, budget)
        order = np.arange(len(problem.starts), dtype=np.int32)
        return plan_of(
            model, lsrp(model, budget, Rules(swap, False), order, 0, patience).move_order
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_pushing_never_makes_a_conflict(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, 25, 9, exclusions=seed % 3 * 5, turning=seed % 4 == 0)
    assert_valid(problem, push(problem, swap=seed % 2 == 0, patience=100), finished=False)


@pytest.mark.parametrize("seed", SEEDS)
def test_on_a_c_graph_lsrp_brings_every_robot_to_its_goal_at_least_once(seed):
    """The paper's Theorem 2. A ring with ears: every edge lies on a cycle longer than the fleet."""
    rng = np.random.default_rng(seed)
    robots = int(rng.integers(2, 7))
    count = robots + int(rng.integers(1, 4))
    edges = [(v, (v + 1) % count) for v in range(count)]
    for _ in range(rng.integers(3)):
        ends = rng.permutation(count)[:2].tolist()
        path = [ends[0], *range(count, count + robots), ends[1]]
        edges, count = edges + list(itertools.pairwise(path)), count + robots
    problem = Problem(
        vertex_count=count,
        edges=edges + [(b, a) for a, b in edges],
        starts=rng.permutation(count)[:robots].tolist(),
        goals=rng.permutation(count)[:robots].tolist(),
        durations=rng.uniform(1, 5, robots),
    )
    plan = push(problem, swap=False, patience=1500)
    for robot, goal in enumerate(problem.goals):
        assert goal in [vertex for vertex, _, _ in plan.route(robot)]


@pytest.mark.parametrize("seed", SEEDS)
def test_auto_agrees_with_exhaustive_search_on_what_is_solvable(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(
        rng, int(rng.integers(4, 8)), int(rng.integers(2, 5)), exclusions=seed % 3
    )
    solution = solve(problem, options())
    if is_solvable(problem):
        assert_valid(problem, solution.plan)
    else:
        assert solution.status in (Status.UNSOLVABLE, Status.UNREACHABLE)


@pytest.mark.parametrize("seed", range(int(os.environ.get("LSRP_CCBS_PROBLEMS", len(SEEDS)))))
def test_ccbs_finds_the_optimum_of_exhaustive_search(seed):
    problem = small_problem(np.random.default_rng(seed))
    solution = solve(problem, options("ccbs", time_limit=300 if seed in SEEDS else 0.3))
    if solution.status is Status.TIMEOUT and seed not in SEEDS:
        pytest.skip("it promises no plan in a tight puzzle")
    plan = solution.plan
    assert_valid(problem, plan)
    assert plan.sum_of_costs / SECOND == pytest.approx(least_sum_of_costs(problem), abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_improving_keeps_the_plan_valid_and_never_raises_its_cost(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, 50, 9, exclusions=seed % 3 * 4, turning=seed % 4 == 0)
    first = solve(problem, options())
    if first.status == Status.UNREACHABLE:
        assert not is_solvable(only(problem, first.robots_at_fault[0]))
        return
    by_sum = solve(problem, options(rounds=3)).plan
    by_makespan = solve(problem, options(rounds=3, objective="makespan")).plan
    for plan in (first.plan, by_sum, by_makespan):
        assert_valid(problem, plan)
    assert first.lower_bound <= by_sum.sum_of_costs <= first.plan.sum_of_costs
    assert by_makespan.makespan <= first.plan.makespan


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_the_lower_bound_is_the_sum_of_the_best_plans_alone(seed):
    problem = random_problem(np.random.default_rng(seed), 30, 3, turning=True)
    problem = replace(problem, cost_rows=[0, 0, 0])
    alone = [solve(only(problem, robot), options("ccbs")).plan.sum_of_costs for robot in range(3)]
    assert solve(problem, options()).lower_bound == sum(alone)


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_prioritized_planning_finds_an_order_that_works_in_an_open_hall(seed):
    problem = random_trips(np.random.default_rng(seed), ["." * 6] * 6, 9)
    assert_valid(problem, solve(problem, options("prioritized")).plan)


def only(problem, robot):
    own = slice(robot, robot + 1)
    turning = problem.turning and replace(
        problem.turning,
        **{
            key: getattr(problem.turning, key)[own]
            for key in ("seconds_per_radian", "start_headings", "goal_headings")
        },
    )
    per_robot = {
        key: getattr(problem, key)[own] for key in ("starts", "goals", "durations", "cost_rows")
    }
    return replace(problem, turning=turning, **per_robot)
