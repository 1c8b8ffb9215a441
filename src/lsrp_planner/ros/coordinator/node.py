"""The node `lsrp_coordinator`: a shell of topics, a service and threads round `Coordinator`.

All news is dealt with in turns. A turn first hears every report that has come and sends the
releases that follow, and only then attends to plans and states. Rounds of planning, the complete
search and the disk each have a thread of their own.
"""

import gc
import logging
import math
import sys
import threading
import time
from concurrent.futures import Future
from contextlib import ExitStack

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.formats.shifts.recorder import FRAME_SECONDS, Recorder
from lsrp_planner.planning import Planner, warm_up
from lsrp_planner.protocol.messages import Release
from lsrp_planner.ros.common.declarations import Parameters
from lsrp_planner.ros.common.diagnostics import map_status, publish_diagnostics
from lsrp_planner.ros.common.markers import COORDINATOR_TOPICS, Markers
from lsrp_planner.ros.common.runner import Worker, run, wall_timer
from lsrp_planner.ros.common.site_source import SiteSource
from lsrp_planner.ros.coordinator.diagnostics import files_status, fleet_status, load_status
from lsrp_planner.ros.coordinator.inbox import Inbox, Reply, newest
from lsrp_planner.ros.coordinator.messages import change_from_message
from lsrp_planner.ros.coordinator.output import Output
from lsrp_planner.ros.coordinator.pacing import TICK, Chore, ListeningClock, Meter, Usage
from lsrp_planner.ros.coordinator.parameters import PARAMETERS, configured_settings
from lsrp_planner.ros.coordinator.robot_topics import RobotTopics
from lsrp_planner.ros.coordinator.state_file import DutyKeeper, first_duties
from lsrp_planner.ros.coordinator.wire import Heard
from lsrp_planner.ros.lanes.closure_service import ClosureService, closures_file, load_closures
from lsrp_planner.ros.lanes.places import serve_send_to_places
from lsrp_planner.status import Status
from lsrp_planner.traffic.coordinator import Coordinator
from lsrp_planner.traffic.goals import Answer

_log = logging.getLogger("lsrp_planner")
_STATE_PERIOD = 0.5
_WARNING_PERIOD, _OVERLOAD_WARNING_PERIOD = 5.0, 60.0
_GATHERING_PER_ROBOT, _LONGEST_GATHERING = 5e-5, 0.025
"""Seconds for which reports are left to gather after a turn, since a turn costs as much as many."""


class CoordinatorNode(Node):
    def __init__(self) -> None:
        super().__init__("lsrp_coordinator")
        self._open_files = ExitStack()
        self._settings = settings = Parameters(self, PARAMETERS, self._follow_parameters)
        _log.info("Loading the solver.")
        warm_up()
        gc.freeze()  # Each full collection would walk all of Numba, with every thread stopped.
        closures = closures_file(settings["state_file"])
        self._site = SiteSource(self, settings, self._use_planner, closures=load_closures(closures))
        self._site_topics = Markers(self, Worker("markers"), COORDINATOR_TOPICS)
        duties = first_duties(settings["state_file"], settings["goals_file"], self._site.fleet)
        self._keeper = DutyKeeper(settings["state_file"], duties)
        self._open_files.callback(self._keeper.close)
        record, size = settings["record_file"], settings["record_size"] * 10**6
        self._recorder = Recorder(record, size) if record else None
        if self._recorder is not None:
            self._open_files.callback(self._recorder.close)
        self._started = time.time_ns()
        self._output = Output(self, self._started)
        self._robot_topics = RobotTopics(self, self._route_of)
        self._coordinator: Coordinator | None = None
        self._worker, self._searcher = Worker("replan"), Worker("search")
        self._cancel_search: threading.Event | None = None
        self._cancel_round: threading.Event | None = None
        self._round_over = threading.Event()
        self._planned: Future[float] | None = None
        self._time, self._meter = ListeningClock(settings["silence_timeout"]), Meter()
        self._ticks = Chore(TICK)
        self._states, self._extras, self._markers = (Chore(_STATE_PERIOD) for _ in range(3))
        self._turned = time.monotonic()
        self._ticked = self._recorded = self._warned = self._overloaded = -math.inf
        self._revision, self._open_changes = -1, 0
        self._stopping = self._has_news = False
        self._inbox = Inbox(self, self._gather)
        ClosureService(self, self._site, closures)
        serve_send_to_places(self, lambda: self._site.fleet, self._profile_of, self._submit)
        wall_timer(self, TICK, self._turn)
        publish_diagnostics(self, self._diagnose)

    def stop(self) -> None:
        self._site.close()
        self._stopping = True
        for cancel in (self._cancel_round, self._cancel_search):
            if cancel is not None:
                cancel.set()

    def destroy_node(self) -> None:
        """rclpy also calls this for a node that could not start."""
        self._open_files.close()
        super().destroy_node()

    def _follow_parameters(self) -> None:
        self._site.refresh()
        if self._coordinator is not None:
            self._coordinator.settings = configured_settings(self._settings)

    def _use_planner(self, planner: Planner) -> None:
        frame = planner.occupancy.frame
        self._site_topics.show_site(planner)
        if self._coordinator is None:
            settings, self._output.frame = configured_settings(self._settings), frame
            self._coordinator = Coordinator(
                planner, self._keeper.duties, settings, self._started, self._time.now
            )
        elif frame != self._output.frame:
            _log.error(f"A map in frame {frame} is ignored: the fleet is in {self._output.frame}.")
        else:
            self._coordinator.set_planner(planner)

    def _profile_of(self, name: str) -> str:
        return self._keeper.duties[name].profile if name in self._keeper.duties else ""

    def _route_of(self, name: str) -> Release:
        assert self._coordinator is not None
        return self._coordinator.route_of(name)

    def _gather(self) -> None:
        pause = min(_GATHERING_PER_ROBOT * len(self._keeper.duties), _LONGEST_GATHERING)
        if not self._round_over.wait(max(self._turned + pause - time.monotonic(), 0.0)):
            self._turn()  # The end of a round brings a turn of its own.

    def _turn(self) -> None:
        began = time.monotonic()
        gap, self._turned = began - self._turned, began
        self._time.advance(self.get_clock().now().nanoseconds / 1e9)
        if self._coordinator is None and self._site.planner is not None:
            self._use_planner(self._site.planner)
        coordinator, reports = self._coordinator, self._inbox.take_reports()
        fresh = newest(reports)
        if coordinator is not None:
            for heard in fresh:
                self._hear(coordinator, heard)
            self._send(coordinator)
        for request, reply in self._inbox.take_changes():
            self._submit(request, reply)
        if coordinator is not None:
            self._finish_round(coordinator)
            self._tick(coordinator)
            self._start_round(coordinator)
            self._start_search(coordinator)
            self._send(coordinator)
        self._publish_states(coordinator)
        busy, skipped = time.monotonic() - began, len(reports) - len(fresh)
        self._meter.add(Usage(gap, busy, gap, len(reports), skipped))

    def _hear(self, coordinator: Coordinator, heard: Heard) -> None:
        fault = heard.fault
        if heard.frame not in ("", self._output.frame):
            fault = f"it is in frame {heard.frame[:200]!r}, not {self._output.frame!r}"
        try:
            fault = fault or coordinator.hear(heard.report, self._time.now)
        except Exception as error:  # noqa: BLE001 - the rest of the batch must still be heard
            fault = f"it raised {error!r}. Please report this"
        if fault and self._turned >= self._warned + _WARNING_PERIOD:
            self._warned = self._turned
            _log.warning(f"A report from {heard.report.name[:200]!r} is ignored: {fault}.")

    def _submit(self, request: ChangeFleet.Request, reply: Reply) -> None:
        if self._coordinator is None:
            absence = self._site.absence()
            reply(Answer(absence.status, absence.message))
            return
        try:
            answer = self._coordinator.submit(change_from_message(request), self._time.now)
        except Exception as error:  # noqa: BLE001 - each change of the batch gets its answer
            _log.exception("A change failed.")
            reply(Answer(Status.INTERNAL_ERROR, f"{error!r}. Please report this."))
            return

        def send() -> None:
            self._open_changes -= 1
            reply(answer.result())

        self._open_changes += 1
        answer.add_done_callback(lambda _: self._keeper.after_saving(send))

    def _start_round(self, coordinator: Coordinator) -> None:
        if (planning := coordinator.start_planning(self._time.now)) is None:
            return

        def plan() -> float:
            began = time.monotonic()
            try:
                planning.run()
            finally:
                self._round_over.set()
            return time.monotonic() - began

        def take_outcome(planned: Future[float]) -> None:
            self._planned, self._cancel_round = planned, None
            self._round_over.clear()
            self._turn()

        self._cancel_round = planning.cancel
        if self._stopping:
            planning.cancel.set()
        self._worker.submit(plan, take_outcome)

    def _start_search(self, coordinator: Coordinator) -> None:
        if not self._stopping and (search := coordinator.start_search()) is not None:
            self._cancel_search = search.cancel
            self._searcher.submit(search.run, lambda _: coordinator.finish_search())

    def _finish_round(self, coordinator: Coordinator) -> None:
        planned, self._planned = self._planned, None
        if planned is not None:
            if error := planned.exception():
                _log.error("A round of planning failed. Please report this.", exc_info=error)
            self._meter.add(Usage(rounds=1, planning=0.0 if error else planned.result()))
            coordinator.finish_planning(self._time.now)

    def _tick(self, coordinator: Coordinator) -> None:
        now = self._time.now
        if self._ticks.rested and (self._ticks.due or now >= self._ticked + 2 * TICK):
            with self._ticks:
                self._ticked = now
                coordinator.tick(now)
                self._output.recalls(coordinator.take_recalls())
                self._has_news |= self._output.tell(coordinator.message, coordinator.troubles())

    def _send(self, coordinator: Coordinator) -> None:
        # Arrivals go out before they are saved, so that a crash can repeat one but never lose it.
        if arrivals := coordinator.take_arrivals():
            self._output.arrivals(arrivals)
            if self._recorder is not None:
                self._recorder.add_arrivals(arrivals)
        releases = coordinator.take_releases()
        if self._revision != coordinator.revision:
            self._revision = coordinator.revision
            self._keeper.update(coordinator.duties())
            self._robot_topics.keep_only(self._keeper.duties)
        # A robot is let go only once a restarted coordinator would know to wait for it.
        self._robot_topics.send(releases, self._keeper.saved, self._output.header())
        self._keeper.follow_up()

    def _publish_states(self, coordinator: Coordinator | None) -> None:
        if coordinator is None:
            self._has_news |= self._output.tell(self._site.absence().message, {})
        elif self._extras.due and self._extras.rested:
            with self._extras:
                self._robot_topics.serve_subscribers(self._output.header())
        recorder, elapsed = self._recorder, self._time.elapsed
        records = recorder is not None and elapsed >= self._recorded + FRAME_SECONDS
        if not (self._states.rested and (self._states.due or self._has_news or records)):
            return
        with self._states:
            self._has_news, self._recorded = False, elapsed
            states = coordinator.states(self._time.now) if coordinator else []
            message = coordinator.message if coordinator else self._output.message
            self._output.state(coordinator is not None and coordinator.ready, message, states)
            if recorder is not None and states:
                recorder.add_states(elapsed, states)
        if self._markers.rested and self._output.is_watched:
            with self._markers:
                self._output.markers(states)

    def _diagnose(self) -> list[DiagnosticStatus]:
        usage = self._meter.recent()
        load = load_status(usage, self._open_changes)
        if usage.overload and self._turned >= self._overloaded + _OVERLOAD_WARNING_PERIOD:
            self._overloaded = self._turned
            _log.warning(load.message)
        files = {"state_file": self._keeper.problem}
        if self._recorder is not None:
            files["record_file"] = self._recorder.problem
        fleet = fleet_status(len(self._keeper.duties), self._output.message, self._output.troubles)
        return [map_status(self._site), fleet, load, files_status(files)]


def main() -> int:
    sys.setswitchinterval(0.001)  # Python in a planning round holds up a turn for no longer.
    return run(CoordinatorNode)
