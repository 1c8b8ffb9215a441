"""The action `vehicle_action`, by which an orchestrator has a vehicle pick, drop or pause."""

import time
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from lsrp_msgs.action import VehicleAction
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.runner import call_soon
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.vda5050.actions import Job, new_job
from lsrp_planner.vda5050.master import Master

_GOAL = VehicleAction.Goal
_INSTANT = {_GOAL.AUTO: None, _GOAL.NODE: False, _GOAL.INSTANT: True}
_KEEP_RESULT_SECONDS = 60


class VehicleActionServer:
    def __init__(self, node: Node, master: Master) -> None:
        self._master = master
        self._jobs: dict[bytes, Job] = {}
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
        for job in self._jobs.values():
            job.note("FAILED", "The bridge has stopped, so the result is unknown.")

    async def _execute(self, goal: Any) -> Any:
        request, key, ended = goal.request, bytes(goal.goal_id.uuid), Future()

        def tell(job: Job) -> None:
            goal.publish_feedback(VehicleAction.Feedback(status=job.status))
            if job.ended:
                call_soon(ended.set_result, None)

        try:
            if request.scope not in _INSTANT:
                raise RefusalError(Status.INVALID_REQUEST, "scope must be AUTO, NODE or INSTANT.")
            instant = _INSTANT[request.scope]
            job = new_job(request.action_type, request.parameters, request.action_id, instant)
            job.on_change, job.withdrawn = tell, goal.is_cancel_requested
            self._master.submit(request.name, job, time.monotonic())
        except RefusalError as error:
            goal.abort()
            return VehicleAction.Result(message=error.message)
        self._jobs[key] = job
        await ended
        del self._jobs[key]
        if job.status == "FINISHED":
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return VehicleAction.Result(finished=job.status == "FINISHED", message=job.message)

    def _cancel(self, goal: Any) -> Any:
        job = self._jobs.get(bytes(goal.goal_id.uuid))
        if job is not None and job.instant and job.sent:
            return CancelResponse.REJECT
        if job is not None:
            job.withdrawn = True
        return CancelResponse.ACCEPT
