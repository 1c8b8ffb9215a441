"""Where robots wait for work: clear of the traffic, and near to where jobs have begun of late."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from lsrp_planner.compiled.arrays import Flags, Reals
from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.choice.lines import times_from
from lsrp_planner.jobs.choice.views import Choices, FloorView, RobotView, by_kind
from lsrp_planner.planning import Pose
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.lanes.lane_network import NEVER, PARKING
from lsrp_planner.site.lanes.names import all_places
from lsrp_planner.site.roadmap.obstruction import new_surroundings, obstructs

_MOST_SPOTS, _MOST_DEMAND = 1500, 100
"""So many spots are weighed against so many places at which jobs begin."""

_DEMAND_PERIOD = 30.0
"""Seconds for which one look at the demand and the traffic serves."""

_TRAFFIC_SECONDS = 3.0
"""What it costs to stand where the busier ways are."""

_ON_A_PLACE = 1.0
"""Seconds that it costs to stand on a named place. One in use costs more, by its traffic."""

_OWN_PARKING = 30.0
"""Seconds that a site's own parking place is worth."""

_DRIVING_SHARE, _WORTH_MOVING = 0.15, 1.5
"""What a second of driving there costs, and the seconds that a move must gain beyond that."""

_FRESH_SECONDS, _FRESH_INERTIA = 12.0, 6.0
"""A robot that has been idle for less must gain so much more. In a busy fleet its next job comes
before it has got anywhere, and finds it driving the wrong way."""

_WEIGHING_PERIOD, _MOVES_AT_ONCE, _SPOTS_TRIED = 2.0, 10, 20
"""A robot's spot is weighed so often, for so many robots in one choice, against so many others."""

_SPARE_ROOM = 1.05
"""A factor on the distance that two standing robots need."""

_FARTHEST = 600.0
"""Seconds that stand for no way at all."""


class Spots:
    """The spots of one kind of robot, on one site."""

    def __init__(self, atlas: Atlas, kind: Profile) -> None:
        self._atlas, self._kind, planner = atlas, kind, atlas.planner
        self._site, roadmap = planner.model.site, planner.roadmap(kind)
        self.pitch = 2 * self._site.reach(kind)
        standing = planner.model.standing(kind)
        fit = np.flatnonzero(
            (standing != NEVER) & (np.bincount(roadmap.region)[roadmap.region] > 1)
        )
        plain = np.random.default_rng(0).permutation(fit[standing[fit] != PARKING])
        vertices = np.concatenate([fit[standing[fit] == PARKING], plain[:_MOST_SPOTS]])
        self.xy, self._is_parking = roadmap.xy[vertices], standing[vertices] == PARKING
        self._regions, self._region = roadmap.region, roadmap.region[vertices]
        self._vertices = _tree(roadmap.xy)
        chargers = (atlas.pose(charger, kind) for charger in atlas.chargers)
        self._chargers = _tree([pose[:2] for pose in chargers if pose])
        self._places = _tree([place[:2] for place in all_places(atlas.fleet).values()])
        layer = self._site.layers[self._site.layer_number(kind)]
        self._around = new_surroundings(layer, self._site.edge_seconds(kind) < math.inf)
        self._trail, self._busy, self._looked = _tree([]), 1.0, -math.inf
        self.demand: list[str] = []
        self.shares, self.seconds, self.costs = np.zeros(0), np.zeros((0, 0)), np.zeros(0)

    def look(self, floor: FloorView) -> None:
        if floor.now < self._looked + _DEMAND_PERIOD:
            return
        self._looked, self._trail = floor.now, _tree(floor.trail)
        counts = Counter[str]()
        for name in floor.demand:
            members = self._atlas.members(name)
            counts.update(dict.fromkeys(members, 1 / len(members)))
        common = counts.most_common(_MOST_DEMAND)
        self.demand = [place for place, _ in common]
        self.shares = np.array([count for _, count in common]) / max(len(floor.demand), 1)
        starts = [Pose(x, y) for x, y in self.xy.tolist()]
        self.seconds = np.minimum(self._atlas.seconds(self._kind, starts, self.demand), _FARTHEST)
        self._busy = 1 + float(np.quantile(self._traffic(self.xy), 0.9)) if len(self.xy) else 1.0
        self.costs = self.cost_at(self.xy) - _OWN_PARKING * self._is_parking
        self.costs[self._chargers.query(self.xy)[0] < 2 * self.pitch] = math.inf

    def cost_at(self, points: Reals) -> Reals:
        on_a_place = self._places.query(points)[0] < self.pitch
        return np.asarray(
            _TRAFFIC_SECONDS * self._traffic(points) / self._busy + _ON_A_PLACE * on_a_place
        )

    def is_apart_from(self, point: Reals) -> Flags:
        """For each spot, whether there is no way there and back."""
        return np.asarray(self._region != self._regions[self._vertices.query(point)[1]])

    def is_in_the_way(self, point: Reals, others: Reals) -> bool:
        """Whether a robot there would cut a way, together with robots at the other points."""
        near = others[np.hypot(*(others - point).T) < 8 * self.pitch]
        cells = self._site.frame.to_cells(np.vstack([point, near]))
        rings = np.full(
            len(cells), self.pitch / 2 / self._site.frame.cell + self._around.layer.radius
        )
        return bool(obstructs(self._around._replace(discs=np.column_stack([cells, rings]))))

    def _traffic(self, points: Reals) -> Reals:
        return np.asarray(
            self._trail.query_ball_point(points, self.pitch, return_length=True), float
        )


class Parker:
    """For one atlas. It moves only robots whose last goal was the dispatcher's."""

    def __init__(self, atlas: Atlas) -> None:
        self._atlas = atlas
        self._spots: dict[Profile, Spots] = {}
        self._weighed: dict[str, float] = {}

    def spread(self, floor: FloorView, choices: Choices, evicted: Collection[str]) -> None:
        """A robot that is `evicted` must go somewhere, whoever has sent it where it is."""
        spare = [
            robot
            for robot in floor.robots
            if robot.is_able and robot.name not in choices.jobs and not robot.must_charge
            and not choices.chargers.get(robot.name, robot.charger)
        ]  # fmt: skip
        self._weighed = {r.name: self._weighed.get(r.name, -math.inf) for r in spare}
        for kind, rows in by_kind(spare).items():
            robots = [spare[row] for row in rows]
            due = [r for r in robots if r.name in evicted or self._is_due(r, floor.now)]
            due.sort(key=lambda robot: (robot.name not in evicted, self._weighed[robot.name]))
            if not due:
                continue
            if kind not in self._spots:
                self._spots[kind] = Spots(self._atlas, kind)
            self._spots[kind].look(floor)
            spread = _Spread(self._atlas, self._spots[kind], robots, floor)
            for robot in due[:_MOVES_AT_ONCE]:
                self._weighed[robot.name] = floor.now
                if spot := spread.better_spot(robot, robot.name in evicted):
                    choices.spots[robot.name] = spot

    def _is_due(self, robot: RobotView, now: float) -> bool:
        is_rested = now >= self._weighed[robot.name] + _WEIGHING_PERIOD
        return robot.is_ours and not robot.is_bound and is_rested


class _Spread:
    """How soon the spare robots of one kind could be where jobs begin, as they get their spots."""

    def __init__(
        self, atlas: Atlas, spots: Spots, robots: list[RobotView], floor: FloorView
    ) -> None:
        self._spots, self._rows = spots, {robot.name: row for row, robot in enumerate(robots)}
        parked = [replace(r, start=r.parks_at, ready=0.0) if r.parks_at else r for r in robots]
        self._cover = np.minimum(times_from(atlas, parked, spots.demand), _FARTHEST)
        self._ends = {robot.name: (robot.goal or robot.start)[:2] for robot in floor.robots}
        # While a robot waits, about one job comes for each robot that is idle.
        self._worth = sum(not robot.is_bound for robot in robots) * spots.shares

    def better_spot(self, robot: RobotView, must_move: bool) -> Pose | None:
        spots, row, here = self._spots, self._rows[robot.name], np.array(robot.start[:2])
        if not len(spots.xy):
            return None
        others = np.array([end for name, end in self._ends.items() if name != robot.name])
        others = others.reshape(-1, 2)
        rest = np.delete(self._cover, row, axis=0).min(axis=0, initial=_FARTHEST)
        driving = np.hypot(*(spots.xy - here).T) / (robot.profile.speed or 1.0)
        costs = (
            np.minimum(spots.seconds, rest) @ self._worth + spots.costs + _DRIVING_SHARE * driving
        )
        costs[_tree(others).query(spots.xy)[0] < _SPARE_ROOM * spots.pitch] = math.inf
        costs[spots.is_apart_from(here)] = math.inf
        if must_move or (not robot.parks_at and spots.is_in_the_way(here, others)):
            staying = math.inf
        else:
            own = np.array([(robot.parks_at or robot.start)[:2]])
            staying = np.minimum(self._cover[row], rest) @ self._worth + spots.cost_at(own)[0]
            staying = costs[np.hypot(*(spots.xy - own).T) < spots.pitch / 2].min(initial=staying)
            staying -= _WORTH_MOVING + _FRESH_INERTIA * (robot.idle_for < _FRESH_SECONDS)
        best = np.argsort(costs, kind="stable")[:_SPOTS_TRIED]
        for spot in best[costs[best] < staying].tolist():
            if not spots.is_in_the_way(spots.xy[spot], others):
                x, y = spots.xy[spot].tolist()
                self._cover[row], self._ends[robot.name] = spots.seconds[spot], (x, y)
                return Pose(x, y)
        return None


def _tree(points: Collection[tuple[float, float]] | Reals) -> cKDTree:
    return cKDTree(np.array(points, float).reshape(-1, 2))
