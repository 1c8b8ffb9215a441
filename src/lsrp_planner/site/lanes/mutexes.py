"""Mutex groups: sets of vertices, on any layers, on which one robot at a time may be."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Ids, Reals
from lsrp_planner.site.durations import LOCALISATION_NOISE
from lsrp_planner.site.lanes.crossings import rivals
from lsrp_planner.site.lanes.edge_index import NONE
from lsrp_planner.site.lanes.lane_network import LaneNetwork
from lsrp_planner.site.lanes.sizes import EXCLUSIONS
from lsrp_planner.status import RefusalError, Status


class Mutexes:
    """A move holds the groups of both its ends. Groups of the same name are one, across graphs.

    A point between vertices is in the groups of its lane, and not in those of the lane's nodes.

    A lane that is driven whole may still have vertices inside, on a curve or where it is crossed.
    It forms a group with each of its `rivals`, so that a robot which enters it can drive through.

    Attributes:
        names: What a message calls each group.
    """

    def __init__(self, networks: Sequence[LaneNetwork | None]) -> None:
        self._networks, numbers = networks, dict[str, int]()
        rows = [
            [(vertex, numbers.setdefault(name, len(numbers))) for vertex, name in _members(network)]
            for network in networks
        ]
        self.names = list(numbers)
        self._groups = [
            _matrix(np.array(own).reshape(-1, 2), len(network.xy), len(numbers))
            if network and own
            else None
            for network, own in zip(networks, rows, strict=True)
        ]

    def of_moves(self, layer: int, moves: Reals) -> Ids:
        """Rows of a move, in metres, and a group that it holds."""
        network, groups = self._networks[layer], self._groups[layer]
        if network is None or groups is None or not len(moves):
            return np.zeros((0, 2), np.int32)
        points = moves.reshape(-1, 2)
        vertex = network.index.vertex_at(points, LOCALISATION_NOISE)
        if not network.graph.cut:
            off = np.flatnonzero(network.index.vertex_at(points) == NONE)
            node = network.node_near(points[off])
            vertex[off] = np.where(node == NONE, vertex[off], node)
        on, off = np.flatnonzero(vertex != NONE), np.flatnonzero(vertex == NONE)
        rows = np.column_stack([on // 2, vertex[on]])
        if len(off):
            point, edge, _ = network.index.beside(points[off])
            tail, lane = network.layer.edges[edge, 0], network.edge_lane[edge]
            inside = tail >= network.pieces.first_inner
            if not network.graph.cut:
                lanes = network.graph.lanes
                inside |= np.array([k != NONE and bool(lanes[k].mutex) for k in lane], np.bool_)
            rows = np.concatenate([rows, np.column_stack([off[point] // 2, tail])[inside]])
        return _rows(_matrix(rows, len(moves), len(network.xy)) @ groups)

    def between_layers(self, one: int, other: int) -> Ids:
        """Pairs of a vertex of each that share a group."""
        own, theirs = self._groups[one], self._groups[other]
        if own is None or theirs is None:
            return np.zeros((0, 2), np.int32)
        sizes = np.asarray(own.sum(axis=0), float) * np.asarray(theirs.sum(axis=0), float)
        if sizes.sum() > EXCLUSIONS:
            problem = f"The {self.names[int(sizes.argmax())]} spans too much lane. Split it."
            raise RefusalError(Status.TOO_LARGE, problem)
        pairs = _rows(own @ theirs.T)
        return pairs[pairs[:, 0] < pairs[:, 1]] if one == other else pairs

    def against_layer(self, held: Ids, layer: int) -> Ids:
        """For rows of a holder and a group: pairs of a holder and a vertex in its group."""
        groups = self._groups[layer]
        if groups is None or not len(held):
            return np.zeros((0, 2), np.int32)
        return _rows(self._holders(held) @ groups.T)

    def among(self, held: Ids) -> Ids:
        """For rows of a holder and a group: the pairs of holders that share a group."""
        if not len(held):
            return np.zeros((0, 2), np.int32)
        pairs = _rows(self._holders(held) @ self._holders(held).T)
        return np.asarray(pairs[pairs[:, 0] < pairs[:, 1]])

    def _holders(self, held: Ids) -> "on_demand.csr_matrix":
        return _matrix(held, int(held[:, 0].max()) + 1, len(self.names))


def _members(network: LaneNetwork | None) -> list[tuple[int, str]]:
    if network is None:
        return []
    graph, pieces = network.graph, network.pieces
    members = [
        (vertex, f"mutex group {node.mutex}")
        for vertex, node in zip(pieces.node_vertex.tolist(), graph.nodes, strict=True)
        if node.mutex
    ]
    own = np.array([bool(lane.mutex) for lane in graph.lanes])[pieces.lane]
    own &= ~(pieces.enters_lane & graph.cut)
    for tail, number in zip(pieces.ends[own, 0].tolist(), pieces.lane[own], strict=True):
        members.append((tail, f"mutex group {graph.lanes[number].mutex}"))
    return members if graph.cut else members + _whole_lane_members(network)


def _whole_lane_members(network: LaneNetwork) -> list[tuple[int, str]]:
    graph, pieces = network.graph, network.pieces
    part, pairs = rivals(network.layer, pieces)
    node_at = dict(zip(pieces.node_vertex.tolist(), graph.nodes, strict=True))
    vertices = defaultdict[int, list[int]](list)
    for vertex, own in enumerate(part.tolist()):
        vertices[own].append(vertex)

    def name(own: int) -> str:
        if own >= pieces.first_inner:
            return f"lane {graph.describe(graph.lanes[own - pieces.first_inner])}"
        return f"node {node_at[own].id} at ({node_at[own].x:.2f}, {node_at[own].y:.2f})"

    groups = (
        (one, other, f"reach of {name(other)} and {name(one)}") for one, other in pairs.tolist()
    )
    return [(v, group) for one, other, group in groups for v in vertices[one] + vertices[other]]


def _matrix(rows: Ids, height: int, width: int) -> "on_demand.csr_matrix":
    indices = tuple(rows.astype(np.int32).T)
    return on_demand.csr_matrix((np.ones(len(rows), np.bool_), indices), shape=(height, width))


def _rows(matrix: "on_demand.csr_matrix") -> Ids:
    return np.column_stack(matrix.nonzero()).astype(np.int32)
