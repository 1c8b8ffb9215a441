"""How long a robot takes to and from each vertex of its network, with no traffic."""

import math

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Reals
from lsrp_planner.motion.network import Edges, Network
from lsrp_planner.motion.router import Goal
from lsrp_planner.motion.running.routes import Routes

_EDGES_PER_WORK = 20
"""A search of the whole network adds one unit to the router's work for so many edges."""


def vertices_of(routes: Routes, number: int, network: Network | None = None) -> Reals:
    """The x and y of each vertex in metres, in the order of the robot's layer."""
    return (network or routes.router.network(number)).graph.xy


def seconds_to_vertices(
    routes: Routes,
    number: int,
    goal: Goal,
    closed: Flags | None = None,
    network: Network | None = None,
) -> Reals:
    """The seconds from the end of its fixed moves to each vertex, avoiding the `closed` ones."""
    network = network or routes.router.network(number)
    links = routes.router.links(number, goal, network).from_start
    return _spread(routes, number, network.graph.out, links, closed)


def seconds_from_vertices(routes: Routes, number: int, goal: Goal) -> Reals:
    links = routes.router.links(number, goal).to_goal
    return _spread(routes, number, routes.router.network(number).graph.into, links, None)


def _spread(routes: Routes, number: int, edges: Edges, links: Reals, closed: Flags | None) -> Reals:
    """Dijkstra's search from an added vertex, whose edges are `links`."""
    linked, count = np.flatnonzero(links < math.inf).astype(np.int32), len(links)
    heads, seconds = np.append(edges.other, linked), np.append(edges.seconds, links[linked])
    if closed is not None:
        seconds[closed[heads]] = math.inf
    first = np.append(edges.first, len(heads))
    graph = on_demand.csr_matrix((seconds, heads, first), (count + 1,) * 2)
    routes.router.work += len(edges.other) // _EDGES_PER_WORK
    factor = float(routes.table.robots[number].factor)
    return np.asarray(on_demand.dijkstra(graph, indices=count)[:count] * factor)
