"""A default-built result has the status `OK`, so none may be sent, and none may be believed."""

import pytest
from rclpy.action import ActionServer

from lsrp_msgs.action import ComputeFleetPlan
from lsrp_msgs.srv import PlanFleet
from lsrp_planner.planning import Control, Status
from lsrp_planner.ros.client import FleetClient
from lsrp_planner.ros.common.resending import resend_dropped_answers
from lsrp_planner.ros.planner.endpoints import end_goal
from support.planner import CROSSING
from support.ros import PATIENCE, Probe, new_namespace


def test_a_goal_ends_with_its_result_wherever_one_can_be_given():
    sent = []
    end_goal(lambda response=None: sent.append(response), "the result")
    end_goal(lambda: sent.append("returned later"), "the result")
    assert sent == ["the result", "returned later"]


@pytest.mark.parametrize("control", [None, Control()], ids=["service", "action"])
def test_the_client_takes_no_empty_answer_for_a_plan(control):
    def execute(goal):
        goal.succeed()
        return ComputeFleetPlan.Result()

    resend_dropped_answers()
    namespace = new_namespace()
    with Probe(namespace) as probe, FleetClient(namespace, timeout=PATIENCE) as client:
        probe.node.create_service(PlanFleet, "plan_fleet", lambda _, response: response)
        probe.on_executor(ActionServer, probe.node, ComputeFleetPlan, "compute_fleet_plan", execute)
        plan = client.plan(CROSSING, control=control)
    assert (plan.status, "empty" in plan.message) == (Status.INTERNAL_ERROR, True)
