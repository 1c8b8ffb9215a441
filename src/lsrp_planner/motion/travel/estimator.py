"""The travel times of one kind of robot: it makes a goal's table, and reads tables from starts."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Reals, Times, group_by, new_heap
from lsrp_planner.motion.network import Networks
from lsrp_planner.motion.search.links import SAME_POINT
from lsrp_planner.motion.travel.handling import handling_of
from lsrp_planner.motion.travel.joins import Joiner
from lsrp_planner.motion.travel.search import (
    ANY,
    BEARINGS,
    Bearings,
    Hops,
    Labels,
    TentativeLabels,
    fill_labels,
    read_labels,
)
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.lanes.cutting import numbered


class GoalTable(NamedTuple):
    """`direct` says whether a robot that starts nearby may drive to the goal in one move."""

    labels: Labels
    direct: bool


class Estimator:
    """Poses are rows of x, y and yaw, which is NaN for any. Threads may share it."""

    def __init__(self, networks: Networks, profile: Profile, robot: str) -> None:
        self._site, self._profile = networks.site, profile
        network = networks.of(profile, robot)
        self._joiner, self._bound = Joiner(self._site, profile, network), network.bound
        self._handling = handling_of(self._site, profile, network.bound)
        xy, into = network.graph.xy, network.graph.into
        head = numbered(np.diff(into.first).astype(np.int64))[0]
        # A vertex's first label is for its move to the goal. A bound robot has one more for each
        # edge.
        self._first_label: Ids = np.arange(len(xy) + 1, dtype=np.int32)
        label = into.other
        if network.bound:
            first, order = group_by(into.other, len(xy))
            self._first_label += first
            label = np.empty(len(order), np.int32)
            label[order] = np.arange(len(order)) + into.other[order] + 1
        self._vertex = numbered(np.diff(self._first_label).astype(np.int64))[0]
        seconds = into.seconds * self._site.pace(profile, robot)[2]
        self._edges = self._hops(into.first, label, np.hstack([xy[into.other], xy[head]]), seconds)

    def table(self, goal: Reals) -> GoalTable:
        count, point = len(self._vertex), goal[None, :2]
        joins = self._joiner.joins(point, outward=False)
        label = self._first_label[joins.vertex]
        last = self._hops(np.array([0, len(label)]), label, joins.moves, joins.seconds)
        heap = new_heap(len(self._edges.label) * _most_labels(self._first_label) + len(label) + 1)
        scratch = TentativeLabels(
            np.full(count, math.inf), np.zeros(count), np.zeros(count, np.bool_), heap
        )
        labels = Labels(np.full(count, math.inf, np.float32), np.zeros(count, np.uint8))
        bearing = int(_bearings(goal[2:])[0])
        fill_labels(self._edges, self._vertex, last, bearing, self._handling, scratch, labels)
        on_vertex = self._bound and bool((joins.seconds == 0).any())
        return GoalTable(labels, bool(self._joiner.may_end(point)[0]) and not on_vertex)

    def seconds(self, starts: Reals, goals: Reals, tables: Iterable[GoalTable]) -> Reals:
        """The travel times, with a row for each start. The goals' `tables` are read one by one."""
        first, facing = self._first_hops(starts[:, :2]), _bearings(starts[:, 2])
        seconds, direct = np.empty((len(goals), len(starts))), np.zeros(len(goals), np.bool_)
        for number, table in enumerate(tables):
            read_labels(table.labels, first, facing, self._handling, seconds[number])
            direct[number] = table.direct
        dx, dy = goals[:, :1] - starts[:, 0], goals[:, 1:2] - starts[:, 1]
        metres = np.sqrt(dx * dx + dy * dy)
        if (speed := self._profile.speed) and self._profile.acceleration:
            # A table does not see that a short trip never reaches full speed.
            short = metres < speed * speed / self._profile.acceleration
            least = 2 * np.sqrt(metres[short] / self._profile.acceleration)
            seconds[short] = np.maximum(seconds[short], least)
        goal, start = np.nonzero(metres < np.where(direct, self._joiner.reach, SAME_POINT)[:, None])
        if len(goal):
            straight = self._straight(starts[start], goals[goal])
            seconds[goal, start] = np.minimum(seconds[goal, start], straight)
        return seconds.T.copy()

    def _straight(self, starts: Reals, goals: Reals) -> Reals:
        """The seconds of one move from each start to its goal, from rest to rest."""
        moves = np.hstack([starts[:, :2], goals[:, :2]])
        seconds = self._joiner.seconds(moves, first=True)
        seconds[~self._joiner.may_start(starts[:, :2])] = math.inf
        seconds[self._site.no_stop(self._profile, goals[:, :2])] = math.inf
        dx, dy = (moves[:, 2:] - moves[:, :2]).T
        stays, ratio = seconds == 0, np.hypot(dx, dy) / self._handling.acceleration
        to_full_speed = ratio / np.maximum(seconds, SAME_POINT)
        driving = np.where(seconds < to_full_speed, 2 * np.sqrt(ratio), seconds + to_full_speed)
        facing = np.arctan2(dy, dx) + math.pi * self._site.backward(self._profile, moves)
        facing[stays], driving[stays] = starts[stays, 2], 0.0
        turns = np.array([facing - starts[:, 2], goals[:, 2] - facing])
        turning = np.nansum(np.abs((turns + math.pi) % math.tau - math.pi), axis=0)
        return np.asarray(driving + turning / (self._profile.turn_speed or math.inf))

    def _first_hops(self, points: Reals) -> Hops:
        joins = self._joiner.joins(points, outward=True)
        low, high = self._first_label[joins.vertex], self._first_label[joins.vertex + 1]
        join, rank = numbered((high - low).astype(np.int64))
        first = np.searchsorted(joins.pose[join], np.arange(len(points) + 1))
        return self._hops(first, low[join] + rank, joins.moves[join], joins.seconds[join])

    def _hops(self, first: Ids | Times, label: Ids, moves: Reals, seconds: Reals) -> Hops:
        dx, dy = (moves[:, 2:] - moves[:, :2]).T
        backward = self._site.backward(self._profile, moves)
        bearing = _bearings(np.arctan2(dy, dx) + math.pi * backward)
        bearing[backward] += BEARINGS
        numbers = first.astype(np.int32), label.astype(np.int32)
        return Hops(
            *numbers, seconds.astype(np.float32), np.hypot(dx, dy).astype(np.float32), bearing
        )


def _most_labels(first_label: Ids) -> int:
    return int(np.diff(first_label).max(initial=1))


def _bearings(yaws: Reals) -> Bearings:
    steps = np.rint(yaws * (BEARINGS / math.tau)) % BEARINGS
    return np.where(np.isnan(yaws), ANY, steps).astype(np.uint8)
