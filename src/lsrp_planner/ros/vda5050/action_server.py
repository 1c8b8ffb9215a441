"""The action `vehicle_action`, by which an orchestrator has a vehicle pick, drop or pause."""

import time
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from lsrp_msgs.action import VehicleAction
from lsrp_planner.drivers.vda5050.actions import ActionRun, new_run
from lsrp_planner.drivers.vda5050.master import Master
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.runner import call_soon
from lsrp_planner.status import RefusalError, Status

_GOAL = VehicleAction.Goal
_INSTANT = {_GOAL.AUTO: None, _GOAL.NODE: False, _GOAL.INSTANT: True}
_KEEP_RESULT_SECONDS = 60


class VehicleActionServer:
    def __init__(self, node: Node, master: Master) -> None:
        self._master = master
        self._runs: dict[bytes, ActionRun] = {}
        ActionServer(
            node,
            VehicleAction,
            "vehicle_action",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=self._cancel,
            result_timeout=_KEEP_RESULT_SECONDS,
            goal_service_qos_profile=qos.QUEUED,
            result_service_qos_profile=qos.QUEUED,
            cancel_service_qos_profile=qos.QUEUED,
        )

    def stop(self) -> None:
        for run in self._runs.values():
            run.lose("The bridge has stopped, so the result is unknown.")

    async def _execute(self, goal: Any) -> Any:
        request, key, ended = goal.request, bytes(goal.goal_id.uuid), Future()

        def tell(run: ActionRun) -> None:
            goal.publish_feedback(VehicleAction.Feedback(status=run.status))
            if run.ended:
                call_soon(ended.set_result, None)

        try:
            if request.scope not in _INSTANT:
                raise RefusalError(Status.INVALID_REQUEST, "scope must be AUTO, NODE or INSTANT.")
            instant = _INSTANT[request.scope]
            run = new_run(request.action_type, request.parameters, request.action_id, instant)
            run.on_change, run.withdrawn = tell, goal.is_cancel_requested
            self._master.submit(request.name, run, time.monotonic())
        except RefusalError as error:
            goal.abort()
            return VehicleAction.Result(message=error.message)
        self._runs[key] = run
        await ended
        del self._runs[key]
        if run.status == "FINISHED":
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return VehicleAction.Result(finished=run.status == "FINISHED", message=run.message)

    def _cancel(self, goal: Any) -> Any:
        run = self._runs.get(bytes(goal.goal_id.uuid))
        if run is not None and run.instant and run.sent:
            return CancelResponse.REJECT
        if run is not None:
            run.withdrawn = True
        return CancelResponse.ACCEPT
