"""The node `lsrp_coordinator`: a shell of topics and services round `FleetService`."""

import logging
import math
import time
from contextlib import ExitStack

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.shift_record import RecordingWithJobs
from lsrp_planner.planning import warm_up
from lsrp_planner.ros.common.declarations import Parameters
from lsrp_planner.ros.common.diagnostics import map_status, publish_diagnostics
from lsrp_planner.ros.common.resending import resend_dropped_answers
from lsrp_planner.ros.common.runner import call_soon, run, wall_timer
from lsrp_planner.ros.common.site_source import SiteSource
from lsrp_planner.ros.coordinator.diagnostics import files_status, fleet_status, load_status
from lsrp_planner.ros.coordinator.inbox import Inbox
from lsrp_planner.ros.coordinator.job_services import JobServices
from lsrp_planner.ros.coordinator.output import Output
from lsrp_planner.ros.coordinator.parameters import PARAMETERS, configured_http, configured_settings
from lsrp_planner.ros.coordinator.services import Services
from lsrp_planner.ros.coordinator.topic_driver import TopicDriver
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.pacing import TICK, ListeningClock
from lsrp_planner.service.roster import first_duties, is_new
from lsrp_planner.service.site.edits import stored_edits
from lsrp_planner.service.store.store import Store
from lsrp_planner.service.threads import Threads, tune_interpreter
from lsrp_planner.web.settings import HttpSettings

_log = logging.getLogger("lsrp_planner")
_OVERLOAD_WARNING_PERIOD = 60.0
_GATHERING_PER_ROBOT, _LONGEST_GATHERING = 5e-5, 0.025
"""Seconds for which reports are left to gather after a turn, since a turn costs as much as many."""


class CoordinatorNode(Node):
    def __init__(self) -> None:
        super().__init__("lsrp_coordinator")
        resend_dropped_answers()
        self._open = ExitStack()
        self._settings = settings = Parameters(self, PARAMETERS, self._follow_parameters)
        http = configured_http(settings)
        _log.info("Loading the solver.")
        warm_up()
        tune_interpreter()
        self._service = service = self._open_service()
        self._overloaded = -math.inf
        inbox, output = Inbox(self, self._gather), Output(self, service)
        service.attach(TopicDriver(self, service, inbox, output))
        service.add_layer(Services(self, service, inbox))
        self._dispatcher, self._recording = Dispatcher(service), None
        service.add_layer(JobServices(self, service, self._dispatcher))
        if record := settings["record_file"]:
            size = settings["record_size"] * 10**6
            self._recording = RecordingWithJobs(service, self._dispatcher, record, size)
            service.add_layer(self._recording)
        service.add_layer(output)
        if http is not None:
            self._serve(http)
        wall_timer(self, TICK, service.turn)
        publish_diagnostics(self, self._diagnose)

    def stop(self) -> None:
        self._service.stop()

    def destroy_node(self) -> None:
        """rclpy also calls this for a node that could not start."""
        self._open.close()
        super().destroy_node()

    def _open_service(self) -> FleetService:
        settings, threads = self._settings, Threads(call_soon)
        store = Store(settings["state_file"], threads)
        self._site = site = SiteSource(self, settings, stored_edits(store))
        first = first_duties(site.fleet, settings["goals_file"]) if is_new(store) else {}
        clock = ListeningClock(self._read_clock, settings["silence_timeout"])
        service = FleetService(site, store, threads, clock, configured_settings(settings), first)
        self._open.callback(service.close)
        return service

    def _serve(self, http: HttpSettings) -> None:
        from lsrp_planner.web.server import WebServer  # Only now is aiohttp needed.

        self._service.add_layer(server := WebServer(self._service, self._dispatcher, http))
        _log.info(f"The operator page and the HTTP API are at {server.url}/")

    def _read_clock(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _follow_parameters(self) -> None:
        self._site.refresh()
        self._service.settings = configured_settings(self._settings)

    def _gather(self) -> None:
        service = self._service
        pause = min(_GATHERING_PER_ROBOT * len(service.duties()), _LONGEST_GATHERING)
        if not service.rounds.round_over.wait(max(service.turned + pause - time.monotonic(), 0.0)):
            service.turn()  # The end of a round brings a turn of its own.

    def _diagnose(self) -> list[DiagnosticStatus]:
        service = self._service
        usage = service.meter.recent()
        load = load_status(usage, service.desk.unanswered)
        if usage.overload and service.turned >= self._overloaded + _OVERLOAD_WARNING_PERIOD:
            self._overloaded = service.turned
            _log.warning(load.message)
        files = {"state_file": service.store.problem}
        if self._recording is not None:
            files["record_file"] = self._recording.recorder.problem
        fleet = fleet_status(len(service.duties()), service.message, service.journal.troubles)
        return [map_status(self._site), fleet, load, files_status(files)]


def main() -> int:
    return run(CoordinatorNode)
