"""Lanes as straight pieces between vertices, short enough for robots to follow each other."""

import math
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lsrp_planner import limits
from lsrp_planner.compiled.arrays import Flags, Ids, Reals, Times
from lsrp_planner.site.lanes.graph import LaneGraph
from lsrp_planner.site.lanes.stacks import places_of
from lsrp_planner.status import RefusalError, Status

_NUDGE = 0.006
_MOST_NUDGES = 4


class Pieces(NamedTuple):
    """Sorted by lane, and then along it. The two ways of a straight lane share their vertices.

    Attributes:
        xy: The vertices in metres: first those of the nodes, and then those inside lanes.
        node_vertex: For each node. Those with one place in `LaneGraph.xy` share a vertex.
        ends: For each piece, the vertex that it leaves and the one that it reaches.
    """

    xy: Reals
    node_vertex: Ids
    ends: Ids
    lane: Ids

    @property
    def first_inner(self) -> int:
        return int(self.node_vertex.max()) + 1

    @property
    def enters_lane(self) -> Flags:
        return np.asarray(self.ends[:, 0] < self.first_inner)


def cut_lanes(graph: LaneGraph, pitch: float, crossed: Collection[int] = ()) -> Pieces:
    """Cut lanes into pieces. If the graph allows it, each is from one to two pitches long.

    A lane or a chord that is shorter than a pitch stays as it is, unless it is a door or in a mutex
    group.

    Args:
        crossed: Lanes that are cut although they are driven whole, each direction separately.
    """
    first, node_vertex = places_of(graph.xy) if graph.cut else _exact_places(graph.xy)
    xy, ends, lane = _chords(graph, graph.xy[first], node_vertex, pitch, crossed)
    if graph.cut:
        in_group = np.array([bool(one.mutex or one.door) for one in graph.lanes])
        xy, ends, lane = _cut(xy, ends, lane, pitch, in_group[lane])
    pieces = Pieces(xy, node_vertex.astype(np.int32), ends.astype(np.int32), lane.astype(np.int32))
    _part_vertices(pieces)
    return pieces


def _exact_places(xy: Reals) -> tuple[Ids, Ids]:
    """As `places_of`, but it keeps apart the nodes of a stack."""
    found = np.unique(xy[:, 0] + 1j * xy[:, 1], return_index=True, return_inverse=True)
    return found[1].astype(np.int32), found[2].astype(np.int32)


def _chords(
    graph: LaneGraph, xy: Reals, node_vertex: Ids, pitch: float, crossed: Collection[int]
) -> tuple[Reals, Ids, Ids]:
    """A straight lane is one chord, and a curve several, with vertices of its own."""
    points, count, rows = [xy], len(xy), list[tuple[int, int, int]]()
    vertex = node_vertex.tolist()
    for number, lane in enumerate(graph.lanes):
        chain = [vertex[lane.start], vertex[lane.end]]
        if lane.curve or number in crossed:
            line = graph.line(lane)
            if len(line) == 2 and number in crossed:
                parts = max(2, int(math.dist(*line) / pitch))
                _check_count(count + parts)
                line = np.linspace(line[0], line[1], parts + 1)
            points.append(line[1:-1])
            chain[1:1] = range(count, count + len(points[-1]))
            count += len(points[-1])
            _check_count(count)
        rows += [(a, b, number) for a, b in pairwise(chain) if a != b]
    table = np.array(rows, np.int32).reshape(-1, 3)
    return np.concatenate(points), table[:, :2], table[:, 2]


def _cut(xy: Reals, ends: Ids, lane: Ids, pitch: float, halve: Flags) -> tuple[Reals, Ids, Ids]:
    """Cut chords into equal pieces. One marked in `halve` gets at least two, however short."""
    codes = ends.min(axis=1).astype(np.int64) * len(xy) + ends.max(axis=1)
    distinct, chord = np.unique(codes, return_inverse=True)
    low, high = np.divmod(distinct, len(xy))
    parts = np.maximum(np.hypot(*(xy[high] - xy[low]).T) / pitch + 1e-9, 1).astype(np.int64)
    parts[chord[halve]] = np.maximum(parts[chord[halve]], 2)
    _check_count(len(xy) + int((parts - 1).sum()))
    owner, step = numbered(parts - 1)
    share = ((step + 1) / parts[owner])[:, None]
    inner = xy[low[owner]] + share * (xy[high[owner]] - xy[low[owner]])
    first_inner = len(xy) + np.cumsum(parts - 1) - (parts - 1)
    row, along = numbered(parts[chord])
    own, marks = chord[row, None], np.column_stack([along, along + 1])
    marks = np.where((ends[row, 0] > ends[row, 1])[:, None], parts[own] - marks, marks)
    vertices = np.select(
        [marks == 0, marks == parts[own]], [low[own], high[own]], first_inner[own] + marks - 1
    )
    return np.concatenate([xy, inner]), vertices, lane[row]


def numbered(counts: Times) -> tuple[Ids, Ids]:
    """For runs of these lengths end to end: each item's run, and its place in that run."""
    run = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    return run, (np.arange(len(run)) - (np.cumsum(counts) - counts)[run]).astype(np.int32)


def _part_vertices(pieces: Pieces) -> None:
    """Slide vertices along their lanes until no two share a place, even where lanes cross."""
    xy, onward = pieces.xy, np.arange(len(pieces.xy))
    onward[pieces.ends[:, 0]] = pieces.ends[:, 1]
    for _ in range(_MOST_NUDGES):
        first, place = places_of(xy)
        moved = np.flatnonzero(first[place] != np.arange(len(xy)))
        moved = moved[moved >= pieces.first_inner]
        if not len(moved):
            return
        way = xy[onward[moved]] - xy[moved]
        xy[moved] += way * _NUDGE / np.maximum(np.hypot(*way.T), 4 * _NUDGE)[:, None]


def _check_count(vertices: int) -> None:
    if vertices > limits.ROADMAP_VERTICES:
        raise RefusalError(
            Status.TOO_LARGE,
            f"These lanes would need a roadmap of {vertices} vertices, and the limit is "
            f"{limits.ROADMAP_VERTICES}. Check the radii, and that the lanes are in metres.",
        )
