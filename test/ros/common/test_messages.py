import array
import dataclasses
import math
import random

import numpy as np
import pytest
from geometry_msgs.msg import Quaternion
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.validate_topic_name import validate_topic_name
from std_msgs.msg import Header

from lsrp_msgs.msg import FleetGoals, RobotGoal
from lsrp_msgs.msg import FleetPlan as FleetPlanMessage
from lsrp_planner import limits, planning
from lsrp_planner.planning import FleetPlan, Options, Pose, Request, Trajectory
from lsrp_planner.ros.common.goal_messages import (
    options_from_message,
    request_from_message,
    request_to_message,
    set_options,
)
from lsrp_planner.ros.common.map_messages import map_from_message, map_to_message, same_grid
from lsrp_planner.ros.common.plan_messages import plan_from_message, plan_to_message
from lsrp_planner.ros.common.pose_messages import yaw_of
from lsrp_planner.ros.common.topic_names import robot_namespace
from lsrp_planner.status import RefusalError, Status
from support.planner import hall


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def test_the_status_constants_are_the_python_ones():
    constants = {name for name in dir(FleetPlanMessage) if name.isupper() and name[0] != "_"}
    assert constants - {"SLOT_TYPES"} == set(Status.__members__)
    assert all(getattr(FleetPlanMessage, status.name) == status for status in Status)


def test_a_map_keeps_its_cells_its_origin_and_an_exact_resolution():
    sent = hall(door=1.5, origin=(-3.0, 2.5, 1.56))
    got = map_from_message(over_the_wire(map_to_message(sent)))
    assert np.array_equal(got.cells, sent.cells)
    assert got.resolution == 0.05
    assert got.origin == pytest.approx(sent.origin)


@pytest.mark.parametrize(
    ("field", "value", "status", "words"),
    [
        ("info.resolution", 0.0, Status.INVALID_REQUEST, "resolution 0.0"),
        ("info.resolution", -0.05, Status.INVALID_REQUEST, "resolution -0.05"),
        ("info.resolution", math.nan, Status.INVALID_REQUEST, "resolution nan"),
        ("info.width", 0, Status.INVALID_REQUEST, "empty"),
        ("info.width", 2**32 - 1, Status.TOO_LARGE, "over the limit"),
        ("data", array.array("b", [0] * 7), Status.INVALID_REQUEST, "its data has 7"),
        ("info.origin.position.x", math.nan, Status.INVALID_REQUEST, "origin"),
        ("info.origin.position.y", 1e300, Status.INVALID_REQUEST, "origin"),
        ("info.origin.orientation.z", math.nan, Status.INVALID_REQUEST, "yaw nan"),
        ("info.origin.orientation.x", 0.7, Status.INVALID_REQUEST, "tilted"),
    ],
)
def test_a_malformed_map_is_refused_with_its_cause(field, value, status, words):
    message = owner = map_to_message(hall())
    *path, last = field.split(".")
    for step in path:
        owner = getattr(owner, step)
    setattr(owner, last, value)
    with pytest.raises(RefusalError, match=words) as refused:
        map_from_message(message)
    assert refused.value.status is status


def test_a_republished_map_is_the_same_and_one_changed_cell_is_not():
    first, second = map_to_message(hall()), map_to_message(hall())
    second.header.stamp.sec = 9
    assert same_grid(first, second)
    second.data[1000] = 55
    assert not same_grid(first, second)


@pytest.mark.parametrize("length", [1.0, -1.0, 1e-200, 1e200])
def test_a_quaternion_of_any_length_gives_its_yaw(length):
    rotation = Quaternion(z=length * math.sin(0.6), w=length * math.cos(0.6))
    assert yaw_of(rotation) == pytest.approx(1.2)


def test_a_request_keeps_its_flags_and_its_open_headings():
    robots = (
        planning.RobotGoal("007", Pose(1, 2), Pose(3, 4, 0.0), profile="tugger"),
        planning.RobotGoal("Förder-1", Pose(5, 6, 0.0), Pose(5, 6, 0.0), fixed=True),
    )
    request = Request(robots, "floor_2")
    assert request_from_message(over_the_wire(request_to_message(request))) == request


def test_too_many_robots_are_refused_before_they_are_read():
    with pytest.raises(RefusalError) as refused:
        request_from_message(FleetGoals(robots=[RobotGoal()] * (limits.ROBOTS + 1)))
    assert refused.value.status is Status.TOO_LARGE


def test_a_default_message_leaves_every_option_as_configured():
    configured = Options(algorithm="lsrp", time_limit=3, improve_time=2, improve_rounds=7, seed=5)
    assert options_from_message(FleetGoals(), configured) == configured


def test_a_message_can_set_every_option_but_threads_even_to_zero():
    wanted = Options(algorithm="ccbs", objective="makespan", improve_time=0, improve_rounds=0)
    goals = FleetGoals()
    set_options(goals, {k: v for k, v in dataclasses.asdict(wanted).items() if k != "threads"})
    assert options_from_message(goals, Options(time_limit=3, improve_rounds=9, seed=4)) == wanted


def test_a_requests_improve_time_overrules_the_nodes_rounds():
    options = options_from_message(FleetGoals(improve_time=0.0), Options(improve_rounds=1000))
    assert (options.improve_time, options.improve_rounds) == (0, None)


def test_a_plan_crosses_the_wire_unchanged():
    t, x, y, yaw = np.random.default_rng(0).random((4, 3))
    robots = [
        Trajectory("a", t, x, y, yaw, np.array([[1, 1, 2], [2, 1, 0]], np.int32), 0.3),
        Trajectory("b", t, y, x, yaw, np.empty((0, 3), np.int32), 0.4),
    ]
    plan = FleetPlan(status=Status.OK, sum_of_costs=5, makespan=3, trajectories=tuple(robots))
    message = over_the_wire(plan_to_message(plan, Header(frame_id="map"), "id"))
    assert [(r.number, r.plan_id) for r in message.trajectories] == [(0, "id"), (1, "id")]
    got = plan_from_message(message)
    assert (got.sum_of_costs, got.makespan) == (5, 3)
    for sent, received in zip(robots, got.trajectories, strict=True):
        assert all(np.array_equal(value, vars(received)[key]) for key, value in vars(sent).items())


def test_every_name_gets_a_legal_topic_of_its_own():
    rng = random.Random(0)
    names = {"007", "no", "Förder-1", "Forder_1", "Forder-1", "a/b", "~", "_a", "机器人", "x" * 200}
    names |= {"".join(rng.choices("a1_-/ ö{}\n", k=rng.randint(1, 5))) for _ in range(2000)}
    names |= set(map(robot_namespace, names))
    topics = set(map(robot_namespace, names))
    assert len(topics) == len(names)
    assert all(validate_topic_name(f"{topic}/path") and "/" not in topic for topic in topics)


def test_topic_names_never_change():
    assert robot_namespace("amr_1") == "amr_1"
    assert robot_namespace("Förder-1") == "robot_Forder_1_x2234425e48b7"
