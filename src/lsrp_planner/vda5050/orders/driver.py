"""Has one vehicle drive its permit, and keeps the permit true to what the vehicle may still drive.

A waypoint leaves the permit in two ways only: the vehicle's pose shows it passed, or a
`Cancellation` has ended.
"""

import logging
import math
from dataclasses import replace
from itertools import pairwise

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import SAME_PLACE, Release, distance
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.protocol.segments import to_path
from lsrp_planner.vda5050.actions import ActionRuns, new_run
from lsrp_planner.vda5050.link import RETRY, Link
from lsrp_planner.vda5050.messages.incoming import State
from lsrp_planner.vda5050.messages.order_steps import FreeSteps, OrderStep, Way
from lsrp_planner.vda5050.orders.cancellation import Cancellation
from lsrp_planner.vda5050.orders.order import Order, OrderEndedError, OrderRefusedError

_log = logging.getLogger("lsrp_planner")
_LONGEST_BACK_OFF = 10.0
_SETTLING = 2.0
_ROUTE_LIFE = 10.0
_HORIZON = 12
"""Nodes. A vehicle lists its whole horizon in every state."""


class Driver:
    """At any time it is cancelling, or has an order under way, or waits to begin one.

    Attributes:
        vouched: Whether the permit is known to hold all that the vehicle may drive.
        refusal: Why its last order has failed, until it has driven another.
    """

    def __init__(
        self, link: Link, runs: ActionRuns, permit: Permit, steps: FreeSteps, tolerance: float
    ) -> None:
        self.permit = permit
        self.vouched = False
        self.refusal = ""
        self._link = link
        self._runs = runs
        self._steps = steps
        self._tolerance = tolerance
        self._has_acted = False  # whether the actions of the node that it is on have been done
        self._order: Order | None = None
        self._cancellation: Cancellation | None = Cancellation(link)
        self._route, self._route_time = Release(permit.name, 0), -math.inf
        self._yaw: float | None = None  # its heading, while it stands at the end of its base
        self._back_off = 0.0
        self._next_order = self._moved = self._horizon_due = -math.inf

    @property
    def busy(self) -> bool:
        return len(self.permit.waypoints) > 1 or self._cancellation is not None

    def expect(self, route: Release, now: float) -> None:
        if all(math.isfinite(value) for waypoint in route.waypoints for value in waypoint):
            self._route, self._route_time = route, now

    def disown(self) -> None:
        """From now on, nothing is known of what the vehicle may drive."""
        self._order, self.vouched, self._cancellation = None, False, Cancellation(self._link)

    def follow(self, state: State, now: float) -> None:
        if self.vouched and state.ahead and not (self._order and self._order.covers(state)):
            _log.warning(f"{self.permit.name} has an order from elsewhere, which is cancelled.")
            self.disown()
        if state.moving:
            self._moved = now
        try:
            if self._order is not None:
                self._order.follow(state)
        except OrderEndedError as error:
            self._end(error, now)

    def advance(self, state: State, pose: Pose | None, now: float) -> None:
        """Note the progress of a vehicle that is alive, and send it what is due."""
        if self.permit.recalled and self._cancellation is None:
            self._cancellation = Cancellation(self._link)
        if self._order is not None and pose is not None:
            self._pass_waypoints(self._order, state, pose)
        stands = not state.moving and (self._order is None or self._order.driven)
        self._yaw = pose.yaw if pose and stands else None
        try:
            if self._cancellation is not None:
                self._cancel(self._cancellation, state, pose, now)
            elif pose is not None:
                if self._order is not None:
                    self._continue(self._order, state, pose, now)
                if self._order is None:
                    self._begin(state, pose, now)
        except OrderEndedError as error:
            self._end(error, now)

    def _pass_waypoints(self, order: Order, state: State, pose: Pose) -> None:
        """A vehicle calls a node reached well before it is there, so its pose must agree."""
        permit = self.permit
        claimed = order.base[0].step.number - permit.reached
        if state.moving and len(order.base) == 1:
            claimed -= 1  # it has arrived when it stands
        for passed in range(claimed, 0, -1):
            left = [waypoint[:2] for waypoint in permit.waypoints[passed : claimed + 2]]
            if to_path(pose[:2], left) <= self._tolerance:
                self._advance(passed)
                return
        if order.taken and len(order.base) > 1 and claimed <= 0:  # along an edge of many moves
            edge = [
                w[:2] for w in permit.waypoints[: order.base[1].step.number - permit.reached + 1]
            ]
            near = (to_path(pose[:2], move) <= self._tolerance for move in pairwise(edge))
            self._advance(next((count for count, is_near in enumerate(near) if is_near), 0))

    def _advance(self, count: int) -> None:
        for _ in range(count):
            self.permit.advance()

    def _cancel(
        self, cancellation: Cancellation, state: State, pose: Pose | None, now: float
    ) -> None:
        if not cancellation.advance(state, now) or pose is None:
            return
        self._order, self._cancellation, self.vouched = None, None, True
        if len(self.permit.waypoints) > 1 or self.permit.recalled:
            self.permit.give_up(pose)
            self._has_acted = False
        if cancellation.was_paused and not state.paused and not self._runs.open:
            self._runs.add(new_run("startPause", ""), state)

    def _continue(self, order: Order, state: State, pose: Pose, now: float) -> None:
        if order.in_flight:
            if not order.taken and distance(pose, order.base[0].step.pose) > self._tolerance:
                self._link.poll(now)  # its first node no longer fits, so it cannot be repeated
                if self._link.settled >= self._link.sent:
                    raise OrderEndedError("it has moved without its order")
            else:
                order.chase(state, now)
        elif order.driven and not state.moving and order.base[0].step.number > self.permit.reached:
            if now >= max(self._moved, self._link.ordered) + _SETTLING:
                miss = distance(pose, order.base[0].step.pose)
                raise OrderRefusedError(
                    f"it has stopped {miss:.2f} m from its node, which its safety_margin must cover"
                )
        elif order.driven and not (state.moving or state.ahead):
            self._order, self._back_off, self.refusal = None, 0.0, ""
        elif self._may_order(state, now) and not order.closed:
            self._update(order, now)

    def _update(self, order: Order, now: float) -> None:
        order.include(self._needless(order.base[-1].step.number, now))
        end = order.base[-1].step.number
        review = now >= max(self._horizon_due, self._link.ordered + RETRY)
        if review or end < self._last:
            released, coming = self._steps_after(end, now)
            if released or (review and coming[: len(order.horizon) or 1] != list(order.horizon)):
                order.send(released, coming, now)
            if review:
                self._horizon_due = now + RETRY

    def _begin(self, state: State, pose: Pose, now: float) -> None:
        permit, run = self.permit, self._runs.on_node
        if run is not None and run.sent and not run.status:
            run.note("FAILED", "The vehicle has not taken the order that held it.")
        if state.moving:
            return
        if len(permit.waypoints) > 1 and distance(pose, permit.waypoints[0]) > self._tolerance:
            permit.give_up(pose)  # it has been moved, and the straight way back may not be free
        self._advance(self._needless(permit.reached, now))
        due = run is not None or len(permit.waypoints) > 1 or self._link.crowded(now)
        if not due or not self._may_order(state, now) or self._runs.occupation(state):
            return
        start = self._steps.start(permit.reached, pose)
        bare = replace(start, actions=())
        released, coming = self._steps_after(permit.reached, now)
        if run is not None and not (run.sent or run.status):
            self._order = Order(self._link, replace(start, actions=(run.action,)))
            self._order.send((), (), now)
            run.sent, run.sent_at = self._link.sent, now
        elif released:
            self._order = Order(self._link, bare if self._has_acted else start)
            self._order.send(released, coming, now)
            self._has_acted = True
        elif run is None and self._link.crowded(now):
            self._order = Order(self._link, bare)
            self._order.send((), (), now)

    def _may_order(self, state: State, now: float) -> bool:
        due = max(self._next_order, self._link.ordered + self._link.factsheet.order_interval)
        pausing = any(run.action.kind == "startPause" for run in self._runs.open)
        return now >= due and not state.hindrance and not pausing

    @property
    def _last(self) -> int:
        return self.permit.reached + len(self.permit.waypoints) - 1

    def _needless(self, number: int, now: float) -> int:
        """How many released waypoints after that one need no step."""
        left = self._last - number
        return left and min(self._steps.needless(self._way_from(number, now)), left)

    def _steps_after(self, number: int, now: float) -> tuple[list[OrderStep], list[OrderStep]]:
        """Those that are released, and those of the horizon."""
        released: list[OrderStep] = []
        coming: list[OrderStep] = []
        most = _HORIZON * self._link.writer.settings.horizon
        if self._runs.on_node is None:
            for step in self._steps.after(self._way_from(number, now)):
                if step.number > self._last and len(coming) == most:
                    break
                (coming if step.number > self._last else released).append(step)
        return released, coming

    def _way_from(self, number: int, now: float) -> Way:
        """The released waypoints, and then the coming route, if it goes on from them."""
        permit, route = self.permit, self._route
        waypoints, joint = permit.waypoints[number - permit.reached :], self._last - route.first
        if (
            route.epoch == permit.epoch
            and now < self._route_time + _ROUTE_LIFE
            and 0 <= joint < len(route.waypoints)
            and distance(route.waypoints[joint], waypoints[-1]) <= SAME_PLACE
        ):
            waypoints += route.waypoints[joint + 1 :]
        return Way(number, waypoints, self._yaw)

    def _end(self, error: OrderEndedError, now: float) -> None:
        if self._cancellation is not None:
            return
        if str(error) != self.refusal:
            _log.warning(f"{self.permit.name} is planned anew from where it stops: {error}.")
        if isinstance(error, OrderRefusedError):
            self.refusal = str(error)
            self._back_off = min(2 * self._back_off or RETRY, _LONGEST_BACK_OFF)
            self._next_order = now + self._back_off
        if (run := self._runs.on_node) is not None and run.sent and not run.status:
            run.note("FAILED", f"The vehicle has not started it: {error}.")
        self._cancellation = Cancellation(self._link)
