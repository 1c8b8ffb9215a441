"""Starts the coordinator, and talks to it on behalf of the robots and the orchestrator."""

import contextlib
import math
import os
import subprocess
from array import array
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import rclpy
from ament_index_python.packages import get_package_prefix
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from lsrp_msgs import msg
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.planning import Pose
from lsrp_planner.protocol.messages import Release, Report
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.coordinator.messages import release_from_message


class Link:
    """Topics are polled, because an executor cannot keep up with a thousand of them."""

    def __init__(
        self, node: Any, process: subprocess.Popen, names: Iterable[str], log: Path
    ) -> None:
        self._process, self._log = process, log
        self._clock = node.create_publisher(Clock, "clock", 1)
        lossy = QoSProfile(depth=4000, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._reports = node.create_publisher(msg.RobotReport, "robot_reports", lossy)
        self._report = msg.RobotReport()
        self._client = node.create_client(ChangeFleet, "change_fleet", qos_profile=qos.QUEUED)

        def polled(kind: type, topic: str, profile: QoSProfile) -> Any:
            events = qos.NO_SUBSCRIPTION_EVENTS
            return node.create_subscription(kind, topic, print, profile, event_callbacks=events)

        self._releases = [polled(msg.Release, f"{name}/release", qos.LATEST) for name in names]
        self._arrivals = polled(msg.RobotState, "arrivals", qos.QUEUED)
        self._states = polled(msg.FleetState, "fleet_state", qos.LATEST)

    @property
    def serves(self) -> bool:
        return bool(self._client.service_is_ready() and self._arrivals.get_publisher_count())

    def failure(self, what: str) -> RuntimeError:
        return RuntimeError(
            f"The coordinator {what}. Its log ends:\n{self._log.read_text()[-2000:]}"
        )

    def usage(self) -> tuple[float, float]:
        """The coordinator's seconds of CPU so far, and its peak memory in megabytes."""
        folder = Path("/proc", str(self._process.pid))
        ticks = (folder / "stat").read_text().rpartition(")")[2].split()[11:13]
        peak = (folder / "status").read_text().partition("VmHWM:")[2].split()[0]
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), int(peak) / 1024

    def set_clock(self, seconds: float) -> None:
        if self._process.poll() is not None:
            raise self.failure(f"ended with status {self._process.returncode}")
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(round(seconds * 1e9), 10**9)
        self._clock.publish(message)

    def report(self, report: Report) -> None:
        """Publish a report. One message is reused, since making one costs more than sending it."""
        message, (x, y, yaw) = self._report, report.pose
        message.name, message.epoch, message.reached = report.name, report.epoch, report.reached
        position, turn = message.pose.position, message.pose.orientation
        position.x, position.y, turn.z, turn.w = x, y, math.sin(yaw / 2), math.cos(yaw / 2)
        message.x, message.y, message.yaw, _ = (
            array("d", column) for column in zip(*report.waypoints, strict=True)
        )
        self._reports.publish(message)

    def order(self, name: str, goal: Pose, request_id: str, hold: bool) -> int:
        """Send a goal. Returns the sequence number that its answer will have."""
        order = msg.RobotGoal(name=name, use_start=False)
        order.goal.position.x, order.goal.position.y = goal[:2]
        request = ChangeFleet.Request(request_id=request_id, goals=[order], hold=hold)
        return self._client.handle.send_request(request)

    def answers(self) -> Iterator[tuple[int, ChangeFleet.Response]]:
        while (taken := self._client.handle.take_response(ChangeFleet.Response))[0] is not None:
            yield taken[0].request_id.sequence_number, taken[1]

    def releases(self) -> Iterator[Release]:
        for subscription in self._releases:
            yield from map(release_from_message, _waiting(subscription))

    def arrivals(self) -> Iterator[msg.RobotState]:
        return _waiting(self._arrivals)

    def state(self) -> msg.FleetState | None:
        return next(_waiting(self._states), None)


@contextlib.contextmanager
def linked(names: Iterable[str], parameters: Mapping[str, object], log: Path) -> Iterator[Link]:
    """A coordinator in a namespace of its own, on this machine only, with simulated time."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    namespace = f"/lsrp_benchmark_{os.getpid()}"
    command = [Path(get_package_prefix("lsrp_planner"), "lib/lsrp_planner/coordinator")]
    command += ["--ros-args", "-r", f"__ns:={namespace}", "-r", f"/clock:={namespace}/clock"]
    for name, value in {"use_sim_time": "true", **parameters}.items():
        command += ["-p", f"{name}:={value}"]
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(log.open("w"))
        process = stack.enter_context(subprocess.Popen(command, stdout=file, stderr=file))
        rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        stack.callback(process.terminate)
        yield Link(rclpy.create_node("fleet", namespace=namespace), process, names, log)


def _waiting(subscription: Any) -> Iterator[Any]:
    while taken := subscription.handle.take_message(subscription.msg_type, False):
        yield taken[0]
