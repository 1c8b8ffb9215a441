"""One vehicle as a robot of the coordinator: its messages and releases in, its reports out."""

import logging
import math
from dataclasses import replace

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import Recall, Release, Report
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.vda5050.actions import ActionRun, ActionRuns
from lsrp_planner.vda5050.link import Link
from lsrp_planner.vda5050.messages.incoming import Factsheet, Position, State
from lsrp_planner.vda5050.messages.order_steps import FreeSteps
from lsrp_planner.vda5050.orders.driver import Driver

_log = logging.getLogger("lsrp_planner")
_REPORT_PERIOD = 0.4
_LOST_AFTER = 60.0


class Vehicle:
    """Whenever it is not known where a vehicle is or may go, it makes no report.

    The coordinator then keeps all of its space.

    Attributes:
        reach: Its radius and margin, in metres.
        pose: In the map's frame, or None if it is not localised on that map.
        elsewhere: The `mapId` of another map that it was last seen on. It is then left alone.
        driver: None until it has been seen on our map.
        faults: What is wrong with the last message on each of its topics.
    """

    def __init__(self, link: Link, reach: float, steps: FreeSteps, tolerance: float) -> None:
        self.name = link.address.serial_number
        self.link = link
        self.reach = reach
        self.pose: Pose | None = None
        self.elsewhere: str | None = None
        self.driver: Driver | None = None
        self.faults: dict[str, str] = {}
        self.wants_route = link.writer.settings.horizon or steps.looks_ahead
        self._steps, self._tolerance = steps, tolerance
        self.runs = ActionRuns(link)
        self._reported = (-1, -1, -1)
        self._reported_at = -math.inf

    @property
    def busy(self) -> bool:
        return bool(self.runs.open) or (self.driver is not None and self.driver.busy)

    def hear_state(self, state: State, now: float) -> None:
        if self.link.hear(state, now):
            self._place(state.position)
            self.runs.follow(state)
            if self.driver is not None and self.elsewhere is None:
                self.driver.follow(state, now)

    def hear_position(self, position: Position, now: float) -> None:
        """From a visualization. Only a state can say that a vehicle is localised, and where."""
        if self.pose is not None and position.map_id == self.link.writer.settings.map_id:
            self.link.heard = now
            self._place(position)

    def hear_factsheet(self, factsheet: Factsheet) -> None:
        link = self.link
        if factsheet.reach > self.reach and factsheet.reach != link.factsheet.reach:
            _log.warning(
                f"{self.name} reaches {factsheet.reach:.2f} m from its centre by its factsheet, "
                f"but its radius and margin are {self.reach:.2f} m. Correct the fleet file."
            )
        link.factsheet = factsheet
        link.writer = replace(link.writer, least_speed=factsheet.least_speed)

    def accept(self, release: Release) -> None:
        if self.driver is not None and self.driver.vouched and self.pose is not None:
            self.driver.permit.accept(release, self.pose)

    def expect(self, route: Release, now: float) -> None:
        if self.driver is not None:
            self.driver.expect(route, now)

    def recall(self, recall: Recall) -> None:
        if self.driver is not None:
            self.driver.permit.recall(recall)

    def submit(self, run: ActionRun, now: float) -> None:
        """Raises `RefusalError` if the action cannot be sent."""
        state = self.link.state
        if state is None or not self.link.alive(False, now):
            raise self._refusal("is not connected")
        if self.elsewhere is not None:
            raise self._refusal("is on another map")
        if not run.instant and run.action.id not in state.actions:
            if self.driver is None or self.pose is None:
                raise self._refusal("is not localised")
            if len(self.driver.permit.waypoints) > 1:
                raise self._refusal("is on its way. Send this once it has arrived")
        self.runs.add(run, state)

    def tick(self, now: float) -> Report | None:
        """Send what is due, and return the report if one is."""
        link, state, driver = self.link, self.link.state, self.driver
        if self.elsewhere is not None or now > link.heard + _LOST_AFTER:
            for run in self.runs.open:
                run.note("FAILED", "The vehicle has gone, so the result is unknown.")
        if self.elsewhere is not None:
            return None
        if state is None or not link.alive(self.busy, now):
            link.keep_alive(True, now)
            return None
        if state.automatic:
            link.ask_factsheet(now)
            link.tidy(state, now)
        self.runs.advance(state, now)
        if driver is not None:
            driver.advance(state, self.pose, now)
        link.keep_alive(self.busy, now)
        return self._report(now)

    def _report(self, now: float) -> Report | None:
        if self.driver is None or not self.driver.vouched or self.pose is None:
            return None
        permit = self.driver.permit
        if permit.epoch == 0:
            permit.give_up(self.pose)
        progress = permit.epoch, permit.reached, len(permit.waypoints)
        if progress == self._reported and now < self._reported_at + _REPORT_PERIOD:
            return None
        self._reported, self._reported_at = progress, now
        return permit.report(self.pose)

    def _place(self, position: Position | None) -> None:
        settings, self.pose = self.link.writer.settings, None
        if position is None:
            return
        if position.map_id != settings.map_id:
            self.elsewhere = position.map_id
            return
        self.pose = settings.origin.to_map(position.pose)
        if self.driver is None:
            permit = Permit(self.name, self.pose, settings.profile)
            self.driver = Driver(self.link, self.runs, permit, self._steps, self._tolerance)
        elif self.elsewhere is not None:
            self.driver.disown()
        self.elsewhere = None

    def _refusal(self, problem: str) -> RefusalError:
        return RefusalError(Status.INVALID_REQUEST, f"{self.name} {problem}.")
