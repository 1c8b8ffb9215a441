"""A simulated robot's battery, actions and stops, through the drivers' interface."""

import pytest

from lsrp_planner.planning import Pose
from lsrp_planner.protocol.actions import ActionRequest, ActionResult, ActionStatus
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.protocol.messages import Recall, Release, Waypoint
from lsrp_planner.sim.equipment import SimulatedActions, SimulatedBattery
from lsrp_planner.sim.vehicle import SimulatedRobot

HERE = Pose(0.0, 0.0)
AWAY = Release("a", 2, 0, (Waypoint(0, 0, 0), Waypoint(10, 0, 0, 10.0)))


class Bench:
    def __init__(self, **equipment):
        self.robot, self.now, self.heard = SimulatedRobot("a", HERE), 0.0, []
        vars(self.robot).update(equipment)
        self.run(0.2, Release("a", 2))

    def run(self, seconds, *messages):
        """Returns the status of the last result, if there was one."""
        self.robot.send(messages, self.now)
        known = len(self.heard)
        for _ in range(round(seconds / 0.1)):
            self.now += 0.1
            self.heard += self.robot.receive(self.now)
        results = [m.status for m in self.heard[known:] if isinstance(m, ActionResult)]
        return results[-1] if results else None

    @property
    def conditions(self):
        return [message for message in self.heard if isinstance(message, Condition)]


def test_a_robot_that_is_well_sends_a_condition_only_to_end_another():
    bench = Bench()
    bench.run(3, AWAY)
    bench.robot.paused = True
    bench.run(2.5)
    bench.robot.paused = False
    bench.run(3)
    assert [c.cause for c in bench.conditions] == ["PAUSED"] * 3 + [""]
    assert bench.robot.pose.x == pytest.approx(6)


def test_a_flat_battery_stops_the_robot():
    bench = Bench(battery=SimulatedBattery(level=0.5, driving_seconds=10))
    bench.run(20, AWAY)
    last = bench.conditions[-1]
    assert bench.robot.pose.x == pytest.approx(5, abs=0.11)
    assert (last.battery, last.cause, last.can_drive) == (0, "FLAT_BATTERY", False)
    assert len(bench.conditions) < 25


@pytest.mark.parametrize("has_actions", [False, True])
def test_it_charges_on_a_charger_until_it_drives_off(has_actions):
    battery = SimulatedBattery(level=0.2, charging_seconds=10, chargers=[(0, 0)])
    bench = Bench(battery=battery, actions=SimulatedActions() if has_actions else None)
    assert battery.charging != has_actions
    bench.run(5, ActionRequest("a", "1", "startCharging"))
    assert (battery.level, bench.conditions[-1].stays) == (pytest.approx(0.7, abs=0.03), True)
    bench.run(1, AWAY)
    assert not bench.conditions[-1].charging


def test_a_pick_is_done_once_and_a_stop_does_not_end_it():
    bench, pick = Bench(actions=SimulatedActions()), ActionRequest("a", "1", "pick", place=HERE)
    assert bench.run(1, pick, pick, AWAY) is ActionStatus.RUNNING
    assert (bench.conditions[-1].action, bench.robot.pose.x) == ("pick", 0)
    assert bench.run(3, Recall("a", 2)) is ActionStatus.FINISHED
    assert bench.run(4, pick) is ActionStatus.FINISHED
    assert (bench.robot.actions.done, bench.conditions[-1].loaded) == ([pick], True)


def test_what_is_refused_unknown_or_cancelled_is_not_begun():
    bench, pick = Bench(actions=SimulatedActions()), ActionRequest("a", "1", "pick")
    assert bench.run(5, pick._replace(only_ask=True)) is ActionStatus.UNKNOWN
    assert bench.run(1, pick._replace(place=Pose(1, 0))) is ActionStatus.REFUSED
    assert bench.run(5, pick._replace(only_ask=True, cancel=True)) is ActionStatus.REFUSED
    assert bench.run(5, pick) is ActionStatus.REFUSED
    assert bench.run(5, ActionRequest("a", "2", "dance")) is ActionStatus.REFUSED
    assert bench.run(5, ActionRequest("a", "2", "drop")) is ActionStatus.FAILED
    bench.robot.actions.failures["pick"] = 1
    assert bench.run(5, pick._replace(id="3")) is ActionStatus.FAILED
    assert (bench.robot.actions.done, bench.robot.actions.loaded) == ([], False)
