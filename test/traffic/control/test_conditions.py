"""What traffic does with what robots say of themselves."""

import pytest

from lsrp_planner.protocol.conditions import LIFETIME, Condition
from lsrp_planner.sim.equipment import SimulatedBattery
from lsrp_planner.traffic.goals import Activity
from support.fleet_floors import Scene, hall


def told(scene, seconds, **condition):
    end = scene.now + seconds
    while scene.now < end:
        scene.coordinator.hear_condition(Condition("a", **condition), scene.now)
        scene.step()


@pytest.mark.parametrize("is_driving", [False, True])
@pytest.mark.parametrize(
    ("switch", "activity", "cause"),
    [
        ("emergency_stop", Activity.STALLED, "Its emergency stop is on."),
        ("paused", Activity.WAITING, "It is paused."),
    ],
)
def test_the_cause_shows_and_others_drive_round_at_once(switch, activity, cause, is_driving):
    scene = Scene(hall(), {"a": (8, 4), "b": (3, 4)})
    if is_driving:
        scene.send(a=(8, 7))
    setattr(scene.vehicles["a"], switch, True)
    scene.send(b=(13, 4))
    scene.until_arrived("b", seconds=15)
    scene.wait(15)
    assert scene.state("a").activity is activity
    assert scene.state("a").message.startswith(cause)
    assert bool(scene.events("trouble")) is (activity is Activity.STALLED)
    scene.send(a=(8, 1))
    held = len(scene.coordinator.route_of("a").waypoints)
    scene.wait(3)
    assert len(scene.vehicles["a"].permit.waypoints) <= held
    setattr(scene.vehicles["a"], switch, False)
    scene.until_arrived("a")
    assert not scene.coordinator.troubles()


def test_a_charging_robot_is_not_moved_aside_but_drives_to_a_goal():
    scene = Scene(hall(), {"a": (8, 4), "b": (3, 4)})
    scene.vehicles["a"].battery = SimulatedBattery(level=0.1, chargers=[(8, 4)])
    scene.wait(1)
    scene.send(b=(8, 4))
    scene.wait(30)
    assert (scene.place("a"), scene.state("b").waiting_for) == ((8, 4), "a")
    assert scene.state("a").condition.charging
    scene.send(a=(12, 4))
    scene.until_arrived("a", "b")


def test_a_robot_at_work_is_not_stalled():
    scene = Scene(hall(), {"a": (8, 4)})
    scene.break_down("a", 26, silent=False)
    scene.send(a=(12, 4))
    told(scene, 25, action="pick")
    assert scene.state("a").activity is Activity.WAITING
    assert scene.state("a").message == "It is doing the action pick."
    told(scene, 1)
    scene.until_arrived("a")
    assert not scene.events("trouble")


def test_a_fault_that_a_new_order_clears_keeps_back_no_release():
    scene = Scene(hall(), {"a": (8, 4)})
    scene.send(a=(14, 4))
    told(scene, 8, cause="ORDER_REFUSED", is_fault=True)
    assert scene.state("a").message == "It reports ORDER_REFUSED."
    assert scene.place("a") == (14, 4)


def test_a_flat_battery_is_named_when_its_robot_stalls():
    scene = Scene(hall(), {"a": (8, 4)})
    scene.break_down("a", silent=False)
    scene.send(a=(14, 4))
    told(scene, 15, battery=0.0)
    assert scene.coordinator.troubles()["a"] == (Activity.STALLED, "Its battery is flat.")


def test_a_condition_that_is_not_repeated_lapses_but_for_the_battery_and_the_load():
    scene = Scene(hall(), {"a": (8, 4)})
    told(scene, 1, battery=0.5, loaded=True, can_drive=False)
    scene.send(a=(10, 4))
    scene.until_arrived("a", seconds=LIFETIME + 5)
    assert scene.state("a").condition == Condition("a", 0.5, loaded=True)
