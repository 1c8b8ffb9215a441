"""Detects robots that stand and wait for each other in a cycle.

A correct plan has no such cycle. This check does not rely on the plan, so that a fault in planning
costs some seconds and not the whole shift.
"""

from collections.abc import Mapping

from lsrp_planner.traffic.control.robot import Robot

PERIOD = 3.0
"""Seconds between checks. A robot's `waiting_for` may be one round out of date."""


class DeadlockWatch:
    """A cycle is a deadlock once two checks have found it, and none of its robots has moved."""

    def __init__(self, robots: Mapping[str, Robot]) -> None:
        self._robots = robots
        self._looked, self._circles = 0.0, set[frozenset[str]]()

    def deadlocked(self, now: float) -> list[Robot]:
        if now < self._looked + PERIOD:
            return []
        standing = (r for r in self._robots.values() if not r.driving and r.moved <= self._looked)
        circles = circles_in({robot.name: robot.waiting_for for robot in standing})
        lasting = circles & self._circles
        self._looked, self._circles = now, circles - lasting
        return [self._robots[name] for name in sorted(frozenset().union(*lasting))]


def circles_in(awaited: Mapping[str, str]) -> set[frozenset[str]]:
    circles, left = set(), dict(awaited)
    for name in awaited:
        chain, at = [], name
        while at in left:
            chain.append(at)
            at = left.pop(at)
        if at in chain:
            circles.add(frozenset(chain[chain.index(at) :]))
    return circles
