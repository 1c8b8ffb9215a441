"""One robot's fastest route among the reservations of others.

Phillips and Likhachev, "SIPP: Safe Interval Path Planning for Dynamic Environments", ICRA 2011.
A label is one way of reaching a safe interval. An interval keeps several, because an arrival that
is later may face a better way or have paid less toll.
"""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import (
    Heap,
    Ids,
    Reals,
    Times,
    chance,
    heap_pop,
    heap_push,
    new_heap,
    room_for,
    times,
)
from lsrp_planner.compiled.kernel import inline_kernel, kernel
from lsrp_planner.solver.model import (
    CLOSED,
    FAR,
    Model,
    duration,
    steps_to_go,
    time_to_go,
    turn_time,
)
from lsrp_planner.solver.routing.reservations import Reservations, first_slot_from, is_free
from lsrp_planner.solver.routing.schedule import Routes, Schedule

FOUND, NO_ROUTE, GAVE_UP = range(3)
EXACT = 1e-13
"""Greed so slight that it only breaks ties."""

_NONE = -1
_FINISHED, _BEATEN = -1, -2
"""In place of a label's slot."""


class Aim(NamedTuple):
    """What to search for.

    Attributes:
        latest: Routes that cost more are of no use.
        greed: Extra weight on the time left to go. Near 0, the route is the fastest there is.
        settle_from: The move that ends the route may start no earlier.
        trespass: If above 0, routes may cross parked robots, for this share of the delay caused.
        shyness: The toll for each conflict with the second, soft table of reservations.
    """

    robot: int
    latest: int
    greed: float
    settle_from: int
    trespass: float
    shyness: float


class Labels(NamedTuple):
    """The working state of searches.

    Attributes:
        depart: When the parent's vertex was left.
        sibling: An earlier label of the same interval; `newest` is per slot of the reservations.
        grudge: Per robot, a factor on the toll for crossing it where it is parked.
        work: Labels expanded in all searches: a measure of effort that is the same everywhere.
    """

    vertex: Ids
    slot: Ids
    parent: Ids
    sibling: Ids
    depart: Times
    arrive: Times
    heading: Reals
    toll: Reals
    size: Times
    newest: Ids
    open: Heap
    grudge: Reals
    dice: Times
    work: Times


class Step(NamedTuple):
    """A label to be."""

    vertex: int
    slot: int
    parent: int
    depart: int
    arrive: int
    heading: float
    toll: float


def new_labels(model: Model, schedule: Schedule, dice: Times) -> Labels:
    size = 400_000 + 4 * len(model.graph.head)
    return Labels(
        vertex=room_for(size, np.int32),
        slot=room_for(size, np.int32),
        parent=room_for(size, np.int32),
        sibling=room_for(size, np.int32),
        depart=room_for(size, np.int64),
        arrive=room_for(size, np.int64),
        heading=room_for(size, np.float64),
        toll=room_for(size, np.float64),
        size=times(1),
        newest=room_for(len(schedule.table.begin), np.int32),
        open=new_heap(size),
        grudge=np.ones(len(model.fleet.start)),
        dice=dice,
        work=times(1),
    )


def labels_for(labels: Labels, schedule: Schedule) -> Labels:
    """The same labels, for a new schedule."""
    return labels._replace(newest=room_for(len(schedule.table.begin), np.int32))


@kernel
def find_route(
    model: Model, schedule: Schedule, soft: Reservations, labels: Labels, aim: Aim
) -> int:
    """Give `aim.robot`, which is taken out, a new route. Returns `FOUND`, or why it has none."""
    fleet, table, robot = model.fleet, schedule.table, aim.robot
    start, goal = fleet.start[robot], fleet.goal[robot]
    goal_opens = max(table.opens[table.last[goal]], aim.settle_from)
    floor = goal_opens + fleet.quickest_move[robot] if goal_opens else 0
    labels.size[0] = labels.open.size[0] = 0
    slot, ready, heading = table.first[start] + 0, fleet.ready[robot], fleet.start_heading[robot]
    _offer(model, labels, aim, floor, Step(start + 0, slot, _NONE, 0, ready, heading, 0.0))
    if start == goal and goal_opens == 0:
        _offer(model, labels, aim, floor, Step(start + 0, _FINISHED, _NONE, 0, ready, heading, 0.0))
    while labels.open.size[0]:
        label = heap_pop(labels.open)
        if labels.slot[label] == _FINISHED:
            return _write_route(model, schedule.routes, labels, robot, label)
        if labels.slot[label] != _BEATEN:
            labels.work[0] += 1
            _expand(model, table, soft, labels, aim, floor, label)
        if model.halt[0] or labels.size[0] == len(labels.vertex):
            return GAVE_UP
    return NO_ROUTE


@inline_kernel
def _expand(
    model: Model,
    table: Reservations,
    soft: Reservations,
    labels: Labels,
    aim: Aim,
    floor: int,
    label: int,
) -> None:
    """Leave for every safe interval next door, each as early as can be."""
    graph, robot, here = model.graph, aim.robot, labels.vertex[label]
    leave_by, quickest = table.begin[labels.slot[label]], model.fleet.quickest_move[robot]
    if aim.trespass == 0:
        leave_by = min(leave_by, table.parked_from[here])
    for edge in range(graph.first_out[here], graph.first_out[here + 1]):
        head, move, heading = (
            graph.head[edge] + 0,
            duration(model, robot, edge),
            graph.heading[edge],
        )
        if move == CLOSED or steps_to_go(model, robot, head) == FAR:
            continue
        earliest = labels.arrive[label] + turn_time(model, robot, labels.heading[label], heading)
        last_depart = min(leave_by, aim.latest - time_to_go(model, robot, head)) - move
        if aim.trespass == 0:
            last_depart = min(last_depart, table.parked_from[head] - move - quickest)
        if earliest > last_depart:
            continue
        for slot in range(
            first_slot_from(table, head, earliest + move + quickest), table.last[head] + 1
        ):
            depart = max(earliest, table.opens[slot])
            if depart > last_depart:
                break
            if depart + move + quickest > table.begin[slot]:
                continue
            toll = _toll(table, soft, labels, aim, label, head, depart, depart + move)
            _offer(
                model,
                labels,
                aim,
                floor,
                Step(head, slot, label, depart, depart + move, heading, toll),
            )
            depart = max(depart, aim.settle_from)
            if (
                head == model.fleet.goal[robot]
                and slot == table.last[head]
                and depart <= last_depart
            ):
                step = Step(head, _FINISHED, label, depart, depart + move, heading, toll)
                _offer(model, labels, aim, floor, step)


@inline_kernel
def _toll(
    table: Reservations,
    soft: Reservations,
    labels: Labels,
    aim: Aim,
    label: int,
    head: int,
    depart: int,
    arrive: int,
) -> float:
    """What the route has paid once it has left the label's vertex for `head`."""
    toll, here = float(labels.toll[label]), labels.vertex[label]
    if aim.trespass > 0 and arrive > table.parked_from[here]:
        parked = table.parked_by[here]
        if parked != table.parked_by[head]:
            delay = 3 * arrive - 2 * depart - table.parked_from[here]
            toll += aim.trespass * labels.grudge[parked] * delay
    if aim.shyness > 0 and not is_free(soft, here, labels.depart[label], arrive):
        toll += aim.shyness
    return toll


@inline_kernel
def _offer(model: Model, labels: Labels, aim: Aim, floor: int, step: Step) -> None:
    """Open a label for `step`, unless another of its interval is as good."""
    label, robot = int(labels.size[0]), aim.robot
    to_go = time_to_go(model, robot, step.vertex)
    if step.slot == _FINISHED:
        to_go = turn_time(model, robot, step.heading, model.fleet.goal_heading[robot])
    cost = max(step.arrive + to_go, floor)
    if cost > aim.latest or label == len(labels.vertex):
        return
    if step.slot != _FINISHED:
        newest = labels.newest[step.slot]
        rival = newest if newest < label and labels.slot[newest] == step.slot else _NONE
        labels.sibling[label] = rival
        if _is_beaten(model, labels, aim, step, label):
            return
        labels.newest[step.slot] = label
    labels.size[0] = label + 1
    labels.vertex[label], labels.slot[label], labels.parent[label] = (
        step.vertex,
        step.slot,
        step.parent,
    )
    labels.depart[label], labels.arrive[label] = step.depart, step.arrive
    labels.heading[label], labels.toll[label] = step.heading, step.toll
    urge = 0.0 if step.slot == _FINISHED else to_go + chance(labels.dice)
    heap_push(labels.open, cost + step.toll + aim.greed * urge, label)


@inline_kernel
def _is_beaten(model: Model, labels: Labels, aim: Aim, step: Step, label: int) -> bool:
    """Whether a sibling of `label` could do all that `step` can. Unlinks those that it beats.

    A greedy search would find ever so slightly better ways for ever, so for it nearly all will do.
    """
    robot, link, rival = aim.robot, label, labels.sibling[label]
    while rival != _NONE:
        turn = turn_time(model, robot, labels.heading[rival], step.heading)
        lead = step.arrive - labels.arrive[rival] - turn
        lead += int(aim.greed * (5 * turn + 3 * (step.arrive - step.depart)))
        if lead >= 0 and labels.toll[rival] <= step.toll + (lead if aim.trespass else 0):
            return True
        rival = labels.sibling[rival]
    rival = labels.sibling[label]
    while rival != _NONE:
        turn = turn_time(model, robot, labels.heading[rival], step.heading)
        if step.arrive + turn <= labels.arrive[rival] and step.toll <= labels.toll[rival]:
            labels.slot[rival], labels.sibling[link] = _BEATEN, labels.sibling[rival]
        else:
            link = rival + 0
        rival = labels.sibling[rival]
    return False


@inline_kernel
def _write_route(model: Model, routes: Routes, labels: Labels, robot: int, label: int) -> int:
    length, ancestor = 0, label
    while ancestor != _NONE:
        length, ancestor = length + 1, labels.parent[ancestor] + 0
    first = routes.used[0]
    routes.used[0] = first + length
    if first + length > len(routes.vertex):
        return GAVE_UP
    last_turn = turn_time(model, robot, labels.heading[label], model.fleet.goal_heading[robot])
    depart = labels.arrive[label] + last_turn
    for visit in range(first + length - 1, first - 1, -1):
        routes.vertex[visit], routes.depart[visit] = labels.vertex[label], depart
        routes.arrive[visit] = labels.arrive[label] if visit > first else 0
        depart, label = labels.depart[label], labels.parent[label] + 0
    routes.first[robot], routes.length[robot] = first, length
    return FOUND
