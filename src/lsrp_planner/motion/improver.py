"""Improving the move table's routes, a small group of robots at a time."""

import math
from collections.abc import Callable

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.rerouting import can_make_way, route_group
from lsrp_planner.motion.router import Router
from lsrp_planner.motion.sweeps import Records

_LARGEST_GROUP = 5
_LEAST_GAIN = 0.1
_QUEUEING = 2.0
"""Seconds of delay beyond which a robot is ever more likely to be waiting in a line."""

_LEAST_WAIT, _PAST_THE_WAIT, _NEAR_IN_LINE = 0.5, 3.0, 8.0
"""Seconds: of a wait that counts, of driving on from it, and between those that pass there."""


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
            self.failures = (
                0 if self.attempt(self._group(seed, delays[seed])) else self.failures + 1
            )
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

    def _group(self, seed: int, delay: float) -> list[int]:
        queues = self._random.random() * delay > _QUEUEING
        return [seed, *(self._in_line_with(seed) if queues else self._in_the_way_of(seed))]

    def _in_the_way_of(self, seed: int) -> list[int]:
        router, count = self._router, int(self._random.integers(_LARGEST_GROUP))
        rows = router.in_the_way(seed, router.goal_of(seed)) if count else None
        return self._movable(router.table.rows[rows or []])[:count]

    def _in_line_with(self, seed: int) -> list[int]:
        """Those that pass just before and after it where it last waits; first those going its way.

        So doors are crossed in groups, which pays: a change of direction takes longer.
        """
        table = self._router.table
        robot = table.robots[seed]
        if not len(free := table.rows[robot.first + robot.fixed : robot.last]):
            return []
        waits = free["leave"] - free["arrive"]
        wait = int(np.flatnonzero(waits >= min(waits.max(), _LEAST_WAIT))[-1])
        first = robot.first + robot.fixed + wait
        last = first + int(np.searchsorted(free["seconds"][wait:-1].cumsum(), _PAST_THE_WAIT))
        for seconds in _NEAR_IN_LINE * self._random.uniform(0.4, 1) * 0.7 ** np.arange(4):
            met = table.rows[table.clashes(seed, first, last, float(seconds))]
            if len(others := self._movable(met[met["end"] < math.inf])) < _LARGEST_GROUP:
                break
        way = self._way(seed)
        return sorted(others[: _LARGEST_GROUP - 1], key=lambda n: float(self._way(n) @ way) < 0)

    def _movable(self, rows: Records) -> list[int]:
        """Their robots that can make way, shuffled."""
        robots = self._random.permutation(rows["robot"]).tolist()
        return [number for number in robots if can_make_way(self._router, number)]

    def _way(self, number: int) -> Reals:
        route = self._router.table.route(number)
        return np.array([route[axis][-1] - route[axis][0] for axis in "xy"])
