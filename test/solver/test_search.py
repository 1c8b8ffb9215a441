"""The solver as a caller meets it: budgets, cancelling, repeatability and bad problems."""

import itertools
import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from lsrp_planner.compiled.kernel import COMPILED
from lsrp_planner.solver import (
    SECOND,
    Control,
    Options,
    Plan,
    Problem,
    RefusalError,
    Status,
    budget,
    solve,
)
from lsrp_planner.solver.build import build_model
from lsrp_planner.solver.retime import retime
from lsrp_planner.solver.warm_up import warm_up_solver
from support.graphs import assert_valid, grid_problem, options, random_trips, warehouse

compiled_only = pytest.mark.skipif(not COMPILED, reason="too slow without Numba")
LINE = grid_problem(["...."], [[0, 0, 3, 0, 1]])


def busy_warehouse(robots=14):
    return random_trips(np.random.default_rng(1), warehouse(4, 5), robots)


def routes(plan):
    return [column.tolist() for column in plan]


def test_a_budget_in_rounds_gives_one_plan_on_any_number_of_cores():
    plans = [solve(busy_warehouse(), options(rounds=3, seed=7, threads=n)).plan for n in (1, 3)]
    assert routes(plans[0]) == routes(plans[1])


def test_the_seed_breaks_ties():
    plans = [solve(busy_warehouse(), options(seed=seed)) for seed in (1, 2)]
    assert routes(plans[0].plan) != routes(plans[1].plan)


def test_a_chain_as_long_as_the_fleet_needs_no_recursion():
    count = 3000 if COMPILED else 150
    problem = grid_problem(["." * (count + 1)], [[x, 0, x + 1, 0, 1] for x in range(count)])
    assert solve(problem, options("lsrp")).plan.makespan == count * SECOND


@compiled_only
@pytest.mark.parametrize("seed", range(6))
def test_a_packed_warehouse_is_solved(seed):
    problem = random_trips(np.random.default_rng(seed), warehouse(6, 8), 55)
    assert_valid(problem, solve(problem, options(rounds=seed)).plan)


@compiled_only
def test_improvement_comes_close_to_the_optimum():
    problem = random_trips(np.random.default_rng(3), ["." * 8] * 8, 10)
    best = solve(problem, options("ccbs")).plan.sum_of_costs
    assert best <= solve(problem, options(rounds=50)).plan.sum_of_costs <= 1.05 * best


def test_the_objective_decides_who_gives_way():
    """At a crossing, the sum is least if the quick robot goes first, and the makespan if not."""
    rows = ["@.@@@", ".....", "@.@@@"]
    problem = grid_problem(rows, [[0, 1, 4, 1, 3], [1, 0, 1, 2, 1]])
    by_sum = solve(problem, options(rounds=5)).plan
    by_makespan = solve(problem, options(rounds=5, objective="makespan")).plan
    assert by_sum.costs.tolist() == [14 * SECOND, 2 * SECOND]
    assert by_makespan.costs.tolist() == [12 * SECOND, 8 * SECOND]


@pytest.mark.parametrize("algorithm", ["auto", "lsrp", "lsrp-swap", "prioritized", "ccbs"])
def test_a_search_that_is_already_late_or_cancelled_says_so(algorithm):
    late = Control(started=-math.inf)
    assert solve(busy_warehouse(), options(algorithm), late).status == Status.TIMEOUT
    cancelled = Control()
    cancelled.cancel.set()
    assert solve(busy_warehouse(), options(algorithm), cancelled).status == Status.CANCELLED


@pytest.mark.parametrize("algorithm", ["auto", "lsrp", "lsrp-swap", "prioritized", "ccbs"])
@pytest.mark.parametrize("solvable", [True, False])
def test_a_search_ends_whenever_its_time_runs_out(algorithm, solvable, monkeypatch):
    """Each look at this clock takes a second, so the limits fall all through the search."""

    def monotonic():
        now = next(ticks)
        assert now < limit + 100, "the search goes on after its time"
        return now

    robots = [[x, 0, 9 - x, 0, 1] for x in range(10)]
    problem = busy_warehouse() if solvable else grid_problem(["." * 12], robots)
    warm_up_solver()
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=monotonic))
    for limit in (*range(1, 12), 20, 35, 60) if COMPILED else (1, 20):
        ticks = itertools.count()
        asked = Options(algorithm=algorithm, time_limit=limit, improve_time=limit, threads=1)
        solution = solve(problem, asked, Control(started=0))
        if solution.status == Status.OK:
            assert_valid(problem, solution.plan)
        else:
            assert solution.status in (Status.TIMEOUT, None if solvable else Status.UNSOLVABLE)


@compiled_only
def test_pushing_that_gives_up_names_the_robots_that_are_stuck():
    robots = [[0, 2, 3, 2, 1], [0, 0, 3, 0, 1], [3, 0, 0, 0, 2]]
    solution = solve(grid_problem(["....", "@@@@", "...."], robots), options("lsrp-swap"))
    assert (solution.status, solution.robots_at_fault) == (Status.TIMEOUT, (1, 2))


def test_cancelling_returns_the_best_plan_so_far():
    seen = []

    def cancel_at_first_plan(progress):
        if progress.sum_of_costs is not None:
            seen.append(progress.sum_of_costs)
            control.cancel.set()

    control = Control(on_progress=cancel_at_first_plan)
    solution = solve(busy_warehouse(), Options(time_limit=3600, improve_time=3600), control)
    assert_valid(busy_warehouse(), solution.plan)
    assert solution.plan.sum_of_costs <= seen[0] * SECOND


def test_retiming_drops_an_excursion_and_a_wait():
    route = [(0, 0, 5), (1, 6, 6), (0, 7, 7), (1, 8, 8), (2, 9, 20), (3, 21, 21)]
    plan = Plan.from_routes([[(v, a * SECOND, d * SECOND) for v, a, d in route]])
    assert retime(build_model(LINE), plan).route(0) == [
        (v, v * SECOND, v * SECOND) for v in range(4)
    ]


def test_a_robot_waits_until_it_is_ready():
    assert solve(replace(LINE, ready=[2.5]), options()).plan.makespan == 5.5 * SECOND


def test_a_private_vertex_is_closed_to_others():
    problem = grid_problem(["...", "..."], [[0, 0, 2, 0, 1], [0, 1, 0, 1, 1]])
    solution = solve(replace(problem, owners=[-1, 1, -1, -1, -1, -1]), options(rounds=1))
    assert 1 not in [vertex for vertex, _, _ in solution.plan.route(0)]


def test_robots_that_exclude_each_other_at_the_start_are_named():
    problem = grid_problem(["...."], [[0, 0, 0, 0, 1], [1, 0, 3, 0, 1]])
    solution = solve(replace(problem, exclusions=[(0, 1)]), options())
    assert (solution.status, solution.robots_at_fault) == (Status.OVERLAP, (0, 1))


def test_no_robots_and_no_edges_are_fine():
    assert (
        solve(Problem(vertex_count=1, edges=[], starts=[], goals=[], durations=[])).plan.makespan
        == 0
    )
    assert (
        solve(Problem(vertex_count=1, edges=[], starts=[0], goals=[0], durations=[1])).plan.makespan
        == 0
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"edges": [(0, 9)]}, "edges must be whole numbers from 0 to 3"),
        ({"edges": [(0, 1), (0, 1)]}, r"\(0, 1\) is a loop or is listed twice"),
        ({"edges": [(0, 1, 2)]}, "edges must be rows of 2"),
        ({"starts": [0.5]}, "starts must be whole numbers"),
        ({"goals": [1, 2]}, "goals must be 1 numbers"),
        ({"durations": [math.nan]}, "durations must be from 0"),
        ({"durations": [0]}, "durations must be above 0"),
        ({"edge_costs": [-1] * 6}, "edge_costs must be above 0"),
        ({"cost_rows": [1]}, "cost_rows must be whole numbers from 0 to 0"),
        ({"vertex_count": 10**10}, "past the limit"),
    ],
)
def test_a_malformed_problem_is_refused_with_its_cause(change, cause):
    with pytest.raises(RefusalError, match=cause):
        solve(replace(LINE, **change))


@pytest.mark.parametrize(
    "bad", [{"algorithm": "best"}, {"time_limit": 0}, {"improve_time": math.nan}, {"seed": -1}]
)
def test_a_bad_option_is_refused_by_name(bad):
    with pytest.raises(RefusalError, match=next(iter(bad))):
        Options(**bad)
