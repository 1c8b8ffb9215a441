"""Runs the steps of one route search, and keeps the working arrays for the next."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Ids, Reals, ids, new_heap, room_for, times
from lsrp_planner.motion.haste import Care, care_in
from lsrp_planner.motion.move_table import MoveTable
from lsrp_planner.motion.network import Network
from lsrp_planner.motion.search.links import Links, TripEnds, link
from lsrp_planner.motion.search.parked import ParkedEdges, new_parking, note_parked
from lsrp_planner.motion.search.prices import NO_PRICES, Prices
from lsrp_planner.motion.search.route_search import (
    NODE,
    Frontier,
    Guide,
    Query,
    find_route,
    trace_route,
)
from lsrp_planner.motion.search.to_go import measure_to_go, new_to_go
from lsrp_planner.motion.sweeps import NONE, STOP, Records

_NODES = 300_000

_VERTICES_A_WORK, _SETTLED_A_WORK, _WORK_TO_CALL = 300, 8, 60
"""One unit of work clears or settles this many vertices. Calling a kernel takes the last."""


class Company(NamedTuple):
    """The other robots, as far as the search for the time to go takes them into account.

    Attributes:
        span: When the robot sets off, and when it is expected to arrive.
        weights: As in `Query`.
        toll_share: The factor on tolls, which undoes the route search's scaling of the time to go.
    """

    robot: int
    prices: Prices
    span: tuple[float, float]
    weights: Reals
    toll_share: float
    care: Care


def new_frontier() -> Frontier:
    """The arrays for one search at a time. The finders of one thread share them."""
    nodes = room_for(_NODES * NODE.itemsize, np.uint8).view(NODE)
    return Frontier(nodes, new_heap(_NODES), ids(0), times(2))


class Finder:
    """Searches on one network. Call `link`, `measure` and `find`, in this order.

    Attributes:
        links: The result of the last call of `link`.
        checks: How many edges the last search checked.
    """

    def __init__(self, network: Network, table: MoveTable, frontier: Frontier) -> None:
        self.network, self._table = network, table
        vertices = len(network.graph.xy)
        self.links, self.checks = Links(*np.zeros((2, vertices))), 0
        self._to_go, self._parking = new_to_go(vertices), new_parking(0, 0)
        self._frontier = frontier._replace(closed=ids(vertices + 2))
        self._stops, self._prices, self._work = np.zeros(256, STOP), NO_PRICES, 0

    def take_work(self) -> int:
        """The work since the last call: about one for each microsecond, on any machine."""
        work, self._work = self._work, 0
        return work

    def link(self, trip: TripEnds) -> float:
        """Join both ends to the network. Returns the seconds of a short, direct move."""
        self._work += _WORK_TO_CALL + len(self.links.to_goal) // _VERTICES_A_WORK
        return link(self.network, trip, self.links)

    def links_meet(self) -> bool:
        """Whether both ends are linked to one strongly connected part of the network.

        Then a way surely exists. If they are not, one-way edges may still join them.
        """
        start, goal = (self._parts[seconds < math.inf].tolist() for seconds in self.links)
        return not set(start).isdisjoint(goal)

    def measure(self, trip: TripEnds, direct: float, company: Company | None) -> float:
        """Find each vertex's time to go. Returns the start's, with any prices and tolls."""
        self._prices, toll_share, care = NO_PRICES, 0.0, care_in(0.0)
        if company is not None:
            robot, self._prices, span, weights, toll_share, care = company
            parking = self._parking_for_all()
            note_parked(self._table.sweeps, self.network, trip, robot, span, weights, parking)
        graph, to_go = self.network.graph, self._to_go
        seconds = measure_to_go(
            graph,
            trip,
            direct,
            self.links,
            self._prices,
            self._parking,
            toll_share,
            care.detours,
            care.overrating,
            to_go,
        )
        self._work += _WORK_TO_CALL + int(to_go.settled[0]) // _SETTLED_A_WORK
        return seconds

    def find(self, query: Query) -> tuple[Records, float] | None:
        """The route's stops, valid until the next call, and the prices and tolls that it pays.

        The latter are scaled as they are in the time to go. Returns `None` if it finds no route.
        """
        guide = Guide(self.network.graph, self.links, self._prices, self._to_go, self._parking.toll)
        nodes = self._frontier.nodes
        node = find_route(self._table.sweeps, guide, query, self._frontier)
        self.checks = int(self._frontier.counts[1])
        self._work += _WORK_TO_CALL + self.checks
        if node == NONE:
            return None
        while (first := trace_route(nodes, node, self._stops)) == NONE:
            self._stops = np.zeros(2 * len(self._stops), STOP)
        stops = self._stops[first:]
        paid = nodes[node]["toll"] - query.thrift * stops["seconds"].sum()
        return stops, float(paid / (1 + query.thrift))

    @cached_property
    def _parts(self) -> Ids:
        """For each vertex, the number of its strongly connected part."""
        first, other, _ = self.network.graph.out
        graph = on_demand.csr_matrix((np.ones(len(other)), other, first), (len(first) - 1,) * 2)
        return np.asarray(on_demand.connected_components(graph, connection="strong")[1])

    def _parking_for_all(self) -> ParkedEdges:
        if len(self._parking.toll) < len(self._table.robots):
            self._parking = new_parking(len(self.network.graph.way_in), len(self._table.robots))
        return self._parking
