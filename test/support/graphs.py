"""Problems for the solver's tests, and judges of its plans that share no code with it."""

import itertools
import math

import numpy as np

from lsrp_planner.solver import SECOND, Options, Problem, Turning

UNHURRIED = {"time_limit": 300.0}


def options(algorithm="auto", rounds=0, **more):
    return Options(algorithm=algorithm, improve_rounds=rounds, **{**UNHURRIED, **more})


def grid_problem(rows, robots):
    """Robots are `[start x, start y, goal x, goal y, seconds per edge]`."""
    cells = [(x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark == "."]
    number = {cell: k for k, cell in enumerate(cells)}
    steps = ((1, 0), (0, 1), (-1, 0), (0, -1))
    edges = [
        (number[x, y], number[x + dx, y + dy])
        for x, y in cells
        for dx, dy in steps
        if (x + dx, y + dy) in number
    ]
    return Problem(
        vertex_count=len(cells),
        edges=edges,
        starts=[number[robot[0], robot[1]] for robot in robots],
        goals=[number[robot[2], robot[3]] for robot in robots],
        durations=[robot[4] for robot in robots],
    )


def random_trips(rng, rows, count):
    cells = [(x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark == "."]
    starts, goals = (rng.permutation(len(cells))[:count] for _ in range(2))
    return grid_problem(
        rows,
        [[*cells[s], *cells[g], rng.integers(1, 6)] for s, g in zip(starts, goals, strict=True)],
    )


def warehouse(aisles, length):
    """Single-lane aisles between two halls."""
    return [
        "." * (length + 4) if row % 2 == 0 else ".." + "@" * length + ".."
        for row in range(2 * aisles - 1)
    ]


def random_problem(rng, vertices, robots, *, exclusions=0, turning=False):
    """A random tree with extra edges, some one-way; two cost rows, the second with closed edges."""
    tree = [(v, int(rng.integers(v))) for v in range(1, vertices)]
    extra = [tuple(rng.permutation(vertices)[:2].tolist()) for _ in range(vertices)]
    edges = sorted({*tree, *((b, a) for a, b in tree), *extra[: rng.integers(vertices + 1)]})
    costs = rng.uniform(0.5, 3, (2, len(edges)))
    costs[1, rng.random(len(edges)) < 0.04] = math.inf
    starts, goals = (rng.permutation(vertices)[:robots].tolist() for _ in range(2))
    pairs = [set(rng.permutation(vertices)[:2].tolist()) for _ in range(exclusions)]
    turns = Turning(
        headings=rng.uniform(-4, 4, len(edges)),
        seconds_per_radian=rng.choice([0, 0.7], robots),
        start_headings=rng.choice([math.nan, 1.0], robots),
        goal_headings=rng.choice([math.nan, -2.0], robots),
    )
    return Problem(
        vertex_count=vertices,
        edges=edges,
        starts=starts,
        goals=goals,
        durations=rng.uniform(0.5, 3, robots),
        edge_costs=costs,
        cost_rows=rng.integers(2, size=robots),
        exclusions=[
            sorted(pair) for pair in pairs if not (pair <= set(starts) or pair <= set(goals))
        ],
        turning=turns if turning else None,
    )


def seconds_by_edge(problem, robot):
    edges = [tuple(edge) for edge in problem.edges]
    costs = np.ones(len(edges))
    if problem.edge_costs is not None:
        costs = np.atleast_2d(problem.edge_costs)[
            0 if problem.cost_rows is None else problem.cost_rows[robot]
        ]
    return {
        edge: cost * problem.durations[robot]
        for edge, cost in zip(edges, costs, strict=True)
        if cost < math.inf
    }


def clash(problem, one, other):
    return one == other or any({one, other} == set(pair) for pair in problem.exclusions or ())


def assert_valid(problem, plan, *, finished=True):
    """Right ends, durations and turns, and no duration conflict."""
    holds = []
    for robot, (start, goal) in enumerate(zip(problem.starts, problem.goals, strict=True)):
        route, seconds = plan.route(robot), seconds_by_edge(problem, robot)
        assert route[0][:2] == (start, 0)
        assert route[-1][0] == goal or not finished
        since = 0
        for (here, came, left), (there, arrived, _) in itertools.pairwise(route):
            assert came <= left
            assert -0.01 <= arrived - left - seconds[here, there] * SECOND < 1.01
            holds.append((since, arrived, here, robot))
            since = left
        holds.append((since, math.inf, route[-1][0], robot))
        if problem.turning is not None:
            _assert_turns_in_time(problem, robot, route)
    holds.sort()
    for k, (_, end, vertex, robot) in enumerate(holds):
        for _, _, other_vertex, other in itertools.takewhile(
            lambda h, end=end: h[0] < end, holds[k + 1 :]
        ):
            assert robot == other or not clash(problem, vertex, other_vertex)


def _assert_turns_in_time(problem, robot, route):
    turning = problem.turning
    heading = dict(zip(map(tuple, problem.edges), turning.headings, strict=True))
    headings = [
        turning.start_headings[robot],
        *(heading[a[0], b[0]] for a, b in itertools.pairwise(route)),
        turning.goal_headings[robot],
    ]
    for (_, arrive, depart), (before, after) in zip(
        route, itertools.pairwise(headings), strict=True
    ):
        angle = 0 if math.isnan(after - before) else abs(math.remainder(after - before, math.tau))
        assert depart - arrive >= angle * turning.seconds_per_radian[robot] * SECOND - 0.01


def is_solvable(problem):
    """By a search of all configurations, one move at a time."""
    moves = [seconds_by_edge(problem, robot) for robot in range(len(problem.starts))]
    seen, queue = {tuple(problem.starts)}, [tuple(problem.starts)]
    for config in queue:
        for robot, here in enumerate(config):
            others = config[:robot] + config[robot + 1 :]
            for tail, head in moves[robot]:
                after = (*config[:robot], head, *config[robot + 1 :])
                if (
                    tail == here
                    and after not in seen
                    and not any(clash(problem, head, v) for v in others)
                ):
                    seen.add(after)
                    queue.append(after)
    return tuple(problem.goals) in seen
