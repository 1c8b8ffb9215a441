"""Improving the move table's routes, a small group of robots at a time."""

import itertools
from collections.abc import Callable

import numpy as np

from lsrp_planner.motion.convoys import going_first
from lsrp_planner.motion.rerouting import can_make_way, route_group
from lsrp_planner.motion.router import Router

_LARGEST_GROUP, _LONGEST_SWAP = 5, 7
_LEAST_GAIN = 0.1
_ODDS_WITHOUT_DELAY = 0.2
"""Seconds added to each delay, so that a robot that loses no time may still be chosen."""


class Improver:
    """Neighbourhood search: a delayed robot is routed again, and then some robots that delay it.

    Attributes:
        weights: Per robot, what a second of its time is worth; 1 where none is given.
    """

    def __init__(self, router: Router, seed: int) -> None:
        self.weights: dict[int, float] = {}
        self._router, self._random = router, np.random.default_rng(seed)

    def delays(self) -> dict[int, float]:
        """The seconds that each robot with moves to change loses, by waiting and by detours."""
        table, delays = self._router.table, {}
        robots, seconds = table.robots, table.rows["seconds"]
        ends = np.append(0, np.cumsum(seconds[: table.sweeps.used[0]]))
        driving = ends[np.maximum(robots["last"], 0)] - ends[robots["first"]]
        lost = (
            robots["cost"]
            - robots["since"]
            - driving
            - robots["speed"] / np.maximum(robots["acceleration"], 1e-9)
        )
        free = (robots["first"] + robots["fixed"] < robots["last"]) & (robots["stuck"] == 0)
        for number, delay in zip(np.flatnonzero(free).tolist(), lost[free].tolist(), strict=True):
            delays[number] = max(delay, 0.0) + self._router.detour[number]
        return delays

    def choose(self, count: int, least_delay: float) -> list[int]:
        """Up to `count` robots at random. The more time a robot loses, the likelier it is."""
        delays = {n: delay for n, delay in self.delays().items() if delay >= least_delay}
        if not delays:
            return []
        odds = np.array(
            [
                (delay + _ODDS_WITHOUT_DELAY) * self.weights.get(n, 1.0)
                for n, delay in delays.items()
            ]
        )
        chosen = self._random.choice(
            list(delays), min(count, len(delays)), False, odds / odds.sum()
        )
        return list(chosen.tolist())

    def improve(self, attempts: int, stop: Callable[[], bool], least_delay: float = 0.0) -> int:
        """Try to improve groups round delayed robots. Returns the number of attempts made."""
        seeds = self.choose(attempts, least_delay)
        for made, seed in enumerate(seeds):
            if stop():
                return made
            self.attempt(self.group_round(seed))
        return len(seeds)

    def attempt(self, group: list[int], least_gain: float = _LEAST_GAIN) -> bool:
        """Route the group again, and keep the new routes if they are better. True if they are."""
        router, table = self._router, self._router.table
        saved, detours = table.saved(group), {n: router.detour[n] for n in group}
        weights = np.array([self.weights.get(number, 1.0) for number in group])
        asked = itertools.count()

        def gain(count: int) -> float:
            """The weighted seconds that the first `count` robots of the group have gained."""
            first = group[:count]
            gains = saved[1]["cost"][:count] - table.robots["cost"][first]
            gains += router.thrift * np.array([detours[n] - router.detour[n] for n in first])
            return float((gains * weights[:count]).sum())

        def is_lost() -> bool:
            """The first robots have the free choice. If they gain nothing, the rest seldom do."""
            routed = next(asked)
            return routed > 0 and gain(routed) <= 0

        late = route_group(router, {n: router.goal_of(n) for n in group}, stop=is_lost)
        if late is not None and gain(len(group)) - late > least_gain:
            return True
        table.restore(saved)
        router.detour.update(detours)
        return False

    def join_convoy(self, number: int) -> None:
        """Try to let a newly routed robot's convoy go before the oncoming one.

        The robot is the last in its queue, where a change of order delays nobody behind it.
        """
        if group := self._swapped(number):
            self.attempt(group)

    def group_round(self, seed: int) -> list[int]:
        """A group to route again with `seed`. It is mostly small, which gains most for its work."""
        if (group := self._swapped(seed)) and self._random.random() * len(group) < 2:
            return group
        router, count = self._router, int(_LARGEST_GROUP * self._random.random() ** 2)
        rows = router.in_the_way(seed, router.goal_of(seed)) if count else None
        robots = self._random.permutation(router.table.rows[rows or []]["robot"]).tolist()
        return [seed, *[number for number in robots if can_make_way(router, number)][:count]]

    def _swapped(self, number: int) -> list[int]:
        group = going_first(self._router.table, number)
        movable = all(can_make_way(self._router, other) for other in group)
        return group if movable and len(group) <= _LONGEST_SWAP else []
