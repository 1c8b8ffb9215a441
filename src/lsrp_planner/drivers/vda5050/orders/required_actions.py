"""Tracks the actions that a layout requires at its nodes and edges, until they have ended."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from lsrp_planner.drivers.vda5050.hindrances import Cause, Hindrance
from lsrp_planner.drivers.vda5050.messages.incoming import VehicleState
from lsrp_planner.drivers.vda5050.messages.order_steps import Action, OrderStep
from lsrp_planner.drivers.vda5050.messages.outgoing import Node
from lsrp_planner.wording import quoted


class _Ordered(NamedTuple):
    """An action, with the step whose node or edge has it."""

    action: Action
    step: OrderStep

    @property
    def on_node(self) -> bool:
        return self.action in self.step.actions


class RequiredActions:
    """A failed action stops the vehicle until an operator has said what to do.

    Attributes:
        failure: The hindrance for the first action that has failed.
    """

    def __init__(self) -> None:
        self.failure: Hindrance | None = None
        self._open: dict[str, _Ordered] = {}
        self._failed: _Ordered | None = None
        self._done_at = ""  # The id of the latest node at which an action was done.
        self._done: list[Action] = []

    @property
    def unfinished(self) -> list[OrderStep]:
        """The steps of the running order whose actions have not all finished."""
        return [ordered.step for ordered in self._open.values()]

    def expect(self, nodes: Iterable[Node]) -> None:
        """Note the actions of nodes that have just been released, and of the edges to them."""
        for node in nodes:
            if node.sequence and node.id == self._done_at:
                # The vehicle returns to that node, so its actions are due again.
                self._done_at = ""
            for action in (*node.step.edge.actions, *node.step.actions):
                self._open[action.id] = _Ordered(action, node.step)

    def follow(self, state: VehicleState, cancelling: bool) -> None:
        """Update the actions from a state. A failure does not count while an order is cancelled."""
        for key, ordered in list(self._open.items()):
            listed = state.actions.get(key)
            if listed is None or not listed.ended:
                continue
            if listed.status == "FINISHED":
                self._note_done(self._open.pop(key))
            elif state.automatic and not cancelling and self.failure is None:
                step, kind = ordered.step, ordered.action.kind
                place = f"at {quoted(step.id)}" if ordered.on_node else f"on {quoted(step.edge.id)}"
                reason = state.error_about("actionId", key) or listed.result or "no reason given"
                text = f"its required action {kind} {place} has failed ({reason})"
                self.failure, self._failed = Hindrance(Cause.ACTION_FAILED, text), ordered

    def pass_unlisted(self, state: VehicleState) -> None:
        """Count actions as done that the vehicle does not list at the end of its base."""
        for key in [key for key in self._open if key not in state.actions]:
            self._note_done(self._open.pop(key))

    def forget_order(self, state: VehicleState) -> None:
        """Forget the actions of an order that has ended, except those that are still under way."""
        running = {key for key, listed in state.actions.items() if listed.under_way}
        self._open = {key: ordered for key, ordered in self._open.items() if key in running}

    def resolve(self, skip: bool) -> None:
        """Clear the failure. Unless `skip` is set, a node's failed action is still to be done."""
        if skip and self._failed is not None:
            self._note_done(self._failed)
        self.failure = self._failed = None

    def still_to_do(self, start: OrderStep) -> OrderStep:
        """The first step of an order, without the actions that the vehicle has just done there."""
        if start.id != self._done_at:
            return start
        return replace(start, actions=tuple(a for a in start.actions if a not in self._done))

    def _note_done(self, ordered: _Ordered) -> None:
        if ordered.on_node:
            if ordered.step.id != self._done_at:
                self._done_at, self._done = ordered.step.id, []
            self._done.append(replace(ordered.action, id=""))
