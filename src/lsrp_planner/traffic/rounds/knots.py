"""Asks for complete searches, one at a time, and fits their results into the running plan.

A search begins where all routes end. At that point only the robot that it is for has a goal: each
of the others has reached its own, or is still waiting for a route. So a search delays nobody's
arrival.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lsrp_planner.motion.sweeps import Records
from lsrp_planner.motion.trajectories import stops_along
from lsrp_planner.planning import Pose, Status
from lsrp_planner.planning.clearing import Stander
from lsrp_planner.planning.underway import still_allowed
from lsrp_planner.site.fleet import Point
from lsrp_planner.site.placement.waypoints import Waypoints
from lsrp_planner.traffic.goals import Settings
from lsrp_planner.traffic.handover import Knot, Untied
from lsrp_planner.traffic.rounds.members import Member, Return, Spot, State, goal_at
from lsrp_planner.traffic.rounds.parking import Parking
from lsrp_planner.traffic.rounds.running_plan import RunningPlan

_FIRST_SEARCH, _GROWTH = 0.3, 3
"""Seconds for a first search, and the factor for each retry. So hard knots delay no easy ones."""

_LONGEST_BACK_OFF = 8
"""Each search that fails at `time_limit` doubles the pause, up to this many `plan_round_after`."""

_PAUSE_PER_ROBOT, _FREE_ROBOTS = 0.005, 60
"""A search covers every robot, so in a large fleet a knot first gets time to clear by itself."""

_DISC_SPACING = 0.1
"""Metres between the discs that represent the floor which an obstacle holds."""


class Knots:
    """The complete search, as the rounds see it.

    Attributes:
        held_back: Robots that made the last result useless by going elsewhere meanwhile. They get
            no new route until the next result has come, so that this cannot repeat for ever.
    """

    def __init__(self, plan: RunningPlan) -> None:
        self.held_back: set[Member] = set()
        self._plan = plan
        self._asked: Knot | None = None

    def next_search(self, in_line: Iterable[Member], settings: Settings, now: float) -> Knot | None:
        """The search for the first of these robots that needs one, unless a search is running."""
        if self._asked is not None:
            return None
        plan = self._plan
        pause = _PAUSE_PER_ROBOT * max(len(plan.members) - _FREE_ROBOTS, 0)
        due = [m for m in in_line if m.state is State.KNOTTED and now >= m.since + pause]
        mover = min(due, key=lambda member: member.trip.timeouts, default=None)
        if mover is None or mover.duty.pending is None:
            self.held_back.clear()
            return None
        fleet = [self._stander(mover)._replace(fixed=False, onward=None)]
        fleet += (self._stander(other) for other in plan.members.values() if other is not mover)
        fleet += (disc for other in plan.members.values() for disc in self._discs(other))
        limit = _time_limit(mover.trip.timeouts, settings)
        options = replace(settings.options, time_limit=limit, threads=1)
        self._asked = Knot(plan.planner, tuple(fleet), mover.duty.pending, options)
        return self._asked

    def take(self, untied: Untied, parking: Parking, settings: Settings, now: float) -> None:
        """Use a search's result, if its robot still wants it."""
        if untied.knot is not self._asked:
            return
        plan, knot, self._asked = self._plan, untied.knot, None
        mover, plan.changed = plan.members.get(knot.fleet[0].name), True
        wanted = mover and mover.state is State.KNOTTED and mover.duty.pending == knot.goal
        if (
            mover is None
            or not wanted
            or (untied.routes is None and knot.planner.model is not plan.planner.model)
        ):
            self.held_back.clear()
        elif untied.routes is None:
            self.held_back.clear()
            self._back_off(mover, untied, parking, settings, now)
        elif (spoilers := self._append(knot, untied.routes)) is not None:
            self.held_back.update(other for other in spoilers if other is not mover)
        else:
            self.held_back.clear()

    def _append(self, knot: Knot, found: Waypoints) -> list[Member] | None:
        """Append a search's routes to the plan.

        Returns `None` on success, and otherwise the robots that the routes no longer fit.
        """
        plan, routes, site = self._plan, self._plan.routes, self._plan.planner.model.site
        more, spoilers, fits = {}, [], True
        for k, stander in enumerate(knot.fleet):
            if found.first[k + 1] - found.first[k] < 2 or len(stops := stops_along(found, k)) < 2:
                continue
            if (member := plan.members.get(stander.name)) is None:
                return []
            moved = not routes.ends_at(member.number, stander.place[:2])
            if moved or not member.can_go or (k and plan.is_pinned(member)):
                spoilers.append(member)
            allowed = still_allowed(site, member.profile, member.name, stops)
            fits &= knot.planner.model is plan.planner.model or (
                allowed and self._passes_check(member, stops)
            )
            more[member.number] = stops
        homes = {number: routes.end(number) for number in more}
        if fits and not spoilers:
            spoilers = [plan.by_number[number] for number in routes.append(more)]
        if spoilers or not fits:
            return spoilers
        routes.retime()
        plan.suspects.update(more)  # Other routes may have counted on these robots leaving soon.
        mover = plan.members[knot.fleet[0].name]
        plan.note_route(mover)
        for member in (plan.by_number[number] for number in more if number != mover.number):
            self._make_way(member, homes[member.number], routes.arrival_time(mover.number))
        return None

    def _passes_check(self, member: Member, stops: Records) -> bool:
        """Check a route that was found before the site, and perhaps its zones, changed."""
        moves = np.column_stack([stops["x"][:-1], stops["y"][:-1], stops["x"][1:], stops["y"][1:]])
        model, profile = self._plan.planner.model, member.profile
        wrong = model.verifier.wrong_moves(profile, moves)
        return not (wrong | model.site.no_stop(profile, moves[:, 2:])).any()

    def _make_way(self, member: Member, home: Point, until: float) -> None:
        plan, member.waits_at = self._plan, None
        plan.routes.face_at_end(member.number, math.nan)
        if member.has_route:
            plan.note_passing(member)
        if member.has_route or member.state is State.IDLE:
            member.return_to = Return(member.return_to.place if member.return_to else home, until)

    def _back_off(
        self, mover: Member, untied: Untied, parking: Parking, settings: Settings, now: float
    ) -> None:
        pause, trip = settings.plan_round_after, mover.trip
        if untied.status is Status.UNREACHABLE and self._is_cut_off(mover, untied.knot.goal):
            mover.retry_now()
            return
        if untied.status is Status.TIMEOUT:
            limits = (_time_limit(tries, settings) for tries in range(trip.timeouts + 1))
            failures = sum(limit == settings.options.time_limit for limit in limits)
            pause *= min(2 ** (failures - 1), _LONGEST_BACK_OFF) if failures else 0
            if pause < _LONGEST_BACK_OFF * settings.plan_round_after:
                trip.timeouts += 1
        if mover.waits_at is None and self._plan.routes.moves(mover.number):
            parking.park(mover, Spot.ASIDE, now)
        mover.wait(State.STRANDED, f"{untied.status.name}: {untied.message}", now, pause)

    def _is_cut_off(self, member: Member, goal: Pose) -> bool:
        """Whether a held robot has been sent into its way. An earlier remedy deals with that."""
        routes = self._plan.routes
        parked = routes.parked_in_the_way(member.number, goal_at(goal))
        return any(map(routes.is_pinned, parked or ()))

    def _stander(self, member: Member) -> Stander:
        plan, onward = self._plan, None if member.has_route else member.duty.pending
        fixed = plan.is_pinned(member) or not member.can_go
        return Stander(
            member.name, member.profile, Pose(*plan.routes.end(member.number)), fixed, onward
        )

    def _discs(self, member: Member) -> list[Stander]:
        """Fixed discs that cover all the floor that an obstacle holds, except its release's end."""
        if member.state is not State.OBSTACLE:
            return []
        spacing = min(_DISC_SPACING, member.profile.radius / 2)
        places = self._plan.routes.floor_before_end(member.number, spacing)
        label = f"the floor that {member.name} holds"
        return [Stander(label, member.profile, Pose(*place), fixed=True) for place in places]


def _time_limit(timeouts: int, settings: Settings) -> float:
    return float(min(_FIRST_SEARCH * _GROWTH**timeouts, settings.options.time_limit))
