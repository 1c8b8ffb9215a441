"""Starting, configuring and stopping the planner."""

import math
import os
import signal
import sys
from pathlib import Path

import pytest
from builtin_interfaces.msg import Time
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import DescribeParameters
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

import lsrp_msgs
from lsrp_msgs.msg import Trajectory
from lsrp_planner.formats import save_map
from lsrp_planner.planning import Status
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.map_messages import map_to_message
from lsrp_planner.ros.planner.parameters import PARAMETERS
from support.planner import (
    CROSSING,
    FLEET,
    WAREHOUSE,
    crossing_height,
    goals_for,
    hall,
    running_planner,
    warehouse_request,
)
from support.ros import PATIENCE, new_namespace, start_node, wait_until


@pytest.fixture(scope="module")
def rig(hall_files):
    with running_planner(**hall_files, improve_time=0) as rig:
        yield rig


def test_every_transition_works_again_and_again(hall_files):
    with running_planner(**hall_files, autostart=False) as rig:
        for _ in range(3):
            assert rig.state() == "unconfigured"
            assert "configure" in rig.client.plan(CROSSING).message
            assert rig.transition("configure")
            for _ in range(2):
                assert rig.client.plan(CROSSING).status is Status.BUSY
                assert rig.transition("activate")
                assert rig.client.plan(CROSSING).status is Status.OK
                assert rig.transition("deactivate")
            assert rig.transition("cleanup")
            wait_until(lambda: not rig.probe.node.count_publishers(f"{rig.namespace}/a/path"))
        assert all(map(rig.transition, ["configure", "activate", "shutdown"]))
        assert rig.state() == "finalized"
        assert rig.node.stop() == 0


def test_a_lifecycle_manager_takes_over_a_node_that_has_started_itself(hall_files):
    """Nav2's manager asks by number, and then checks the state."""
    steps = [
        (Transition.TRANSITION_CONFIGURE, "inactive", Status.BUSY),
        (Transition.TRANSITION_ACTIVATE, "active", Status.OK),
        (Transition.TRANSITION_DEACTIVATE, "inactive", Status.BUSY),
        (Transition.TRANSITION_CLEANUP, "unconfigured", Status.BUSY),
    ]
    with running_planner(**hall_files, improve_time=0) as rig:
        for number, state, status in steps * 2:
            request = ChangeState.Request(transition=Transition(id=number))
            assert rig.probe.call(ChangeState, "lsrp_planner/change_state", request).success
            assert (rig.state(), rig.client.plan(CROSSING).status) == (state, status)


def test_a_failed_configure_can_be_mended_and_finds_a_map_that_was_latched_before(hall_files):
    with running_planner(fleet_file="/nowhere/fleet.yaml", autostart=False) as rig:
        map_server = rig.probe.node.create_publisher(OccupancyGrid, "map", qos.LATCHED)
        map_server.publish(map_to_message(hall()))
        assert not rig.transition("configure")
        rig.node.wait_for_log("/nowhere/fleet.yaml")
        assert rig.set("fleet_file", hall_files["fleet_file"]).successful
        assert all(map(rig.transition, ["configure", "activate"]))
        rig.node.wait_for_log("Planning on")
        assert rig.client.plan(CROSSING).status is Status.OK


@pytest.mark.parametrize(
    ("name", "value"),
    [("map_file", "/nowhere/map.yaml"), ("time_limit", -1.0), ("algorithm", "best"), ("seed", "x")],
)
def test_a_bad_setting_at_the_start_ends_the_node_with_its_cause(name, value):
    with start_node("planner", new_namespace(), {name: value}) as node:
        assert node.process.wait(PATIENCE) == 1
        assert (value if name == "map_file" else name) in node.log


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("time_limit", 0.0),
        ("time_limit", math.nan),
        ("time_limit", "soon"),
        ("improve_time", True),
        ("algorithm", "best"),
        ("occupied_threshold", 101),
        ("queue_size", 1.5),
        ("fleet_file", "/nowhere/fleet.yaml"),
        ("map_file", "/nowhere/map.yaml"),
        ("publish_plans", False),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(rig, name, value):
    result = rig.set(name, value)
    assert (result.successful, bool(result.reason)) == (False, True)
    assert rig.client.plan(CROSSING).status is Status.OK


def test_every_parameter_describes_itself(rig):
    request = DescribeParameters.Request(names=[parameter.name for parameter in PARAMETERS])
    reply = rig.probe.call(DescribeParameters, "lsrp_planner/describe_parameters", request)
    for declared, described in zip(PARAMETERS, reply.descriptors, strict=True):
        assert described.description == declared.description
        has_range = bool(described.integer_range or described.floating_point_range)
        assert has_range == (type(declared.default) in (int, float))


def test_a_new_map_file_applies_to_the_next_request(rig, tmp_path):
    save_map(hall(door=5), tmp_path / "door.yaml")
    assert rig.set("map_file", tmp_path / "door.yaml").successful
    assert crossing_height(rig.client.plan(CROSSING).trajectories[0]) > 4.25


def test_the_fleet_file_reloads_and_a_bad_one_leaves_the_old_fleet(rig, tmp_path):
    def reload(text):
        path.write_text(text, encoding="utf-8")
        return rig.probe.call(Trigger, "lsrp_planner/reload_fleet")

    path = tmp_path / "fleet.yaml"
    path.write_text(FLEET, encoding="utf-8")
    assert rig.set("fleet_file", path).successful
    assert rig.client.plan(CROSSING).trajectories[0].radius == 0.25
    assert reload(FLEET.replace("0.25", "0.2") + "  c: {profile: default}\n").success
    refused = reload(FLEET.replace("radius", "radios"))
    assert (refused.success, "radios" in refused.message) == (False, True)
    assert rig.client.plan({"c": CROSSING["a"]}).status is Status.OK
    assert rig.probe.latched(Trajectory, "c/trajectory").radius == 0.2


def test_simulated_time_stamps_plans_and_stalls_nothing(hall_files):
    with running_planner(**hall_files, use_sim_time=True) as rig:
        assert rig.call(goals_for(CROSSING)).header.stamp == Time()
        assert rig.diagnosis("queue")[0].message == "OK"
        clock = rig.probe.publisher(Clock, "/clock")

        def stamped():
            clock.publish(Clock(clock=Time(sec=1234)))
            return rig.call(goals_for(CROSSING)).trajectories[0].header.stamp == Time(sec=1234)

        wait_until(stamped, "a plan in simulated time")


def test_beside_a_coordinator_no_call_hands_robots_a_plan(hall_files):
    with running_planner(**hall_files, publish_plans=False) as rig:
        assert rig.client.plan(CROSSING).status is Status.OK
        rig.probe.listen(OccupancyGrid, "markers/map")  # made at the same time as those would be
        topics = [name for name, _ in rig.probe.node.get_topic_names_and_types()]
        ours = [name for name in topics if name.startswith(rig.namespace)]
        assert not [name for name in ours if name.endswith(("/fleet_plan", "path", "trajectory"))]


def test_restarts_give_the_same_plan_under_any_hash_seed_but_a_new_id():
    plans = []
    for hash_seed in "12":
        env = os.environ | {"PYTHONHASHSEED": hash_seed}
        with running_planner(env, **WAREHOUSE, publish_plans=False) as rig:
            goals = goals_for(warehouse_request(), time_limit=600, improve_time=0, seed=3)
            plans.append(rig.call(goals))
    first, second = ([(r.t, r.x, r.y, r.yaw, r.after_robot) for r in p.trajectories] for p in plans)
    assert len(first) == 100
    assert first == second
    assert plans[0].plan_id != plans[1].plan_id


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_the_solver_loads_ends_the_node_cleanly(number):
    with start_node("planner", new_namespace()) as node:
        node.wait_for_log("Loading the solver")
        assert node.stop(number) == 0


def test_without_its_messages_the_node_says_how_to_build_them():
    built = str(Path(lsrp_msgs.__file__).parents[1])
    paths = [path for path in sys.path if path != built]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    with start_node("planner", new_namespace(), env=env) as node:
        assert node.process.wait(PATIENCE) == 1
        assert "colcon build --base-paths" in node.log
