"""The running plan: the fleet's move table, which follows the robots from round to round."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from lsrp_planner.motion.move_table import stops_of
from lsrp_planner.motion.rerouting import can_make_way, make_room
from lsrp_planner.motion.router import Goal, Router
from lsrp_planner.planning import Planner, Pose
from lsrp_planner.planning.underway import still_allowed
from lsrp_planner.protocol.messages import Waypoint, distance
from lsrp_planner.site.fleet import Profile
from lsrp_planner.traffic.goals import Duty
from lsrp_planner.traffic.handover import Aim, Snapshot

LAG = 0.1
"""Seconds from a robot's arrival at a waypoint until another has heard that it may go."""

_SURVEY_PERIOD = 0.5
_LINGERING = 3.0
_IN_THE_END = np.array([1e17])
_LONGEST_MOVES = {120: 0.55, 600: 0.75, math.inf: 1.0}
"""In pitches, up to so many robots. Short moves let them follow closely, but take more messages."""

_SMALL_FLEET, _LARGE_FLEET = 120, 1000
"""Between these sizes, routes are found in ever more haste."""


@dataclass(eq=False)
class Member:
    """One robot, as planning remembers it.

    Attributes:
        number: In the move table.
        asked, due: When it got its goal, and when it could be there if it were alone.
        waits_at: The kind of place that it has been given to wait at.
        set_back: Since when it has found no way to its goal.
        granted: When it should have been there, as its route was first planned.
        led_out: While it leaves a keep-out area, the planner that knows none.
        retry_at, search_time: When to try again, and the last limit on a complete search for it.
    """

    name: str
    number: int
    profile: Profile
    duty: Duty
    placed: object = None
    aim: Aim = field(default_factory=Aim)
    asked: float = 0.0
    due: float = 0.0
    granted: float = 0.0
    led_out: Planner | None = None
    waits_at: str = ""
    set_back: float | None = None
    retry_at: float = -math.inf
    search_time: float = 0.0


def goal_at(pose: Pose) -> Goal:
    return Goal(pose.x, pose.y, math.nan if pose.yaw is None else pose.yaw)


def _motion(seen: Snapshot) -> tuple[float, float, float, float, float]:
    """When it was last seen, and its speed, x, y and yaw then."""
    x, y, yaw = seen.pose or (math.nan, math.nan, None)
    driving = len(seen.held) > 1 and yaw is not None
    return seen.since, seen.speed, x, y, (yaw or 0.0) if driving else seen.held[-1].yaw


class RunningPlan:
    """Only one round at a time may touch it.

    Attributes:
        changed: Set when something has happened that may change who goes where.
        suspects: Robots whose floor the routes of others may cross.
    """

    def __init__(self, planner: Planner) -> None:
        self.planner, self.router = planner, Router(planner._networks, LAG)
        self.table = self.router.table
        self.members: dict[str, Member] = {}
        self.by_number: dict[int, Member] = {}
        self.changed = True
        self.suspects: set[int] = set()
        self._survey_at = -math.inf
        self._there_since: dict[int, float] = {}

    def follow(self, planner: Planner, robots: Mapping[str, Snapshot], now: float) -> None:
        """Take in where the robots are, retime all, and clear the floor that any newly holds."""
        for name in self.members.keys() - robots.keys():
            self.table.remove(self.by_number.pop(self.members.pop(name).number).number)
            self.changed = True
        placed = self._follow(list(robots.values()), now)
        self.router.longest = min(m for most, m in _LONGEST_MOVES.items() if len(robots) <= most)
        self.router.haste = float(np.interp(len(robots), (_SMALL_FLEET, _LARGE_FLEET), (0, 1))) ** 2
        if planner is not self.planner:
            self._use(planner)
        self.table.let_neighbours_part()
        self.table.retime()
        if now >= self._survey_at:
            self.router.traffic.survey(len(robots))
            self._survey_at = now + _SURVEY_PERIOD
        for number in placed:
            self._claim_at_once(number, now)
        for robot in robots.values():
            if robot.duty is not self.members[robot.name].duty:
                self.give(self.members[robot.name], robot.duty, now)
        self._end_stays(now)
        stuck = np.flatnonzero(self.table.robots["stuck"]).tolist()
        self.clear_floor(
            n for n in sorted({*placed, *stuck, *self.suspects}) if n in self.by_number
        )
        self.suspects.clear()

    def add(self, robot: Snapshot, now: float) -> Member:
        """A robot that a change has brought in during the round."""
        self._follow([robot], now)
        self.clear_floor([self.members[robot.name].number])
        return self.members[robot.name]

    def give(self, member: Member, duty: Duty, now: float) -> None:
        old, member.duty, self.changed = member.duty, duty, True
        goal, robot = duty.pending, self.table.robots[member.number]
        if goal is not None and (goal != old.pending or not member.asked):
            row = self.table.rows[robot.first + robot.fixed]
            seconds = self.router.seconds_alone(member.number, (row.x, row.y), goal_at(goal))
            member.asked, member.due = now + 1e-9, now + (seconds if seconds < math.inf else 0.0)
        if goal != old.pending:
            member.aim, member.waits_at, member.set_back = Aim(), "", None
            member.retry_at, member.search_time, robot.goal_yaw = -math.inf, 0.0, math.nan
        if duty.goal is None and (duty.serial != old.serial or duty.leaving):
            self.halt(member)

    def halt(self, member: Member) -> None:
        """End its route with its fixed moves."""
        robot = self.table.robots[member.number]
        if robot.first + robot.fixed < robot.last:
            self.table.cut(member.number, robot.fixed)
            self._halted(member.number)
            self.clear_floor([member.number])

    def clear_floor(self, numbers: Iterable[int]) -> None:
        for number in make_room(self.router, numbers):
            self._halted(number)

    def ends_at(self, member: Member, pose: Pose) -> bool:
        return math.dist(self.table.end_of(member.number), pose[:2]) < 1e-6

    def is_movable(self, member: Member) -> bool:
        return can_make_way(self.router, member.number)

    def standing_on(self, member: Member, pose: Pose) -> list[Member]:
        """The others that will stay where they keep it from a place."""
        stand = stops_of(np.array([pose[:2]]), _IN_THE_END, _IN_THE_END, np.zeros(0))
        rows = self.table.clashes(member.number, *self.table.write(member.number, 0, stand))
        return [self.by_number[number] for number in self.table.rows["robot"][rows].tolist()]

    def _end_stays(self, now: float) -> None:
        """A robot that was expected to leave its goal soon, and lingers, is there for good."""
        robots = self.table.robots
        there = np.flatnonzero((robots["stay"] < math.inf) & (robots["first"] == robots["last"]))
        self._there_since = {n: self._there_since.get(n, now) for n in there.tolist()}
        for number, since in self._there_since.items():
            if now > since + _LINGERING:
                self.table.expect_stay(number, math.inf)
                self.suspects.add(number)

    def _halted(self, number: int) -> None:
        member, self.changed = self.by_number[number], True
        member.led_out = None
        member.aim, member.waits_at = member.aim._replace(goal=None), ""
        member.retry_at, self.table.robots[number].goal_yaw = -math.inf, math.nan

    def _follow(self, fleet: list[Snapshot], now: float) -> list[int]:
        """Returns the robots whose routes have been replaced by what they hold."""
        fresh = [self.members[seen.name].number for seen in fleet if self._is_placed(seen, now)]
        if not (fleet := [seen for seen in fleet if not seen.obstacle]):
            return fresh
        numbers, robots = [self.members[seen.name].number for seen in fleet], self.table.robots
        reached, released, fixed = np.array([(s.reached, s.released, s.fixed) for s in fleet]).T
        since, speed, x, y, yaw = np.array(list(map(_motion, fleet))).T
        own = robots[numbers]
        passed = reached - own["serial"]
        own["first"] += passed
        own["home_x"][passed != 0] = own["home_y"][passed != 0] = math.nan
        own["serial"], own["released"], own["fixed"] = reached, released - reached, fixed - reached
        row = self.table.rows[own["first"]]
        gone = np.hypot(row["to_x"] - row["x"], row["to_y"] - row["y"])
        gone -= np.hypot(row["to_x"] - x, row["to_y"] - y)
        rolls = (released > reached) & ~np.isnan(x) & ((gone > 0.02) | (speed > 0.1))
        own["gone"], own["velocity"] = np.where(rolls, (np.maximum(gone, 1e-6), speed), 0.0)
        own["since"], own["yaw"] = since, yaw
        robots[numbers] = own
        return fresh

    def _is_placed(self, seen: Snapshot, now: float) -> bool:
        if (member := self.members.get(seen.name)) is None:
            number = self.router.add(seen.profile, seen.name)
            member = Member(seen.name, number, seen.profile, Duty())
            self.members[seen.name] = self.by_number[number] = member
        placed = seen.placement, seen.stray, seen.reached if seen.obstacle else None
        if fresh := placed != member.placed:
            member.placed = placed
            self._place(member, seen, now)
        return fresh

    def _place(self, member: Member, seen: Snapshot, now: float) -> None:
        points = [next(same) for _, same in itertools.groupby(seen.held, lambda w: w[:2])]
        if seen.stray is not None:
            points.insert(0, Waypoint(seen.stray.x, seen.stray.y, 0.0))
        robot, xy = self.table.robots[member.number], np.array([point[:2] for point in points])
        lengths = np.array(list(map(distance, points, points[1:])))
        seconds = np.maximum([point.seconds for point in points[1:]], lengths / robot.speed / 100)
        times = now + np.append(0, np.cumsum(seconds))
        robot.home_x, robot.home_y = xy[-1]
        first, last = self.table.write(member.number, 0, stops_of(xy, times, times, seconds))
        rows = self.table.rows[first : last + 1]
        if seen.stray is not None:
            rows[0].to_x, rows[0].to_y = rows[0].x, rows[0].y
        if seen.obstacle:
            rows["end"] = math.inf
        self.table.adopt(member.number, first, last)
        robot.fixed = robot.released = last - first
        robot.stuck, robot.serial, robot.since, robot.cost = seen.obstacle, seen.reached, now, now
        self._halted(member.number)
        for other in self.standing_on(member, Pose(*xy[-1])):
            neighbour = self.table.robots[other.number]
            row = self.table.rows[neighbour.last]
            neighbour.home_x, neighbour.home_y, row.at_home = row.x, row.y, 1

    def _claim_at_once(self, number: int, now: float) -> None:
        """So that whoever was to cross its released moves before it is found."""
        rows = self.table.route(number)
        rows["arrive"] = rows["claim"] = now - 1

    def _use(self, planner: Planner) -> None:
        """Go on with another map. Routes that it no longer allows end with their fixed moves."""
        self.planner, self.router.networks, halted = planner, planner._networks, []
        for member in self.members.values():
            robot, member.retry_at = self.table.robots[member.number], -math.inf
            rest = self.table.route(member.number)[robot.fixed :]
            if len(rest) > 1 and not still_allowed(
                planner._site, member.profile, member.name, rest
            ):
                self.table.cut(member.number, robot.fixed)
                self._halted(member.number)
                halted.append(member.number)
        self.suspects.update(halted)
        self.changed = True
