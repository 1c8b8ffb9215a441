"""Routes one robot among the others: search, pull taut, round, and time."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import ids, new_heap, room_for, times
from lsrp_planner.motion.insertion import time_route
from lsrp_planner.motion.kinematics import DRIVE, heading_of
from lsrp_planner.motion.lanes.rules import keep_links_on_lanes
from lsrp_planner.motion.links import Links, Trip, link, measure_to_go
from lsrp_planner.motion.move_table import MoveTable
from lsrp_planner.motion.network import Network, Networks
from lsrp_planner.motion.parked import close_edges
from lsrp_planner.motion.route_search import NODE, Frontier, Query, find_route, trace_route
from lsrp_planner.motion.smoothing.band import BAND
from lsrp_planner.motion.smoothing.bends import Style, mark_spacing, round_bends
from lsrp_planner.motion.smoothing.taut import Scene, pull_taut, respace
from lsrp_planner.motion.sweeps import NONE, STOP, Records, move_of
from lsrp_planner.motion.traffic import Traffic
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.geometry import Segment
from lsrp_planner.site.placement.trips import least_room

_NODES = 300_000
_LEAST_EFFORT, _EFFORT_PER_MOVE = 3000, 60
_GREED = 0.08
_THRIFT = 0.7
_ROUNDINGS = 4
_STIFFNESS = 0.2
_WORK_PER_STOP = 15


class Goal(NamedTuple):
    """A yaw of NaN is any.

    Attributes:
        stay: The seconds for which it is expected there. Routes may cross the place later, so
            the caller must `make_room` if the robot does not leave.
    """

    x: float
    y: float
    yaw: float = math.nan
    stay: float = math.inf


class Router:
    """Its robots go by their numbers in `table`.

    Attributes:
        longest: The longest move of a route, as a share of the roadmap's pitch.
        haste: How much of a route's quality to give up for finding it sooner. Up to 1 it is
            smoothed less, and from there to 2 the search grows greedy.
        thrift: What a second of driving costs beyond a second of waiting.
        work: Rises by about one for each microsecond of searching, on any machine.
        late: Seconds by which the last route would hold up those that come after it.
        detour: Per robot, the seconds by which its route is longer than the shortest.
    """

    def __init__(self, networks: Networks, lag: float) -> None:
        self.networks, self.table = networks, MoveTable(networks.site, lag)
        self.longest, self.thrift, self.work, self.late = 1.0, _THRIFT, 0, 0.0
        self.haste, self.traffic = 0.0, Traffic(self.table)
        self.detour: dict[int, float] = {}
        self._kinds: dict[int, tuple[Profile, str, float]] = {}
        self._nodes = room_for(_NODES * NODE.itemsize, np.uint8).view(NODE)
        self._heap = new_heap(_NODES)
        self._back_heap, self._links = new_heap(0), Links(*np.zeros((3, 0)))
        self._measured: tuple[Network, Trip, float, float] | None = None
        self._stops, self._drive = np.zeros(256, STOP), np.zeros(1, DRIVE)

    def add(self, profile: Profile, name: str) -> int:
        number = self.table.add(self.networks.site, profile, name)
        self._kinds[number] = profile, name, float(least_room(np.array(profile.radius)))
        self.detour[number] = 0.0
        return number

    def network(self, number: int) -> Network:
        return self.networks.of(*self._kinds[number][:2])

    def goal_of(self, number: int) -> Goal:
        robot = self.table.robots[number]
        return Goal(*self.table.end_of(number), float(robot.goal_yaw), float(robot.stay))

    def seconds_alone(self, number: int, start: tuple[float, float], goal: Goal) -> float:
        """At full speed, with nobody about; infinity if the network has no way."""
        trip = self._trip(number, *start, goal, True)
        seconds = self._measure(number, self.network(number), trip)[1]
        return seconds * float(self.table.robots[number].factor)

    def links(self, number: int, goal: Goal, network: Network | None = None) -> Links:
        """From the end of a robot's fixed moves, and to `goal`. They hold until the next call."""
        network, robot = network or self.network(number), self.table.robots[number]
        joint = self.table.rows[robot.first + robot.fixed]
        self._measure(number, network, self._trip(number, joint.x, joint.y, goal, robot.fixed == 0))
        return self._own_links(network)

    def route(
        self, number: int, goal: Goal, kept: int | None = None, network: Network | None = None
    ) -> bool:
        """Replace a robot's route after its fixed moves, or after `kept`, if it can."""
        network, robot = network or self.network(number), self.table.robots[number]
        kept = int(robot.fixed if kept is None else kept)
        yaw, robot.goal_yaw = robot.goal_yaw, goal.yaw
        if (found := self._search(number, goal, kept, network, False)) is None:
            robot.goal_yaw = yaw
            return False
        stops, query, trip, least = found
        if not network.bound and len(stops) > 1:
            stops = self._smooth(stops, query, trip, network)
        first, last = self.table.write(number, kept, stops)
        windows = np.empty(last - first + 1, STOP)
        robot.cost, self.late = time_route(self.table.sweeps, number, last, self._drive, windows)
        self.table.adopt(number, first, last)
        self.table.expect_stay(number, query.stay)
        self.detour[number] = max(float(stops["seconds"][:-1].sum()) - least, 0.0)
        self.work += 300 + _WORK_PER_STOP * len(stops)
        return True

    def in_the_way(self, number: int, goal: Goal) -> list[int] | None:
        """The rows, one of each robot, that it would meet if it waited for nobody.

        It goes round the parked robots where it well can. `None` if the network has no way.
        """
        kept = int(self.table.robots[number].fixed)
        if (found := self._search(number, goal, kept, self.network(number), True)) is None:
            return None
        first, last = self.table.write(number, kept, found[0])
        return list(self.table.clashes(number, first + kept, last, 0.5).tolist())

    def ready_at(self, number: int, kept: int) -> float:
        """When the robot's braking point comes to the end of its first `kept` moves."""
        robot = self.table.robots[number]
        if not kept:
            return float(robot.since)
        row = self.table.rows[robot.first + kept - 1]
        return float(min(max(row.claim + row.seconds, robot.since), row.end))

    def _trip(self, number: int, x: float, y: float, goal: Goal, at_rest: bool) -> Trip:
        ends = Segment(float(x), float(y), float(goal.x), float(goal.y))
        return Trip(
            ends, float(self.table.robots[number].reach), self._kinds[number][2], bool(at_rest)
        )

    def _own_links(self, network: Network) -> Links:
        return Links(*(column[: len(network.graph.xy)] for column in self._links))

    def _measure(
        self, number: int, network: Network, trip: Trip, ready: float | None = None
    ) -> tuple[float, float]:
        """The seconds of the direct move, and of the quickest way.

        For a robot that sets off at the time `ready`, that is the way round the parked ones.
        """
        known = self._measured
        if ready is None and known is not None and known[0] is network and known[1] == trip:
            return known[2:]
        graph = network.graph
        if len(self._links.to_go) < len(graph.xy):
            self._links = Links(*np.zeros((3, len(graph.xy))))
        if len(self._back_heap.key) <= len(graph.xy) + len(graph.into.other):
            self._back_heap = new_heap(len(graph.xy) + len(graph.into.other))
        direct = link(network, trip, self._links)
        site, (profile, name, _) = self.networks.site, self._kinds[number]
        if profile.lanes:
            direct = keep_links_on_lanes(site, site.pace(profile, name)[0], trip, self._links)
        if ready is not None:
            graph = self.traffic.priced(graph)
            graph = graph._replace(into=graph.into._replace(seconds=graph.into.seconds.copy()))
            close_edges(self.table.sweeps, network, trip, number, ready, graph.into.seconds)
        best = measure_to_go(graph, trip, direct, self._links, self._back_heap)
        self._measured = (network, trip, direct, best) if ready is None else None
        self.work += len(graph.xy) // (16 if ready is None else 8)
        return direct, best

    def _search(
        self, number: int, goal: Goal, kept: int, network: Network, trespass: bool
    ) -> tuple[Records, Query, Trip, float] | None:
        table, graph = self.table, network.graph if trespass else self.traffic.priced(network.graph)
        robot = table.robots[number]
        joint = table.rows[robot.first + kept]
        trip = self._trip(number, joint.x, joint.y, goal, bool(kept == 0))
        ready = self.ready_at(number, kept)
        direct, best = self._measure(number, network, trip, None if trespass else ready)
        if best == math.inf and trip.ends[:2] != trip.ends[2:]:
            return None
        if (profile := self._kinds[number][0]).lanes:
            table.lanes.use(self.networks.site, profile)
            table.lanes.note(number, np.array([goal[:2]]))
            table.take_places()
        moves = min(best / max(2 * trip.reach * graph.pace, 1e-9), 1e4)
        query = Query(
            number,
            trip.ends,
            ready,
            heading_of(move_of(table.rows[robot.first + kept - 1])) if kept else float(robot.yaw),
            kept > 0,
            direct,
            best * float(robot.factor) if best < math.inf else 0.0,
            self.thrift,
            _GREED + max(self.haste - 1, 0.0),
            bool(network.bound or robot.slack == 0),
            trespass,
            int(_LEAST_EFFORT + _EFFORT_PER_MOVE * moves) * (10 if trespass else 1),
            bool(network.bound or len(network.terrain.rules.zones)),
            math.inf if math.dist(trip.ends[:2], trip.ends[2:]) < trip.reach else goal.stay,
        )
        begins = np.empty(len(table.sweeps.found))
        frontier = Frontier(self._nodes, self._heap, ids(len(graph.xy) + 2), begins, times(2))
        node = find_route(table.sweeps, graph, self._own_links(network), query, frontier)
        self.work += 200 + 2 * int(frontier.counts[1])
        if node == NONE:
            return None
        while (first := trace_route(self._nodes, node, self._stops)) == NONE:
            self._stops = np.zeros(2 * len(self._stops), STOP)
        stops = self._stops[first:]
        tolls = self._nodes[node]["toll"] - query.thrift * stops["seconds"].sum()
        return stops, query, trip, float(best * robot.factor - tolls)

    def _smooth(self, stops: Records, query: Query, trip: Trip, network: Network) -> Records:
        robot, sweeps = self.table.robots[query.robot], self.table.sweeps
        longest = max(2 * trip.reach, 0.4) * self.longest
        scene = Scene(sweeps, network.terrain, trip, query.robot, longest)
        for _ in range(2 if self.haste < 0.3 else 1):
            metres = np.abs(np.diff(stops["x"])).sum() + np.abs(np.diff(stops["y"])).sum()
            out = np.zeros(len(stops) + int(metres / longest) + 2, STOP)
            stops = out[: pull_taut(scene, stops, out)]
        speed, slack = float(robot.speed), float(robot.slack)
        braking, turning = (
            float(speed**2 / (2 * robot.acceleration)),
            float(speed * robot.turn_pace),
        )
        headings = query.yaw, float(robot.goal_yaw), query.rolling
        style = Style(
            max(2 * braking, turning, trip.reach), braking, turning, slack, *headings, _STIFFNESS
        )
        roundings = round(_ROUNDINGS - 3 * min(self.haste, 1.0))
        for step in range(roundings if slack > 0 else 0):
            marks = np.empty(len(stops))
            mark_spacing(stops, slack, longest, marks)
            out = np.zeros(len(stops) + int(marks[-1]) + 2, STOP)
            stops = out[: respace(scene, stops, marks, out)]
            moved = round_bends(scene, style, stops, np.empty(len(stops), BAND))
            if moved < 0.1 * trip.reach and (step or not moved):
                break
        return stops
