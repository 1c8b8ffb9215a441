"""Makes one vehicle drive its permit, and keeps in the permit all that it may still drive.

A waypoint leaves the permit in two ways only: the vehicle's pose shows that it has been passed, or
a `Cancellation` has ended.
"""

import logging
import math
from dataclasses import replace

from lsrp_planner.drivers.vda5050.actions import CHARGING, ActionRuns, new_run
from lsrp_planner.drivers.vda5050.habits.orders import OrderHabits
from lsrp_planner.drivers.vda5050.hindrances import (
    Cause,
    Hindrance,
    critical_error_in,
    hindrance_in,
)
from lsrp_planner.drivers.vda5050.link import RETRY, Link
from lsrp_planner.drivers.vda5050.messages.incoming import VehicleState
from lsrp_planner.drivers.vda5050.messages.order_steps import FreeSteps, OrderStep
from lsrp_planner.drivers.vda5050.orders.cancellation import Cancellation
from lsrp_planner.drivers.vda5050.orders.charging import Charging
from lsrp_planner.drivers.vda5050.orders.extender import OrderExtender
from lsrp_planner.drivers.vda5050.orders.itinerary import Itinerary, Onward
from lsrp_planner.drivers.vda5050.orders.order import (
    Order,
    OrderEndedError,
    OrderRefusedError,
    OrderRejectedError,
)
from lsrp_planner.drivers.vda5050.orders.progress import (
    confirmed_by_pose,
    ends_permit,
    has_left_its_base,
)
from lsrp_planner.drivers.vda5050.orders.required_actions import RequiredActions
from lsrp_planner.drivers.vda5050.orders.short_stop import ShortStop
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import AT_REST, Release, distance
from lsrp_planner.protocol.permit import Permit

_log = logging.getLogger("lsrp_planner")
_LONGEST_BACK_OFF = 10.0
_SETTLING = 2.0


class OrderKeeper:
    """At any time the keeper is cancelling, has an order under way, or waits to begin one.

    Attributes:
        vouched: Whether the permit is known to hold all that the vehicle may drive.
        refusal: Why its last order has failed, until it has driven another.
        _unfinished: The node on which the permit ends, if the vehicle stands there with no order
            and still has required actions to do. The permit is kept, because the coordinator would
            otherwise report an arrival.
    """

    def __init__(
        self,
        link: Link,
        runs: ActionRuns,
        charging: Charging,
        permit: Permit,
        steps: FreeSteps,
        tolerance: float,
    ) -> None:
        self.permit = permit
        self.vouched = False
        self.refusal: Hindrance | None = None
        self.required = RequiredActions()
        self._link = link
        self._runs = runs
        self._charging = charging
        self._steps = steps
        self._tolerance = tolerance
        self._habits = OrderHabits(link.dialect)
        self._itinerary = Itinerary(permit, steps)
        self._extender = OrderExtender(link, runs, self._itinerary, self.required)
        self._order: Order | None = None
        self._cancellation: Cancellation | None = Cancellation(link)
        self._unfinished: OrderStep | None = None
        self._short_stop = ShortStop()
        self._waits_for: Hindrance | None = None
        self._back_off = 0.0
        self._next_order = self._moved = -math.inf

    @property
    def busy(self) -> bool:
        return len(self.permit.waypoints) > 1 or self._cancellation is not None

    @property
    def hindrance(self) -> Hindrance | None:
        stopping = self._cancellation.hindrance if self._cancellation else None
        if not (stopping or self.vouched):
            stopping = Hindrance(Cause.UNCONFIRMED, "it is not yet known to stand with no order")
        waits_for = self._waits_for or self._extender.barrier
        return self.required.failure or stopping or waits_for or self.refusal

    def accept(self, release: Release, pose: Pose) -> None:
        self.permit.accept(release, self._anchored(pose))

    def give_up(self, pose: Pose) -> None:
        self.permit.give_up(self._anchored(pose))
        self._unfinished = None

    def expect(self, route: Release, now: float) -> None:
        self._itinerary.expect(route, now)

    def refit(self, steps: FreeSteps, tolerance: float) -> None:
        self._steps = self._itinerary.steps = steps
        self._tolerance = tolerance

    def disown(self) -> None:
        """Cancel the vehicle's order, because nothing is known of what it may drive."""
        self._order, self.vouched, self._cancellation = None, False, Cancellation(self._link)

    def follow(self, state: VehicleState, now: float) -> None:
        if self.vouched and state.ahead and not (self._order and self._order.covers(state)):
            _log.warning(f"{self.permit.name} has an order from elsewhere, which is cancelled.")
            self.disown()
        if state.moving:
            self._moved = now
        if state.mode == "MANUAL":
            self.required.resolve(skip=False)  # A person has taken over, which clears the failure.
        self.required.follow(state, self._cancellation is not None)
        try:
            if self._order is not None:
                self._order.follow(state)
                self._check_health(state)
        except OrderEndedError as error:
            self._end(error, now)

    def advance(self, state: VehicleState, pose: Pose | None, now: float) -> None:
        """Note the progress of a vehicle that is alive, and send it what is due."""
        if self.permit.recalled and self._cancellation is None:
            order, age = self._order, now - self._link.heard
            if not (order and pose and order.ends_in_work(state, pose, age)):
                self._cancellation = Cancellation(self._link)
            elif len(order.base) > 1 and state.moving:
                self._link.poll(now)  # If it turns out to be further off, it is cancelled.
        if self._order is not None and pose is not None:
            self._pass_waypoints(self._order, state, pose)
        stands = not state.moving and (self._order is None or self._order.driven)
        self._itinerary.yaw = pose.yaw if pose and stands else None
        self._itinerary.loaded = state.loaded
        self._waits_for = self._extender.barrier = None
        try:
            if self._cancellation is None and pose is not None:
                if self._order is not None:
                    self._continue(self._order, state, pose, now)
                if self._order is None and not self.permit.recalled:
                    self._begin(state, pose, now)
        except OrderEndedError as error:
            self._end(error, now)
        if self._cancellation is not None:
            self._cancel(self._cancellation, state, pose, now)

    def _anchored(self, pose: Pose) -> Pose:
        return self._steps.anchored(pose, self._link.state.last_node[0] if self._link.state else "")

    def _check_health(self, state: VehicleState) -> None:
        if self.required.failure is not None:
            raise OrderEndedError(self.required.failure.text)
        if self.required.unfinished and not (state.automatic or state.mode == "INTERVENED"):
            raise OrderEndedError(f"it has been switched to mode {state.mode}")
        is_new = any(error.level == "CRITICAL" for error in self._link.new_errors)
        if is_new and (critical := critical_error_in(state)):
            raise OrderRefusedError(critical.text, critical.cause)

    def _pass_waypoints(self, order: Order, state: VehicleState, pose: Pose) -> None:
        """Take the waypoints that the vehicle has passed out of its permit.

        A vehicle reports a node as reached well before it is there, so its pose must agree.
        """
        permit = self.permit
        claimed = order.base[0].step.number - permit.reached
        if len(order.base) == 1 and not state.moving and order.driven and not self._cancellation:
            self.required.pass_unlisted(state)
        ends_here = order.base[0].step.number == order.base[-1].step.number
        if ends_here and (state.moving or len(order.base) > 1 or self.required.unfinished):
            # The last node counts only once the vehicle stands, and has done its actions.
            claimed -= 1
        self._advance(confirmed_by_pose(permit, order, pose, claimed, self._tolerance))

    def _advance(self, count: int) -> None:
        for _ in range(count):
            self.permit.advance()

    def _cancel(
        self, cancellation: Cancellation, state: VehicleState, pose: Pose | None, now: float
    ) -> None:
        if not cancellation.advance(state, now) or pose is None:
            return
        self._short_stop.watch(self._order, self.permit.reached)
        if self._short_stop.may_roll_on(state, pose, self._tolerance):
            self._supersede(state, pose, now)
            return
        self._order, self._cancellation, self.vouched = None, None, True
        here = (step for step in self.required.unfinished if self._ends_permit(step, pose))
        self._unfinished = next(here, None)
        self.required.forget_order(state)
        if self.permit.recalled or (len(self.permit.waypoints) > 1 and not self._unfinished):
            self.give_up(pose)
        if cancellation.was_paused and not state.paused and not self._runs.open:
            self._runs.add(new_run("startPause", ""), state)

    def _supersede(self, state: VehicleState, pose: Pose, now: float) -> None:
        """Order the vehicle to stay where it is. It keeps its floor until it accepts that order."""
        if self._may_order(state, now):
            start = replace(self._steps.start(self.permit.reached, pose, ""), actions=())
            self._order, self._next_order = Order(self._link, self._habits, start), now + _SETTLING
            self._order.send((), (), now)
            self._cancellation = Cancellation(self._link)

    def _ends_permit(self, step: OrderStep, pose: Pose) -> bool:
        return ends_permit(self.permit, step, pose, self._tolerance)

    def _continue(self, order: Order, state: VehicleState, pose: Pose, now: float) -> None:
        link, end = self._link, order.base[-1].step
        if has_left_its_base(self.permit, order, state, pose, self._tolerance):
            self._habits.drives_its_horizon()
            raise OrderEndedError("it drives its horizon")
        if order.in_flight:
            if not order.taken and distance(pose, order.base[0].step.pose) > self._tolerance:
                link.poll(now)  # The order's first node no longer fits, so it cannot be repeated.
                if link.settled >= link.sent:
                    raise OrderEndedError("it has moved without its order")
            else:
                order.chase(state, now)
        elif order.driven and not state.moving and self.required.unfinished:
            return
        elif order.driven and not state.moving and end.number > self.permit.reached:
            if now >= max(self._moved, link.ordered) + _SETTLING and not hindrance_in(state):
                miss = distance(pose, end.pose)
                raise OrderRefusedError(
                    f"it has stopped {miss:.2f} m from its node, which its safety_margin must cover"
                )
        elif order.driven and not (state.moving or state.ahead):
            self._order, self._back_off, self.refusal = None, 0.0, None
        else:
            self._lead_on(order, state, now)

    def _lead_on(self, order: Order, state: VehicleState, now: float) -> None:
        link = self._link
        if critical := critical_error_in(state):
            # Some critical errors last while a new order drives the vehicle out of trouble.
            if link.state_heard >= max(self._moved, link.ordered) + _SETTLING:
                raise OrderRefusedError(critical.text, critical.cause)
        elif order.horizon and not self._extender.trial.passed:
            self._extender.trial.watch(
                order.driven and not (state.moving or hindrance_in(state)), now
            )
        elif self._may_order(state, now) and not order.closed and link.settings.updates:
            self._extender.update(order, now)

    def _begin(self, state: VehicleState, pose: Pose, now: float) -> None:
        permit, run = self.permit, self._runs.on_node
        if run is not None:
            run.check_before_an_order(permit.name, pose, self._tolerance + AT_REST)
        if state.moving or (run is not None and run.ended):
            return
        if self._unfinished is not None and not self._ends_permit(self._unfinished, pose):
            self.give_up(pose)
        if self._unfinished is None and len(permit.waypoints) > 1:
            if distance(pose, permit.waypoints[0]) > self._tolerance:
                self.give_up(pose)  # It has been moved, and the straight way back may not be free.
            else:
                self._advance(self._itinerary.needless(self._start(state, pose), now))
        wanted = run is not None or len(permit.waypoints) > 1
        if not (wanted or (self._link.crowded(now) and not state.charging)):
            return
        if not self._may_order(state, now) or self._runs.occupation(state):
            return
        start = self.required.still_to_do(self._start(state, pose))
        if run is None or run.action.kind not in CHARGING:
            self._waits_for = self._charging.end(state, now)
        if self._waits_for is not None:
            return
        if run is not None and not (run.sent or run.status):
            self._order = Order(self._link, self._habits, replace(start, actions=(run.action,)))
            self._order.send((), (), now)
            run.sent, run.sent_at = self._link.sent, now
        elif run is None:
            self.required.forget_order(state)
            self._order_moves(start if wanted else replace(start, actions=()), now)

    def _start(self, state: VehicleState, pose: Pose) -> OrderStep:
        if self._unfinished is not None:
            return self._steps.start(self._unfinished.number, pose, self._unfinished.id)
        return self._steps.start(self.permit.reached, pose, state.last_node[0])

    def _order_moves(self, start: OrderStep, now: float) -> None:
        onward = self._extender.onward(start, now)
        if onward.released or start.blocks or self._unfinished or self._link.crowded(now):
            self._order, self._unfinished = Order(self._link, self._habits, start), None
            self.required.expect(self._order.base)
            self._extender.send(self._order, onward if onward.released else Onward([], []), now)

    def _may_order(self, state: VehicleState, now: float) -> bool:
        due = max(self._next_order, self._link.ordered + self._link.factsheet.order_interval)
        pausing = any(run.action.kind == "startPause" for run in self._runs.open)
        return now >= due and not (hindrance_in(state) or pausing or self.required.failure)

    def _end(self, error: OrderEndedError, now: float) -> None:
        if self._cancellation is not None:
            return
        if self.refusal is None or str(error) != self.refusal.text:
            _log.warning(f"{self.permit.name} is planned anew from where it stops: {error}.")
        if isinstance(error, OrderRefusedError):
            self.refusal = Hindrance(error.cause, str(error))
            self._back_off = min(2 * self._back_off or RETRY, _LONGEST_BACK_OFF)
            self._next_order = now + self._back_off
        if (run := self._runs.on_node) is not None and run.sent and not run.status:
            text, state = f"The vehicle has not started it: {error}.", self._link.state
            if not isinstance(error, OrderRejectedError):
                run.lose(text)
            elif state is not None and hindrance_in(state):
                run.sent = 0  # The order coincided with a pause or the like, so send it again.
            else:
                run.note("FAILED", text)
        self._cancellation = Cancellation(self._link)
