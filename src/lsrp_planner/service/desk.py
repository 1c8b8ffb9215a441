"""Carries out each command once, records it as an event, and answers once it is stored."""

import dataclasses
import functools
import hashlib
import itertools
import logging
import math
import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

from lsrp_planner import limits
from lsrp_planner.service.commands import Command, SendToPlaces
from lsrp_planner.service.journal import Journal
from lsrp_planner.service.layer import Layer
from lsrp_planner.service.store.store import Store
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.goals import Answer, Change

_log = logging.getLogger("lsrp_planner")

ANSWERS_KEPT = 10_000
"""This is ten times the queue of changes, so that even a slow caller's repeat is recognised."""

_NOT_FINAL = (Status.BUSY, Status.NO_MAP, Status.CANCELLED)
"""These answers are not kept: no work was done, and the caller is meant to try again."""

_ITEMS_IN_EVENT = 100
"""An event lists at most this many of a command's goals, names or corners, to bound its size."""

Kind = TypeVar("Kind", bound=Command | Change)
Handler = Callable[[Kind], Answer | Future[Answer]]


class Desk:
    """Passes each command to its handler, and remembers the answers for repeated requests.

    A handler refuses by raising `RefusalError` or by its answer, and must then change nothing. It
    must put its changes in the store before the end of the turn in which it answers.

    Attributes:
        caller: While a handler runs, who has given its command. Otherwise empty.
    """

    def __init__(self, store: Store, journal: Journal, layers: Sequence[Layer]) -> None:
        self._store, self._journal, self._layers = store, journal, layers
        self._handlers: dict[type, Handler[Any]] = {}
        self._under_way: dict[str, Future[Answer]] = {}
        self._kept = dict.fromkeys(store.records("answer"))
        self.unanswered, self.caller = 0, ""

    def handle(self, kind: type[Kind], handler: Handler[Kind]) -> None:
        self._handlers[kind] = handler

    def submit(self, command: Command | Change, by: str) -> Future[Answer]:
        key, answer = _key_of(command), Future[Answer]()
        answer.set_running_or_notify_cancel()  # A caller that has gone cannot cancel the command.
        self.unanswered += 1
        if key in self._kept:
            status, message, robots = self._store.get("answer", key)
            self._answer_once_saved(answer, Answer(Status(status), message, tuple(robots)))
            return answer
        if (outcome := self._under_way.get(key)) is None:
            self.caller = by
            outcome, self.caller = self._begin(command), ""
            if key:
                self._under_way[key] = outcome
            outcome.add_done_callback(lambda done: self._note(command, by, key, done.result()))
        outcome.add_done_callback(lambda done: self._answer_once_saved(answer, done.result()))
        return answer

    def _begin(self, command: Command | Change) -> Future[Answer]:
        try:
            for layer in self._layers:
                layer.check(command)
            outcome = self._handlers[type(command)](command)
        except RefusalError as error:
            outcome = answer_of(error)
        except Exception as error:  # noqa: BLE001 - every command gets an answer
            _log.exception("A command failed.")
            outcome = Answer(Status.INTERNAL_ERROR, f"{error!r}. Please report this.")
        if isinstance(outcome, Future):
            return outcome
        done = Future[Answer]()
        done.set_result(outcome)
        return done

    def _note(self, command: Command | Change, by: str, key: str, answer: Answer) -> None:
        self._under_way.pop(key, None)
        if answer.status is Status.OK:
            self._journal.add("command", command=name_of(command), by=by, **_plain(command))
        if key and answer.status not in _NOT_FINAL:
            self._kept[key] = None
            self._store.put("answer", key, [answer.status, answer.message, answer.robots_at_fault])
            while len(self._kept) > ANSWERS_KEPT:
                del self._kept[oldest := next(iter(self._kept))]
                self._store.delete("answer", oldest)

    def _answer_once_saved(self, future: Future[Answer], answer: Answer) -> None:
        self._store.when_saved(functools.partial(self._answer, future, answer))

    def _answer(self, future: Future[Answer], answer: Answer, problem: str) -> None:
        self.unanswered -= 1
        future.set_result(unsaved(problem) if problem and answer.status is Status.OK else answer)


def answer_of(error: RefusalError) -> Answer:
    return Answer(error.status, error.message, error.robots)


def unsaved(problem: str) -> Answer:
    message = (
        f"The change is in force, but it is not saved, so a restart would forget it. {problem}"
    )
    return Answer(Status.INTERNAL_ERROR, message)


def name_of(command: Command | Change) -> str:
    """The command's name in events, such as `set_profile`."""
    return re.sub(r"(?<=.)(?=[A-Z])", "_", type(command).__name__).lower()


def _key_of(command: Command | Change) -> str:
    """The key of a command's stored answer, or "" if it has no request id.

    Each kind of command has its own ids, so that a stop is never mistaken for a repeated goal.
    """
    if not command.request_id:
        return ""
    kind = "change" if isinstance(command, SendToPlaces) else name_of(command)
    digest = hashlib.sha256(command.request_id.encode(errors="surrogatepass")).hexdigest()
    return f"{kind} {digest[:32]}"


def _plain(value: Any) -> Any:
    """The value in a form that JSON can hold, with long texts and lists cut short."""
    if isinstance(value, str):
        return value[: limits.NAME_LENGTH]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if dataclasses.is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: _plain(value[key]) for key in itertools.islice(value, _ITEMS_IN_EVENT)}
    return list(map(_plain, value[:_ITEMS_IN_EVENT])) if isinstance(value, tuple) else value
