"""The verifier of plans in metres. It knows the map and the fleet, but no roadmap and no search."""

import math

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Reals, Times
from lsrp_planner.site.durations import move_seconds
from lsrp_planner.site.fleet import Profile, driven_profiles
from lsrp_planner.site.lanes.names import closed_lanes
from lsrp_planner.site.maps.frame import MapFrame
from lsrp_planner.site.placement.trips import Trips, least_room
from lsrp_planner.site.site import Site
from lsrp_planner.verify.dependencies import Order, merged
from lsrp_planner.verify.encounters import Discs, find_order
from lsrp_planner.verify.faults import METRE_SLACK, TIME_SLACK, Inspection
from lsrp_planner.verify.lane_keeping import LaneCheck
from lsrp_planner.verify.mutex_order import mutex_order
from lsrp_planner.verify.no_stopping import check_no_stopping
from lsrp_planner.verify.pace import Driven, check_acceleration, check_turns
from lsrp_planner.verify.wall_gaps import outline_of, wall_gaps


class Verifier:
    def __init__(self, site: Site) -> None:
        self._site, self._frame = site, MapFrame.of(site.occupancy)
        distinct = {id(floor): floor for floor in site.spaces}
        outlines = {key: outline_of(floor.walls) for key, floor in distinct.items()}
        self._outlines = [outlines[id(floor)] for floor in site.spaces]
        graphs = dict.fromkeys(p.lanes for p in driven_profiles(site.fleet) if p.lanes)
        self._lanes = {g: LaneCheck(g, closed_lanes(site.fleet, g)) for g in graphs}

    def check(self, inspection: Inspection, trips: Trips, cores: int) -> Order:
        """Raise the first fault of the trajectories, or return the dependencies that they need."""
        inspection.check_times()
        inspection.check_ends(trips.names, trips.start, trips.goal)
        if not trips.names:
            return np.zeros((0, 2), np.int32)
        driven = self._check_each(inspection, trips)
        order = self._find_order(inspection, trips, cores)
        if self._site.has_no_stopping:
            order = check_no_stopping(self._site.fleet, inspection, trips, order)
        check_acceleration(inspection, trips, driven, order)
        return order

    def _find_order(self, inspection: Inspection, trips: Trips, cores: int) -> Order:
        radius = np.array([profile.radius for profile in trips.profiles])
        x, y = (column[inspection.starts] for column in inspection.waypoints[2:4])
        discs = Discs(radius, trips.obstacle, x, y, self._reaches(trips))
        order = find_order(inspection, discs, cores)
        if not self._site.mutex_count:
            return order
        layer = np.array([self._site.layer_number(profile) for profile in trips.profiles], np.int32)
        turns = mutex_order(self._site, inspection, layer, trips.fixed)
        return merged(order, turns, inspection.robot, len(layer))

    def _check_each(self, inspection: Inspection, trips: Trips) -> Driven:
        """Raise the first fault that a robot would have even if it were alone."""
        _, _, x, y, _ = inspection.waypoints
        to = np.flatnonzero((inspection.step(x) != 0) | (inspection.step(y) != 0))
        moves = np.column_stack([x[to - 1], y[to - 1], x[to], y[to]])
        inspection.forbid(trips.fixed[inspection.robot[to]], "is fixed, and moves", to)
        self._check_walls(inspection, trips, to, moves)
        backward = self._check_lanes(inspection, trips, to)
        least = self._check_speeds(inspection, trips, to, moves)
        slack = np.array([self._site.fleet.margin_of(profile) / 2 for profile in trips.profiles])
        driven = Driven(to, moves, least, slack[inspection.robot[to]], backward)
        check_turns(inspection, trips, driven)
        return driven

    def wall_gaps(self, profile: Profile, moves: Reals, enough: Reals) -> Reals:
        return wall_gaps(
            self._outlines[self._site.layer_number(profile)], self._frame, moves, enough
        )

    def wrong_moves(self, profile: Profile, moves: Reals) -> Flags:
        """Which moves break a traffic rule, or come too near to a wall.

        A move with an end inside the margin need only come no nearer than that end.
        """
        reach = np.full(len(moves), profile.radius + self._site.fleet.margin_of(profile))
        wrong = (gaps := self.wall_gaps(profile, moves, reach)) < reach - METRE_SLACK
        if wrong.any():
            ends = (
                self.wall_gaps(profile, moves[:, pair], reach) for pair in ([0, 1] * 2, [2, 3] * 2)
            )
            least = np.maximum(np.minimum(*ends), least_room(np.array(profile.radius)))
            wrong = gaps < least - METRE_SLACK
        noise = np.ones(len(moves), np.bool_)
        return np.asarray(wrong | (self._site.move_seconds(profile, moves, noise) == math.inf))

    def _reaches(self, trips: Trips) -> Reals:
        margin = self._site.fleet.margin_of
        return np.array([profile.radius + margin(profile) for profile in trips.profiles])

    def _check_walls(self, inspection: Inspection, trips: Trips, to: Times, moves: Reals) -> None:
        """Moves must keep radius and margin from walls.

        A move from or to the start need only keep the gap that the start has.
        """
        radius = np.array([profile.radius for profile in trips.profiles])
        layer = np.array([self._site.layer_number(profile) for profile in trips.profiles])
        padded, robot = self._reaches(trips), inspection.robot[to]
        home = np.column_stack(
            [column[inspection.starts] for column in inspection.waypoints[2:4] * 2]
        )
        home_room, room = padded.copy(), padded[robot]
        for number in np.unique(layer).tolist():
            outline, own, driven = self._outlines[number], layer == number, layer[robot] == number
            home_room[own] = wall_gaps(outline, self._frame, home[own], padded[own])
            room[driven] = wall_gaps(outline, self._frame, moves[driven], room[driven])
        in_wall = (home_room < least_room(radius) - METRE_SLACK) & ~trips.obstacle
        inspection.forbid(in_wall, "stands too close to a wall", inspection.starts)
        at_home = (moves == home[robot]).reshape(-1, 2, 2).all(axis=2).any(axis=1)
        need = np.where(at_home, home_room[robot], padded[robot])
        inspection.forbid(
            room < need - METRE_SLACK, "comes too close to a wall on its way to the waypoint", to
        )

    def _check_lanes(self, inspection: Inspection, trips: Trips, to: Times) -> Flags:
        """Returns which moves are rightly driven in reverse."""
        backward = np.zeros(len(to), np.bool_)
        for graph, lanes in self._lanes.items():
            own = np.array([p.lanes == graph for p in trips.profiles])[inspection.robot[to]]
            if own.any():
                hurried = np.isin(trips.names, [one.robot for one in self._site.fleet.passages])
                backward[own] = lanes.check(inspection, trips, to[own], hurried)
        return backward

    def _check_speeds(self, inspection: Inspection, trips: Trips, to: Times, moves: Reals) -> Reals:
        """Returns each move's seconds at its speed limit."""
        paces = [self._site.pace(*robot) for robot in zip(trips.profiles, trips.names, strict=True)]
        styles: dict[Profile, int] = {}
        style = np.array([styles.setdefault(pace[0], len(styles)) for pace in paces])
        robot, needed = inspection.robot[to], np.empty(len(to))
        first = (moves[:, :2] == trips.start[robot, :2]).all(axis=1)
        for profile, number in styles.items():
            own = style[robot] == number
            needed[own] = move_seconds(self._site.speed_rules(profile), moves[own], first[own])
            # Mutex groups are held waypoint by waypoint, so no waypoint may be skipped.
            if profile.lanes and self._site.mutex_count:
                skips = self._site.move_seconds(profile, moves[own], first[own]) == math.inf
                skips &= needed[own] < math.inf
                inspection.forbid(skips, "leaves out a waypoint of its lane", to[own])
        inspection.forbid(needed == math.inf, "drives against a one-way zone", to)
        needed *= np.array([pace[2] for pace in paces])[robot]
        for number, (profile, passages, _) in enumerate(paces):
            if passages:
                own, quicker = np.flatnonzero(robot == number), self._quicker(profile, passages)
                keys = map(tuple, moves[own].round(4).tolist())
                needed[own] = list(map(quicker.get, keys, needed[own].tolist()))
        taken = inspection.step(inspection.waypoints.t)[to]
        inspection.forbid(taken < needed * (1 - 1e-6) - TIME_SLACK, "drives too fast", to)
        return needed

    def _quicker(self, profile: Profile, robot: str) -> dict[tuple[float, ...], float]:
        """The moves on which a robot's passages let it beat its speed, and their seconds."""
        site = self._site
        layer, own = site.layers[site.layer_number(profile)], site.edge_seconds(profile, robot)
        quick = own < site.edge_seconds(profile)
        moves = site.frame.to_metres(layer.xy).round(9)[layer.edges[quick]].reshape(-1, 4)
        return dict(zip(map(tuple, moves.round(4).tolist()), own[quick].tolist(), strict=True))
