"""The changes that wait for a round."""

from concurrent.futures import Future
from dataclasses import dataclass

from lsrp_planner.traffic.goals import Answer, Change

QUEUE_LENGTH = 1000
"""Changes that may wait for a round: one for each robot of a large fleet. More get `BUSY`."""


@dataclass(frozen=True)
class Ticket:
    change: Change
    received: float
    answer: Future[Answer]


class ChangeQueue:
    """Numbers the changes.

    Attributes:
        queue: The changes that have no answer yet, by serial number, oldest first.
    """

    def __init__(self, last_serial: int) -> None:
        self.queue: dict[int, Ticket] = {}
        self._serial = last_serial

    def take(self, change: Change, now: float) -> tuple[int, Future[Answer]]:
        self._serial += 1
        ticket = self.queue[self._serial] = Ticket(change, now, Future())
        return self._serial, ticket.answer

    def answer(self, serial: int, answer: Answer) -> None:
        self.queue.pop(serial).answer.set_result(answer)
