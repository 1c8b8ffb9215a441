"""The coming queue of each place, and when and where each robot will be free."""

import bisect
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.choice.views import Choices, RobotView, by_kind, stay_at
from lsrp_planner.protocol.messages import distance

CHANGEOVER = 4.0
"""Seconds from one robot's leaving a place until the next stands there."""

_TAKEN = 120.0
"""Seconds for which a place is taken to stay blocked by a robot that is unwell or held by hand."""

_WORTH_CHANGING = 5.0
"""Seconds that another place of a group must save, so that the choice does not flicker."""


def times_from(atlas: Atlas, robots: Sequence[RobotView], places: Sequence[str]) -> Reals:
    """When each robot could be at each place, if it went there as soon as it is ready."""
    seconds = np.empty((len(robots), len(places)))
    for kind, rows in by_kind(robots).items():
        seconds[rows] = atlas.seconds(kind, [robots[row].start for row in rows], places)
    paces = np.array([(robot.slowness, robot.ready) for robot in robots]).reshape(-1, 2)
    return np.asarray(seconds * paces[:, :1] + paces[:, 1:])


class Lines:
    """It follows each job that has begun to its end, and chooses among the places of groups."""

    def __init__(self, atlas: Atlas, robots: Sequence[RobotView], choices: Choices) -> None:
        self._atlas, self._choices = atlas, choices
        self._visits: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
        self._blockers = [robot for robot in robots if not robot.is_able]
        self._taken: dict[str, float] = {}
        bound = [robot for robot in robots if robot.is_bound]
        unplanned = [r for r in bound if r.job and r.job.place and math.isnan(r.time_to_goal)]
        unplanned = [robot for robot in unplanned if robot.stay is None]
        places = list(dict.fromkeys(robot.job.place for robot in unplanned if robot.job))
        for robot, row in zip(unplanned, times_from(atlas, unplanned, places), strict=True):
            robot.time_to_goal = row[places.index(robot.job.place)] if robot.job else math.nan
        for robot in sorted(bound, key=_arrival):
            self._follow(robot)

    def turn(self, place: str, arrival: float) -> float:
        """When a robot that comes then is served, after all that come before it."""
        free = self._blocked_for(place)
        for comes, stay in self._visits.get(place, ()):
            if comes > max(arrival, free):
                break
            free = max(free, comes) + stay + CHANGEOVER
        return max(arrival, free)

    def backlog(self, name: str) -> float:
        """Seconds of work that robots are bringing to each place of a stop, on average."""
        members = self._atlas.members(name)
        visits = (visit for place in members for visit in self._visits.get(place, ()))
        return sum(stay + CHANGEOVER for _, stay in visits) / len(members)

    def _blocked_for(self, place: str) -> float:
        if self._blockers and place not in self._taken:
            pose = self._atlas.pose(place, self._blockers[0].kind)
            near = (
                r for r in self._blockers if pose and distance(r.start, pose) < 2 * r.profile.radius
            )
            self._taken[place] = _TAKEN * any(near)
        return self._taken.get(place, 0.0)

    def _follow(self, robot: RobotView) -> None:
        assert robot.job is not None
        atlas, place, stop = self._atlas, robot.job.place, robot.stops[0]
        arrival, members = _arrival(robot), atlas.members(stop.place)
        if robot.stay is None and (members[1:] or not place):
            arrivals = times_from(atlas, [robot], members)[0].tolist()
            turns = [
                self.turn(m, at) - _WORTH_CHANGING * (m == place)
                for m, at in zip(members, arrivals, strict=True)
            ]
            if turns[best := int(np.argmin(turns))] < math.inf or not place:
                place, arrival = members[best], arrivals[best]
                self._choices.places[robot.name] = place
        stay = stay_at(stop) if robot.stay is None else robot.stay
        leaves = self._visit(place, arrival, stay, is_there=robot.stay is not None)
        for stop in robot.stops[1:]:
            members, legs = atlas.members(stop.place), atlas.leg(robot.kind, place, stop.place)[0]
            arrivals = (leaves + legs * robot.slowness).tolist()
            place, arrival = min(
                zip(members, arrivals, strict=True), key=lambda way: self.turn(*way)
            )
            leaves = self._visit(place, arrival, stay_at(stop), is_there=False)
        robot.ready = leaves
        if robot.stay is None or robot.stops[1:]:  # Otherwise its heading at the end is known too.
            robot.start = atlas.pose(place, robot.kind) or robot.start

    def _visit(self, place: str, arrival: float, stay: float, is_there: bool) -> float:
        """Returns when the robot leaves."""
        leaves = (0.0 if is_there else self.turn(place, arrival)) + stay
        if arrival < math.inf:
            bisect.insort(self._visits[place], (arrival, stay))
        return leaves


def _arrival(robot: RobotView) -> float:
    if robot.stay is not None:
        return 0.0
    return math.inf if math.isnan(robot.time_to_goal) else robot.time_to_goal
