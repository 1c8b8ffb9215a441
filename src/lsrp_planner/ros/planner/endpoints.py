"""The ways to ask for a plan: the topic, the services and the action."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from lsrp_msgs.action import ComputeFleetPlan
from lsrp_msgs.msg import FleetGoals, FleetPlan, PlaceGoal
from lsrp_msgs.srv import PlanFleet, PlanToPlaces
from lsrp_planner.planning import Control, Progress
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.runner import call_soon

Reply = Callable[[FleetPlan], None]
Ask = Callable[[FleetGoals, Sequence[PlaceGoal], bool, Control, Reply], None]
"""Takes the goals, their named places and `dry_run`, and replies exactly once."""

_FEEDBACK_SECONDS = 0.1
_KEEP_RESULT_SECONDS = 10


class Endpoints:
    """The services and the action are coroutines, so they do not block the executor."""

    def __init__(self, node: Node, ask: Ask) -> None:
        self._ask = ask
        self._controls: dict[bytes, Control] = {}
        group = ReentrantCallbackGroup()
        node.create_subscription(FleetGoals, "fleet_goals", self._hear, qos.QUEUED)
        for kind, name in ((PlanFleet, "plan_fleet"), (PlanToPlaces, "plan_to_places")):
            node.create_service(
                kind, name, self._serve, qos_profile=qos.QUEUED, callback_group=group
            )
        ActionServer(
            node,
            ComputeFleetPlan,
            "compute_fleet_plan",
            self._execute,
            callback_group=group,
            cancel_callback=self._cancel,
            result_timeout=_KEEP_RESULT_SECONDS,
            goal_service_qos_profile=qos.QUEUED,
            result_service_qos_profile=qos.QUEUED,
            cancel_service_qos_profile=qos.QUEUED,
        )

    def _hear(self, goals: FleetGoals) -> None:
        self._ask(goals, (), False, Control(), lambda _: None)

    async def _serve(self, request: Any, response: Any) -> Any:
        answer, places = Future(), getattr(request, "places", ())
        self._ask(request.goals, places, request.dry_run, Control(), answer.set_result)
        response.plan = await answer
        return response

    async def _execute(self, goal: Any) -> Any:
        key, answer = bytes(goal.goal_id.uuid), Future()
        control = self._controls[key] = Control(on_progress=_Feedback(goal))
        if goal.is_cancel_requested:
            control.cancel.set()

        def reply(plan: FleetPlan) -> None:
            # End the goal here and not after the await. Otherwise a cancel could be accepted
            # after the plan has been published.
            del self._controls[key]
            result = ComputeFleetPlan.Result(plan=plan)
            if goal.is_cancel_requested:
                end_goal(goal.canceled, result)
            else:
                end_goal(goal.succeed if plan.status == FleetPlan.OK else goal.abort, result)
            answer.set_result(result)

        self._ask(goal.request.goals, (), goal.request.dry_run, control, reply)
        return await answer

    def _cancel(self, goal: Any) -> Any:
        if control := self._controls.get(bytes(goal.goal_id.uuid)):
            control.cancel.set()
        return CancelResponse.ACCEPT


def end_goal(end: Callable[..., None], result: object) -> None:
    """Call a goal's `succeed`, `abort` or `canceled`, with the result if this rclpy takes one.

    Without it, rclpy 7.1.8, 7.1.9 and 9.1.4 send a default result, which reads as `OK`.
    """
    if inspect.signature(end).parameters:
        end(result)
    else:
        end()


class _Feedback:
    """Passes progress from the planning thread to a goal's client, ten times a second at most."""

    def __init__(self, goal: Any) -> None:
        self._goal = goal
        self._sent_at = -math.inf
        self._had_plan = False

    def __call__(self, progress: Progress) -> None:
        has_plan = progress.sum_of_costs is not None
        if has_plan != self._had_plan or progress.elapsed >= self._sent_at + _FEEDBACK_SECONDS:
            self._sent_at, self._had_plan = progress.elapsed, has_plan
            call_soon(self._publish, progress)

    def _publish(self, progress: Progress) -> None:
        feedback = ComputeFleetPlan.Feedback(
            stage=progress.stage,
            elapsed=float(progress.elapsed),
            has_plan=progress.sum_of_costs is not None,
            sum_of_costs=float(progress.sum_of_costs or 0),
            makespan=float(progress.makespan or 0),
            lower_bound=float(progress.lower_bound),
        )
        if self._goal.is_active:
            self._goal.publish_feedback(feedback)
