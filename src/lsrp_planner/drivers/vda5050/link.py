"""The connection to one vehicle: headers, ids, signs of life, and proof of delivery.

Orders are not acknowledged, and any message can be lost. But a broker keeps their order. So when a
state lists one of our instant actions, every message that we sent before that action has either
arrived or been lost for good. For a vehicle that lists no actions, we wait some seconds instead.
"""

import json
import math
import random
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timezone
from typing import NamedTuple

from lsrp_planner.drivers.vda5050.habits.dialect import Dialect
from lsrp_planner.drivers.vda5050.habits.instant_actions import (
    BlockingSearch,
    Spelling,
    SpellingSearch,
)
from lsrp_planner.drivers.vda5050.messages.incoming import Error, Factsheet, VehicleState
from lsrp_planner.drivers.vda5050.messages.order_steps import Action
from lsrp_planner.drivers.vda5050.messages.outgoing import Json, Writer
from lsrp_planner.drivers.vda5050.settings import VehicleSettings

Publish = Callable[[str, bytes], None]

RETRY = 1.0
"""Seconds before a message that has had no answer is sent again."""

_ANSWER = 2.0
"""Seconds within which a vehicle that is well answers a request."""
_IDLE_QUIET = 5.0
"""Seconds for which an idle vehicle may be quiet before it is polled."""
_LONGEST_STATE_GAP = 31.0  # The standard promises a state every 30 s.
_UNLISTED_PATIENCE = 5.0
"""Seconds after which a poll counts as answered, for a vehicle that does not list polls."""
_IGNORED_POLLS = 4
"""This many polls in a row without any state show that a vehicle ignores `stateRequest`."""

_MANY_POLLS = 10
"""After this many unanswered polls, another kind of request is tried, or polling slows down."""

_FACTSHEET_TRIES = 3
_REMEMBERED = 64
_ID_DIGITS = 9
_MOST_LISTED = 30
"""With more actions than this in its state, a vehicle is made to forget the ended ones."""
_NO_FACTSHEET = Factsheet()


class Address(NamedTuple):
    """The levels of a vehicle's topics, as the broker delivered them."""

    prefix: str
    manufacturer: str
    serial_number: str


class _Poll(NamedTuple):
    sent: int
    time: float


class _Asked(NamedTuple):
    """An instant action that has been sent.

    Attributes:
        unique: No other message has had its id, so a state that lists it answers this very one.
    """

    id: str
    kind: str
    spelling: Spelling
    sent: int
    time: float
    unique: bool


class Link:
    """Sends all messages to one vehicle, and tracks which of them have taken effect.

    Attributes:
        sent: Rises with each message that can have an effect.
        settled: The latest state is known to reflect all messages up to this value of `sent`.
        connection: The `connectionState`, or ONLINE if a state has come since.
        heard, state_heard, ordered: The times of its last pose or state, of its last state, and
            of our last order.
        new_errors: The errors in the latest state that were not in the state before.
    """

    def __init__(
        self, address: Address, writer: Writer, publish: Publish, rng: random.Random
    ) -> None:
        self.address = address
        self.dialect = Dialect(address.serial_number, writer)
        self.blocking = BlockingSearch(self.dialect)
        self.factsheet = _NO_FACTSHEET
        self.state: VehicleState | None = None
        self.connection = "ONLINE"
        self.sent = self.settled = 0
        self.heard = self.state_heard = self.ordered = -math.inf
        self.new_errors: list[Error] = []
        self._publish = publish
        self._rng = rng
        self._spelling = SpellingSearch(self.dialect)
        self._headers = Counter[str]()
        self._asked: deque[_Asked] = deque(maxlen=_REMEMBERED)
        self._errors: deque[tuple[int, Error]] = deque(maxlen=_REMEMBERED)
        # The first poll after each value of `sent`.
        self._first_polls: deque[_Poll] = deque(maxlen=_REMEMBERED)
        self._last_poll = _Poll(-1, -math.inf)
        self._polls_since_state = 0
        self._lists_polls = False
        self._void_order: tuple[str, int] | None = None
        self._factsheet_tries, self._factsheet_due = _FACTSHEET_TRIES, -math.inf
        self._tidy_due, self._first_heard = -math.inf, math.inf

    @property
    def writer(self) -> Writer:
        return self.dialect.writer

    @property
    def settings(self) -> VehicleSettings:
        return self.dialect.settings

    @property
    def id_digits(self) -> int:
        return int(min(max(self.factsheet.id_length, 1), _ID_DIGITS))

    def new_id(self) -> str:
        """A new id. It has only digits, which suit every vehicle, and is random, to be unused."""
        digits = self.id_digits
        used = (*self.state.actions, self.state.order_id) if self.state else ()
        drawn = (str(self._rng.randrange(10 ** (digits - 1), 10**digits)) for _ in range(100))
        return next((text for text in drawn if text not in used), "0")

    def hear(self, state: VehicleState, now: float) -> VehicleState | None:
        """Take in a state. Returns the state to use, or None for a late copy of an older one."""
        old = self.state
        older = old and state.header_id < old.header_id and state.timestamp <= old.timestamp
        # If older states keep coming, the vehicle has restarted, and its clock with it.
        if older and now < self.state_heard + _ANSWER:
            return None
        if older:
            self.settled = 0
        if self._void_order == (state.order_id, state.update_id) and not state.moving:
            state = replace(state, ahead={})
        else:
            self._void_order = None
        self._note_errors(state)
        self._note_answers(state, now)
        self.state, self.connection = state, "ONLINE"
        self.heard = self.state_heard = now
        self._polls_since_state, self._first_heard = 0, min(self._first_heard, now)
        return state

    def hear_factsheet(self, factsheet: Factsheet, now: float) -> None:
        self.factsheet = factsheet
        self.dialect.hear_factsheet(factsheet)
        for asked in self._asked:
            if asked.kind == "factsheetRequest" and now < asked.time + _ANSWER:
                self._spelling.rest_at(asked.spelling)

    def disregard_nodes(self) -> None:
        """Ignore the nodes that the vehicle lists, for as long as it stands with the same order."""
        if self.state is not None:
            self._void_order = self.state.order_id, self.state.update_id
            self.state = replace(self.state, ahead={})

    def errors_since(self, sent: int) -> list[Error]:
        """The errors that have appeared since the message with this value of `sent`."""
        return [error for count, error in self._errors if count >= sent]

    def disobeyed(self, action: Action, refused: bool) -> bool:
        """Note that an action had no effect. Returns whether a repeat would be sent differently."""
        self._spelling.resume()
        spelt = (asked.spelling for asked in self._asked if asked.id == action.id)
        was_readable = self._spelling.found and self._spelling.current in spelt
        return was_readable and self.blocking.disobeyed(action.kind, refused)

    @property
    def asking(self) -> bool:
        """Whether a request for a state is still waiting for its answer."""
        return not 0 <= self._last_poll.sent <= self.settled

    @property
    def hibernating(self) -> bool:
        return self.connection == "HIBERNATING"

    def alive(self, busy: bool, now: float) -> bool:
        recent = now < self.heard + self._quiet(busy) + _ANSWER
        stated = now < self.state_heard + _LONGEST_STATE_GAP + 2 * _ANSWER
        return self.connection == "ONLINE" and recent and stated

    def keep_alive(self, busy: bool, now: float) -> None:
        """Ask for a state if the vehicle has been quiet. While it drives, a pose is not enough."""
        quiet = self._quiet(busy)
        state_gap = 2 * quiet if busy else _LONGEST_STATE_GAP
        if not self.hibernating and now >= min(self.heard + quiet, self.state_heard + state_gap):
            absent = now > self.heard + _LONGEST_STATE_GAP and self._polls_since_state > _MANY_POLLS
            self.poll(now, _IDLE_QUIET if absent else RETRY / 2)

    def ask_factsheet(self, now: float) -> None:
        """Ask for the factsheet until it comes, but only a few times: some vehicles have none."""
        if self.factsheet is _NO_FACTSHEET and self._factsheet_tries and now >= self._factsheet_due:
            self._factsheet_tries, self._factsheet_due = self._factsheet_tries - 1, now + _ANSWER
            self._request("factsheetRequest", now)

    def crowded(self, now: float) -> bool:
        """Whether ended actions pile up in a 2.x vehicle's state, which only a new order clears.

        They are left for a while after a start, since the coordinator may yet ask for a result.
        """
        many = self.state is not None and len(self.state.actions) > _MOST_LISTED
        since = max(self.ordered, self._first_heard)
        return many and not self.writer.third and now >= since + _LONGEST_STATE_GAP

    def tidy(self, state: VehicleState, now: float) -> None:
        """Ask a 3.0 vehicle to forget the instant actions that have ended."""
        if self.writer.third and len(state.actions) > _MOST_LISTED and now >= self._tidy_due:
            self._tidy_due = now + _IDLE_QUIET
            self._request("clearInstantActions", now)

    def poll(self, now: float, interval: float = RETRY / 2) -> None:
        """Ask for a state, unless that was done within `interval` and nothing was sent since."""
        last, answers = self._last_poll, self.settings.state_request
        interval = max(interval, self.factsheet.state_interval, 0.0 if answers else _IDLE_QUIET)
        if last.sent == self.sent and now < last.time + interval:
            return
        self._last_poll = _Poll(self.sent, now)
        if last.sent != self.sent:
            self._first_polls.append(self._last_poll)
        if self.state is not None and not self.state.automatic:
            return  # The standard forbids instant actions in other modes.
        self._polls_since_state += 1
        if answers or "state_request" not in self.settings.pinned:
            self._request("stateRequest", now)
        long_unanswered = self._polls_since_state % _MANY_POLLS == 0 or interval >= _IDLE_QUIET
        in_doubt = long_unanswered and not self._lists_polls
        if in_doubt:
            self._spelling.resume()
        if not answers or in_doubt:
            # The vehicle has to send a state to list this action.
            self._request("factsheetRequest", now)

    def mark(self) -> int:
        """Return a count that `settled` reaches only once a later request has been answered."""
        self.sent += 1
        return self.sent

    def command(self, action: Action, now: float) -> int:
        """Send an instant action. It has taken effect once `settled` reaches the returned count."""
        self.mark()
        self._send_instant(action, now, unique=action.kind == "cancelOrder")
        return self.sent

    def order(self, body: Json, now: float) -> int:
        self._send("order", body)
        self.ordered = now
        return self.mark()

    def encode(self, topic: str, body: Json) -> bytes:
        stamp = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        header = {
            "headerId": self._headers[topic] % (1 << 32),
            "timestamp": stamp.replace("+00:00", "Z"),
            "version": self.writer.version,
            "manufacturer": self.address.manufacturer,
            "serialNumber": self.address.serial_number,
        }
        return json.dumps(header | body, separators=(",", ":")).encode()

    def _note_errors(self, state: VehicleState) -> None:
        """Find the new errors, by count: some vehicles repeat one for each rejected message."""
        known = Counter(error.identity for error in (self.state.errors if self.state else ()))
        self.new_errors = []
        for error in state.errors:
            known[error.identity] -= 1
            if known[error.identity] < 0:
                self.new_errors.append(error)
                self._errors.append((self.sent, error))
                self.dialect.hear_error(error)
                self._spelling.hear_error(error)

    def _note_answers(self, state: VehicleState, now: float) -> None:
        """Advance `settled` for the requests that this state answers.

        Some vehicles list an answer in one state only, but later states reflect the same messages.
        """
        named = {*state.actions, *(error.about("actionId") for error in state.errors)}
        for asked in (asked for asked in self._asked if asked.unique and asked.id in named):
            if not self._spelling.found:
                self._factsheet_tries, self._factsheet_due = _FACTSHEET_TRIES, now
                self._spelling.answered(asked.spelling)
            self._lists_polls |= asked.kind == "stateRequest"
            self.settled = max(self.settled, asked.sent)
        lists_polls = self._lists_polls
        if lists_polls and not self.settings.state_request:
            self.dialect.learn("answers stateRequest after all", state_request=True)
        elif not lists_polls and self.state and self._polls_since_state >= _IGNORED_POLLS:
            self.dialect.learn("does not answer stateRequest", state_request=False)
        if not (lists_polls and state.automatic):
            # Use the time of the previous state: a vehicle that wakes may send one before it has
            # read ours.
            old_enough = (self.state_heard if state.automatic else now) - _UNLISTED_PATIENCE
            waited = (poll.sent for poll in self._first_polls if poll.time < old_enough)
            self.settled = max(self.settled, *waited, 0)

    def _request(self, kind: str, now: float) -> None:
        """Send an instant action whose effect nothing waits for."""
        self._send_instant(Action(self.new_id(), kind), now, unique=True)

    def _send_instant(self, action: Action, now: float, unique: bool) -> None:
        spelling = self._spelling.next_message(now, self.state_heard)
        self._asked.append(_Asked(action.id, action.kind, spelling, self.sent, now, unique))
        action = replace(action, blocking=self.blocking.choose(action.kind, self.factsheet))
        self._send("instantActions", self.writer.instant(action))

    def _send(self, topic: str, body: Json) -> None:
        self._publish("/".join((*self.address, topic)), self.encode(topic, body))
        self._headers[topic] += 1

    def _quiet(self, busy: bool) -> float:
        """The seconds for which the vehicle may be quiet. An idle one is polled less often."""
        if self.state is not None and not (self.state.automatic and self.settings.state_request):
            return _LONGEST_STATE_GAP
        return max(RETRY if busy else _IDLE_QUIET, self.factsheet.state_interval)
