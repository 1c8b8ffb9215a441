"""Tiny problems that break other planners, with their exact answers."""

from pathlib import Path

import pytest
import yaml

from lsrp_planner.solver import SECOND, Status, solve
from support.graphs import assert_valid, grid_problem, options

CASES = {
    case["name"]: case
    for case in yaml.safe_load(Path(__file__).with_name("grid_cases.yaml").read_text())
}


def problem_of(name):
    return grid_problem(CASES[name]["rows"], CASES[name]["robots"])


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("algorithm", ["auto", "ccbs"])
def test_the_status_is_right_and_the_plan_is_optimal(name, algorithm):
    solution = solve(problem_of(name), options(algorithm, rounds=3))
    assert solution.status.name == CASES[name]["status"]
    if solution.status == Status.OK:
        assert_valid(problem_of(name), solution.plan)
        assert solution.plan.sum_of_costs == CASES[name]["optimum"] * SECOND
    else:
        assert solution.plan is None
        assert solution.robots_at_fault


def test_plain_lsrp_pushes_a_chain_as_in_the_paper():
    plan = solve(problem_of("push-chain"), options("lsrp")).plan
    assert [plan.route(robot) for robot in range(3)] == [
        [(0, 0, 5 * SECOND), (1, 6 * SECOND, 6 * SECOND)],
        [(1, 0, 3 * SECOND), (2, 5 * SECOND, 5 * SECOND)],
        [(2, 0, 0), (3, 3 * SECOND, 3 * SECOND)],
    ]


@pytest.mark.parametrize("seed", range(5))
def test_only_the_swap_solves_the_tree(seed):
    problem = problem_of("tree-swap")
    assert_valid(problem, solve(problem, options("lsrp-swap", seed=seed)).plan)
    assert solve(problem, options("lsrp", seed=seed, time_limit=0.1)).status == Status.TIMEOUT


@pytest.mark.parametrize("depth", [10, 100])
@pytest.mark.parametrize("algorithm", ["auto", "ccbs"])
def test_a_deep_bay_is_no_harder_than_a_shallow_one(depth, algorithm):
    problem = grid_problem([".......", *["@@@.@@@"] * depth], CASES["overtaking-bay"]["robots"])
    assert solve(problem, options(algorithm, rounds=3)).plan.sum_of_costs == 33 * SECOND


def test_two_robots_stuck_in_a_corridor_are_found_among_many():
    hall = [[x, 2, 5 - x, 7, 1 + x % 3] for x in range(6)] + [[x, 6, x, 3, 2] for x in range(6)]
    problem = grid_problem(
        ["....@@", "@@@@@@", *["......"] * 6], [*hall, [0, 0, 3, 0, 1], [3, 0, 0, 0, 2]]
    )
    solution = solve(problem, options())
    assert (solution.status, solution.robots_at_fault) == (Status.UNSOLVABLE, (12, 13))
