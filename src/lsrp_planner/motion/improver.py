"""Improving the move table's routes, a small group of robots at a time."""

from collections.abc import Callable

import numpy as np

from lsrp_planner.motion.convoys import going_first
from lsrp_planner.motion.rerouting import can_make_way, route_group
from lsrp_planner.motion.router import Router

_LARGEST_GROUP, _LONGEST_SWAP = 5, 7
_LEAST_GAIN = 0.1


class Improver:
    """Neighbourhood search: a delayed robot and some that delay it are routed again, it first.

    Attributes:
        weights: Per robot, what a second of its time is worth; 1 where none is given.
        failures: The attempts since the last gain.
    """

    def __init__(self, router: Router, seed: int) -> None:
        self.weights: dict[int, float] = {}
        self.failures = 0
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

    def improve(self, attempts: int, stop: Callable[[], bool], least_delay: float = 0.0) -> int:
        """Returns the number of attempts made."""
        delays = {n: delay for n, delay in self.delays().items() if delay >= least_delay}
        if not delays:
            return 0
        odds = np.array([(delay + 0.2) * self.weights.get(n, 1.0) for n, delay in delays.items()])
        seeds = self._random.choice(
            list(delays), min(attempts, len(delays)), False, odds / odds.sum()
        )
        for made, seed in enumerate(seeds.tolist()):
            if stop():
                return made
            self.failures = 0 if self.attempt(self._group(seed)) else self.failures + 1
        return len(seeds)

    def attempt(self, group: list[int], least_gain: float = _LEAST_GAIN) -> bool:
        """Keep new routes for the group, if they are better."""
        router, table = self._router, self._router.table
        saved, detours = table.saved(group), {n: router.detour[n] for n in group}
        weights = np.array([self.weights.get(number, 1.0) for number in group])
        late = route_group(router, {number: router.goal_of(number) for number in group})
        gains = saved[1]["cost"] - table.robots["cost"][group]
        gains += router.thrift * np.array([detours[n] - router.detour[n] for n in group])
        if late is not None and float((gains * weights).sum()) - late > least_gain:
            return True
        table.restore(saved)
        router.detour.update(detours)
        return False

    def join_convoy(self, number: int) -> None:
        """For a new route. It is the last in its line, where a change of order holds up none."""
        if group := self._swapped(number):
            self.attempt(group)

    def _group(self, seed: int) -> list[int]:
        """Mostly a small one, as those gain the most for their work."""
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
