"""One vehicle as a robot of the coordinator: its messages and releases in, its reports out."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from lsrp_planner.drivers.vda5050.actions import ActionRun, ActionRuns
from lsrp_planner.drivers.vda5050.goals import Destination
from lsrp_planner.drivers.vda5050.link import Link
from lsrp_planner.drivers.vda5050.messages.incoming import Factsheet, Position, VehicleState
from lsrp_planner.drivers.vda5050.messages.order_steps import FreeSteps
from lsrp_planner.drivers.vda5050.orders.charging import Charging
from lsrp_planner.drivers.vda5050.orders.keeper import OrderKeeper
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.actions import misplacement
from lsrp_planner.protocol.messages import AT_REST, Recall, Release, Report, distance
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.status import RefusalError, Status

_log = logging.getLogger("lsrp_planner")
_REPORT_PERIOD = 0.4
_LOST_AFTER = 60.0


class Build(NamedTuple):
    """What follows from a vehicle's profile. The radius and margin are in metres."""

    radius: float
    margin: float
    steps: FreeSteps

    @property
    def tolerance(self) -> float:
        return max(self.margin, AT_REST)


class Vehicle:
    """A vehicle. It makes no report while its position or its remaining order is unknown.

    The coordinator then keeps all of its space reserved.

    Attributes:
        pose: In the map's frame, or None if it is not localised on that map.
        elsewhere: The `mapId` of another map that it was last seen on. It is then left alone.
        ours: It is listed, or has been seen on our map. Until then it is sent nothing.
        keeper: None until it has been seen on our map.
        faults: What is wrong with the last message on each of its topics.
    """

    def __init__(
        self,
        link: Link,
        build: Build,
        destination: Callable[[], Destination | None],
    ) -> None:
        self.name = link.address.serial_number
        self.link = link
        self.build = build
        self.pose: Pose | None = None
        self.elsewhere: str | None = None
        self.ours = False
        self.keeper: OrderKeeper | None = None
        self.faults: dict[str, str] = {}
        self.runs = ActionRuns(link)
        self._destination = destination
        self._may_have_restarted = False
        self._reported = (-1, -1, -1)
        self._reported_at = -math.inf

    @property
    def busy(self) -> bool:
        return bool(self.runs.open) or (self.keeper is not None and self.keeper.busy)

    @property
    def vouched(self) -> bool:
        """Whether we know all that the vehicle may drive, and all that earlier orders did."""
        return self.keeper is not None and self.keeper.vouched

    @property
    def wants_route(self) -> bool:
        return self.link.settings.horizon or self.build.steps.looks_ahead

    def refit(self, build: Build) -> None:
        """Change to another profile. An order that is under way goes on."""
        link, self.build = self.link, build
        deviation = link.settings.allowed_deviation(build.margin)
        link.dialect.writer = replace(link.writer, deviation=deviation)
        if self.keeper is not None:
            self.keeper.refit(build.steps, build.tolerance)

    def hear_state(self, heard: VehicleState, now: float) -> None:
        state = self.link.hear(heard, now)
        if state is None:
            return
        self._may_have_restarted = False
        self._place(state.position)
        if not state.starting:
            self.runs.follow(state, inherit=not self.vouched)
            if self.keeper is not None and self.elsewhere is None:
                self.keeper.follow(state, now)

    def hear_position(self, position: Position, now: float) -> None:
        """Take in a visualization's position. Only a state can say that a vehicle is localised."""
        if position.map_id == self.link.settings.map_id:
            self.ours = True
            if self.pose is not None and not self._may_have_restarted:
                self.link.heard = now
                self._place(position)

    def hear_connection(self, said: str) -> None:
        self.link.connection, self._may_have_restarted = said, True

    def hear_factsheet(self, factsheet: Factsheet, now: float) -> None:
        link, reach = self.link, self.build.radius + self.build.margin
        if factsheet.reach > reach and factsheet.reach != link.factsheet.reach:
            _log.warning(
                f"{self.name} reaches {factsheet.reach:.2f} m from its centre by its factsheet, "
                f"but its radius and margin are {reach:.2f} m. Correct the fleet file."
            )
        link.hear_factsheet(factsheet, now)

    def accept(self, release: Release) -> None:
        if self.keeper is not None and self.keeper.vouched and self.pose is not None:
            self.keeper.accept(release, self.pose)

    def expect(self, route: Release, now: float) -> None:
        if self.keeper is not None:
            self.keeper.expect(route, now)

    def recall(self, recall: Recall) -> None:
        if self.keeper is not None:
            self.keeper.permit.recall(recall)

    def submit(self, run: ActionRun, now: float) -> None:
        """Raises `RefusalError` if the action cannot be sent."""
        link, state, keeper = self.link, self.link.state, self.keeper
        if self.elsewhere is not None:
            raise self._refusal("is on another map")
        if state is None or not link.alive(False, now):
            if not (run.wakes and link.writer.third):
                asleep = "hibernates. Send stopHibernation first"
                raise self._refusal(asleep if link.hibernating else "is not connected")
            self.runs.add(run, None)
        elif keeper and keeper.required.failure and run.action.kind in ("retry", "skipRetry"):
            keeper.required.resolve(skip=run.action.kind == "skipRetry")
            run.note("FINISHED")
        else:
            if (run.place or not run.instant) and run.action.id not in state.actions:
                self._check_it_has_arrived(run.place)
            self.runs.add(run, state)

    def tick(self, now: float) -> Report | None:
        """Send what is due, and return a report if one is due."""
        link, state, keeper = self.link, self.link.state, self.keeper
        for run in self.runs.open:
            if self.elsewhere is not None or (now > link.heard + _LOST_AFTER and not run.wakes):
                run.lose("The vehicle has gone, so the result is unknown.")
        if self.elsewhere is not None or not (self.ours or self.runs.open):
            return None
        if state is None or not link.alive(self.busy, now):
            self.runs.wake(now)
            link.keep_alive(True, now)
            return None
        if state.automatic:
            link.ask_factsheet(now)
            link.tidy(state, now)
        self.runs.advance(state, now)
        if keeper is not None and not state.starting:
            keeper.advance(state, self.pose, now)
        link.keep_alive(self.busy, now)
        return self._report(now)

    def _check_it_has_arrived(self, place: Pose | None) -> None:
        """Refuse an action unless the vehicle is at its place.

        A vehicle with nothing to drive may still be queueing, or have been moved aside.
        """
        if self.keeper is None or self.pose is None:
            raise self._refusal("is not localised")
        if failure := self.keeper.required.failure:
            raise self._refusal(f"is stopped: {failure.text}. Send retry or skipRetry first")
        if len(self.keeper.permit.waypoints) > 1:
            raise self._refusal("is on its way. Send this once it has arrived")
        if problem := misplacement(self.pose, place, self.build.tolerance + AT_REST):
            raise self._refusal(problem)
        destination = None if place else self._destination()
        if destination is None or destination.pose is None:
            return
        # Decide by the position, since the news of an arrival can be slower than the request.
        gap = distance(self.pose, destination.pose)
        if gap > self.build.tolerance + AT_REST:
            remedy = "Send it there again, with hold" if destination.arrived else "Let it arrive"
            raise self._refusal(
                f"stands {gap:.2f} m from its goal. {remedy}, or cancel the goal to act here"
            )

    def _report(self, now: float) -> Report | None:
        if self.keeper is None or not self.keeper.vouched or self.pose is None:
            return None
        permit = self.keeper.permit
        if permit.epoch == 0:
            self.keeper.give_up(self.pose)
        progress = permit.epoch, permit.reached, len(permit.waypoints)
        if progress == self._reported and now < self._reported_at + _REPORT_PERIOD:
            return None
        self._reported, self._reported_at = progress, now
        return permit.report(self.pose)

    def _place(self, position: Position | None) -> None:
        settings, self.pose = self.link.settings, None
        if position is None:
            return
        if position.map_id != settings.map_id:
            self.elsewhere = position.map_id
            return
        self.pose, self.ours = settings.origin.to_map(position.pose), True
        if self.keeper is None:
            permit = Permit(self.name, self.pose, settings.profile)
            charging = Charging(self.link, self.runs, self._destination)
            self.keeper = OrderKeeper(
                self.link, self.runs, charging, permit, self.build.steps, self.build.tolerance
            )
        elif self.elsewhere is not None:
            self.keeper.disown()
        self.elsewhere = None

    def _refusal(self, problem: str) -> RefusalError:
        return RefusalError(Status.INVALID_REQUEST, f"{self.name} {problem}.")
