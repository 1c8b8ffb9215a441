"""Tests whether a vehicle stops before its horizon. Some vehicles ignore `released`."""

import math

from lsrp_planner.drivers.vda5050.link import Link

_STANDING = 1.5
"""Seconds for which a vehicle must stand before its first horizon, to be trusted with others."""


class HorizonTrial:
    """A vehicle's first horizon is a step that is in fact released, so it is safe to drive."""

    def __init__(self, link: Link) -> None:
        self.passed = "horizon" in link.settings.pinned
        self._link = link
        self._since = math.inf
        self._mark = 0

    def restart(self) -> None:
        self._since, self._mark = math.inf, 0

    def watch(self, waits: bool, now: float) -> None:
        """`waits` says that it stands before the horizon, though nothing keeps it from driving."""
        link = self._link
        if not waits:
            self.restart()
        elif self._mark:
            # A state may be old, so the proof is the answer to a poll. A vehicle that cannot be
            # polled would have sent a state by itself if it had set off.
            self.passed = link.settled >= self._mark or not link.settings.state_request
            link.poll(now)
        elif now >= self._since + _STANDING:
            self._mark = link.mark()
        else:
            self._since = min(self._since, now)
