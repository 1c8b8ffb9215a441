"""Distance tables are the same however they are filled and stored."""

import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from lsrp_planner.solver import Control, Problem, distances
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.build import build_model
from lsrp_planner.solver.distances import fill_distances, new_tables, steps_from
from lsrp_planner.solver.model import CLOSED, FAR
from support.graphs import grid_problem, options, random_trips


def floor(rng):
    """With parts that are cut off, and some one-way edges."""
    rows = ["".join(rng.choice([".", "@"], 17, p=[0.7, 0.3])) for _ in range(15)]
    problem = grid_problem(rows, [])
    edges = np.array(problem.edges)
    return problem.vertex_count, edges[rng.random(len(edges)) < 0.95]


def shuffled_line(rng):
    """Its numbers do not follow the floor, so sweeping gives up."""
    line = rng.permutation(400)
    return 400, np.column_stack([line[:-1], line[1:]])


@pytest.mark.parametrize("narrow", [True, False])
@pytest.mark.parametrize("robots", [3, 16, 70])
@pytest.mark.parametrize("graph", [floor, shuffled_line])
@pytest.mark.parametrize("heaviest", [1, 30])
def test_tables_hold_the_least_weight_to_each_goal(heaviest, graph, robots, narrow):
    rng = np.random.default_rng(robots)
    count, edges = graph(rng)
    starts, goals = (rng.permutation(count)[:robots] for _ in range(2))
    model = build_model(
        Problem(vertex_count=count, edges=edges, starts=starts, goals=goals, durations=[1] * robots)
    )
    tables = dict(zip(("narrow", "wide"), new_tables(robots, count, narrow), strict=True))
    weight = rng.integers(1, heaviest + 1, len(edges), np.int32)
    weight[rng.random(len(edges)) < 0.002 * heaviest] = CLOSED
    model = model._replace(distances=model.distances._replace(weight=weight[None], **tables))
    with Budget(options(), Control(), model.halt, 0.0) as budget:
        fill_distances(model, budget)
    ends = model.graph.head[weight > 0], model.graph.tail[weight > 0]
    backwards = csr_matrix((weight[weight > 0], ends), shape=(count, count))
    found = [steps_from(model, np.full(robots, vertex)) for vertex in range(count)]
    assert (np.transpose(found) == np.minimum(dijkstra(backwards, indices=goals), FAR)).all()


def test_a_long_edge_is_followed_when_no_short_one_is_left():
    rng = np.random.default_rng(0)
    for _ in range(200):
        edges = np.argwhere((rng.random((8, 8)) < 0.35) & ~np.eye(8, dtype=bool))
        model = build_model(
            Problem(vertex_count=8, edges=edges, starts=[0], goals=[1], durations=[1])
        )
        weight = rng.choice([1, 2, 5, 9, 100], len(edges)).astype(np.int32)
        model = model._replace(distances=model.distances._replace(weight=weight[None]))
        with Budget(options(), Control(), model.halt, 0.0) as budget:
            fill_distances(model, budget)
        backwards = csr_matrix((weight, (model.graph.head, model.graph.tail)), shape=(8, 8))
        found = [steps_from(model, np.array([vertex]))[0] for vertex in range(8)]
        assert found == np.minimum(dijkstra(backwards, indices=1), FAR).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_a_rough_table_is_never_too_low_and_falls_to_the_goal(seed, monkeypatch):
    monkeypatch.setattr(distances, "_ROUGH_PASSES", 2)
    rng = np.random.default_rng(seed)
    model = build_model(random_trips(rng, ["." * 20] * 20, 20))
    weight = rng.integers(1, 30, len(model.graph.head), np.int32)
    model = model._replace(distances=model.distances._replace(weight=weight[None]))
    with Budget(options(), Control(), model.halt, 0.0) as budget:
        fill_distances(model, budget, rough=True)
    head, tail, tables = model.graph.head, model.graph.tail, model.distances.narrow
    least = dijkstra(csr_matrix((weight, (head, tail))), indices=model.fleet.goal)
    assert (tables >= least).all()
    for table, goal in zip(tables, model.fleet.goal, strict=True):
        assert set(tail[table[head] < table[tail]]) == set(range(400)) - {goal}
