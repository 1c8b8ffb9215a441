"""The line to one vehicle: headers, ids, signs of life, and proof that messages have had effect.

Orders are not acknowledged, and any message can be lost. But a broker keeps their order. So a
state that lists one of our `stateRequest`s was made after all that we sent before that request had
either arrived or been lost for good. For a vehicle that lists none, some seconds have to do.
"""

import json
import math
import random
from collections import Counter, deque
from collections.abc import Callable
from datetime import datetime, timezone
from typing import NamedTuple

from lsrp_planner.vda5050.messages.incoming import Factsheet, State
from lsrp_planner.vda5050.messages.order_steps import Action
from lsrp_planner.vda5050.messages.outgoing import Json, Writer

Publish = Callable[[str, bytes], None]

RETRY = 1.0
"""Seconds before a message that has had no answer is sent again."""

_ANSWER = 2.0
_IDLE_QUIET = 5.0
_LONGEST_STATE_GAP = 31.0  # the standard promises a state every 30 s
_UNLISTED_PATIENCE = 5.0
_ID_DIGITS = 9
_MOST_LISTED = 30
_NO_FACTSHEET = Factsheet()


class Address(NamedTuple):
    """The levels of a vehicle's topics, as the broker delivered them."""

    prefix: str
    manufacturer: str
    serial_number: str


class _Poll(NamedTuple):
    id: str
    sent: int
    time: float


class Link:
    """All that is sent to a vehicle goes through its link.

    Attributes:
        sent: Rises with each message that can have an effect.
        settled: The value of `sent` up to which the latest state is known to allow for them.
        connection: The `connectionState`, or ONLINE if a state has come since.
        heard, state_heard, ordered: The times of its last pose or state, of its last state, and
            of our last order.
    """

    def __init__(
        self, address: Address, writer: Writer, publish: Publish, rng: random.Random
    ) -> None:
        self.address = address
        self.writer = writer
        self.factsheet = _NO_FACTSHEET
        self.state: State | None = None
        self.connection = "ONLINE"
        self.sent = self.settled = 0
        self.heard = self.state_heard = self.ordered = -math.inf
        self._publish = publish
        self._rng = rng
        self._headers = Counter[str]()
        self._polls: deque[_Poll] = deque(maxlen=32)
        self._lists_polls = False
        self._factsheet_tries, self._factsheet_due = 3, -math.inf
        self._tidy_due = -math.inf

    def new_id(self) -> str:
        """Digits, which suit every vehicle. Random, so that no earlier run has used them."""
        digits = int(min(max(self.factsheet.id_length, 1), _ID_DIGITS))
        used = (*self.state.actions, self.state.order_id) if self.state else ()
        drawn = (str(self._rng.randrange(10 ** (digits - 1), 10**digits)) for _ in range(100))
        return next((text for text in drawn if text not in used), "0")

    def hear(self, state: State, now: float) -> bool:
        """Take in a state, unless it is a late copy of an older one."""
        old = self.state
        older = old and state.header_id < old.header_id and state.timestamp <= old.timestamp
        if older and now < self.state_heard + _ANSWER:  # or else it and its clock have restarted
            return False
        awake = self.state_heard  # a vehicle that wakes may speak before it has listened
        self.state, self.connection = state, "ONLINE"
        self.heard = self.state_heard = now
        named = {*state.actions, *(error.references.get("actionId") for error in state.errors)}
        answered = [poll for poll in self._polls if poll.id in named]
        self._lists_polls |= bool(answered)
        if not (self._lists_polls and state.automatic):
            old_enough = (awake if state.automatic else now) - _UNLISTED_PATIENCE
            answered += [poll for poll in self._polls if poll.time < old_enough]
        # Some list an answer in one state only. What that state allows for, later ones do too.
        self.settled = max([0 if older else self.settled, *(poll.sent for poll in answered)])
        return True

    @property
    def asking(self) -> bool:
        """Whether the answer to a request for a state is still wanted."""
        return not self._polls or self._polls[-1].sent > self.settled

    def alive(self, busy: bool, now: float) -> bool:
        recent = now < self.heard + self._quiet(busy) + _ANSWER
        stated = now < self.state_heard + _LONGEST_STATE_GAP + 2 * _ANSWER
        return self.connection == "ONLINE" and recent and stated

    def keep_alive(self, busy: bool, now: float) -> None:
        """Ask for a state if the vehicle has been quiet. While it drives, a pose is not enough."""
        quiet = self._quiet(busy)
        state_gap = 2 * quiet if busy else _LONGEST_STATE_GAP
        if now >= self.heard + quiet or now >= self.state_heard + state_gap:
            absent = now > self.heard + _LONGEST_STATE_GAP
            self.poll(now, _IDLE_QUIET if absent and len(self._polls) > 10 else RETRY / 2)

    def ask_factsheet(self, now: float) -> None:
        """Until it has come, a few times. Some vehicles have none."""
        if self.factsheet is _NO_FACTSHEET and self._factsheet_tries and now >= self._factsheet_due:
            self._factsheet_tries, self._factsheet_due = self._factsheet_tries - 1, now + _ANSWER
            self.request(Action(self.new_id(), "factsheetRequest"))

    def crowded(self, now: float) -> bool:
        """Whether ended actions pile up in a 2.x vehicle's state, which only a new order clears."""
        many = self.state is not None and len(self.state.actions) > _MOST_LISTED
        return many and not self.writer.third and now >= self.ordered + _LONGEST_STATE_GAP

    def tidy(self, state: State, now: float) -> None:
        """Have a 3.0 vehicle forget the instant actions that have ended."""
        if self.writer.third and len(state.actions) > _MOST_LISTED and now >= self._tidy_due:
            self._tidy_due = now + _IDLE_QUIET
            self.request(Action(self.new_id(), "clearInstantActions"))

    def poll(self, now: float, interval: float = RETRY / 2) -> None:
        """Ask for a state, unless that was done within `interval` and nothing was sent since."""
        last = self._polls[-1] if self._polls else None
        interval = max(interval, self.factsheet.state_interval)
        if last and last.sent == self.sent and now < last.time + interval:
            return
        self._polls.append(_Poll(self.new_id(), self.sent, now))
        if self.state is None or self.state.automatic:  # the standard forbids it in other modes
            self.request(Action(self._polls[-1].id, "stateRequest"))

    def request(self, action: Action) -> None:
        """Send an instant action whose effect nothing waits for."""
        self._send("instantActions", self.writer.instant(action))

    def mark(self) -> int:
        """A count that `settled` reaches only with the answer to a request made from now on."""
        self.sent += 1
        return self.sent

    def command(self, action: Action) -> int:
        """Send an instant action. It has had its effect once `settled` reaches the result."""
        self.request(action)
        return self.mark()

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

    def _send(self, topic: str, body: Json) -> None:
        self._publish("/".join((*self.address, topic)), self.encode(topic, body))
        self._headers[topic] += 1

    def _quiet(self, busy: bool) -> float:
        """The seconds for which it need say nothing. One that stands still is asked less often."""
        if self.state is not None and not self.state.automatic:
            return _LONGEST_STATE_GAP
        return max(RETRY if busy else _IDLE_QUIET, self.factsheet.state_interval)
