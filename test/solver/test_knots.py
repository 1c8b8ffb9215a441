"""Robots that are not in a knot must not slow its solving. Effort is counted, never timed."""

from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.compiled.kernel import COMPILED
from lsrp_planner.solver import Control, Problem, Status, solve
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.build import build_model
from lsrp_planner.solver.complete import configurations
from lsrp_planner.solver.complete.groups import NO_MOVES, Groups, UnsolvableError
from lsrp_planner.solver.distances import fill_distances
from lsrp_planner.solver.retime import time_moves
from lsrp_planner.solver.warm_up import warm_up_solver
from support.graphs import assert_valid, grid_problem, is_solvable, options, random_problem

pytestmark = pytest.mark.skipif(not COMPILED, reason="too slow without Numba")

# Six robots must change their order in a dead end with one bay. It lies behind a corridor.
DEAD_END = ["@@@@@.@@@@@@@@@@@@@@@@@@", "..........@@@@@@@@@@@@@@", *["@" * 9 + "." + "@" * 14] * 3]
DOOR, WALL, HALL = DEAD_END[-1], "@" * 24, ["." * 24] * 12
KNOT = [[7, 1, 1, 1, 1], [9, 1, 4, 1, 1], [6, 1, 2, 1, 1], [0, 1, 5, 1, 1], [5, 1, 0, 1, 1]]
KNOT += [[8, 1, 5, 0, 1]]


def crowd(count):
    cells = [(x, y) for y in range(8, 18) for x in range(24)]
    rng = np.random.default_rng(1)
    starts, goals = (rng.permutation(cells)[:count].tolist() for _ in range(2))
    return [[*start, *goal, 2] for start, goal in zip(starts, goals, strict=True)]


@pytest.fixture
def counted(monkeypatch):
    """Solves a problem, and counts the robot-steps of all its searches. Time is up past `most`."""
    warm_up_solver()
    advance = configurations._advance

    def run(problem, most=10_000_000, **more):
        control, steps = Control(), [0]

        def counting(model, move_order, pushing, tree, until):
            before = int(tree.tally[configurations._WORK])
            advance(model, move_order, pushing, tree, until)
            steps[0] += int(tree.tally[configurations._WORK]) - before
            if steps[0] > most:
                model.halt[0] = 1

        monkeypatch.setattr(configurations, "_advance", counting)
        solution = solve(problem, options(**more), control)
        if solution.plan:
            assert_valid(problem, solution.plan)
        return solution, steps[0]

    return run


@pytest.mark.parametrize("bystanders", [10, 60])
def test_robots_in_another_room_add_no_effort_and_change_no_route(counted, bystanders):
    rows = [*DEAD_END, WALL, *HALL]
    alone, effort = counted(grid_problem(rows, KNOT))
    together, joint_effort = counted(grid_problem(rows, KNOT + crowd(bystanders)))
    assert together.status == Status.OK
    assert 10_000 < effort <= joint_effort <= effort + first_try(6 + bystanders) // 10
    assert [together.plan.route(k) for k in range(6)] == [alone.plan.route(k) for k in range(6)]


def first_try(robots):
    """What the first search of a whole fleet may spend."""
    return 200_000 + 2000 * robots


@pytest.mark.parametrize("bystanders", [20, 80])
def test_robots_on_the_same_floor_cost_only_the_first_try_of_the_whole_fleet(counted, bystanders):
    """The effort for one knot varies tenfold with the seed, so this compares sums."""
    rows, seeds = [*DEAD_END, DOOR, *HALL], range(8)
    alone = sum(counted(grid_problem(rows, KNOT), seed=seed)[1] for seed in seeds)
    together = [counted(grid_problem(rows, KNOT + crowd(bystanders)), seed=seed) for seed in seeds]
    assert {solution.status for solution, _ in together} == {Status.OK}
    allowance = 2 * alone + 2 * len(seeds) * first_try(6 + bystanders)
    assert sum(effort for _, effort in together) <= allowance


def test_one_seed_gives_one_plan_on_any_number_of_cores():
    problem = grid_problem([*DEAD_END, DOOR, *HALL], KNOT + crowd(60))
    one, other = (solve(problem, options(threads=threads)).plan for threads in (1, 3))
    assert all(map(np.array_equal, one, other))


def test_a_time_out_blames_the_knot_and_not_its_bystanders(counted):
    rows = [DEAD_END[0], "." * 24, *["@" * 23 + "."] * 4, *HALL]
    reversal = [[x, 1, 9 - x, 1, 1] for x in range(10)]
    solution, _ = counted(grid_problem(rows, crowd(20) + reversal), most=2_000_000)
    assert solution.status == Status.TIMEOUT
    assert solution.robots_at_fault
    assert min(solution.robots_at_fault) >= 20


def test_a_pair_with_no_plan_is_named_though_a_crowd_could_enter_its_corridor():
    rows = ["....@" + "@" * 19, *[WALL] * 5, *HALL]
    problem = grid_problem(rows, [*crowd(60), [0, 0, 3, 0, 1], [3, 0, 0, 0, 2]])
    solution = solve(replace(problem, edges=[*problem.edges, (4, 0)]), options())
    assert (solution.status, solution.robots_at_fault) == (Status.UNSOLVABLE, (60, 61))


def test_a_room_with_no_plan_is_not_hidden_behind_one_that_is_hard(counted):
    rows = [DEAD_END[0], "." * 24, *["@" * 23 + "."] * 4, *HALL, WALL, "...." + "@" * 20]
    reversal = [[x, 1, 9 - x, 1, 1] for x in range(10)]
    solution, _ = counted(grid_problem(rows, [*reversal, [0, 19, 3, 19, 1], [3, 19, 0, 19, 2]]))
    assert (solution.status, solution.robots_at_fault) == (Status.UNSOLVABLE, (10, 11))


def test_rooms_whose_vertices_exclude_each_other_are_not_planned_apart():
    problem = grid_problem([*DEAD_END, WALL, "." * 24], [*KNOT, [0, 6, 23, 6, 1]])
    problem = replace(problem, exclusions=[(12, vertex) for vertex in range(16, 30)])
    assert_valid(problem, solve(problem, options()).plan)


def by_groups(problem):
    """The plan of the groups alone, from the starts, if they find one."""
    model = build_model(problem)
    with Budget(options(), Control(), model.halt, 0.0) as budget:
        fill_distances(model, budget)
        moves = Groups(model, budget, NO_MOVES, seed=0).finish(1_000_000)
        return moves and time_moves(model, moves)


def test_robots_that_trap_each_other_for_good_start_over_together():
    """Robot 0 would park in the mouth of a one-way dead end that robot 1 has to enter."""
    edges = [(0, 2), (1, 2), (2, 3)]
    problem = Problem(vertex_count=4, edges=edges, starts=[0, 1], goals=[2, 3], durations=[1, 1])
    assert_valid(problem, by_groups(problem))


@pytest.mark.parametrize("seed", range(60))
def test_groups_give_valid_plans_and_only_true_proofs(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, int(rng.integers(6, 10)), 4, exclusions=seed % 3)
    problem = replace(problem, cost_rows=[0] * 4)
    if is_solvable(problem):
        assert_valid(problem, by_groups(problem))
    else:
        with pytest.raises(UnsolvableError):
            by_groups(problem)
