"""The least sum of costs of a small problem, by trying every order of moves."""

import heapq
import itertools
import math
import operator

from support.graphs import clash, is_solvable, random_problem, seconds_by_edge


def small_problem(rng):
    """It has a plan and fractional durations, and may have exclusions and turning times."""
    while True:
        vertices, robots, exclusions, turning = rng.integers((4, 2, 0, 0), (8, 4, 2, 2)).tolist()
        problem = random_problem(rng, vertices, robots, exclusions=exclusions, turning=turning)
        if is_solvable(problem):
            return problem


def least_sum_of_costs(problem):
    """In seconds. Each move starts as soon as its robot and its vertex are free.

    A state has each robot's vertex, heading and time of arrival, and when each vertex was left.
    """
    robots, turning = range(len(problem.starts)), problem.turning
    moves = [seconds_by_edge(problem, robot) for robot in robots]
    to_go = [_seconds_to(goal, own) for goal, own in zip(problem.goals, moves, strict=True)]
    vertices = range(problem.vertex_count)
    near = [[other for other in vertices if clash(problem, one, other)] for one in vertices]
    heading_of = (
        dict(zip(map(tuple, problem.edges), turning.headings, strict=True)) if turning else {}
    )

    def turn(robot, before, after):
        angle = abs(math.remainder(after - before, math.tau)) if turning else math.nan
        return 0.0 if math.isnan(angle) else angle * turning.seconds_per_radian[robot]

    def cost(fleet):
        """A lower bound, which is exact once all are on their goals."""
        return sum(
            arrived
            + to_go[robot].get(vertex, math.inf)
            + (turn(robot, heading, last[robot]) if vertex == problem.goals[robot] else 0.0)
            for robot, (vertex, heading, arrived) in enumerate(fleet)
        )

    first, last = (turning.start_headings, turning.goal_headings) if turning else [robots] * 2
    fleet = tuple(zip(problem.starts, first, itertools.repeat(0.0)))
    queue, serial = [(cost(fleet), 0, fleet, (0.0,) * len(vertices))], itertools.count(1)
    seen = {}
    while True:
        total, _, fleet, left = heapq.heappop(queue)
        places, times = [own[0] for own in fleet], (*(own[2] for own in fleet), *left)
        if places == list(problem.goals):
            return total
        earlier = seen.setdefault(str([own[:2] for own in fleet]), [])
        if any(all(map(operator.le, other, times)) for other in earlier):
            continue
        earlier.append(times)
        for robot, (here, heading, arrived) in enumerate(fleet):
            others = places[:robot] + places[robot + 1 :]
            for (tail, head), seconds in moves[robot].items():
                if tail == here and not set(near[head]).intersection(others):
                    way = heading_of.get((tail, head), 0.0)
                    start = max(arrived + turn(robot, heading, way), *(left[v] for v in near[head]))
                    after = (*fleet[:robot], (head, way, start + seconds), *fleet[robot + 1 :])
                    freed = (*left[:here], start + seconds, *left[here + 1 :])
                    heapq.heappush(queue, (cost(after), next(serial), after, freed))


def _seconds_to(goal, moves):
    seconds = {goal: 0.0}
    for _ in moves:
        for (tail, head), move in moves.items():
            seconds[tail] = min(seconds.get(tail, math.inf), seconds.get(head, math.inf) + move)
    return seconds
