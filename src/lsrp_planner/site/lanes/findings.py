"""What is wrong with a lane graph for one profile."""

import math

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Reals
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
    """Sentences. The main part is the largest whose nodes can all reach each other."""
    graph, vertex = network.graph, network.pieces.node_vertex
    edges, count = network.layer.edges[seconds < math.inf], len(network.xy)
    links = on_demand.csr_matrix((np.ones(len(edges)), tuple(edges.T)), shape=(count, count))
    part = on_demand.connected_components(links, connection="strong")[1][vertex]
    main = vertex[(part == np.bincount(part).argmax()).argmax()]
    reached, left = (_reached(way, main)[vertex] for way in (links, links.T.tocsr()))
    lines = [blocked_lanes(network)]
    if (shut := network.closed & ~network.blocked).any():
        names = [graph.describe(graph.lanes[number]) for number in np.flatnonzero(shut)]
        lines.append(f"Lanes that are closed by name: {listed(names)}.")
    for nodes, what in (
        (~reached & ~left, "are cut off from the main part"),
        (~reached & left, "cannot be reached from the main part"),
        (reached & ~left, "can be reached, but have no way back to the main part"),
    ):
        names = [graph.nodes[n].label or graph.nodes[n].id for n in np.flatnonzero(nodes)]
        lines.append(f"Nodes that {what}: {listed(names)}." if names else "")
    return list(filter(None, lines))


def _reached(links: "on_demand.csr_matrix", start: int) -> Flags:
    reached = np.zeros(links.shape[0], np.bool_)
    reached[on_demand.breadth_first_order(links, start, return_predecessors=False)] = True
    return reached
