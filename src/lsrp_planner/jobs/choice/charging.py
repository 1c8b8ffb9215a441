"""Who must charge, who may in a lull, and on which charger."""

import math
from collections.abc import Sequence

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.choice.lines import times_from
from lsrp_planner.jobs.choice.outline import Choices, Hand, Outline
from lsrp_planner.protocol.messages import distance

RESERVE = 0.15
"""The charge that a robot should still have when it gets to a charger after a job."""

LOW = 0.22
"""Below this, a robot charges before anything else, if a charger can be had."""

MOST_OFFERED = 0.94
"""A job that needs more charge than this would wait for ever."""

WAITS = "It waits for a robot to charge."

_LEAST_GAIN = 0.15
"""What a robot that had to charge gains before it takes a job, so that the trip is worth it."""

_IN_A_LULL, _WHEN_QUIET = 0.5, 0.8
"""Below these, a robot with no job charges: at once, and after it has been idle for a while."""

_QUIET_SECONDS = 60.0

_AFTER_HAND_GOAL = 10.0
"""Seconds for which a robot is left alone after somebody else's goal, as the next may follow."""

_MORE_NEED = 0.25
"""By how much less charge a robot must have than another, to be given its charger."""

_DELAYS, _QUEUEING = 1.5, 60.0
"""A factor on a job's driving, and seconds more, that a battery must last for."""

_RELUCTANCE = 30.0
"""Seconds that count against taking a flat robot from its charger, and less for a fuller one."""


def needed(hands: Sequence[Hand], driving: Reals, stays: Reals) -> Reals:
    """The charge that each robot needs for each job, from their seconds."""
    drains = np.array([hand.drains for hand in hands])
    return np.asarray(
        RESERVE + drains[:, :1] * stays + drains[:, 1:] * (_DELAYS * driving + _QUEUEING)
    )


def reluctance(hand: Hand) -> float:
    return _RELUCTANCE * (1 - hand.level) if hand.charger and hand.level < 1 else 0.0


class Chargers:
    """The chargers in one choice. Call `serve_the_needy` before matching, and `use_the_lull` after.

    Attributes:
        evicted: The robots that must get off a charger.
    """

    def __init__(self, outline: Outline, choices: Choices) -> None:
        self.evicted: set[str] = set()
        self._atlas: Atlas = outline.atlas
        self._hands, self._choices = outline.hands, choices
        self._users = {hand.charger: hand for hand in self._hands if hand.charger}
        self._standing: dict[str, Hand] | None = None

    def serve_the_needy(self, wanted_level: float) -> None:
        """With a job waiting for `wanted_level`, the fullest robot is charged up to that."""
        free = [h for h in self._hands if h.is_able and not h.is_bound and h.level >= 0]
        if not (free and self._atlas.chargers):
            return
        fullest = max(free, key=lambda hand: hand.level)
        for hand in free:
            target = hand.first_level + _LEAST_GAIN if hand.first_level < LOW else LOW
            hand.must_charge = bool(hand.charger) and hand.level < target
        needy = [h for h in free if h.level < LOW and (h.is_ours or h.idle_for > _AFTER_HAND_GOAL)]
        if fullest.level < wanted_level:
            fullest.must_charge = bool(fullest.charger)
            needy += [fullest] * (fullest not in needy)
        for hand in self._place([hand for hand in needy if not hand.charger]):
            hand.must_charge = True
        for hand in self._hands:
            if hand.is_bound and hand.level - hand.ready * hand.drains[1] < LOW:
                hand.must_charge = True

    def use_the_lull(self) -> None:
        choices = self._choices
        for charger, hand in list(self._users.items()):
            if hand.name in choices.jobs:
                del self._users[charger]
        idle = (h for h in self._hands if h.is_able and not (h.is_bound or h.charger))
        idle = (h for h in idle if h.name not in choices.jobs and h.name not in choices.chargers)
        self._place([hand for hand in idle if _would_top_up(hand)])

    def _place(self, hands: list[Hand]) -> list[Hand]:
        """The emptiest first. Returns those that have got a charger."""
        chargers, placed = self._atlas.chargers, []
        hands = sorted(hands, key=lambda hand: hand.level)
        fullest = max((user.level for user in self._users.values()), default=0.0)
        if len(self._users) >= len(chargers):
            hands = [
                hand for hand in hands if hand.level + _MORE_NEED < fullest or hand.level < RESERVE
            ]
        for hand, times in zip(
            hands, times_from(self._atlas, hands, chargers).tolist(), strict=True
        ):
            ranks = [self._rank(hand, c, time) for c, time in zip(chargers, times, strict=True)]
            if (best := min(ranks, default=None)) and best[0] < math.inf:
                self._give(chargers[ranks.index(best)], hand)
                placed.append(hand)
        return placed

    def _rank(self, hand: Hand, charger: str, seconds: float) -> tuple[float, float]:
        """A free charger comes first, and then that of the fullest robot."""
        user, other = self._users.get(charger), self._stands_on(charger)
        is_blocked = (
            other is not None and other is not hand and (other.is_bound or not other.is_able)
        )
        if seconds == math.inf or charger in hand.shunned or is_blocked:
            return math.inf, seconds
        if user is None:
            return float(other is not None and other is not hand), seconds
        need = _LEAST_GAIN if hand.level < RESERVE else _MORE_NEED
        may_take = (
            user.is_able
            and user.level > hand.level + need
            and user.name not in self._choices.chargers
        )
        return (3 - user.level if may_take else math.inf), seconds

    def _give(self, charger: str, hand: Hand) -> None:
        if user := self._users.get(charger):
            self._choices.chargers[user.name], user.must_charge, user.charger = "", False, ""
        if (other := self._stands_on(charger)) and other is not hand:
            self.evicted.add(other.name)
        self._users[charger], self._choices.chargers[hand.name] = hand, charger

    def _stands_on(self, charger: str) -> Hand | None:
        """The robot that is on it, or that somebody else has sent there."""
        if self._standing is None:
            self._standing = {}
            ends = [hand.start if hand.is_ours else hand.goal or hand.start for hand in self._hands]
            points = np.array([end[:2] for end in ends])
            for name in self._atlas.chargers:
                if pose := self._atlas.pose(name, self._hands[0].kind):
                    nearest = int(np.hypot(*(points - pose[:2]).T).argmin())
                    if distance(ends[nearest], pose) < 2 * self._hands[nearest].profile.radius:
                        self._standing[name] = self._hands[nearest]
        return self._standing.get(charger)


def _would_top_up(hand: Hand) -> bool:
    if hand.idle_for > _QUIET_SECONDS:
        return hand.level < _WHEN_QUIET
    return hand.is_ours and hand.level < _IN_A_LULL
