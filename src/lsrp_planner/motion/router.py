"""Routes one robot among the others: search, pull taut, round, and time."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.haste import care_in
from lsrp_planner.motion.insertion import time_route
from lsrp_planner.motion.kinematics import DRIVE, heading_of
from lsrp_planner.motion.lanes.rules import keep_links_on_lanes
from lsrp_planner.motion.move_table import MoveTable
from lsrp_planner.motion.network import Network, Networks
from lsrp_planner.motion.search.finder import Company, Finder, new_frontier
from lsrp_planner.motion.search.links import Links, TripEnds
from lsrp_planner.motion.search.prices import Traffic
from lsrp_planner.motion.search.route_search import Query
from lsrp_planner.motion.smoothing.bends import Style
from lsrp_planner.motion.smoothing.smooth import Smoother
from lsrp_planner.motion.smoothing.taut import Scene
from lsrp_planner.motion.sweeps import STOP, Records, move_of
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.geometry import Segment
from lsrp_planner.site.placement.trips import least_room
from lsrp_planner.site.zone_lookup import polygons_of

_LEAST_EFFORT, _EFFORT_PER_MOVE = 3000, 60
"""A search checks at most the first number of edges, plus the second for each move of its way."""

_EFFORT_TO_TRESPASS = 10.0
"""A factor on that limit for the search that tells who is in the way, which must not give up."""

_THRIFT = 0.7
"""The extra cost of a second of driving over one of waiting, as driving takes floor from others."""

_STIFFNESS = 0.2
"""The weight of bending against length when a route is rounded."""

_SHORTEST_PITCH = 0.4
"""Metres. Smoothing takes the roadmap's pitch to be at least this, however small the robot."""
_MOST_MOVES = 1e4
"""A search's effort grows with the length of its way up to this many moves."""
NEAR_MISS = 0.5
"""A robot that passes within this many seconds of another counts as being in its way."""
_WORK_PER_ROUTE, _WORK_PER_STOP = 250, 9
_NOBODY_YIELDS, _NO_ZONES = np.zeros(0), polygons_of((), 0.0)


class Goal(NamedTuple):
    """Where a route ends. A yaw of NaN allows any heading.

    Attributes:
        stay: The seconds for which the robot is expected to stay. Other routes may cross the place
            after that, so the caller must `make_room` if the robot does not leave.
    """

    x: float
    y: float
    yaw: float = math.nan
    stay: float = math.inf


class Pressure(NamedTuple):
    """How hard a search tries, and whom it may displace. By default it passes no parked robot.

    Attributes:
        weights: Per robot, what a second of delaying it costs; infinity if it may not be passed.
        arrival: When the robot is expected at its goal, which tells who will have parked by then.
        effort: A factor on the most edges that the search checks.
    """

    weights: Reals = _NOBODY_YIELDS
    arrival: float = 0.0
    effort: float = 1.0


class FoundRoute(NamedTuple):
    """A route that follows a robot's first `kept` moves. It is valid until the next search.

    Attributes:
        least: The seconds of driving that the shortest way would take.
    """

    stops: Records
    kept: int
    goal: Goal
    query: Query
    trip: TripEnds
    network: Network
    least: float


class Router:
    """Finds routes and writes them into its move table. Robots are known by their numbers there.

    Attributes:
        longest: The longest move of a route, as a share of the roadmap's pitch.
        haste: How much of a route's quality to give up for finding it sooner; see `haste.py`.
        thrift: What a second of driving costs beyond a second of waiting.
        work: Rises by about one for each microsecond of searching, on any machine.
        late: Seconds by which the last route would hold up those that come after it.
        gave_up: The last search ran out of effort, so a route may exist although it found none.
        detour: Per robot, the seconds by which its route is longer than the shortest.
    """

    def __init__(self, networks: Networks, lag: float) -> None:
        self._networks, self.table = networks, MoveTable(networks.site, lag)
        self.longest, self.thrift, self.work, self.late = 1.0, _THRIFT, 0, 0.0
        self.haste, self.gave_up, self.traffic = 0.0, False, Traffic(self.table)
        self.detour: dict[int, float] = {}
        self._kinds: dict[int, tuple[Profile, str, float]] = {}
        self._finders: dict[int, Finder] = {}
        self._measured: tuple[Finder, TripEnds, float, float] | None = None
        self._frontier, self._smoother, self._drive = new_frontier(), Smoother(), np.zeros(1, DRIVE)

    @property
    def networks(self) -> Networks:
        return self._networks

    @networks.setter
    def networks(self, networks: Networks) -> None:
        """Go on with another map, and let go of all that belongs to the old one."""
        self._networks, self._finders, self._measured = networks, {}, None
        self.table.site = networks.site
        for number, (profile, name, _) in self._kinds.items():
            # New zones change which profiles share a network, and so each one's factor on it.
            if (robot := self.table.robots[number]).last >= robot.first:
                robot.factor = networks.site.pace(profile, name)[2]

    def add(self, profile: Profile, name: str) -> int:
        number = self.table.add(self.networks.site, profile, name)
        self._kinds[number] = profile, name, float(least_room(np.array(profile.radius)))
        self.detour[number] = 0.0
        return number

    def copy_from(self, other: "Router") -> None:
        """Copy the robots and routes of another router of the same site. It must have no lanes."""
        self.table.copy_from(other.table)
        self._kinds, self.detour = other._kinds, other.detour.copy()
        self.longest, self.traffic.prices = other.longest, other.traffic.prices

    def kind(self, number: int) -> tuple[Profile, str]:
        """The robot's profile and name."""
        return self._kinds[number][:2]

    def network(self, number: int) -> Network:
        return self.networks.of(*self.kind(number))

    def goal_of(self, number: int) -> Goal:
        robot = self.table.robots[number]
        return Goal(*self.table.end_of(number), float(robot.goal_yaw), float(robot.stay))

    def may_stop(self, number: int, x: float, y: float) -> bool:
        """Whether the robot may wait at this place. No route ends in a no-stopping zone."""
        site, profile = self.networks.site, self._kinds[number][0]
        return not (site.has_no_stopping and site.no_stop(profile, np.array([[x, y]]))[0])

    def seconds_alone(self, number: int, start: tuple[float, float], goal: Goal) -> float:
        """The trip's seconds at full speed with no traffic; infinity if there is no way."""
        finder, trip = self._finder(self.network(number)), self.trip(number, *start, goal, True)
        return self._measure(number, finder, trip)[1] * float(self.table.robots[number].factor)

    def has_way(self, number: int, start: tuple[float, float], goal: Goal) -> bool:
        """Whether `seconds_alone` is finite. It seldom needs a search to tell."""
        finder = self._finder(self.network(number))
        self._link(number, finder, self.trip(number, *start, goal, True))
        self.work += finder.take_work()
        if finder.links_meet() and self.may_stop(number, goal.x, goal.y):
            return True
        return self.seconds_alone(number, start, goal) < math.inf

    def links(self, number: int, goal: Goal, network: Network | None = None) -> Links:
        """The links from the end of the fixed moves and to `goal`, valid until the next call."""
        finder, robot = self._finder(network or self.network(number)), self.table.robots[number]
        joint = self.table.rows[robot.first + robot.fixed]
        self._link(number, finder, self.trip(number, joint.x, joint.y, goal, robot.fixed == 0))
        return finder.links

    def route(
        self, number: int, goal: Goal, kept: int | None = None, network: Network | None = None
    ) -> bool:
        """Replace a robot's route after its fixed moves, or after `kept`, if it can."""
        way = self.find(number, goal, kept, Pressure(), network)
        if way is not None:
            self.take(way)
        return way is not None

    def find(
        self,
        number: int,
        goal: Goal,
        kept: int | None,
        pressure: Pressure,
        network: Network | None = None,
    ) -> FoundRoute | None:
        """Search for a route, and change nothing. This is the first half of `route`."""
        robot = self.table.robots[number]
        kept = int(robot.fixed if kept is None else kept)
        yaw, robot.goal_yaw = robot.goal_yaw, goal.yaw
        way = self._search(number, goal, kept, network or self.network(number), pressure)
        robot.goal_yaw = yaw
        return way

    def take(self, way: FoundRoute) -> None:
        """Smooth, time and adopt a route. Parked robots that it passes must have been moved."""
        number, stops = way.query.robot, way.stops
        robot = self.table.robots[number]
        robot.goal_yaw = way.goal.yaw
        if not way.network.bound and len(stops) > 1:
            stops = self._smooth(way)
        first, last = self.table.write(number, way.kept, stops)
        windows = np.empty(last - first + 1, STOP)
        robot.cost, self.late = time_route(self.table.sweeps, number, last, self._drive, windows)
        self.table.adopt(number, first, last)
        self.table.expect_stay(number, way.query.stay)
        self.detour[number] = max(float(stops["seconds"][:-1].sum()) - way.least, 0.0)
        self.work += _WORK_PER_ROUTE + _WORK_PER_STOP * len(stops)

    def met_on(self, way: FoundRoute, spare: float = 0.0) -> list[int]:
        """One row of each robot that holds floor of this route within `spare` seconds of it."""
        number = way.query.robot
        first, last = self.table.write(number, way.kept, way.stops)
        return list(self.table.clashes(number, first + way.kept, last, spare).tolist())

    def way_alone(self, number: int, goal: Goal) -> FoundRoute | None:
        """The route if it waited for nobody. It avoids parked robots unless the detour is long."""
        kept = int(self.table.robots[number].fixed)
        return self._search(number, goal, kept, self.network(number), None)

    def in_the_way(self, number: int, goal: Goal) -> list[int] | None:
        """One row of each robot that it would meet on its `way_alone`, or `None` if it has none."""
        way = self.way_alone(number, goal)
        return None if way is None else self.met_on(way, NEAR_MISS)

    def ready_at(self, number: int, kept: int) -> float:
        """When the robot's braking point comes to the end of its first `kept` moves."""
        robot = self.table.robots[number]
        if not kept:
            return float(robot.since)
        row = self.table.rows[robot.first + kept - 1]
        return float(min(max(row.claim + row.seconds, robot.since), row.end))

    def trip(self, number: int, x: float, y: float, goal: Goal, at_rest: bool) -> TripEnds:
        ends = Segment(float(x), float(y), float(goal.x), float(goal.y))
        return TripEnds(
            ends, float(self.table.robots[number].reach), self._kinds[number][2], bool(at_rest)
        )

    def _finder(self, network: Network) -> Finder:
        if (finder := self._finders.get(id(network))) is None:
            finder = self._finders[id(network)] = Finder(network, self.table, self._frontier)
        return finder

    def _link(self, number: int, finder: Finder, trip: TripEnds) -> float:
        direct, self._measured = finder.link(trip), None
        site, (profile, name, _) = self.networks.site, self._kinds[number]
        if profile.lanes:
            direct = keep_links_on_lanes(site, site.pace(profile, name)[0], trip, finder.links)
        return direct

    def _measure(
        self, number: int, finder: Finder, trip: TripEnds, company: Company | None = None
    ) -> tuple[float, float]:
        """The seconds of the direct move, and of the quickest way: alone, or in `company`."""
        known = self._measured
        if company is None and known is not None and known[0] is finder and known[1] == trip:
            return known[2:]
        direct = self._link(number, finder, trip)
        best = finder.measure(trip, direct, company)
        best = best if self.may_stop(number, trip.ends.bx, trip.ends.by) else math.inf
        self._measured = (finder, trip, direct, best) if company is None else None
        self.work += finder.take_work()
        return direct, best

    def _search(
        self, number: int, goal: Goal, kept: int, network: Network, pressure: Pressure | None
    ) -> FoundRoute | None:
        """Without `pressure` the search trespasses: it waits for no other robot."""
        table, finder, company = self.table, self._finder(network), None
        robot, self.gave_up, care = table.robots[number], False, care_in(self.haste)
        joint, factor = table.rows[robot.first + kept], float(robot.factor)
        trip = self.trip(number, joint.x, joint.y, goal, bool(kept == 0))
        ready = self.ready_at(number, kept)
        if pressure is not None:
            span, share = (ready, float(pressure.arrival)), 1 / ((1 + self.thrift) * factor)
            company = Company(number, self.traffic.prices, span, pressure.weights, share, care)
        direct, best = self._measure(number, finder, trip, company)
        if best == math.inf and trip.ends[:2] != trip.ends[2:]:
            return None
        if (profile := self._kinds[number][0]).lanes:
            table.lanes.use(self.networks.site, profile)
            table.lanes.note(number, np.array([goal[:2]]))
            table.take_places()
        effort = pressure.effort if pressure else _EFFORT_TO_TRESPASS
        moves = min(best / max(2 * trip.reach * network.graph.pace, 1e-9), _MOST_MOVES)
        query = Query(
            number,
            trip.ends,
            ready,
            heading_of(move_of(table.rows[robot.first + kept - 1])) if kept else float(robot.yaw),
            kept > 0,
            direct,
            best * factor if best < math.inf else 0.0,
            self.thrift,
            care.greed,
            bool(network.bound or robot.slack == 0),
            pressure is None,
            care.patience + care.patience_a_move * moves,
            int((_LEAST_EFFORT + _EFFORT_PER_MOVE * moves) * effort),
            bool(network.bound or len(network.terrain.rules.zones)),
            math.inf if math.dist(trip.ends[:2], trip.ends[2:]) < trip.reach else goal.stay,
            pressure.weights if pressure else _NOBODY_YIELDS,
        )
        found = finder.find(query)
        self.work += finder.take_work()
        if found is None:
            self.gave_up = finder.checks >= query.effort
            return None
        if len(found[0]) > 1 and not self.may_stop(number, goal.x, goal.y):
            return None  # It may stay in the no-stopping zone, but not leave and come back.
        return FoundRoute(found[0], kept, goal, query, trip, network, best * factor - found[1])

    def _smooth(self, way: FoundRoute) -> Records:
        query, trip, care = way.query, way.trip, care_in(self.haste)
        robot = self.table.robots[query.robot]
        longest = max(2 * trip.reach, _SHORTEST_PITCH) * self.longest * care.stretch
        scene = Scene(self.table.sweeps, way.network.terrain, trip, query.robot, longest, _NO_ZONES)
        speed, slack = float(robot.speed), float(robot.slack)
        braking = float(speed**2 / (2 * robot.acceleration))
        turning = float(speed * robot.turn_pace)
        headings = query.yaw, float(robot.goal_yaw), query.rolling
        style = Style(
            max(2 * braking, turning, trip.reach), braking, turning, slack, *headings, _STIFFNESS
        )
        pulls, roundings = round(care.pulls), round(care.roundings) if slack else 0
        site = self.networks.site
        if not site.has_no_stopping:
            return self._smoother.smooth(scene, style, way.stops, pulls, roundings)
        # Smoothing ignores transits. If it spoils one, try again and leave the zones untouched.
        for shunned in (_NO_ZONES, site.no_stopping_polygons(self._kinds[query.robot][0])):
            scene = scene._replace(table=self.table.sweeps, shunned=shunned)
            stops = self._smoother.smooth(scene, style, way.stops, pulls, roundings)
            if self.table.transits_are_free(query.robot, way.kept, stops):
                return stops
        return way.stops
