"""Groups of robots to replan together: choosing one, lifting it out and putting it back."""

from typing import NamedTuple

from lsrp_planner.compiled.arrays import Ids, Times, chance, ids, roll, times
from lsrp_planner.compiled.kernel import inline_kernel, shared_kernel
from lsrp_planner.solver.model import CLOSED, FAR, NOBODY, Model, duration, steps_to_go, time_to_go
from lsrp_planner.solver.routing.reservations import first_slot_from
from lsrp_planner.solver.routing.schedule import RouteStore, Schedule, cost_of, put_in, take_out

IN_THE_WAY, AT_THE_GOAL, ONE_PLACE, ANY = range(4)
"""The kinds of group: robots that block the leader's shortest way, that cross its goal, that pass
where it waits, or any at random."""
KINDS = 4
LARGEST_GROUP = 16
_MOST_DRAWS = 6
"""A leader is the most delayed of up to this many random robots."""
_WEIGHT_NOISE = 0.5
"""An edge's weight is raised at random by up to this share, so that the ways to a goal vary."""


class Group(NamedTuple):
    """`size[0]` robots, of at most `wanted[0]`, and the routes that they had before."""

    robots: Ids
    size: Times
    wanted: Times
    old_first: Times
    old_length: Times


def new_group() -> Group:
    size = LARGEST_GROUP
    return Group(ids(size), times(1), times(1), times(size), times(size))


@shared_kernel
def choose_group(
    model: Model, schedule: Schedule, group: Group, dice: Times, kind: int, leader: int
) -> None:
    """Fill `group`, beginning with `leader`."""
    group.size[0] = 0
    _join(group, leader)
    if kind == AT_THE_GOAL:
        _join_late_crossers(model, schedule, group, leader)
    if kind == ONE_PLACE:
        _join_passers_by(schedule, group, dice, leader)
    for attempt in range(2 * group.wanted[0]):
        if group.size[0] == group.wanted[0]:
            return
        if kind == ANY:
            _join(group, roll(dice, len(model.fleet.start)))
        else:
            walker = leader if attempt == 0 else group.robots[roll(dice, group.size[0])] + 0
            _join_obstacles(model, schedule, group, dice, walker)


@inline_kernel
def delayed_robot(schedule: Schedule, alone: Times, dice: Times) -> int:
    """The most delayed of a few random robots."""
    chosen, worst = 0, -1
    for _ in range(1 + roll(dice, _MOST_DRAWS)):
        robot = roll(dice, len(alone))
        delay = cost_of(schedule.routes, robot) - alone[robot]
        if delay > worst:
            chosen, worst = robot, delay
    return chosen


@inline_kernel
def _join(group: Group, robot: int) -> None:
    size = group.size[0]
    if robot == NOBODY or size == group.wanted[0]:
        return
    for k in range(size):
        if group.robots[k] == robot:
            return
    group.robots[size], group.size[0] = robot, size + 1


@inline_kernel
def _join_late_crossers(model: Model, schedule: Schedule, group: Group, robot: int) -> None:
    """Add the robots that cross the robot's goal after it could have arrived, the last first."""
    table, goal = schedule.table, model.fleet.goal[robot]
    soonest = time_to_go(model, robot, model.fleet.start[robot])
    for slot in range(table.last[goal] - 1, table.first[goal] - 1, -1):
        if table.end[slot] > soonest:
            _join(group, table.robot[slot] + 0)


@inline_kernel
def _join_passers_by(schedule: Schedule, group: Group, dice: Times, robot: int) -> None:
    """Add the robots that pass just before and after `robot` at a vertex that it waits for."""
    routes, table = schedule.routes, schedule.table
    visit, longest = routes.first[robot], -1.0
    for k in range(routes.first[robot], routes.first[robot] + routes.length[robot]):
        wait = (routes.depart[k] - routes.arrive[k] + 1) * chance(dice) ** 2
        if wait > longest:
            visit, longest = k, wait
    place = routes.vertex[min(visit + 1, routes.first[robot] + routes.length[robot] - 1)]
    middle = first_slot_from(table, place, routes.depart[visit])
    for offset in range(1, group.wanted[0] + 1):
        if middle - offset >= table.first[place]:
            _join(group, table.robot[middle - offset] + 0)
        if middle + offset < table.last[place]:
            _join(group, table.robot[middle + offset] + 0)


@inline_kernel
def _join_obstacles(
    model: Model, schedule: Schedule, group: Group, dice: Times, robot: int
) -> None:
    """Add the robots that `robot` would meet if it drove to its goal without waiting.

    It starts from a random point of its route.
    """
    routes, table = schedule.routes, schedule.table
    visit = routes.first[robot] + int(routes.length[robot] * chance(dice) ** 2)
    vertex, time = routes.vertex[visit] + 0, routes.arrive[visit]
    while group.size[0] < group.wanted[0]:
        edge = edge_towards_goal(model, dice, robot, vertex)
        if edge == CLOSED:
            return
        vertex, move = model.graph.head[edge] + 0, duration(model, robot, edge)
        slot = first_slot_from(table, vertex, time + 2 * move)
        while slot > table.first[vertex] and table.opens[slot] > time:
            slot -= 1
            if table.end[slot] > time:
                _join(group, table.robot[slot] + 0)
        if table.parked_from[vertex] < time + 2 * move:
            _join(group, table.parked_by[vertex] + 0)
        time += move


@inline_kernel
def edge_towards_goal(model: Model, dice: Times, robot: int, vertex: int) -> int:
    """An edge that leads nearer to the robot's goal, chosen partly at random, or `CLOSED`."""
    graph, to_go = model.graph, steps_to_go(model, robot, vertex)
    best, least = CLOSED, float(2 * FAR)
    for edge in range(graph.first_out[vertex], graph.first_out[vertex + 1]):
        onward = steps_to_go(model, robot, graph.head[edge])
        if onward < to_go and duration(model, robot, edge) != CLOSED:
            weight = model.distances.weight[model.fleet.row[robot], edge]
            rank = float(onward) + weight * (1 + _WEIGHT_NOISE * chance(dice))
            if rank < least:
                best, least = edge, rank
    return best


@shared_kernel
def lift(model: Model, schedule: Schedule, group: Group) -> int:
    """Take the group's routes away, and return what they cost."""
    routes, total = schedule.routes, 0
    for k in range(group.size[0]):
        robot = group.robots[k] + 0
        group.old_first[k], group.old_length[k] = routes.first[robot], routes.length[robot]
        total += cost_of(routes, robot)
        take_out(model, schedule, robot)
        routes.length[robot] = 0
        put_in(model, schedule, robot)
    return total


@shared_kernel
def restore(model: Model, schedule: Schedule, group: Group) -> None:
    """Undo `lift`, and whatever routes the group was given since."""
    for k in range(group.size[0]):
        take_out(model, schedule, group.robots[k] + 0)
    for k in range(group.size[0]):
        robot = group.robots[k] + 0
        schedule.routes.first[robot] = group.old_first[k]
        schedule.routes.length[robot] = group.old_length[k]
        put_in(model, schedule, robot)


@inline_kernel
def last_robot(routes: RouteStore, dice: Times) -> int:
    """The robot that arrives last. Ties are broken at random."""
    robots = len(routes.first)
    last = offset = roll(dice, robots)
    for k in range(robots):
        if cost_of(routes, (offset + k) % robots) > cost_of(routes, last):
            last = (offset + k) % robots
    return last
