"""Ask a running planner for plans, from a program that needs to know nothing of ROS."""

import threading
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from lsrp_msgs.action import ComputeFleetPlan
from lsrp_msgs.srv import PlanFleet, PlanToPlaces
from lsrp_planner.planning import Control, FleetPlan, Pose, Progress, Request, RobotGoal, Status
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.goal_messages import named_places, request_to_message, set_options
from lsrp_planner.ros.common.plan_messages import plan_from_message

__all__ = ["FleetClient"]

_Trips = Mapping[str, tuple[Sequence[float] | str, Sequence[float] | str]]


class FleetClient:
    """A connection to one planner, with a ROS context of its own. It makes one call at a time.

    Args:
        namespace: The planner's ROS namespace.
        timeout: Seconds to wait for the planner to appear. The wait for an answer is as long, plus
            any `time_limit` of the call. After either, `plan` raises `TimeoutError`.
    """

    def __init__(self, namespace: str = "", *, timeout: float = 60.0) -> None:
        self._timeout = timeout
        self._lock = threading.Lock()
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node(
            f"lsrp_client_{uuid.uuid4().hex[:8]}",
            namespace=namespace,
            context=self._context,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        self._service = self._node.create_client(PlanFleet, "plan_fleet", qos_profile=qos.ANSWERS)
        self._by_name = self._node.create_client(
            PlanToPlaces, "plan_to_places", qos_profile=qos.ANSWERS
        )
        self._action = ActionClient(
            self._node,
            ComputeFleetPlan,
            "compute_fleet_plan",
            goal_service_qos_profile=qos.ANSWERS,
            result_service_qos_profile=qos.ANSWERS,
            cancel_service_qos_profile=qos.ANSWERS,
        )

    def plan(
        self,
        robots: _Trips | Request,
        *,
        dry_run: bool = False,
        request_id: str = "",
        control: Control | None = None,
        **options: str | float | None,
    ) -> FleetPlan:
        """The planner's answer. A refusal is an answer too, so look at its `status`.

        Args:
            robots: Each robot's start and goal by its name, as `(x, y)`, `(x, y, yaw)` or a place.
            dry_run: Do not publish the plan.
            control: Reports progress, and lets another thread cancel. It cannot be used together
                with names of places.
            options: Any field of `Options` but `threads`. The others stay as the node has them.
        """
        if not isinstance(robots, Request):
            trips = (RobotGoal(name, _end(a), _end(b)) for name, (a, b) in robots.items())
            robots = Request(tuple(trips))
        goals = request_to_message(robots)
        goals.request_id = request_id
        set_options(goals, options)
        patience = self._timeout + max(0.0, goals.time_limit)
        places = named_places(robots)
        if places and control:
            raise ValueError("The action takes no names of places. Give poses, or no control.")
        with self._lock:
            if places:
                named = PlanToPlaces.Request(places=places, goals=goals, dry_run=dry_run)
                return _answer(self._call(self._by_name, named, patience))
            if control:
                goal = ComputeFleetPlan.Goal(goals=goals, dry_run=dry_run)
                return _answer(self._act(goal, control, patience))
            request = PlanFleet.Request(goals=goals, dry_run=dry_run)
            return _answer(self._call(self._service, request, patience))

    def close(self) -> None:
        with self._lock:
            if self._context.ok():
                self._executor.shutdown()
                self._action.destroy()
                self._node.destroy_node()
                self._context.shutdown()

    def __enter__(self) -> "FleetClient":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, service: Any, request: Any, patience: float) -> Any:
        self._spin_until(service.service_is_ready, self._timeout, "is not running")
        future = service.call_async(request)
        try:
            self._spin_until(future.done, patience)
        finally:
            service.remove_pending_request(future)
        return future.result().plan

    def _act(self, goal: Any, control: Control, patience: float) -> Any:
        def hear(message: Any) -> None:
            if control.on_progress:
                control.on_progress(_progress(message.feedback))

        self._spin_until(self._action.server_is_ready, self._timeout, "is not running")
        accepted = self._action.send_goal_async(goal, hear)
        self._spin_until(accepted.done, patience)
        result = accepted.result().get_result_async()
        try:
            self._spin_until(lambda: result.done() or control.cancel.is_set(), patience)
        finally:
            # Also after a timeout or Ctrl-C, since nobody would see that plan.
            if not result.done():
                accepted.result().cancel_goal_async()
        self._spin_until(result.done, patience)
        return result.result().result.plan

    def _spin_until(
        self, done: Callable[[], bool], seconds: float, failure: str = "did not answer"
    ) -> None:
        end = time.monotonic() + seconds
        while not done():
            if time.monotonic() > end:
                where = self._node.get_namespace()
                raise TimeoutError(
                    f"The planner in namespace {where} {failure} after {seconds:g} s."
                )
            self._executor.spin_once(timeout_sec=0.02)


def _end(place: Sequence[float] | str) -> Pose | str:
    return place if isinstance(place, str) else Pose(*place)


def _answer(message: Any) -> FleetPlan:
    """The plan in a message, or `INTERNAL_ERROR` if the message is empty.

    For a goal that has failed or expired, ROS sends a default message, which would read as `OK`.
    """
    if message.status == Status.OK and not message.plan_id:
        cause = "The answer is empty: the planner failed or lost the request. See its log."
        return FleetPlan(status=Status.INTERNAL_ERROR, message=cause)
    return plan_from_message(message)


def _progress(feedback: Any) -> Progress:
    return Progress(
        stage=feedback.stage,
        elapsed=feedback.elapsed,
        sum_of_costs=feedback.sum_of_costs if feedback.has_plan else None,
        makespan=feedback.makespan if feedback.has_plan else None,
        lower_bound=feedback.lower_bound,
    )
