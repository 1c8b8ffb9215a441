"""Maps and masks that arrive on topics."""

import dataclasses

import numpy as np
import pytest
from geometry_msgs.msg import Quaternion

from lsrp_msgs.msg import FleetPlan
from lsrp_planner.planning import Status
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.map_messages import map_to_message
from support.planner import CROSSING, crossing_height, hall, running_planner
from support.ros import wait_until

ALONE = {"a": ((1.0, 1.0), (9.0, 1.0))}


@pytest.fixture(scope="module")
def rig():
    with running_planner(improve_time=0) as rig:
        yield rig


def mask(value, rows=slice(None), columns=slice(None), frame="map"):
    cells = np.zeros_like(hall().cells)
    cells[rows, columns] = value
    return dataclasses.replace(hall(), cells=cells, frame=frame)


def test_a_request_before_any_map_is_refused_and_a_volatile_map_is_heard():
    with running_planner() as rig:
        plan = rig.client.plan(CROSSING)
        assert plan.status is Status.NO_MAP
        assert f"{rig.namespace}/map" in plan.message
        rig.publish_grid(hall(), profile=qos.LATEST)
        assert rig.client.plan(CROSSING).status is Status.OK
        assert rig.node.log.count("Planning on") == 1


def test_a_second_map_of_another_size_and_origin_replaces_the_first(rig):
    rig.publish_grid(hall(door=2))
    assert rig.client.plan(ALONE).status is Status.OK
    rig.publish_grid(hall(size=(4, 8), origin=(-20.0, 10.0, 0.0)))
    assert rig.client.plan(ALONE).status is Status.OUTSIDE_MAP
    assert rig.client.plan({"a": ((-19, 11), (-17, 17))}).status is Status.OK


def test_a_bad_map_gets_a_status_and_the_last_good_one_stays(rig):
    statuses = rig.probe.listen(FleetPlan, "plan_status")
    rig.publish_grid(hall(door=4.5))
    wait_until(lambda: rig.client.plan(ALONE) and statuses, "discovery")
    bad = map_to_message(hall())
    bad.data.pop()
    rig.publish_grid(bad, then="was refused")
    [status] = wait_until(lambda: [s for s in statuses if s.status != Status.OK])
    assert (status.status, status.request_id) == (Status.INVALID_REQUEST, "")
    assert "its data has" in status.message
    assert crossing_height(rig.client.plan(ALONE).trajectories[0]) > 3.75
    assert "its data has" in rig.diagnosis("map")[0].message


def test_an_all_zero_quaternion_is_yaw_0_with_one_warning(rig):
    for door in (1.5, 2.5):  # as SLAM would send it, again and again
        message = map_to_message(hall(door=door))
        message.info.origin.orientation = Quaternion(w=0.0)
        rig.publish_grid(message)
    assert rig.client.plan(ALONE).status is Status.OK
    assert rig.node.log.count("all-zero quaternion") == 1


@pytest.mark.parametrize(
    ("cell", "name", "lenient", "usual"),
    [(-1, "unknown_is_free", True, False), (60, "occupied_threshold", 61, 50)],
)
def test_parameters_say_which_cells_are_walls(rig, cell, name, lenient, usual):
    rig.publish_grid(mask(cell, columns=slice(90, 110)))
    assert rig.client.plan(ALONE).status is Status.UNREACHABLE
    assert rig.set(name, lenient).successful
    assert rig.client.plan(ALONE).status is Status.OK
    assert rig.set(name, usual).successful
    assert rig.client.plan(ALONE).status is Status.UNREACHABLE


def test_nothing_is_planned_without_the_keepout_mask_and_nothing_enters_it(hall_files):
    with running_planner(**hall_files, keepout_mask_topic="keepout") as rig:
        plan = rig.client.plan(ALONE)
        assert (plan.status, "keepout" in plan.message) == (Status.NO_MAP, True)
        rig.publish_grid(mask(100, rows=slice(0, 80), columns=slice(90, 110)), "keepout")
        assert crossing_height(rig.client.plan(ALONE).trajectories[0]) > 4.25


def test_a_map_that_a_bad_mask_spoilt_is_taken_up_when_the_mask_is_mended():
    with running_planner(keepout_mask_topic="keepout") as rig:
        rig.publish_grid(mask(0, frame="odom"), "keepout", then=None)
        rig.diagnosis("map")
        rig.publish_grid(hall(), then="was refused")
        assert rig.client.plan(ALONE).status is Status.NO_MAP
        rig.publish_grid(mask(0), "keepout")
        assert rig.client.plan(ALONE).status is Status.OK


def test_a_speed_mask_is_read_by_its_parameters(hall_files):
    with running_planner(**hall_files, speed_mask_topic="speed") as rig:

        def speed():
            [robot] = rig.client.plan(ALONE).trajectories
            return np.hypot(np.diff(robot.x), np.diff(robot.y)).sum() / robot.t[-1]

        rig.publish_grid(mask(60), "speed")
        assert speed() == pytest.approx(0.4 * 0.5, rel=0.01)
        for name, value in {"unit": "m/s", "base": 0.04, "multiplier": 0.001}.items():
            assert rig.set(f"speed_mask_{name}", value).successful
        assert speed() == pytest.approx(0.1, rel=0.01)
