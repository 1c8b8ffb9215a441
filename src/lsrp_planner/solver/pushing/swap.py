"""Swap detection: two robots that must pass each other in a corridor (Algorithms 4 and 5).

The paper's Swap-Check is done by two walks along the corridor, as in Okumura, "Improving LaCAM for
Scalable Eventually Optimal Multi-Agent Pathfinding", IJCAI 2023.
"""

from lsrp_planner.compiled.kernel import inline_kernel
from lsrp_planner.solver.model import CLOSED, NOBODY, Model, duration, steps_to_go
from lsrp_planner.solver.move_order import MoveOrder


@inline_kernel
def swap_partner(model: Model, move_order: MoveOrder, robot: int, wanted: int, now: int) -> int:
    """The robot that `robot` has to let by before it can go on to `wanted`, or `NOBODY`."""
    graph, here = model.graph, move_order.vertex[robot]
    if _is_alone(model, move_order, here):
        return NOBODY
    if _ways_on(model, move_order, robot, here, wanted)[0] >= 2:
        return NOBODY
    ahead = move_order.holder[wanted]
    is_idle = ahead != NOBODY and move_order.arrive[ahead] <= now
    if is_idle and _swap_required(model, move_order, robot, ahead, here, wanted):
        return ahead if _swap_possible(model, move_order, robot, wanted, here) else NOBODY
    for edge in range(graph.first_out[here], graph.first_out[here + 1]):
        behind = move_order.holder[graph.head[edge]]
        if behind < 0 or behind == ahead:
            continue
        if _swap_required(model, move_order, behind, robot, here, wanted):
            return behind if _swap_possible(model, move_order, robot, wanted, here) else NOBODY
    return NOBODY


@inline_kernel
def _is_alone(model: Model, move_order: MoveOrder, here: int) -> bool:
    """Whether no robot stands on a neighbour of `here`."""
    graph, last = model.graph, NOBODY
    for edge in range(graph.first_out[here], graph.first_out[here + 1]):
        last = max(last, int(move_order.holder[graph.head[edge]]))
    return last == NOBODY


@inline_kernel
def _ways_on(
    model: Model, move_order: MoveOrder, robot: int, back: int, front: int
) -> tuple[int, int]:
    """Count the ways on from `front`, up to 2, for a robot that came from `back`.

    Returns the count and the last way found. A dead end in which a robot has reached its goal does
    not count.
    """
    graph, count, way = model.graph, 0, front
    for edge in range(graph.first_out[front], graph.first_out[front + 1]):
        head = graph.head[edge]
        if head == back or graph.owner[head] >= 0 or duration(model, robot, edge) == CLOSED:
            continue
        holder = move_order.holder[head]
        parked = holder != NOBODY and model.fleet.goal[holder] == head
        if not (parked and graph.first_out[head + 1] - graph.first_out[head] == 1):
            count, way = count + 1, head
            if count == 2:
                break
    return count, way


@inline_kernel
def _swap_required(
    model: Model, move_order: MoveOrder, pusher: int, pushed: int, back: int, front: int
) -> bool:
    """Whether pushing cannot get the two robots past each other.

    That is so if the corridor meets a dead end or the pusher's goal before any junction, and the
    pushed robot would then want to come back.
    """
    while _leads_on(model, pusher, back, front):
        count, way = _ways_on(model, move_order, pushed, back, front)
        if count >= 2:
            return False
        if count == 0:
            break
        back, front = front, way
    if not _leads_on(model, pushed, front, back):
        return False
    return bool(back == model.fleet.goal[pusher] or _leads_on(model, pusher, back, front))


@inline_kernel
def _leads_on(model: Model, robot: int, tail: int, head: int) -> bool:
    return steps_to_go(model, robot, head) < steps_to_go(model, robot, tail)


@inline_kernel
def _swap_possible(model: Model, move_order: MoveOrder, puller: int, back: int, front: int) -> bool:
    """Whether a robot that backs up from `back` through `front` comes to a junction."""
    origin = back
    for _ in range(len(move_order.holder)):
        count, way = _ways_on(model, move_order, puller, back, front)
        if count != 1 or way == origin:
            return count >= 2
        back, front = front, way
    return False
