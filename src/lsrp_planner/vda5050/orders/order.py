"""One order: its base, the one message in flight, and what the vehicle's states say of both."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from lsrp_planner.vda5050.link import RETRY, Link
from lsrp_planner.vda5050.messages.incoming import State
from lsrp_planner.vda5050.messages.order_steps import Action, OrderStep
from lsrp_planner.vda5050.messages.outgoing import Json, Node

_MOST_TRIES = 6
_MOST_NODES = 200


class OrderEndedError(Exception):
    """The vehicle will not drive the order as it was sent. The text says why."""


class OrderRefusedError(OrderEndedError):
    """Another order may well fare the same."""


@dataclass
class _Flight:
    body: Json
    sent: int
    tries: int = 1


class Order:
    """It grows by updates for as long as the vehicle has some of it left.

    Attributes:
        base: The node that the vehicle calls reached, then each that any message has released.
        horizon: The steps after those, in the latest message.
    """

    def __init__(self, link: Link, start: OrderStep) -> None:
        self.id = link.new_id()
        self._link = link
        self.base = [self._node(0, start)]
        self.horizon: Sequence[OrderStep] = ()
        self._update = self._taken = -1
        self._taken_end = self.base[0]
        self._flight: _Flight | None = None
        self._started = False

    @property
    def in_flight(self) -> bool:
        return self._flight is not None

    @property
    def taken(self) -> bool:
        return self._taken >= 0

    @property
    def driven(self) -> bool:
        """Whether the vehicle has all of the base, and calls its end reached."""
        return self._started and len(self.base) == 1 and not self.in_flight

    @property
    def closed(self) -> bool:
        """It ends on a node with actions. Some vehicles would do them twice after an update."""
        return bool(self.base[-1].step.actions)

    def include(self, count: int) -> None:
        """Take it that the last node also stands for the next `count` waypoints."""
        end = self.base[-1]
        self.base[-1] = end._replace(step=replace(end.step, number=end.step.number + count))

    def send(self, released: Sequence[OrderStep], coming: Sequence[OrderStep], now: float) -> None:
        """Stitch on as much as the factsheet allows. It may be nothing, for now."""
        link, limits, joint = self._link, self._link.factsheet, self.base[-1]
        room = min(limits.order_nodes - 1, limits.listed_nodes - len(self.base), _MOST_NODES)
        if (released[-1] if released else joint.step).actions:
            coming = ()  # a horizon would keep a closed order from ending
        steps = [*released, *coming][: max(int(room), len(self.base) == 1)]
        if released and not steps:
            return
        nodes = [joint, *(self._node(joint.sequence + 2 * n, s) for n, s in enumerate(steps, 1))]
        while True:
            count = min(len(released) + 1, len(nodes))
            body = link.writer.order(self.id, self._update + 1, nodes, count)
            any_size = len(nodes) <= 2 or math.isinf(limits.message_bytes)
            if any_size or len(link.encode("order", body)) <= limits.message_bytes:
                break
            del nodes[max(len(nodes) * 3 // 4, 2) :]
        self.base += nodes[1:count]
        self.horizon = steps[count - 1 : len(nodes) - 1]
        self._update += 1
        self._flight = _Flight(body, link.order(body, now))

    def covers(self, state: State) -> bool:
        """Whether all that the vehicle has left to drive was sent here."""
        beyond = (on and sequence > self.base[-1].sequence for sequence, on in state.ahead.items())
        return state.order_id == self.id and state.update_id <= self._update and not any(beyond)

    def follow(self, state: State) -> None:
        """Take in a state. Raises `OrderEndedError`."""
        if state.order_id == self.id:
            self._follow_own(state)
        elif self.taken:
            raise OrderEndedError("it has dropped its order")
        if self._flight is not None:
            for error in state.errors:
                about = error.references
                update = about.get("orderUpdateId", str(self._update))
                if about.get("orderId") == self.id and update == str(self._update):
                    raise OrderRefusedError(f"it has rejected an order ({error})")

    def chase(self, state: State, now: float) -> None:
        """Repeat the message in flight, once it is sure to be lost: a copy is fatal to some."""
        link, flight = self._link, self._flight
        if flight is None or now < link.ordered + RETRY / 2:
            return
        wait = max(RETRY, link.factsheet.order_interval)
        if link.settled < flight.sent or link.state_heard < link.ordered + wait:
            link.poll(now)
        elif flight.tries >= _MOST_TRIES:
            hint = f" ({state.errors[-1]})" if state.errors else ""
            raise OrderRefusedError(f"it does not take its order{hint}")
        elif not state.hindrance:
            flight.sent, flight.tries = link.order(flight.body, now), flight.tries + 1

    def _follow_own(self, state: State) -> None:
        if not self._taken <= state.update_id <= self._update:
            raise OrderEndedError("it has another update of its order")
        if state.update_id == self._update:
            self._taken, self._taken_end, self._flight = self._update, self.base[-1], None
        # Until the first node is reached, `last_node` is still the previous order's.
        for index, node in enumerate(self.base):
            if state.last_node == (node.id, node.sequence) and node.sequence not in state.ahead:
                self.base, self._started = self.base[index:], True
                break
        if not any(state.ahead.values()) and self.base[0].sequence < self._taken_end.sequence:
            raise OrderEndedError("its order was cancelled")
        self._started |= not any(state.ahead.values())

    def _node(self, sequence: int, step: OrderStep) -> Node:
        def numbered(offset: int) -> str:
            return str((int(self.id) + offset) % 10 ** len(self.id))

        def named(actions: Sequence[Action]) -> tuple[Action, ...]:
            return tuple(replace(one, id=one.id or self._link.new_id()) for one in actions)

        if step.actions or step.edge.actions:
            edge = replace(step.edge, actions=named(step.edge.actions))
            step = replace(step, actions=named(step.actions), edge=edge)
        ids = step.id or numbered(sequence + 1), step.edge.id or numbered(sequence)
        return Node(sequence, *ids, step)
