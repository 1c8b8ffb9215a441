"""The follower through the drivers' interface."""

import pytest

from lsrp_planner.drivers.follower.driver import FollowerDriver
from lsrp_planner.drivers.follower.steering import Velocity
from lsrp_planner.planning import Pose
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.protocol.course import DriveLimits
from lsrp_planner.protocol.messages import Recall, Release, Waypoint
from lsrp_planner.sim.wheels import rolled

STEP = 0.05


class Cart:
    """It has a release to x = 10, and has driven for three seconds at up to 1 m/s."""

    def __init__(self):
        self.pose, self.now, self.commands, self.heard = Pose(0, 0, 0), 0.0, [], []
        self.driver = FollowerDriver("a", "", DriveLimits(acceleration=1.0), self.commands.append)
        self.run(STEP)
        self.release(2)
        self.run(3)

    def release(self, epoch):
        permit = self.driver.permit
        way = permit.waypoints[0], Waypoint(10, 0, 0, 10 - self.pose.x)
        self.driver.send([Release("a", epoch), Release("a", epoch, permit.reached, way)], self.now)

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.now += STEP
            self.driver.step(self.pose, self.now)
            self.heard += self.driver.receive(self.now)
            self.pose = rolled(self.pose, self.commands[-1], STEP)


def test_on_a_recall_it_brakes_at_once_and_drives_on_with_the_next_release():
    cart = Cart()
    before = cart.pose.x
    cart.driver.send([Recall("b", 2), Recall("a", 2)], cart.now)
    cart.run(2)
    assert (cart.pose.x - before, cart.heard[-1].epoch) == (pytest.approx(0.5, abs=0.05), 3)
    cart.release(4)
    cart.run(12)
    assert cart.pose.x == pytest.approx(10, abs=0.02)
    assert not any(isinstance(message, Condition) for message in cart.heard)


def test_without_poses_it_stops_and_sends_only_its_condition():
    cart, heard = Cart(), []
    for _ in range(20):
        if (now := cart.driver.watch("has no odometry")) is not None:
            heard += cart.driver.receive(now)
    (lost,) = heard
    assert (lost.cause, lost.can_drive, cart.commands[-1]) == ("NO_POSE", False, Velocity())
    assert lost.message.startswith("It has no odometry.")
    cart.run(1)
    assert [m for m in cart.heard if isinstance(m, Condition)] == [Condition("a")]
