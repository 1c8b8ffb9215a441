"""The queue of changes, and the answers that are kept so that a request can be repeated."""

from collections import OrderedDict
from concurrent.futures import Future
from dataclasses import dataclass

from lsrp_planner.status import Status
from lsrp_planner.traffic.goals import Answer, Change

QUEUE_LENGTH = 1000
"""Changes that may wait for a round: one for each robot of a large fleet. More get `BUSY`."""

ANSWERS_KEPT = 2000
"""More than can be queued, so that a request which is repeated while it waits is known."""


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
        self._answers: OrderedDict[str, Future[Answer]] = OrderedDict()

    def answer_to(self, request_id: str) -> Future[Answer] | None:
        return self._answers.get(request_id)

    def take(self, change: Change, now: float) -> tuple[int, Future[Answer]]:
        self._serial += 1
        ticket = self.queue[self._serial] = Ticket(change, now, Future())
        if change.request_id:
            self._answers[change.request_id] = ticket.answer
            if len(self._answers) > ANSWERS_KEPT:
                self._answers.popitem(last=False)
        return self._serial, ticket.answer

    def answer(self, serial: int, answer: Answer) -> None:
        ticket = self.queue.pop(serial)
        if answer.status is Status.BUSY:  # No work was done, and the caller is meant to try again.
            self._answers.pop(ticket.change.request_id, None)
        ticket.answer.set_result(answer)
