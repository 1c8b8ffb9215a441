"""Transits: the ways through no-stopping zones, each of which the solver sees as one vertex.

The solver lets a robot wait on any vertex. So the vertices in such a zone are closed, and each way
from a vertex before it to one after it gets a vertex of its own, which excludes all that any vertex
on the way excludes. A robot on a transit holds the whole way, so it can do its waiting before it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, Reals, Times
from lsrp_planner.solver import Plan, Problem

_FEW = 64
"""A zone with no more ways through it than this keeps them all."""

_DETOUR = 1.3
"""A larger zone gets a transit only where every other way takes this many times as long."""


class Transits(NamedTuple):
    """Vertex `len(owners) + k` stands for the edges `ways[k]`.

    The other fields are those of the plain problem, which has no transits.
    """

    ways: list[Ids]
    edges: Ids
    costs: Reals
    rows: Ids
    owners: Ids

    def unfolded(self, plan: Plan) -> Plan:
        """The same plan on the plain problem. No time is left for turns inside a transit."""
        visits = np.flatnonzero(plan.vertex >= len(self.owners))
        counts, depart = np.ones(len(plan.vertex), np.int64), plan.depart.copy()
        ways = [self.ways[number] for number in plan.vertex[visits] - len(self.owners)]
        counts[visits] = [len(way) - 1 for way in ways]
        driving = plan.arrive[visits + 1] - plan.depart[visits]
        driving += plan.arrive[visits] - plan.depart[visits - 1]
        depart[visits - 1] = plan.arrive[visits + 1] - driving
        first = np.append(0, np.cumsum(counts))
        kept = np.repeat(np.arange(len(counts)), counts)
        out = Plan(first[plan.first], plan.vertex[kept], plan.arrive[kept], depart[kept])
        robots = np.searchsorted(plan.first, visits, "right") - 1
        for visit, robot, way, total in zip(visits, robots, ways, driving, strict=True):
            done, own = np.cumsum(self.costs[self.rows[robot], way]), slice(*first[visit:][:2])
            out.vertex[own] = self.edges[way[:-1], 1]
            out.arrive[own] = depart[visit - 1] + np.rint(total * done[:-1] / done[-1])
            out.depart[own] = out.arrive[own]
        return out


def with_transits(problem: Problem, no_stop: Flags) -> tuple[Problem, Transits]:
    """The problem with transits in place of the vertices on which robots may not wait.

    `no_stop` has a flag for each row of edge costs and each vertex. No start or goal is flagged.
    """
    edges, costs, owners = map(np.asarray, (problem.edges, problem.edge_costs, problem.owners))
    users: dict[tuple[int, ...], list[int]] = {}
    for row, inner in enumerate(no_stop):
        for run in _ways_through(edges, costs[row], owners, inner):
            users.setdefault(run, []).append(row)
    ways = [np.array(run, np.int32) for run in users]
    halves = np.full((len(costs), len(ways)), math.inf)
    for number, (way, rows) in enumerate(zip(ways, users.values(), strict=True)):
        halves[rows, number] = costs[:, way][rows].sum(axis=1) / 2
    first, last = (np.array([way[end] for way in ways], np.int32) for end in (0, -1))
    own = np.arange(len(owners), len(owners) + len(ways), dtype=np.int32)
    more = np.column_stack([np.append(edges[first, 0], own), np.append(own, edges[last, 1])])
    plain = np.where(no_stop[:, edges[:, 0]] | no_stop[:, edges[:, 1]], math.inf, costs)
    in_use = np.zeros(len(owners), np.bool_)
    in_use[edges[(plain < math.inf).any(axis=0), 1]] = in_use[edges[last, 1]] = True
    in_use[np.asarray(problem.starts)] = True
    turning, pairs = problem.turning, np.asarray(problem.exclusions)
    if turning is not None:
        headings = np.asarray(turning.headings)
        turning = replace(turning, headings=np.append(headings, headings[np.append(first, last)]))
    folded = replace(
        problem,
        vertex_count=len(owners) + len(ways),
        edges=np.vstack([edges, more]),
        edge_costs=np.hstack([plain, halves, halves]),
        exclusions=np.vstack([pairs, _exclusions(ways, edges, pairs, in_use)]),
        owners=np.append(owners, np.maximum(owners[edges[first, 0]], owners[edges[last, 1]])),
        turning=turning,
    )
    return folded, Transits(ways, edges, costs, np.asarray(problem.cost_rows), owners)


def _ways_through(edges: Ids, costs: Reals, owners: Ids, inner: Flags) -> Iterator[tuple[int, ...]]:
    """The ways through the `inner` vertices. Each is a run of edges between two outer vertices."""
    is_open, (from_inner, to_inner) = costs < math.inf, inner[edges.T]
    touching = np.flatnonzero(is_open & (from_inner | to_inner))
    if not len(touching):
        return
    public = is_open & ~from_inner & ~to_inner & (owners[edges.T] < 0).all(axis=0)
    outside = _matrix(costs[public], edges[public], len(inner))
    inside = is_open & from_inner & to_inner
    part = on_demand.connected_components(_matrix(costs[inside], edges[inside], len(inner)))[1]
    parts = part[np.where(from_inner[touching], *edges[touching].T)]
    order = np.argsort(parts, kind="stable")
    for own in np.split(touching[order], np.flatnonzero(np.diff(parts[order])) + 1):
        for way in _ways_through_one(edges[own], costs[own], owners, inner, outside):
            yield tuple(own[way].tolist())


def _ways_through_one(
    edges: Ids, costs: Reals, owners: Ids, inner: Flags, outside: "on_demand.csr_matrix"
) -> Iterator[list[int]]:
    """The ways through one connected zone. An outer vertex gets a second number as a way's end."""
    vertices, local = np.unique(edges, return_inverse=True)
    local, count = local.reshape(-1, 2), len(vertices)
    local[~inner[edges[:, 1]], 1] += count
    rim = np.flatnonzero(~inner[vertices])
    seconds, before = on_demand.dijkstra(
        _matrix(costs, local, 2 * count), indices=rim, return_predecessors=True
    )
    across, owner = seconds[:, count + rim], owners[vertices[rim]]
    across[(owner[:, None] != owner) & (np.minimum(owner[:, None], owner) >= 0)] = math.inf
    np.fill_diagonal(across, math.inf)
    pairs = np.argwhere(across < math.inf)
    if len(pairs) > _FEW:
        pairs = _needed(pairs, across, _seconds_round(outside, vertices[rim]), owner >= 0)
    edge_at = {(tail, head): edge for edge, (tail, head) in enumerate(local.tolist())}
    for entry, leaving in pairs.tolist():
        way, at = [], int(count + rim[leaving])
        while (earlier := int(before[entry, at])) >= 0:
            way.append(edge_at[earlier, at])
            at = earlier
        yield way[::-1]


def _needed(pairs: Times, across: Reals, known: Reals, private: Flags) -> Times:
    """The pairs that need a transit, shortest first: those whose `known` way is a long detour."""
    kept, alone = [], np.where(np.eye(len(known), dtype=np.bool_), 0.0, math.inf)
    for entry, leaving in pairs[np.argsort(across[tuple(pairs.T)], kind="stable")].tolist():
        if known[entry, leaving] > _DETOUR * across[entry, leaving]:
            kept.append((entry, leaving))
            # No other robot's way leads over a robot's own start or goal.
            there = alone[entry] if private[entry] else known[:, entry]
            onward = alone[leaving] if private[leaving] else known[leaving]
            np.minimum(known, there[:, None] + across[entry, leaving] + onward, out=known)
    return np.array(kept, np.int64).reshape(-1, 2)


def _seconds_round(outside: "on_demand.csr_matrix", rim: Ids) -> Reals:
    """Between the vertices round a zone, by ways that keep close to it."""
    near = np.union1d(rim, outside[rim].indices)
    places = np.searchsorted(near, rim)
    return np.asarray(on_demand.dijkstra(outside[near][:, near], indices=places)[:, places])


def _exclusions(ways: list[Ids], edges: Ids, pairs: Ids, in_use: Flags) -> Ids:
    """Between transits, and between a transit and any vertex that is `in_use`."""
    if not ways:
        return pairs[:0]
    count, size = len(in_use), len(in_use) + len(ways)
    transit = np.repeat(np.arange(count, size), [2 * len(way) for way in ways])
    on_way = np.column_stack([transit, edges[np.concatenate(ways)].ravel()])
    holds, excludes = (_matrix(np.ones(len(r), np.bool_), r, size) for r in (on_way, pairs))
    near = holds + holds @ excludes + holds @ excludes.T
    plain, among = (np.column_stack(matrix.nonzero()) for matrix in (near, near @ holds.T))
    found = plain[in_use[plain[:, 1]]], among[among[:, 0] < among[:, 1]]
    return np.vstack(found).astype(np.int32)


def _matrix(values: Reals | Flags, pairs: Ids | Times, size: int) -> "on_demand.csr_matrix":
    return on_demand.csr_matrix((values, tuple(pairs.astype(np.int32).T)), shape=(size, size))
