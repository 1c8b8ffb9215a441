"""What is wrong with a lane graph for one profile."""

import math

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.site.lanes.lane_network import LaneNetwork
from lsrp_planner.wording import listed


def blocked_lanes(network: LaneNetwork) -> str:
    """Names the lanes that the robots do not fit along; empty if there are none."""
    graph = network.graph
    names = [graph.describe(graph.lanes[number]) for number in np.flatnonzero(network.blocked)]
    if not names:
        return ""
    advice = " Check that the graph is in the map's frame." if network.blocked.all() else ""
    return f"Lanes too near a wall or keep-out area are closed: {listed(names)}.{advice}"


def findings(network: LaneNetwork, seconds: Reals) -> list[str]:
    """The findings, as sentences.

    The main part is the largest set of nodes that can all reach each other.
    One-way lanes that form no loop have no main part, so their end nodes are listed instead.
    """
    graph, vertex = network.graph, network.pieces.node_vertex
    edges, count = network.layer.edges[seconds < math.inf], len(network.xy)
    links = on_demand.csr_matrix((np.ones(len(edges)), tuple(edges.T)), shape=(count, count))
    part = on_demand.connected_components(links, connection="strong")[1][vertex]
    lines = [blocked_lanes(network)]
    if (shut := network.closed & ~network.blocked).any():
        names = [graph.describe(graph.lanes[number]) for number in np.flatnonzero(shut)]
        lines.append(f"Lanes that are closed by name: {listed(names)}.")
    sizes = np.bincount(part[np.unique(vertex, return_index=True)[1]])
    if sizes.max() > 1:
        groups = _beside_main_part(links, vertex, int(vertex[(part == sizes.argmax()).argmax()]))
    else:
        lines.append("No open lanes form a loop, so a robot can never return to a node.")
        groups = _ends_of_ways(edges, vertex)
    for what, nodes in groups.items():
        names = [graph.nodes[n].label or graph.nodes[n].id for n in np.flatnonzero(nodes)]
        lines.append(f"Nodes that {what}: {listed(names)}." if names else "")
    return list(filter(None, lines))


def _beside_main_part(links: "on_demand.csr_matrix", vertex: Ids, main: int) -> dict[str, Flags]:
    reached, left = (_reached(way, main)[vertex] for way in (links, links.T.tocsr()))
    return {
        "are cut off from the main part": ~reached & ~left,
        "cannot be reached from the main part": ~reached & left,
        "can be reached, but have no way back to the main part": reached & ~left,
    }


def _ends_of_ways(edges: Ids, vertex: Ids) -> dict[str, Flags]:
    leaves, arrives = (np.isin(vertex, ends) for ends in edges.T)
    return {
        "the lanes lead from": leaves & ~arrives,
        "the lanes lead to": arrives & ~leaves,
        "no open lane joins": ~leaves & ~arrives,
    }


def _reached(links: "on_demand.csr_matrix", start: int) -> Flags:
    reached = np.zeros(links.shape[0], np.bool_)
    reached[on_demand.breadth_first_order(links, start, return_predecessors=False)] = True
    return reached
