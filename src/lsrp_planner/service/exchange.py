"""Carries messages between the coordinator and the drivers."""

import logging
import math
import time
from collections.abc import Sequence

from lsrp_planner import limits
from lsrp_planner.drivers.interface import Driver, FromRobot, ToRobot
from lsrp_planner.protocol.actions import ActionResult
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.protocol.messages import Report
from lsrp_planner.traffic.coordinator import Coordinator

_log = logging.getLogger("lsrp_planner")

_WARNING_PERIOD = 5.0


class Exchange:
    """Every driver gets every message, and picks out those for its own robots.

    Attributes:
        outbox: What goes out with the next `send`.
    """

    def __init__(self) -> None:
        self.drivers: list[Driver] = []
        self.outbox: list[ToRobot] = []
        self._warned = -math.inf

    def receive(self, now: float) -> list[FromRobot]:
        return [message for driver in self.drivers for message in driver.receive(now)]

    def hear(
        self, messages: Sequence[FromRobot], coordinator: Coordinator, now: float
    ) -> list[ActionResult]:
        """Hand reports and conditions to the coordinator, and return the results of actions."""
        results = []
        for message in messages:
            if isinstance(message, Report):
                self._hear_report(message, coordinator, now)
            elif isinstance(message, Condition):
                coordinator.hear_condition(message, now)
            else:
                results.append(message)
        return results

    def send(self, now: float) -> None:
        messages, self.outbox = self.outbox, []
        for driver in self.drivers:
            driver.send(messages, now)

    def ignore(self, robot: str, fault: str) -> None:
        """Log why a report is ignored, unless such a warning has just been logged."""
        if time.monotonic() >= self._warned + _WARNING_PERIOD:
            self._warned = time.monotonic()
            _log.warning(f"A report from {robot[: limits.NAME_LENGTH]!r} is ignored: {fault}.")

    def _hear_report(self, report: Report, coordinator: Coordinator, now: float) -> None:
        try:
            fault = coordinator.hear(report, now)
        except Exception:  # noqa: BLE001 - the rest of the batch must still be heard
            _log.exception("A report could not be heard. Please report this.")
        else:
            if fault:
                self.ignore(report.name, fault)
