"""The node `lsrp_coordinator`: a shell of topics, a service and a thread round `Coordinator`."""

import logging
import math
import time

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.task import Future

from lsrp_msgs.msg import RobotReport
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.execution.coordinator import Coordinator
from lsrp_planner.execution.goals.orders import Answer, Change
from lsrp_planner.execution.replanning.replan import Replan
from lsrp_planner.planning import Planner, warm_up
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.declarations import Parameters
from lsrp_planner.ros.common.pose_messages import frame_of
from lsrp_planner.ros.common.runner import Worker, call_soon, run, wall_timer
from lsrp_planner.ros.common.site_source import SiteSource
from lsrp_planner.ros.coordinator.messages import change_from_message, report_from_message
from lsrp_planner.ros.coordinator.output import Output
from lsrp_planner.ros.coordinator.parameters import PARAMETERS, configured_settings
from lsrp_planner.ros.coordinator.state_file import first_tasks, save_tasks
from lsrp_planner.status import RefusalError

_log = logging.getLogger("lsrp_planner")
_REPORTS = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
_TICK = 0.05
_STATE_PERIOD = 0.5


class CoordinatorNode(Node):
    def __init__(self) -> None:
        super().__init__("lsrp_coordinator")
        self._settings = Parameters(self, PARAMETERS, self._follow_parameters)
        _log.info("Loading the solver.")
        warm_up()
        self._site = SiteSource(self, self._settings, self._use_planner)
        self._state_file = self._settings["state_file"]
        self._tasks = first_tasks(self._state_file, self._settings["goals_file"], self._site.fleet)
        if self._state_file:
            save_tasks(self._tasks, self._state_file)
        self._started = time.time_ns()
        self._output = Output(self, self._started)
        self._worker = Worker("replan")
        self._coordinator: Coordinator | None = None
        self._job: Replan | None = None
        self._saved = -1
        self._stopping = False
        self._reading = self._elapsed = 0.0
        self._state_due = -math.inf
        self._news: tuple[str, dict[str, str]] = ("", {})
        self.create_subscription(RobotReport, "robot_reports", self._hear, _REPORTS)
        self.create_service(
            ChangeFleet,
            "change_fleet",
            self._change,
            qos_profile=qos.QUEUED,
            callback_group=ReentrantCallbackGroup(),
        )
        wall_timer(self, _TICK, self._tick)

    def stop(self) -> None:
        self._site.close()
        self._stopping = True
        if self._job is not None:
            self._job.cancel.set()

    def _now(self) -> float:
        """ROS time, but for its steps back, and for the leap when simulated time first comes."""
        before, self._reading = self._reading, self.get_clock().now().nanoseconds / 1e9
        self._elapsed += max(self._reading - before, 0.0) if before else 0.0
        return self._elapsed

    def _follow_parameters(self) -> None:
        self._site.refresh()
        if self._coordinator is not None:
            self._coordinator.settings = configured_settings(self._settings)

    def _use_planner(self, planner: Planner) -> None:
        frame = planner.occupancy.frame
        if self._coordinator is None:
            settings, self._output.frame = configured_settings(self._settings), frame
            self._coordinator = Coordinator(
                planner, self._tasks, settings, self._started, self._now()
            )
        elif frame != self._output.frame:
            _log.error(f"A map in frame {frame} is ignored: the fleet is in {self._output.frame}.")
        else:
            self._coordinator.set_planner(planner)
            self._tick()

    def _hear(self, message: RobotReport) -> None:
        if self._coordinator is None:
            return
        if frame_of(message.header) not in ("", self._output.frame):
            fault = f"it is in frame {message.header.frame_id!r}, not {self._output.frame!r}"
        elif not len(message.x) == len(message.y) == len(message.yaw):
            fault = "x, y and yaw differ in length"
        else:
            fault = self._coordinator.hear(report_from_message(message), self._now())
        if fault:
            warning = f"A report from {message.name[:200]!r} is ignored: {fault}."
            self.get_logger().warning(warning, throttle_duration_sec=5.0)
        self._send(self._coordinator)

    async def _change(
        self, request: ChangeFleet.Request, response: ChangeFleet.Response
    ) -> ChangeFleet.Response:
        answer = await self._submit(change_from_message(request))
        response.status, response.message = int(answer.status), answer.message
        response.robots_at_fault = list(answer.robots_at_fault)
        return response

    def _submit(self, change: Change) -> Future:
        answered = Future()
        if self._coordinator is None and self._site.planner is not None:
            self._use_planner(self._site.planner)
        if self._coordinator is None:
            absence = self._site.absence()
            answered.set_result(Answer(absence.status, absence.message))
        else:
            answer = self._coordinator.submit(change, self._now())
            answer.add_done_callback(lambda done: call_soon(answered.set_result, done.result()))
            self._plan(self._coordinator)
        return answered

    def _tick(self) -> None:
        coordinator, now = self._coordinator, self._now()
        if coordinator is None:
            news = ("" if self._site.planner else self._site.absence().message), dict[str, str]()
        else:
            coordinator.tick(now)
            self._plan(coordinator)
            news = coordinator.message, coordinator.troubles()
        if news != self._news or time.monotonic() >= self._state_due:
            self._tell(*news)
            self._state_due = time.monotonic() + _STATE_PERIOD
            states = coordinator.states(now) if coordinator else []
            self._output.state(coordinator is not None and coordinator.ready, news[0], states)

    def _tell(self, message: str, troubles: dict[str, str]) -> None:
        (old_message, old_troubles), self._news = self._news, (message, troubles)
        if message != old_message:
            _log.info(message or "Ready: the fleet is under control.")
        for name, trouble in troubles.items() - old_troubles.items():
            _log.warning(f"{name}: {trouble}")

    def _plan(self, coordinator: Coordinator) -> None:
        def finish(_: object) -> None:
            self._job = None
            coordinator.finish_planning(self._now())
            self._plan(coordinator)

        if job := coordinator.start_planning(self._now()):
            self._job = job
            if self._stopping:
                job.cancel.set()
            self._worker.submit(job.run, finish)
        self._send(coordinator)

    def _send(self, coordinator: Coordinator) -> None:
        # Arrivals go out before they are saved, so that a crash can repeat one but never lose it.
        self._output.arrivals(coordinator.take_arrivals())
        if self._state_file and self._saved != coordinator.revision:
            self._saved = coordinator.revision
            try:
                save_tasks(coordinator.tasks(), self._state_file)
            except RefusalError as error:
                self.get_logger().error(error.message, throttle_duration_sec=5.0)
        self._output.releases(coordinator.take_releases())


def main() -> int:
    return run(CoordinatorNode)
