"""Conditions and actions survive their messages, whatever a robot puts in them."""

import math

import pytest
from rclpy.serialization import deserialize_message, serialize_message

from lsrp_msgs import msg
from lsrp_planner.planning import Pose
from lsrp_planner.protocol.actions import ActionRequest, ActionResult, ActionStatus
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.ros.common import robot_messages as messages


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize(
    "condition",
    [
        Condition("a"),
        Condition("a", 0.0, loaded=False),
        Condition(
            "b", 0.5, True, True, "MANUAL", ("x",), "pick", "C", "M.", True, False, True, True
        ),
    ],
)
def test_a_condition_comes_back_the_same(condition):
    message = sent(messages.condition_to_message(condition))
    assert messages.condition_from_message(message) == condition


def test_an_empty_message_describes_a_robot_that_is_well():
    assert messages.condition_from_message(msg.RobotCondition(name="a")) == Condition("a")


@pytest.mark.parametrize("battery", [math.nan, -0.1, 57.0])
def test_odd_values_are_read_as_unknown(battery):
    odd = msg.RobotCondition(battery=battery, load=9, errors=["e" * 9999] * 99, message="m" * 9999)
    condition = messages.condition_from_message(sent(odd))
    assert math.isnan(condition.battery)
    assert condition.loaded is None
    assert max(len(condition.message), *map(len, condition.errors)) == 2000
    assert len(condition.errors) == 20
    result = messages.action_result_from_message(msg.ActionResult(status=200))
    assert result.status is ActionStatus.UNKNOWN


def test_text_that_ros_cannot_hold_is_sent_with_marks():
    message = messages.condition_to_message(Condition("a", mode="x\0y\ud800z"))
    assert sent(message).mode == "x?y?z"


@pytest.mark.parametrize("place", [None, Pose(1.0, 2.0)])
def test_actions_come_back_the_same(place):
    request = ActionRequest("a", "job/1", "pick", '{"height": 1}', place, True, True)
    message = sent(messages.action_request_to_message(request))
    assert messages.action_request_from_message(message) == request
    for status in ActionStatus:
        result = ActionResult("a", "job/1", status, "Why.")
        message = sent(messages.action_result_to_message(result))
        assert message.status == getattr(msg.ActionResult, status.name)
        assert messages.action_result_from_message(message) == result
