"""A client of Nav2's controller server, which uses only what every distro's `FollowPath` has."""

import math
import time
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import Header

from lsrp_planner.drivers.nav2.pilot import GoalOutcome
from lsrp_planner.planning.request import Pose
from lsrp_planner.ros.common.pose_messages import path_to_message
from lsrp_planner.ros.robot.tf_topics import interface

_ANSWER_TIMEOUT = 5.0
_LIMIT_STEP = 0.01
_BLOCKED = (104, 105, 106)
"""PATIENCE_EXCEEDED, FAILED_TO_MAKE_PROGRESS and NO_VALID_CONTROL: Nav2's signs of an obstacle."""


class FollowPathClient:
    """Sends paths to Nav2. A replaced goal ends as aborted, so only the newest result counts.

    Attributes:
        header: The header for the next path.
    """

    def __init__(self, node: Node, plugins: dict[str, str], speed_limit_topic: str) -> None:
        self.outcome, self.reason, self.header = GoalOutcome.FAILED, "", Header()
        self._logger, self._plugins = node.get_logger(), plugins
        self._action = interface("nav2_msgs.action", "FollowPath")
        self._name = node.resolve_topic_name("follow_path")
        self._client = ActionClient(node, self._action, self._name)
        self._canceller = node.create_client(CancelGoal, f"{self._name}/_action/cancel_goal")
        self._limits = None
        if speed_limit_topic:
            self._speed_limit = interface("nav2_msgs.msg", "SpeedLimit")
            self._limits = node.create_publisher(self._speed_limit, speed_limit_topic, 10)
        self._share = math.nan
        self._request: Any = None
        self._cancellation: Any = None
        self._asked = -math.inf

    def follow(self, path: list[Pose]) -> None:
        self._cancellation, self._share = None, math.nan  # A restarted server has lost the limit.
        if not self._client.server_is_ready():
            self._fail(f"No action server is at {self._name}. Is Nav2's controller running?")
            return
        if (
            self._request is not None
            and not self._request.done()
            and not self._is_due(self._request)
        ):
            advice = "Is Nav2's controller running, and is nav2_msgs that of the robot's Nav2?"
            self._fail(f"{self._name} does not answer. {advice}")
        x, y, yaw = zip(*path, strict=True)
        # Up to Kilted, Nav2 places the goal in the odometry's frame as of the last pose's stamp.
        # A stamp of zero means the latest transform, so the goal does not drift with the wheels.
        unstamped = Header(frame_id=self.header.frame_id)
        message = path_to_message(unstamped, x, y, yaw)
        message.header = self.header
        goal = self._action.Goal(path=message, **self._plugins)
        self.outcome, self._asked = GoalOutcome.RUNNING, time.monotonic()
        self._request = self._client.send_goal_async(goal)
        self._request.add_done_callback(self._on_answer)

    def cancel(self) -> bool:
        """Cancel all goals, including one that an earlier run of this node has left behind."""
        if not self._canceller.service_is_ready():
            self._cancellation = None
            return True
        call = self._cancellation
        if call is not None and not call.done() and not self._is_due(call):
            self._canceller.remove_pending_request(call)
            call = None
        if call is None:
            self._cancellation = self._canceller.call_async(CancelGoal.Request())
            self._asked = time.monotonic()
        return bool(self._cancellation.done() and not self._is_due(self._request))

    def limit(self, share: float) -> None:
        unchanged = 0 <= share - self._share <= (_LIMIT_STEP * share if share < 1 else 0)
        if self._limits is not None and not unchanged:
            self._share = share
            percent = 100 * share if share < 1 else 0.0  # Nav2 takes 0 to mean no limit.
            message = self._speed_limit(header=self.header, percentage=True, speed_limit=percent)
            self._limits.publish(message)

    def _is_due(self, call: Any) -> bool:
        """Whether an answer to the call is still expected."""
        unanswered = call is not None and not call.done()
        return unanswered and time.monotonic() < self._asked + _ANSWER_TIMEOUT

    def _on_answer(self, request: Any) -> None:
        handle = request.result()
        if handle.accepted and self._cancellation is not None:
            # The server may have accepted this goal after it cancelled the others.
            self._cancellation = None
            self.cancel()
        elif request is self._request and handle.accepted:
            handle.get_result_async().add_done_callback(partial(self._on_result, request))
        elif request is self._request:
            self._fail(f"{self._name} rejects the goal. Is Nav2's controller active?")

    def _on_result(self, request: Any, answer: Any) -> None:
        if request is not self._request or self._cancellation is not None:
            return
        status, result = answer.result().status, answer.result().result
        if status == GoalStatus.STATUS_SUCCEEDED:
            self.outcome = GoalOutcome.SUCCEEDED
            return
        code, text = getattr(result, "error_code", 0), getattr(result, "error_msg", "")
        cause = f" with error {code} {text[:200]}".rstrip() if code else ""
        self._fail(f"{self._name} has ended the goal{cause}. It is sent again.")
        if code in _BLOCKED:
            self.outcome = GoalOutcome.BLOCKED

    def _fail(self, warning: str) -> None:
        self.outcome, self.reason, self._request = GoalOutcome.FAILED, warning, None
        self._logger.warning(warning, throttle_duration_sec=10.0)
