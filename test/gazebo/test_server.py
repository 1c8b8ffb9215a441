"""The lockstep on which the other runs rely."""

import time

import pytest
from scripts.gazebo_server import Gazebo, GazeboError

from lsrp_planner.drivers.follower.steering import Velocity
from lsrp_planner.planning import Pose
from lsrp_planner.sim.world import GazeboRobot, world_sdf
from support.fleet_floors import site
from support.gazebo_run import require_own_network


def test_a_robot_accelerates_as_its_profile_says_and_only_while_it_is_stepped(tmp_path):
    require_own_network()
    world = tmp_path / "site.sdf"
    world.write_text(world_sdf(site(6, 4), [GazeboRobot("amr", 0.3, Pose(1.0, 2.0, 0.0), 0.5)]))
    with Gazebo(world, ["amr"]) as gazebo:
        began = gazebo.time
        for step in range(40):
            gazebo.step({"amr": Velocity(2.0, 0.0)})
            if step == 20:
                time.sleep(1)
        assert gazebo.time - began == pytest.approx(2.0)
        assert gazebo.poses["amr"] == pytest.approx((2.0, 2.0, 0.0), abs=0.08)
        assert gazebo.velocities["amr"] == pytest.approx((1.0, 0.0), abs=0.08)

        gazebo.server.kill()
        with pytest.raises(GazeboError, match="has ended"):
            gazebo.step({})
