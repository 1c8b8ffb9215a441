"""The follower and the coordinator as processes. The robot moves only when the test carries it."""

import contextlib
import math
from itertools import pairwise

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid, Odometry

from lsrp_msgs.msg import FleetState, RobotReport
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.map_messages import map_to_message
from lsrp_planner.ros.common.pose_messages import pose_to_message
from lsrp_planner.sim.proximity import Proximity
from support.fleet_floors import FLEET, hall, site
from support.fleet_ros import change, write_site
from support.ros import Probe, new_namespace, start_node, wait_until

START, GOAL = (2.0, 4.0, 0.0), (12.0, 4.0)


class Floor:
    """The robot `a`, which holds a release all the way to its goal."""

    def __init__(self, folder, stack):
        files, namespace = write_site(folder, hall(), FLEET, {"a": (START, GOAL)}), new_namespace()
        patient = {"look_ahead": 60.0, "plan_round_after": 1000.0, "silence_timeout": 5.0}
        fleet = {"fleet_file": files["fleet_file"]}
        stack.enter_context(start_node("coordinator", namespace, fleet | patient))
        stack.enter_context(start_node("follower", namespace, fleet | {"robot": "a"}))
        probe = stack.enter_context(Probe(namespace))
        self.pose, odometry = START, probe.publisher(Odometry, "a/odom")
        probe.node.create_timer(0.05, lambda: odometry.publish(self._odometry()))
        self.maps = probe.publisher(OccupancyGrid, "map", qos.LATCHED)
        self.maps.publish(map_to_message(hall()))
        self._reports = probe.listen(RobotReport, "robot_reports")
        wait_until(lambda: self._reports)
        states = probe.listen(FleetState, "fleet_state", qos.LATCHED)
        wait_until(lambda: states and states[-1].ready and states[-1].robots)
        assert probe.call(ChangeFleet, "change_fleet", change({"a": GOAL})).status == 0
        wait_until(lambda: self.held, "a release")

    @property
    def held(self):
        """The places that it may drive to, if they lead to its goal."""
        report = self._reports[-1]
        places = list(zip(report.x, report.y, strict=True))
        return places if math.dist(places[-1], GOAL) < 0.01 else []

    def _odometry(self):
        odometry = Odometry()
        odometry.header.frame_id, odometry.pose.pose = "map", pose_to_message(*self.pose)
        return odometry


@pytest.fixture
def floor(tmp_path):
    with contextlib.ExitStack() as stack:
        yield Floor(tmp_path, stack)


def test_a_carried_robot_is_led_on_from_where_it_is_put_down(floor):
    floor.pose = (2.0, 7.0, 0.0)
    wait_until(lambda: floor.held[:1] == [(2.0, 7.0)], "a release from there")


def test_a_robot_whose_release_a_new_wall_blocks_is_recalled_and_led_round(floor):
    walled = site(16, 8, (6, 2, 7, 8))

    def clear(places):
        gaps = Proximity(walled, [FLEET.profiles["default"].radius])
        for place in (p for a, b in pairwise(places) for p in np.linspace(a, b, 50)):
            gaps.observe([place])
        return bool(places) and gaps.to_walls > 0

    assert not clear(floor.held)
    floor.maps.publish(map_to_message(walled))
    wait_until(lambda: clear(floor.held), "a release round the wall")
