"""Where robots end up if one pushes them ahead of it, on a roadmap where it cannot pass them."""

from collections import deque
from collections.abc import Callable

from scipy.spatial import cKDTree

from lsrp_planner.motion.network import Edges
from lsrp_planner.planning import Pose
from lsrp_planner.traffic.rounds.running_plan import Member, RunningPlan


def shunted(plan: RunningPlan, member: Member, goal: Pose) -> dict[Member, Pose]:
    """Goals for the robot and those it pushes, in the order that they stand in; or none.

    This is the push of Luna and Bekris's Push and Swap. The complete search finds the moves.
    """
    graph = plan.router.network(member.number).graph
    tree, fit = cKDTree(graph.xy), plan.planner._site.standing(member.profile) >= 0
    others = [
        m
        for m in plan.members.values()
        if m is not member and m.profile.lanes == member.profile.lanes
    ]
    ends = [goal[:2], *(plan.table.end_of(m.number) for m in (member, *others))]
    target, here, *taken = tree.query(ends)[1].tolist()
    at = dict(zip(taken, others, strict=True))
    walls = {vertex for vertex, other in at.items() if plan.table.robots[other.number].pinned}
    way = _nearest(graph.out, here, walls, lambda vertex: vertex == target)
    for step in way[1:]:
        if step in at:
            chain = _nearest(graph.out, step, walls | {here}, lambda v: fit[v] and v not in at)
            if not chain:
                return {}
            stops = [vertex for vertex in chain if vertex in at]
            at.update(zip([*stops[1:], chain[-1]], [at.pop(v) for v in stops], strict=True))
        here = step
    before = dict(zip(others, taken, strict=True))
    moved = {m: Pose(*graph.xy[v].tolist()) for v, m in at.items() if v != before[m]}
    return {member: goal, **moved} if moved else {}


def _nearest(edges: Edges, start: int, walls: set[int], wanted: Callable[[int], bool]) -> list[int]:
    """The way of fewest edges to a vertex that is wanted; empty if there is none."""
    parent, queue = {start: start}, deque([start])
    while queue:
        if wanted(vertex := queue.popleft()):
            way = [vertex]
            while way[-1] != start:
                way.append(parent[way[-1]])
            return way[::-1]
        for other in edges.other[edges.first[vertex] : edges.first[vertex + 1]].tolist():
            if other not in parent and other not in walls:
                parent[other] = vertex
                queue.append(other)
    return []
