"""Records what happens, as numbered events and in the log."""

import logging
import time
from collections.abc import Mapping, Sequence
from typing import Any

from lsrp_planner import limits
from lsrp_planner.service.pacing import ListeningClock
from lsrp_planner.service.store.store import Store
from lsrp_planner.traffic.goals import RobotState, Trouble
from lsrp_planner.wording import listed

_log = logging.getLogger("lsrp_planner")

_LOG_PERIOD = 1.0
"""Seconds between log lines. While a large fleet starts, the missing robots change every tick."""


class Journal:
    """Every event has a `number`, a `time` in Unix seconds, and a `type`.

    Attributes:
        message, troubles: The values that were last given to `tell`.
        news: Rises whenever either of those changes.
    """

    def __init__(self, store: Store, clock: ListeningClock) -> None:
        self.message, self.news = "", 0
        self.troubles: Mapping[str, Trouble] = {}
        self._store, self._clock = store, clock
        self._logged, self._quiet_until = "", 0.0

    def add(self, kind: str, /, **details: Any) -> None:
        """Add an event.

        JSON must be able to hold the details. It is published once it is stored.
        """
        self._store.add_event({"time": round(self._clock.date, 3), "type": kind, **details})

    def arrivals(self, arrivals: Sequence[RobotState]) -> None:
        for arrival in arrivals:
            request_id = arrival.duty.request_id[: limits.NAME_LENGTH]
            self.add("arrival", robot=arrival.name, request_id=request_id)
        names = listed([arrival.name for arrival in arrivals])
        _log.info("%s %s arrived.", names, "have" if arrivals[1:] else "has")

    def tell(self, message: str, troubles: Mapping[str, Trouble]) -> None:
        """Compare the fleet's message and troubles with the last ones, and record what is new."""
        if message != self._logged and (not message or time.monotonic() >= self._quiet_until):
            self._logged, self._quiet_until = message, time.monotonic() + _LOG_PERIOD
            _log.info(message or "Ready: the fleet is under control.")
        if (message, troubles) == (self.message, self.troubles):
            return
        robots_in: dict[str, list[str]] = {}
        for name, trouble in troubles.items():
            if self.troubles.get(name) != trouble:
                robots_in.setdefault(trouble.message, []).append(name)
                activity = trouble.activity.name.lower()
                self.add("trouble", robot=name, activity=activity, message=trouble.message)
        for text, names in robots_in.items():
            _log.warning("%s: %s", listed(names), text)
        for name in self.troubles:
            if name not in troubles:
                self.add("trouble_over", robot=name)
        self.message, self.troubles, self.news = message, troubles, self.news + 1
