"""The running plan: the fleet's routes, which follow the robots from round to round."""

import itertools
import math
from collections.abc import Iterable, Mapping

import numpy as np

from lsrp_planner.motion.running import progress
from lsrp_planner.motion.running.promises import UNCHANGED
from lsrp_planner.motion.running.routes import Routes
from lsrp_planner.planning import Planner, Pose
from lsrp_planner.planning.underway import still_allowed
from lsrp_planner.site.fleet import Profile
from lsrp_planner.traffic.goals import Duty
from lsrp_planner.traffic.handover import Snapshot
from lsrp_planner.traffic.rounds.members import MOST_PUT_BACK, GoalProgress, Member, State, goal_at

LAG = 0.1
"""Seconds from a robot's arrival at a waypoint until another has heard that it may go."""

_SURVEY_PERIOD = 0.5
"""Seconds between the traffic counts that routes are priced by. Traffic changes no faster."""

_LINGERING = 3.0
"""Seconds on its goal after which a robot is taken to stay. An orchestrator answers sooner."""

_LONGEST_MOVES = {250: 0.55, 600: 0.75, math.inf: 1.0}
"""By fleet size, the longest move in pitches.

Short moves allow close following, but cost messages.
"""

_SMALL_FLEET, _LARGE_FLEET = 120, 1000
"""Between these fleet sizes, the router trades ever more quality for speed."""


class RunningPlan:
    """Only one round at a time may touch it.

    Attributes:
        changed: Set when something has happened that may change who goes where.
        suspects: Robots whose floor the routes of others may cross.
    """

    def __init__(self, planner: Planner) -> None:
        self.planner, self.routes = planner, Routes(planner.model.networks, LAG)
        self.router = self.routes.router
        self.members: dict[str, Member] = {}
        self.by_number: dict[int, Member] = {}
        self.changed = True
        self.suspects: set[int] = set()
        self._survey_at = -math.inf
        self._there_since: dict[int, float] = {}

    def follow(self, planner: Planner, robots: Mapping[str, Snapshot], now: float) -> None:
        """Take in the robots' progress, retime all routes, and clear newly held floor of routes."""
        for name, member in list(self.members.items()):
            if name not in robots or not _is_same(robots[name].profile, member.profile):
                self.routes.remove(self.by_number.pop(self.members.pop(name).number).number)
                self.changed = True
        is_new_site, self.planner = planner.model is not self.planner.model, planner
        if is_new_site:
            self.router.networks = planner.model.networks
        placed = self._follow(list(robots.values()), now)
        self.router.longest = min(m for most, m in _LONGEST_MOVES.items() if len(robots) <= most)
        self.router.haste = float(np.interp(len(robots), (_SMALL_FLEET, _LARGE_FLEET), (0, 1))) ** 2
        if is_new_site:
            self._check_routes()
        progress.retime_from_poses(self.routes)
        if now >= self._survey_at:
            self.router.traffic.survey(len(robots))
            self._survey_at = now + _SURVEY_PERIOD
        for number in placed:
            progress.backdate(self.routes, number, now)
        for robot in robots.values():
            if robot.duty is not self.members[robot.name].duty:
                self.give(self.members[robot.name], robot.duty, now)
            if robot.stays != self.members[robot.name].stays:
                self._note_stay(self.members[robot.name], robot.stays)
        self._renew_promises()
        self._end_stays(now)
        obstacles = (self.members[name].number for name, seen in robots.items() if seen.obstacle)
        suspects = sorted({*placed, *obstacles, *self.suspects})
        self.suspects.clear()
        self.clear_floor(number for number in suspects if number in self.by_number)

    def add(self, robot: Snapshot, now: float) -> Member:
        """Add a robot that a change has brought in during the round."""
        self._follow([robot], now)
        self.clear_floor([self.members[robot.name].number])
        return self.members[robot.name]

    def give(self, member: Member, duty: Duty, now: float) -> None:
        old, member.duty, self.changed = member.duty, duty, True
        if duty.pending != old.pending:
            member.begin_trip(GoalProgress(now))
            self.release_promise(member)
            self.routes.face_at_end(member.number, math.nan)
        if duty.serial != old.serial or duty.leaving:
            member.return_to = None
            if duty.goal is None:
                self.halt(member)

    def note_route(self, member: Member) -> None:
        """Note that the robot's route now ends on its goal."""
        assert member.duty.pending is not None
        number, arrival = member.number, self.routes.arrival_time(member.number)
        member.got_route(arrival)
        self.routes.face_at_end(number, goal_at(member.duty.pending).yaw)
        self.routes.pin(number, member.duty.hold)
        self.router.latest[number] = arrival + member.trip.leeway

    def note_passing(self, member: Member) -> None:
        """Note that its route goes on past its goal.

        It is frozen, as another could miss the goal.
        """
        member.make_way_after_goal()
        self.router.latest[member.number] = UNCHANGED

    def release_promise(self, member: Member) -> None:
        """Drop the robot's latest arrival time, since it is no longer bound for the same goal."""
        self.router.latest.pop(member.number, None)

    def count_delays(self) -> None:
        """Update each robot's leeway by how much this round has delayed or advanced its arrival."""
        arrivals = self.routes.arrival_times()
        for number, latest in self.router.latest.items():
            if latest != UNCHANGED:
                leeway = min(max(latest - arrivals[number], 0.0), MOST_PUT_BACK)
                self.by_number[number].trip.leeway = leeway

    def halt(self, member: Member) -> None:
        """Cut the robot's route off after its fixed moves."""
        if self.routes.has_open_moves(member.number):
            self.routes.cut(member.number)
            self.note_halt(member.number)
            self.clear_floor([member.number])

    def note_halt(self, number: int) -> None:
        member, self.changed = self.by_number[number], True
        member.lose_route()
        self.release_promise(member)
        self.routes.face_at_end(number, math.nan)

    def clear_floor(self, numbers: Iterable[int]) -> None:
        for number in self.routes.make_room(numbers):
            self.note_halt(number)
        for number in [n for n, latest in self.router.latest.items() if latest == UNCHANGED]:
            if self.time_at_goal(self.by_number[number]) is None:
                self.note_halt(number)

    def time_at_goal(self, member: Member) -> float | None:
        goal = member.duty.pending
        return None if goal is None else self.routes.time_at(member.number, goal[:2])

    def ends_on_goal(self, member: Member) -> bool:
        goal = member.duty.pending
        return goal is not None and self.routes.ends_at(member.number, goal[:2])

    def is_movable(self, member: Member) -> bool:
        return self.routes.can_make_way(member.number)

    def is_pinned(self, member: Member) -> bool:
        return self.routes.is_pinned(member.number)

    def standing_on(self, member: Member, pose: Pose) -> list[Member]:
        """The other robots that will stay where they keep this one from reaching `pose`."""
        return [self.by_number[n] for n in self.routes.standing_on(member.number, pose[:2])]

    def _note_stay(self, member: Member, stays: bool) -> None:
        """A robot that has begun to charge or work gives up any route that was to move it aside."""
        member.stays, self.changed = stays, True
        if stays and not member.duty.pending:
            member.return_to = None
            self.halt(member)

    def _renew_promises(self) -> None:
        """Reset the latest arrivals, so that lateness, its own or another's, costs no leeway."""
        arrivals, latest = self.routes.arrival_times(), self.router.latest
        for number in latest:
            if latest[number] != UNCHANGED:
                latest[number] = arrivals[number] + self.by_number[number].trip.leeway

    def _end_stays(self, now: float) -> None:
        """Treat a robot as staying for good if it lingers on a goal that it should have left."""
        there = progress.visitors(self.routes)
        self._there_since = {number: self._there_since.get(number, now) for number in there}
        for number, since in self._there_since.items():
            if now > since + _LINGERING:
                progress.stay_for_good(self.routes, number)
                self.suspects.add(number)

    def _follow(self, fleet: list[Snapshot], now: float) -> list[int]:
        """Returns the robots whose routes have been replaced by what they hold."""
        fresh = []
        for seen in fleet:
            if (member := self.members.get(seen.name)) is None:
                member = Member(seen.name, self.router.add(seen.profile, seen.name), seen.profile)
                self.members[seen.name] = self.by_number[member.number] = member
            placed = seen.placement, seen.strays, seen.reached if seen.obstacle else None
            if placed != member.placed:
                member.placed = placed
                self._place(member, seen, now)
                fresh.append(member.number)
        driving = {self.members[s.name].number: _progress_of(s) for s in fleet if not s.obstacle}
        progress.advance(self.routes, driving)
        for number in fresh:
            progress.excuse_neighbours(self.routes, number)
        return fresh

    def _place(self, member: Member, seen: Snapshot, now: float) -> None:
        points = [next(same) for _, same in itertools.groupby(seen.held, lambda w: w[:2])]
        path, seconds = [point[:2] for point in points], [point.seconds for point in points[1:]]
        holding = progress.Holding(path, seconds, seen.reached, seen.obstacle, seen.strays)
        progress.place(self.routes, member.number, holding, now)
        if seen.obstacle:
            member.become_obstacle()
        elif member.state is State.OBSTACLE:
            member.start_over()
        self.note_halt(member.number)

    def _check_routes(self) -> None:
        """Cut each route that the changed site no longer allows off after its fixed moves."""
        self.changed = True
        for member in self.members.values():
            member.retry_now()
            if self.routes.has_open_moves(member.number) and not self._is_allowed(member):
                self.routes.cut(member.number)
                self.note_halt(member.number)
                self.suspects.add(member.number)

    def _is_allowed(self, member: Member) -> bool:
        """Whether the site allows its open moves, by the same check that they get when fixed."""
        model, number = self.planner.model, member.number
        return (
            still_allowed(model.site, member.profile, member.name, self.routes.open_stops(number))
            and not model.verifier.wrong_moves(member.profile, self.routes.open_moves(number)).any()
            and self.routes.heeds_no_stopping(number)
        )


def _is_same(one: Profile, other: Profile) -> bool:
    """Compare by identity first, which is much quicker and nearly always enough."""
    return one is other or one == other


def _progress_of(seen: Snapshot) -> progress.RouteProgress:
    x, y, yaw = seen.pose or (math.nan, math.nan, None)
    facing = yaw if len(seen.held) > 1 and yaw is not None else seen.held[-1].yaw
    marks = seen.reached, seen.released, seen.fixed
    return progress.RouteProgress(*marks, seen.since, seen.speed, x, y, facing)
