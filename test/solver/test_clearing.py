"""The complete search for one robot among robots with no goal, against exhaustive search."""

import random

import numpy as np
import pytest

from lsrp_planner.solver import Control, Options, Problem
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.build import build_model
from lsrp_planner.solver.complete.clearing import Clearing, UnreachableError, clearing_moves
from lsrp_planner.solver.complete.groups import UnsolvableError


def is_done(places, starts, goal, resting):
    others = zip(places[1:], starts[1:], strict=True)
    return places[0] == goal and all(resting[place] or place == start for place, start in others)


def can_be_done(edges, starts, goal, resting):
    seen, left = {starts}, [starts]
    while left:
        if is_done(places := left.pop(), starts, goal, resting):
            return True
        after = {
            tuple(head if place == tail else place for place in places)
            for tail, head in edges
            if tail in places and head not in places
        }
        left += after - seen
        seen |= after
    return False


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_it_finds_a_way_exactly_when_there_is_one(first):
    outcomes = set()
    for seed in range(first, first + 50):
        dice, count = random.Random(seed), 8
        pairs = {(dice.randrange(vertex), vertex) for vertex in range(1, count)}
        pairs |= {tuple(dice.sample(range(count), 2)) for _ in range(dice.randint(0, 2))}
        edges = sorted(pairs | {(b, a) for a, b in sorted(pairs) if dice.random() < 0.85})
        starts, goal = tuple(dice.sample(range(count), dice.randint(2, 5))), dice.randrange(count)
        resting, robots = np.array([dice.random() < 0.8 for _ in range(count)]), len(starts)
        goals, durations = (goal, *starts[1:]), [1.0] * robots
        model = build_model(
            Problem(
                vertex_count=count, edges=edges, starts=starts, goals=goals, durations=durations
            )
        )
        clearing = Clearing(0, np.zeros(robots, bool), resting, np.full(robots, -1, np.int32), {})
        with Budget(Options(time_limit=600), Control(), model.halt, 0.0) as budget:
            try:
                moves = clearing_moves(model, budget, clearing, seed)
            except (UnreachableError, UnsolvableError):
                moves = None
        assert (moves is not None) == can_be_done(edges, starts, goal, resting), seed
        outcomes.add(moves is None)
        places = list(starts)
        for robot, edge in zip(*moves or ((), ()), strict=True):
            assert places[robot] == model.graph.tail[edge]
            assert model.graph.head[edge] not in places
            places[robot] = model.graph.head[edge]
        assert moves is None or is_done(places, starts, goal, resting)
    assert outcomes == {True, False}
