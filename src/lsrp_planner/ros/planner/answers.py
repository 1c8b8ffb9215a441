"""Turns every outcome into a message, and reports it to `plan_status`, the log and the tally."""

import dataclasses
import logging
import time

from rclpy.node import Node
from std_msgs.msg import Header

from lsrp_msgs.msg import FleetPlan as FleetPlanMessage
from lsrp_planner.planning import Control, FleetPlan, refusal
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.plan_messages import plan_to_message
from lsrp_planner.ros.common.topic_names import new_plan_id
from lsrp_planner.ros.planner.diagnostics import AnswerTally, describe_failure
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import number_of

_log = logging.getLogger("lsrp_planner")


class Answers:
    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self._plan_status = node.create_publisher(FleetPlanMessage, "plan_status", qos.QUEUED)
        self.tally = AnswerTally()

    def compose(
        self, plan: FleetPlan, request_id: str, control: Control, frame: str = ""
    ) -> FleetPlanMessage:
        """The answer to a request, with t = 0 now."""
        plan = dataclasses.replace(plan, planning_time=time.monotonic() - control.started)
        header, plan_id = self._header(frame), new_plan_id()
        outcome = dataclasses.replace(plan, trajectories=())
        self._plan_status.publish(plan_to_message(outcome, header, plan_id, request_id))
        self.tally.add(plan, request_id)
        if plan.status is Status.OK:
            robots = number_of(len(plan.trajectories), "robot")
            _log.info(f"Planned {robots} in {plan.planning_time:.3f} s.")
            if plan.message:
                _log.warning(plan.message)
        else:
            _log.warning(describe_failure(plan, request_id))
        return plan_to_message(plan, header, plan_id, request_id)

    def report(self, error: RefusalError) -> None:
        """Publish the refusal of a map, mask or fleet. It answers no request, so it has no ids."""
        self._plan_status.publish(plan_to_message(refusal(error), self._header(""), ""))

    def _header(self, frame: str) -> Header:
        return Header(stamp=self._clock.now().to_msg(), frame_id=frame)
