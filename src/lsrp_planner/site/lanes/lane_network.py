"""The roadmap layer made of a lane graph for robots of one size, and the rules of its edges."""

import math

import numpy as np
from numpy.typing import NDArray

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, Reals, Times
from lsrp_planner.site.durations import LOCALISATION_NOISE
from lsrp_planner.site.lanes.crossings import check_density, crossed_lanes
from lsrp_planner.site.lanes.cutting import Pieces, cut_lanes
from lsrp_planner.site.lanes.edge_index import NONE, EdgeIndex
from lsrp_planner.site.lanes.graph import LaneGraph
from lsrp_planner.site.lanes.headings import facing_the_wrong_way
from lsrp_planner.site.maps.clearance import Clearance, clear_segments
from lsrp_planner.site.maps.frame import MapFrame
from lsrp_planner.site.roadmap.layer import RoadmapLayer, layer_of

PARKING, HOLDING, PLAIN, NEVER = 2, 1, 0, -1
"""How well a vertex suits a robot that has to stand somewhere."""


class LaneNetwork:
    """Each piece is an edge both ways, as in any layer. A direction with no lane is closed.

    A closed lane cannot be entered, but a robot that is inside it can drive out.

    Attributes:
        xy: The vertices in metres.
        blocked: For each lane, whether a wall or a keep-out area is too near it.
        closed: For each lane, whether it is blocked, or closed by name.
        edge_lane: For each edge, its lane, or `NONE`.
    """

    def __init__(
        self, graph: LaneGraph, reach: float, frame: MapFrame, clearance: Clearance, closed: Flags
    ) -> None:
        self.graph, self.pieces = graph, cut_lanes(graph, 2 * reach)
        self.layer = _layer(self.pieces, frame, reach)
        if not graph.cut and (crossed := crossed_lanes(self.layer, self.pieces)):
            self.pieces = cut_lanes(graph, 2 * reach, crossed)
            self.layer = _layer(self.pieces, frame, reach)
        self.xy, ends = self.pieces.xy, self.pieces.ends
        self.index = EdgeIndex(self.xy, self.layer.edges, graph.join_distance)
        self._nodes = on_demand.cKDTree(self.xy[: self.pieces.first_inner])
        segments = self.layer.xy[ends].reshape(-1, 4)
        fits = clear_segments(clearance, segments, np.full(len(ends), self.layer.radius))
        self.blocked = np.zeros(len(graph.lanes), np.bool_)
        self.blocked[self.pieces.lane[~fits]] = True
        self.closed = closed | self.blocked
        # One more row, for the lane `NONE`.
        rules = [(x.speed_limit, x.speed_share, x.penalty, x.backward) for x in graph.lanes]
        self._limit, self._share, self._penalty, backward = np.array([*rules, (1e9, 1, 0, 0)]).T
        self._backward = backward > 0
        self._usual = np.array([*(lane.usual_seconds for lane in graph.lanes), 0.0])
        self._choose_lanes(fits)

    @property
    def sets_speeds(self) -> bool:
        """Whether durations do not simply shrink as a robot's speed grows."""
        limited = (self._limit[:-1] < math.inf).any()
        return bool(self.graph.door_seconds or limited or self._usual.any())

    @property
    def backward_edges(self) -> Flags:
        return np.asarray(self._backward[self.edge_lane])

    def edge_seconds(self, unhindered: Reals, speed: float) -> Reals:
        """Each edge's seconds: `unhindered`, as zones and masks allow, with the lanes' rules."""
        lane, moves = self.edge_lane, self.xy[self.layer.edges].reshape(-1, 4)
        doors = np.array([*(bool(one.door) for one in self.graph.lanes), False])
        extra = self._penalty / speed + doors * self.graph.door_seconds + self._delays(speed)
        count = np.bincount(self.pieces.lane, minlength=len(extra)).clip(1)
        seconds = self._limited(unhindered, speed, moves, lane) + (extra / count)[lane]
        return np.where(self._is_open, seconds, math.inf)

    def move_seconds(
        self, unhindered: Reals, speed: float, moves: Reals, first: Flags | None
    ) -> Reals:
        """Like `edge_seconds` for any moves, but without lane costs. Infinity off the lanes."""
        edge = self._edges_of(moves)
        allowed = np.append(self._is_open, False)[edge]
        if first is not None and first.any():
            from_node = self.index.vertex_at(moves[:, :2], LOCALISATION_NOISE)
            inside = (from_node == NONE) | (from_node >= self.pieces.first_inner)
            leaves = np.append(self._leads_out, False)[edge] & inside
            allowed |= first & (leaves | (_lengths(moves) <= LOCALISATION_NOISE))
        lane = np.append(self.edge_lane, NONE)[edge]
        return np.where(allowed, self._limited(unhindered, speed, moves, lane), math.inf)

    def backward(self, moves: Reals) -> Flags:
        if not self.graph.has_backward_lanes:
            return np.zeros(len(moves), np.bool_)
        return np.asarray(np.append(self.backward_edges, False)[self._edges_of(moves)])

    def ramps(self, points: Reals) -> tuple[Times, Times]:
        """Rows of a point and a vertex that one straight move may join: its edges' ends."""
        point, edge, _ = self.index.beside(points)
        count = len(self.xy)
        point, vertex = np.divmod(np.unique(point * count + self.layer.edges[edge, 1]), count)
        apart = vertex != self.index.vertex_at(points)[point]
        return point[apart], vertex[apart]

    def node_near(self, points: Reals) -> Times:
        """The vertex of the nearest node within the distance from which robots join, or `NONE`."""
        gap, vertex = self._nodes.query(points)
        return np.where(gap <= self.graph.join_distance, vertex, NONE)

    def can_stop(self, points: Reals) -> Flags:
        if self.graph.cut:
            return np.ones(len(points), np.bool_)
        return np.asarray(self.index.vertex_at(points) < self.pieces.first_inner)

    def with_whole_lanes(self, chosen: Flags) -> Flags:
        """The `chosen` vertices, and all those inside a whole-driven lane that has one of them."""
        pieces, more = self.pieces, chosen.copy()
        if not self.graph.cut:
            lanes = pieces.lane[chosen[pieces.ends].any(axis=1)]
            more[pieces.ends[np.isin(pieces.lane, lanes) & ~pieces.enters_lane, 0]] = True
        return more

    def can_end(self, points: Reals) -> Flags:
        """Which points may be goals: those on a lane, or at a node if lanes are driven whole."""
        if self.graph.cut:
            return self.index.beside(points).gap <= LOCALISATION_NOISE
        return np.asarray(self._nodes.query(points)[0] <= LOCALISATION_NOISE)

    def standing(self) -> NDArray[np.int8]:
        """`PARKING`, `HOLDING`, `PLAIN` or `NEVER` for each vertex."""
        pieces, rank = self.pieces, np.zeros(len(self.xy), np.int8)
        unfit = self.closed | [bool(lane.door or lane.mutex) for lane in self.graph.lanes]
        unfit |= not self.graph.cut
        rank[pieces.ends[unfit[pieces.lane] & ~pieces.enters_lane, 0]] = NEVER
        ranks = {"holding": HOLDING, "parking": PARKING, "passthrough": NEVER, "mutex": NEVER}
        for flag, value in ranks.items():
            flagged = [bool(getattr(node, flag)) for node in self.graph.nodes]
            rank[pieces.node_vertex[flagged]] = value
        return rank

    def _delays(self, speed: float) -> Reals:
        """For each lane, by how much its usual time exceeds the time to drive it."""
        pieces = self.pieces
        moves = self.xy[pieces.ends].reshape(-1, 4)
        seconds = self._limited(np.zeros(len(moves)), speed, moves, pieces.lane)
        driving = np.bincount(pieces.lane, seconds, len(self._usual))
        return np.asarray(np.maximum(self._usual - driving, 0))

    def _choose_lanes(self, fits: Flags) -> None:
        """Give each edge one of its lanes: an open one that faces the right way and costs least."""
        pieces = self.pieces
        lane, edges = pieces.lane, self.layer.edges
        merits = -self._limit, self._usual, self._penalty, facing_the_wrong_way(self.graph)
        order = np.lexsort([merit[lane] for merit in (*merits, self.closed)])
        edge, best = np.unique(self.index.edge_between(*pieces.ends[order].T), return_index=True)
        piece = order[best]
        self.edge_lane = np.full(len(edges), NONE, np.int32)
        self.edge_lane[edge] = lane[piece]
        is_open, self._leads_out, enters = np.zeros((3, len(edges)), np.bool_)
        is_open[edge], enters[edge] = ~self.closed[lane[piece]], pieces.enters_lane[piece]
        way_back = is_open[self.index.edge_between(edges[:, 1], edges[:, 0])]
        self._leads_out[edge] = fits[piece] & ~way_back[edge]
        self._is_open = is_open | (self._leads_out & ~enters)

    def _edges_of(self, moves: Reals) -> Times:
        """For each move an edge that it runs along, an open one if it can be, or `NONE`."""
        move, edge = self.index.edges_along(moves)
        order = np.lexsort((self.edge_lane[edge] == NONE, ~self._is_open[edge]))
        move, best = np.unique(move[order], return_index=True)
        chosen = np.full(len(moves), NONE)
        chosen[move] = edge[order[best]]
        return chosen

    def _limited(self, seconds: Reals, speed: float, moves: Reals, lane: Ids) -> Reals:
        allowed = np.minimum(self._limit[lane], speed * self._share[lane])
        return np.asarray(np.maximum(seconds, _lengths(moves) / allowed))


def _layer(pieces: Pieces, frame: MapFrame, reach: float) -> RoadmapLayer:
    xy, ends, radius = frame.to_cells(pieces.xy), pieces.ends, reach / frame.cell
    both = np.concatenate([ends, ends[:, ::-1]]).astype(np.int64)
    tail, head = np.divmod(np.unique(both[:, 0] * len(xy) + both[:, 1]), len(xy))
    layer = layer_of(radius, xy, np.column_stack([tail, head]).astype(np.int32))
    check_density(layer)
    return layer


def _lengths(moves: Reals) -> Reals:
    return np.asarray(np.hypot(moves[:, 2] - moves[:, 0], moves[:, 3] - moves[:, 1]))
