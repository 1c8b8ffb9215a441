"""The coming queue of each place, and when and where each robot will be free."""

import bisect
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.choice.outline import Choices, Hand, by_kind, stay_at
from lsrp_planner.protocol.messages import distance

CHANGEOVER = 4.0
"""Seconds from one robot's leaving a place until the next stands there."""

_TAKEN = 120.0
"""Seconds for which a place is taken to stay blocked by a robot that is unwell or held by hand."""

_WORTH_CHANGING = 5.0
"""Seconds that another place of a group must save, so that the choice does not flicker."""


def times_from(atlas: Atlas, hands: Sequence[Hand], places: Sequence[str]) -> Reals:
    """When each robot could be at each place, if it went there as soon as it is ready."""
    seconds = np.empty((len(hands), len(places)))
    for kind, rows in by_kind(hands).items():
        seconds[rows] = atlas.seconds(kind, [hands[row].start for row in rows], places)
    paces = np.array([(hand.slowness, hand.ready) for hand in hands]).reshape(-1, 2)
    return np.asarray(seconds * paces[:, :1] + paces[:, 1:])


class Lines:
    """It follows each job that has begun to its end, and chooses among the places of groups."""

    def __init__(self, atlas: Atlas, hands: Sequence[Hand], choices: Choices) -> None:
        self._atlas, self._choices = atlas, choices
        self._visits: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
        self._blockers = [hand for hand in hands if not (hand.is_able or hand.job)]
        self._taken: dict[str, float] = {}
        bound = [hand for hand in hands if hand.is_bound]
        unplanned = [h for h in bound if h.job and h.job.place and math.isnan(h.time_to_goal)]
        unplanned = [hand for hand in unplanned if hand.stay is None]
        places = list(dict.fromkeys(hand.job.place for hand in unplanned if hand.job))
        for hand, row in zip(unplanned, times_from(atlas, unplanned, places), strict=True):
            hand.time_to_goal = row[places.index(hand.job.place)] if hand.job else math.nan
        for hand in sorted(bound, key=_arrival):
            self._follow(hand)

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
                h for h in self._blockers if pose and distance(h.start, pose) < 2 * h.profile.radius
            )
            self._taken[place] = _TAKEN * any(near)
        return self._taken.get(place, 0.0)

    def _follow(self, hand: Hand) -> None:
        assert hand.job is not None
        atlas, place, stop = self._atlas, hand.job.place, hand.stops[0]
        arrival, members = _arrival(hand), atlas.members(stop.place)
        if hand.stay is None and (members[1:] or not place):
            arrivals = times_from(atlas, [hand], members)[0].tolist()
            turns = [
                self.turn(m, at) - _WORTH_CHANGING * (m == place)
                for m, at in zip(members, arrivals, strict=True)
            ]
            if turns[best := int(np.argmin(turns))] < math.inf or not place:
                place, arrival = members[best], arrivals[best]
                self._choices.places[hand.name] = place
        stay = stay_at(stop) if hand.stay is None else hand.stay
        leaves = self._visit(place, arrival, stay, is_there=hand.stay is not None)
        for stop in hand.stops[1:]:
            members, legs = atlas.members(stop.place), atlas.leg(hand.kind, place, stop.place)[0]
            arrivals = (leaves + legs * hand.slowness).tolist()
            place, arrival = min(
                zip(members, arrivals, strict=True), key=lambda way: self.turn(*way)
            )
            leaves = self._visit(place, arrival, stay_at(stop), is_there=False)
        hand.start, hand.ready = atlas.pose(place, hand.kind) or hand.start, leaves

    def _visit(self, place: str, arrival: float, stay: float, is_there: bool) -> float:
        """Returns when the robot leaves."""
        leaves = (0.0 if is_there else self.turn(place, arrival)) + stay
        if arrival < math.inf:
            bisect.insort(self._visits[place], (arrival, stay))
        return leaves


def _arrival(hand: Hand) -> float:
    if hand.stay is not None:
        return 0.0
    return math.inf if math.isnan(hand.time_to_goal) else hand.time_to_goal
