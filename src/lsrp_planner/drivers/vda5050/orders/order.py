"""One order: its base, the one message in flight, and what the vehicle's states say of both."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from lsrp_planner.drivers.vda5050.habits.orders import Offer, OrderHabits
from lsrp_planner.drivers.vda5050.hindrances import Cause, hindrance_in
from lsrp_planner.drivers.vda5050.link import RETRY, Link
from lsrp_planner.drivers.vda5050.messages.incoming import Error, VehicleState
from lsrp_planner.drivers.vda5050.messages.order_steps import Action, OrderStep
from lsrp_planner.drivers.vda5050.messages.outgoing import Json, Node
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import distance

_MOST_TRIES = 6
_MOST_NODES = 200
_CANCEL_DELAY = 0.3
"""Seconds that a cancel may need to take effect."""


class OrderEndedError(Exception):
    """The vehicle will not drive the order as it was sent. The text says why."""


class OrderRefusedError(OrderEndedError):
    """The vehicle has refused the order, and may well refuse the next one too."""

    def __init__(self, text: str, cause: Cause = Cause.ORDER_REFUSED) -> None:
        super().__init__(text)
        self.cause = cause


class OrderRejectedError(OrderRefusedError):
    """The vehicle has reported an error that rejects the message."""


@dataclass
class _Flight:
    body: Json
    offer: Offer
    first_sent: int
    sent: int
    tries: int = 1
    rejected: bool = False


class Order:
    """An order. It is extended by updates for as long as the vehicle has not finished it.

    Attributes:
        base: The node that the vehicle reports as reached, and all that are released after it.
        horizon: The steps after those, in the latest message.
    """

    def __init__(self, link: Link, habits: OrderHabits, start: OrderStep) -> None:
        self.id = link.new_id()
        self._link = link
        self._habits = habits
        self._writer = link.writer  # A stitching node must be written as it was before.
        self.base = [self._node(0, start)]
        self.horizon: Sequence[OrderStep] = ()
        self._horizon_nodes: Sequence[Node] = ()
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
        """Whether the vehicle has received the whole base, and reports its end as reached."""
        return self._started and len(self.base) == 1 and not self.in_flight

    @property
    def closed(self) -> bool:
        """Whether the base ends on a node with actions. An update would make some repeat them."""
        return bool(self.base[-1].step.actions)

    def ends_in_work(self, state: VehicleState, pose: Pose, age: float) -> bool:
        """Whether only blocking actions are left, or will be by the time that a cancel arrives.

        Args:
            age: Seconds since the vehicle was at `pose`.
        """
        end = self.base[-1].step
        if not end.blocks:
            return False
        listed = (state.actions.get(action.id) for action in end.actions)
        if len(self.base) == 1 or any(action and action.under_way for action in listed):
            return True
        is_near = distance(pose, end.pose) <= (end.edge.speed or 0.0) * (age + _CANCEL_DELAY)
        return len(self.base) == 2 and state.moving and is_near

    def include(self, count: int) -> None:
        """Let the last node also stand for the next `count` waypoints."""
        end = self.base[-1]
        self.base[-1] = end._replace(step=replace(end.step, number=end.step.number + count))

    def send(self, released: Sequence[OrderStep], coming: Sequence[OrderStep], now: float) -> None:
        """Send as many of these steps as the factsheet allows, which may be none for now."""
        link, limits, joint = self._link, self._link.factsheet, self.base[-1]
        room = min(limits.order_nodes - 1, limits.listed_nodes - len(self.base), _MOST_NODES)
        if (released[-1] if released else joint.step).actions:
            coming = ()  # A horizon would keep a closed order from ending.
        least = 1 if len(self.base) == 1 else 0  # At the end of its base it always gets a step.
        steps = [*released, *coming][: max(int(room), least)]
        if released and not steps:
            return
        nodes = [joint, *(self._node(joint.sequence + 2 * n, s) for n, s in enumerate(steps, 1))]
        while True:
            count = min(len(released) + 1, len(nodes))
            body = self._writer.order(self.id, self._update + 1, nodes, count)
            any_size = len(nodes) <= 2 or math.isinf(limits.message_bytes)
            if any_size or len(link.encode("order", body)) <= limits.message_bytes:
                break
            del nodes[max(len(nodes) * 3 // 4, 2) :]
        self.base += nodes[1:count]
        offer = Offer(update=self._update >= 0, replaces_horizon=bool(self.horizon))
        self.horizon, self._horizon_nodes = steps[count - 1 : len(nodes) - 1], nodes[count:]
        self._update += 1
        sent = link.order(body, now)
        self._flight = _Flight(body, offer, sent, sent)

    def calls_horizon_reached(self, state: VehicleState) -> bool:
        nodes = ((node.id, node.sequence) for node in self._horizon_nodes)
        # `last_node` may still belong to the previous order.
        is_old = state.last_node[1] in state.ahead
        return state.order_id == self.id and state.last_node in nodes and not is_old

    def covers(self, state: VehicleState) -> bool:
        """Whether everything that the vehicle has left to drive belongs to this order."""
        beyond = (on and sequence > self.base[-1].sequence for sequence, on in state.ahead.items())
        return state.order_id == self.id and state.update_id <= self._update and not any(beyond)

    def follow(self, state: VehicleState) -> None:
        """Take in a state. Raises `OrderEndedError`."""
        if state.order_id == self.id:
            self._follow_own(state)
        elif self.taken:
            raise OrderEndedError("it has dropped its order")
        flight = self._flight
        if flight is not None and not flight.rejected and (error := self._rejection(flight)):
            flight.rejected = True
            if not hindrance_in(state):
                self._habits.refused(flight.offer, error)
            cause = Cause.UNSUPPORTED_FIELD if error.is_about_a_field else Cause.ORDER_REFUSED
            reason = error.details if error.is_about_a_field else error
            raise OrderRejectedError(f"it has rejected an order ({reason})", cause)

    def chase(self, state: VehicleState, now: float) -> None:
        """Repeat the message in flight once it is surely lost. A duplicate is fatal to some."""
        link, flight = self._link, self._flight
        if flight is None or now < link.ordered + RETRY / 2:
            return
        wait = max(RETRY, link.factsheet.order_interval)
        if link.settled < flight.sent or link.state_heard < link.ordered + wait:
            link.poll(now)
        elif self._drives_unacknowledged(state):
            # The vehicle would drive a repeat again, starting from its end.
            self._habits.takes_no_updates()
            raise OrderEndedError("it drives an update that it has not acknowledged")
        elif flight.tries >= _MOST_TRIES:
            self._habits.refused(flight.offer, None)
            hint = f" ({state.errors[-1]})" if state.errors else ""
            raise OrderRefusedError(f"it does not take its order{hint}")
        elif not hindrance_in(state):
            flight.sent, flight.tries = link.order(flight.body, now), flight.tries + 1

    def _rejection(self, flight: _Flight) -> Error | None:
        """The error that rejects the message in flight, if there is one.

        Only an error that has appeared since the message was sent can be that. One that does not
        name the message may be about something else, so it counts only once the message is known to
        have arrived or to be lost.
        """
        overdue = self._link.settled >= flight.sent
        for error in self._link.errors_since(flight.first_sent):
            order, update = error.about("orderId"), error.about("orderUpdateId")
            if order == self.id and update in (None, str(self._update)):
                if update is not None or overdue or not self.taken:
                    return error
            elif order is None and error.is_a_rejection and overdue:
                return error
        return None

    def _drives_unacknowledged(self, state: VehicleState) -> bool:
        end = self._taken_end.sequence
        listed = any(released and sequence > end for sequence, released in state.ahead.items())
        return self.taken and (listed or self.base[0].sequence > end)

    def _follow_own(self, state: VehicleState) -> None:
        if not self._taken <= state.update_id <= self._update:
            raise OrderEndedError("it has another update of its order")
        if state.update_id == self._update:
            if self._flight is not None:
                self._habits.taken(self._flight.offer)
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
