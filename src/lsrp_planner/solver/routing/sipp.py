"""One robot's fastest route among the reservations of others.

Phillips and Likhachev, "SIPP: Safe Interval Path Planning for Dynamic Environments", ICRA 2011. A
label is one way of reaching a safe interval. An interval keeps several labels, because a later
arrival may have a better heading or may have paid less toll. A toll is a penalty that steers the
search, and is no part of the route's time.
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
from lsrp_planner.solver.routing.schedule import RouteStore, Schedule

FOUND, NO_ROUTE, GAVE_UP = range(3)
EXACT = 1e-13
"""Greed so slight that it only breaks ties."""

_NONE = -1
_FINISHED, _BEATEN = -1, -2
"""These replace a label's slot when the label ends the route, or when another dominates it."""
_BASE_LABELS, _LABELS_PER_EDGE = 400_000, 4
"""The room for labels. A search that fills it gives up."""
_TURN_TOLERANCE, _MOVE_TOLERANCE = 5, 3
"""How much earlier a greedy search's label must be to count as better: this many times the turn
between the two labels and the last move, scaled by the greed."""


class RouteQuery(NamedTuple):
    """What to search for.

    Attributes:
        latest: The route must end by this time.
        greed: Extra weight on the time left to go, as in weighted A*. Near 0, the route is the
            fastest there is.
        settle_from: The move that ends the route may start no earlier.
        trespass: If above 0, the route may cross parked robots. The toll is this share of the delay
            that it causes them.
        shyness: The toll for each conflict with the `soft` table of reservations.
    """

    robot: int
    latest: int
    greed: float
    settle_from: int
    trespass: float
    shyness: float


class SippLabels(NamedTuple):
    """The working state of searches.

    Attributes:
        sibling: An earlier label of the same safe interval.
        depart: When the parent's vertex was left.
        newest: Per slot of the reservations, the latest label of its safe interval.
        grudge: Per robot, a factor on the toll for crossing it where it is parked.
        work: The labels expanded in all searches. Unlike time, this measure of effort is the same
            on every machine.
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


class _Offer(NamedTuple):
    """The fields of a label that is being offered."""

    vertex: int
    slot: int
    parent: int
    depart: int
    arrive: int
    heading: float
    toll: float


def new_labels(model: Model, schedule: Schedule, dice: Times) -> SippLabels:
    size = _BASE_LABELS + _LABELS_PER_EDGE * len(model.graph.head)
    return SippLabels(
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


def labels_for(labels: SippLabels, schedule: Schedule) -> SippLabels:
    """The same labels, for a new schedule."""
    return labels._replace(newest=room_for(len(schedule.table.begin), np.int32))


@kernel
def find_route(
    model: Model, schedule: Schedule, soft: Reservations, labels: SippLabels, query: RouteQuery
) -> int:
    """Give `query.robot` a new route. Returns `FOUND`, `NO_ROUTE` or `GAVE_UP`.

    The robot must be taken out of the schedule, and stays so.
    """
    fleet, table, robot = model.fleet, schedule.table, query.robot
    start, goal = fleet.start[robot], fleet.goal[robot]
    goal_opens = max(table.opens[table.last[goal]], query.settle_from)
    # No route can end before the last other robot has left the goal.
    floor = goal_opens + fleet.quickest_move[robot] if goal_opens else 0
    labels.size[0] = labels.open.size[0] = 0
    slot, ready, heading = table.first[start] + 0, fleet.ready[robot], fleet.start_heading[robot]
    _offer(model, labels, query, floor, _Offer(start + 0, slot, _NONE, 0, ready, heading, 0.0))
    if start == goal and goal_opens == 0:
        _offer(
            model, labels, query, floor, _Offer(start + 0, _FINISHED, _NONE, 0, ready, heading, 0.0)
        )
    while labels.open.size[0]:
        label = heap_pop(labels.open)
        if labels.slot[label] == _FINISHED:
            return _write_route(model, schedule.routes, labels, robot, label)
        if labels.slot[label] != _BEATEN:
            labels.work[0] += 1
            _expand(model, table, soft, labels, query, floor, label)
        if model.halt[0] or labels.size[0] == len(labels.vertex):
            return GAVE_UP
    return NO_ROUTE


@inline_kernel
def _expand(
    model: Model,
    table: Reservations,
    soft: Reservations,
    labels: SippLabels,
    query: RouteQuery,
    floor: int,
    label: int,
) -> None:
    """Offer the earliest move into each safe interval of each neighbouring vertex."""
    graph, robot, here = model.graph, query.robot, labels.vertex[label]
    leave_by, quickest = table.begin[labels.slot[label]], model.fleet.quickest_move[robot]
    if query.trespass == 0:
        leave_by = min(leave_by, table.parked_from[here])
    for edge in range(graph.first_out[here], graph.first_out[here + 1]):
        head, heading = graph.head[edge] + 0, graph.heading[edge]
        move = duration(model, robot, edge)
        if move == CLOSED or steps_to_go(model, robot, head) == FAR:
            continue
        earliest = labels.arrive[label] + turn_time(model, robot, labels.heading[label], heading)
        last_depart = min(leave_by, query.latest - time_to_go(model, robot, head)) - move
        if query.trespass == 0:
            last_depart = min(last_depart, table.parked_from[head] - move - quickest)
        if earliest > last_depart:
            continue
        first_slot = first_slot_from(table, head, earliest + move + quickest)
        for slot in range(first_slot, table.last[head] + 1):
            depart = max(earliest, table.opens[slot])
            if depart > last_depart:
                break
            if depart + move + quickest > table.begin[slot]:
                continue
            toll = _toll(table, soft, labels, query, label, head, depart, depart + move)
            offer = _Offer(head, slot, label, depart, depart + move, heading, toll)
            _offer(model, labels, query, floor, offer)
            depart = max(depart, query.settle_from)
            if (
                head == model.fleet.goal[robot]
                and slot == table.last[head]
                and depart <= last_depart
            ):
                offer = _Offer(head, _FINISHED, label, depart, depart + move, heading, toll)
                _offer(model, labels, query, floor, offer)


@inline_kernel
def _toll(
    table: Reservations,
    soft: Reservations,
    labels: SippLabels,
    query: RouteQuery,
    label: int,
    head: int,
    depart: int,
    arrive: int,
) -> float:
    """What the route has paid once it has left the label's vertex for `head`."""
    toll, here = float(labels.toll[label]), labels.vertex[label]
    if query.trespass > 0 and arrive > table.parked_from[here]:
        parked = table.parked_by[here]
        if parked != table.parked_by[head]:
            # The parked robot must stay away until two more moves after this one have ended.
            delay = 3 * arrive - 2 * depart - table.parked_from[here]
            toll += query.trespass * labels.grudge[parked] * delay
    if query.shyness > 0 and not is_free(soft, here, labels.depart[label], arrive):
        toll += query.shyness
    return toll


@inline_kernel
def _offer(model: Model, labels: SippLabels, query: RouteQuery, floor: int, offer: _Offer) -> None:
    """Open a label for `offer`, unless another of its interval is as good."""
    label, robot = int(labels.size[0]), query.robot
    to_go = time_to_go(model, robot, offer.vertex)
    if offer.slot == _FINISHED:
        to_go = turn_time(model, robot, offer.heading, model.fleet.goal_heading[robot])
    cost = max(offer.arrive + to_go, floor)
    if cost > query.latest or label == len(labels.vertex):
        return
    if offer.slot != _FINISHED:
        newest = labels.newest[offer.slot]
        rival = newest if newest < label and labels.slot[newest] == offer.slot else _NONE
        labels.sibling[label] = rival
        if _is_beaten(model, labels, query, offer, label):
            return
        labels.newest[offer.slot] = label
    labels.size[0] = label + 1
    labels.vertex[label], labels.slot[label] = offer.vertex, offer.slot
    labels.parent[label] = offer.parent
    labels.depart[label], labels.arrive[label] = offer.depart, offer.arrive
    labels.heading[label], labels.toll[label] = offer.heading, offer.toll
    urge = 0.0 if offer.slot == _FINISHED else to_go + chance(labels.dice)
    heap_push(labels.open, cost + offer.toll + query.greed * urge, label)


@inline_kernel
def _is_beaten(
    model: Model, labels: SippLabels, query: RouteQuery, offer: _Offer, label: int
) -> bool:
    """Whether a sibling of `label` dominates `offer`. If none does, drop those that it dominates.

    A greedy search would keep finding very slightly better ways into the same interval, so for it a
    sibling that is nearly as good counts as dominating.
    """
    robot, link, rival = query.robot, label, labels.sibling[label]
    while rival != _NONE:
        turn = turn_time(model, robot, labels.heading[rival], offer.heading)
        lead = offer.arrive - labels.arrive[rival] - turn
        tolerance = _TURN_TOLERANCE * turn + _MOVE_TOLERANCE * (offer.arrive - offer.depart)
        lead += int(query.greed * tolerance)
        if lead >= 0 and labels.toll[rival] <= offer.toll + (lead if query.trespass else 0):
            return True
        rival = labels.sibling[rival]
    rival = labels.sibling[label]
    while rival != _NONE:
        turn = turn_time(model, robot, labels.heading[rival], offer.heading)
        if offer.arrive + turn <= labels.arrive[rival] and offer.toll <= labels.toll[rival]:
            labels.slot[rival], labels.sibling[link] = _BEATEN, labels.sibling[rival]
        else:
            link = rival + 0
        rival = labels.sibling[rival]
    return False


@inline_kernel
def _write_route(
    model: Model, routes: RouteStore, labels: SippLabels, robot: int, label: int
) -> int:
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
