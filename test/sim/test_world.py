from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import ndimage

from lsrp_planner.planning.request import Pose
from lsrp_planner.sim.world import GazeboRobot, wall_boxes, world_sdf
from lsrp_planner.site.maps.occupancy import OccupancyMap

ROOM = OccupancyMap(np.zeros((40, 60), np.int8), 0.05, (3.0, -2.0, 0.5), "floor<2>")
ROBOT = GazeboRobot("amr_1", 0.4, Pose(4.0, -1.0, 1.5), 0.6)


@pytest.mark.parametrize("seed", range(5))
def test_boxes_cover_every_wall_that_a_robot_could_touch_and_no_floor(seed):
    cells = np.random.default_rng(seed).choice(np.int8([0, 0, 0, 30, 100, -1]), (6, 9))
    cells = np.kron(cells, np.ones((8, 8), np.int8))
    floor, covered = np.pad((cells == 0) | (cells == 30), 1), np.zeros((50, 74), int)
    for left, bottom, right, top in wall_boxes(OccupancyMap(cells, 0.05)):
        covered[bottom + 1 : top + 1, left + 1 : right + 1] += 1
    assert covered.max() == 1
    assert not covered[floor].any()
    assert covered[ndimage.binary_dilation(floor) & ~floor].all()


def test_the_site_and_its_robots_stand_in_the_maps_frame():
    world = ElementTree.fromstring(world_sdf(ROOM, [ROBOT]))
    assert [pose.text for pose in world.findall("world/model/pose")] == [
        "3 -2 0 0 0 0.5",
        "4 -1 0 0 0 1.5",
    ]
    assert len(world.findall(".//collision/geometry/box")) == 4
    assert float(world.findtext(".//cylinder/radius")) == pytest.approx(0.38)


def test_each_gazebo_gets_its_own_plugins():
    today, classic = (
        ElementTree.fromstring(world_sdf(ROOM, [ROBOT], classic=classic))
        for classic in (False, True)
    )
    assert [plugin.get("filename") for plugin in classic.iter("plugin")] == [
        "libDiffDrivePlugin.so"
    ]
    assert (
        today.findtext(".//plugin[@name='gz::sim::systems::DiffDrive']/topic") == "/amr_1/cmd_vel"
    )
    assert [today.findtext(f".//{end}_linear_acceleration") for end in ("min", "max")] == [
        "-0.6",
        "0.6",
    ]
    truth = today.find(".//plugin[@name='gz::sim::systems::OdometryPublisher']")
    assert (truth.findtext("odom_topic"), truth.findtext("odom_frame")) == (
        "/amr_1/odom",
        "floor<2>",
    )
