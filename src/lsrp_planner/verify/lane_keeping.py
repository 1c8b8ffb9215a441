"""Checks that robots with lanes stay on the lanes, as the graph has them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, Reals, Times
from lsrp_planner.site.durations import LOCALISATION_NOISE
from lsrp_planner.site.lanes.graph import LaneGraph
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.verify.faults import TIME_SLACK, Inspection

_ON_LANE, _ON_CURVE = 0.002, 0.02
"""Metres by which a move may be off a straight lane, and off a curved one."""
_STEP = 0.25
"""Metres between the points of a move that are looked at."""

_ALONG = 0.5
"""A move follows a lane if the cosine between them is at least this. Bends need the leeway."""


_Places = NDArray[np.complex128]


class _Drives(NamedTuple):
    """Distinct moves, with places as complex numbers.

    Attributes:
        stray: The extra metres that it may be off its lane, to leave a start or reach a goal.
        facing: 1 forwards, -1 backwards, and 0 where the plan does not say.
    """

    start: _Places
    end: _Places
    stray: Reals
    facing: Reals


class LaneCheck:
    """Holds one graph as short strokes, in complex numbers. It does not use the roadmap's cuts."""

    def __init__(self, graph: LaneGraph, closed: Flags) -> None:
        self._graph, self._closed = graph, closed
        self._nodes = graph.xy @ [1, 1j]
        self._node_tree = on_demand.cKDTree(graph.xy)
        rows = [(x.start, x.end, x.speed_limit, x.speed_share, x.backward) for x in graph.lanes]
        start, end, self._limit, self._share, backward = np.array(rows).T
        self._entry, self._facing = self._nodes[start.astype(int)], 1 - 2 * backward
        curved = np.array([lane.curve is not None for lane in graph.lanes])
        self._width = np.where(curved, _ON_CURVE, _ON_LANE)
        lanes = [np.flatnonzero(~curved)]
        tails, heads = [self._entry[~curved]], [self._nodes[end.astype(int)][~curved]]
        for number in np.flatnonzero(curved):
            line = graph.line(graph.lanes[number], _ON_LANE) @ [1, 1j]
            lanes.append(np.full(len(line) - 1, number))
            tails.append(line[:-1])
            heads.append(line[1:])
        lane, tail, head = map(np.concatenate, (lanes, tails, heads))
        self._longest = max(1.0, float(abs(head - tail).sum()) / 2e6)
        row, share, count = _divided(abs(head - tail), self._longest)
        self._lane, self._way = lane[row], (head - tail)[row] / count
        self._middle = tail[row] + share * (head - tail)[row]
        self._tree = _tree(self._middle)

    def check(self, inspection: Inspection, trips: Trips, to: Times, hurried: Flags) -> Flags:
        """Check the moves that lead `to` these waypoints. Returns which are driven backwards.

        Args:
            hurried: Per robot, whether its passages may overrule speed limits.
        """
        _, t, x, y, yaw = inspection.waypoints
        robot, start, end = inspection.robot[to], x[to - 1] + 1j * y[to - 1], x[to] + 1j * y[to]
        turns = np.array([profile.turn_speed is not None for profile in trips.profiles])[robot]
        facing = np.where(np.cos(yaw[to] - np.angle(end - start)) < 0, -1.0, 1.0) * turns
        stray = self._strays(trips, robot, start, end)
        rows = np.column_stack([start.real, start.imag, end.real, end.imag, stray, facing])
        _, first, kind = np.unique(rows.view("V48").ravel(), return_index=True, return_inverse=True)
        drives = _Drives(start[first], end[first], stray[first], facing[first])
        faults, limit, share = self._judge(drives)
        for what, wrong in faults.items():
            inspection.forbid(wrong[kind], what, to)
        speed = np.array([profile.speed or math.inf for profile in trips.profiles])[robot]
        needed = abs(end - start) / np.minimum(limit[kind], speed * share[kind])
        too_fast = (t[to] - t[to - 1] < needed * (1 - 1e-6) - TIME_SLACK) & ~hurried[robot]
        inspection.forbid(too_fast, "drives faster than its lane allows", to)
        exact = (stray < LOCALISATION_NOISE + 1e-6) & (abs(end - start) > stray + 1e-6)
        joints = np.flatnonzero((robot[1:] == robot[:-1]) & exact[1:] & exact[:-1])
        wrong = self._changes_lane(start[joints], end[joints], end[joints + 1])
        inspection.forbid(wrong, "changes lanes where they have no node", to[joints])
        return np.asarray(facing < 0)

    def _strays(self, trips: Trips, robot: Ids, start: _Places, end: _Places) -> Reals:
        """How far each move may stray: as far as the start or goal that it touches, plus noise."""
        stray, own = np.zeros(len(robot)), np.unique(robot)
        ends = (trips.start, self._graph.join_distance), (trips.goal, LOCALISATION_NOISE)
        for poses, most in ends:
            places, off = poses[:, 0] + 1j * poses[:, 1], np.full(len(poses), most)
            point, _, gap = self._near(places[own], most)
            np.minimum.at(off, own[point], gap)
            room = off + LOCALISATION_NOISE
            touches = np.minimum(abs(start - places[robot]), abs(end - places[robot])) < 1e-7
            stray = np.maximum(stray, touches * room[robot])
        return stray

    def _judge(self, drives: _Drives) -> tuple[dict[str, Flags], Reals, Reals]:
        """The moves with each fault, and the speed limit and share that each must keep."""
        way = drives.end - drives.start
        drive, share, _ = _divided(np.abs(way), _STEP, least=2)
        points = drives.start[drive] + share * way[drive]
        wide = drives.stray[drive] > 0
        found = []
        for chosen in (np.flatnonzero(~wide), np.flatnonzero(wide)):
            reach = _ON_CURVE + drives.stray[drive[chosen]].max(initial=0)
            point, stroke, gap = self._near(points[chosen], reach)
            found.append((chosen[point], stroke, gap))
        point, stroke, gap = map(np.concatenate, zip(*found, strict=True))
        own, lane = drive[point], self._lane[stroke]
        stray, length = drives.stray[own], abs(way[own])
        progress = (way[own] / self._way[stroke] * abs(self._way[stroke])).real
        slight = (stray > 0) & (length <= stray + 1e-6)
        to_entry = _gaps(self._entry[lane] - drives.start[own], way[own])
        rules = {
            "leaves its lanes": gap <= self._width[lane] + stray,
            "drives against its lane": slight | (progress >= _ALONG * (length - 2 * stray).clip(0)),
            "faces the wrong way on its lane": slight | (drives.facing[own] != -self._facing[lane]),
            "enters a closed lane": slight | ~self._closed[lane] | (to_entry > _ON_LANE),
        }
        fits, faults = np.ones(len(point), np.bool_), {}
        for what, kept in rules.items():
            fits &= kept
            lost = np.bincount(point[fits], minlength=len(points)) == 0
            faults[what] = np.bincount(drive[lost], minlength=len(way)) > 0
        limits = []
        # A move's limit is the lowest over its points, each of which takes its fastest lane.
        for by_lane in (self._limit, self._share):
            best, worst = np.zeros(len(points)), np.full(len(way), math.inf)
            np.maximum.at(best, point[fits], np.where(slight, math.inf, by_lane[lane])[fits])
            np.minimum.at(worst, drive, best)
            limits.append(worst)
        return faults, limits[0], limits[1]

    def _changes_lane(self, before: _Places, joint: _Places, after: _Places) -> Flags:
        """Away from nodes, a robot may bend only where one lane holds both of its moves."""
        arriving, leaving = joint - before, after - joint
        wrong = abs(np.sin(np.angle(leaving / arriving))) > 1e-3
        xy = np.column_stack([joint[wrong].real, joint[wrong].imag])
        wrong[wrong] = self._node_tree.query(xy)[0] > _ON_LANE
        bends, lanes = np.flatnonzero(wrong), []
        for way in (-arriving[bends], leaving[bends]):
            points = joint[bends] + way * np.minimum(0.5, _STEP / abs(way))
            point, stroke, _ = self._near(points, _ON_CURVE)
            lanes.append(point * len(self._closed) + self._lane[stroke])
        wrong[bends[np.intersect1d(*lanes) // len(self._closed)]] = False
        return np.asarray(wrong)

    def _near(self, points: _Places, reach: float) -> tuple[Times, Times, Reals]:
        """Rows of a point, a stroke within `reach` of it, and the gap."""
        radius = reach + self._longest / 2 + 1e-6
        pairs = _tree(points).sparse_distance_matrix(self._tree, radius, output_type="ndarray")
        point, stroke = pairs["i"], pairs["j"]
        way = self._way[stroke]
        gap = _gaps(points[point] - self._middle[stroke] + way / 2, way)
        kept = (gap <= reach + 1e-6) & (way != 0)
        return point[kept], stroke[kept], gap[kept]


def _divided(lengths: Reals, most: float, least: int = 1) -> tuple[Times, Reals, Times]:
    """Divide each length into equal parts of at most `most`.

    Returns, for each part, its row, the share of the length up to its middle, and its row's count.
    """
    counts = np.maximum(np.ceil(lengths / most), least).astype(np.int64)
    row = np.repeat(np.arange(len(counts)), counts)
    return row, (np.arange(len(row)) - counts.cumsum()[row] + 0.5) / counts[row] + 1, counts[row]


def _gaps(offset: _Places, way: _Places) -> Reals:
    """The distance from each point to its stroke. Both are relative to the stroke's start."""
    along = (offset * way.conj()).real / np.maximum(abs(way) ** 2, 1e-30)
    return np.asarray(abs(offset - along.clip(0, 1) * way))


def _tree(points: _Places) -> "on_demand.cKDTree":
    return on_demand.cKDTree(np.column_stack([points.real, points.imag]), balanced_tree=False)
