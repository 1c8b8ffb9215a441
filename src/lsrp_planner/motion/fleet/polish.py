"""Improving a whole fleet's routes where they are, in small changes that are each kept."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from lsrp_planner.motion.fleet.crew import Draft, RoutingCrew
from lsrp_planner.motion.improver import Improver
from lsrp_planner.motion.router import Router

_ANY_GAIN = 1e-6
_LEAST_DELAY = 0.05
"""A group is formed only round a robot that loses at least this many seconds."""


class Polish:
    """Improves routes on several threads. Each call leaves the table valid, but not retimed.

    Attributes:
        weights: As in `Improver`.
        failures: The attempts since the last gain.
    """

    def __init__(self, router: Router, crew: RoutingCrew, seed: int) -> None:
        self.weights: Mapping[int, float] = {}
        self.failures = 0
        self._router, self._crew, self._random = router, crew, np.random.default_rng(seed)

    def one_by_one(self, numbers: Sequence[int], threads: int, stop: Callable[[], bool]) -> int:
        """Route each of these robots again, alone. Returns how many were tried before `stop`."""
        return self._attempt(numbers, False, threads, stop)

    def in_groups(self, attempts: int, threads: int, stop: Callable[[], bool]) -> int:
        """Route delayed robots again with some that delay them. Returns the attempts made."""
        seeds = self._improver(self._router).choose(attempts, _LEAST_DELAY)
        return self._attempt(seeds, True, threads, stop)

    def _improver(self, router: Router) -> Improver:
        improver = Improver(router, int(self._random.integers(1 << 32)))
        improver.weights = dict(self.weights)
        return improver

    def _attempt(
        self, numbers: Sequence[int], grouped: bool, threads: int, stop: Callable[[], bool]
    ) -> int:
        waiting, improvers = deque(numbers), dict[int, Improver]()

        def step(draft: Draft, thread: int) -> bool:
            if stop():
                return False
            try:
                number = waiting.popleft()
            except IndexError:
                return False
            if (improver := improvers.get(thread)) is None:
                improver = improvers[thread] = self._improver(draft.router)
            group = improver.group_round(number) if grouped else [number]
            draft.touch(group)
            gains = improver.attempt(group) if grouped else improver.attempt(group, _ANY_GAIN)
            self.failures = 0 if gains and draft.commit(group) else self.failures + 1
            draft.undo()
            return True

        self._crew.work(self._router, threads, step)
        return len(numbers) - len(waiting)
