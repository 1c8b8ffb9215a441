"""The one interface between the fleet service and robots of any kind."""

from collections.abc import Sequence
from typing import Protocol

from lsrp_planner.protocol.actions import ActionRequest, ActionResult
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.protocol.messages import Recall, Release, Report

ToRobot = Release | Recall | ActionRequest
FromRobot = Report | Condition | ActionResult


class Driver(Protocol):
    """Serves one robot or many. Both methods are called on one thread, and neither may block.

    Each message names its robot. A driver ignores those for robots that it does not serve. Any
    message may be lost, repeated or late. `now` is in seconds, and never goes back.
    """

    def receive(self, now: float) -> Sequence[FromRobot]:
        """Do the work that is due, and return the robots' messages since the last call."""

    def send(self, messages: Sequence[ToRobot], now: float) -> None:
        """Pass these messages to the robots. It is called after every `receive`, even with none."""
