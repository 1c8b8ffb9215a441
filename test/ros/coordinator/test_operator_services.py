"""What a shift lead does, and the robots' conditions, through the coordinator as a process."""

import contextlib
import json
import math
import signal

import pytest
from geometry_msgs.msg import Point
from sensor_msgs.msg import BatteryState

from lsrp_msgs import msg, srv
from lsrp_msgs.msg import FleetPlan, RobotState
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.pose_messages import pose_to_message
from lsrp_planner.ros.coordinator.batteries import charge_of
from support.fleet_ros import Site
from support.ros import start_node, wait_until


def call(fleet, kind, name, status=FleetPlan.OK, /, **fields):
    answer = fleet.probe.call(kind, name, kind.Request(**fields))
    assert answer.status == status, answer
    return answer


def test_each_command_takes_effect_and_outlives_a_kill(tmp_path):
    state = {"state_file": tmp_path / "state"}
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack, **state)
        events = fleet.probe.listen(msg.FleetEvent, "fleet_events")
        conditions = fleet.probe.listen(msg.FleetConditions, "fleet_conditions", qos.LATEST)
        wait_until(lambda: conditions)
        with start_node("coordinator", f"{fleet.namespace}_2", fleet.files | state) as second:
            second.wait_for_log("is in use by another coordinator")
        places = msg.Places(names=["in", "out"], poses=[pose_to_message(x, 2.0) for x in (2, 6)])
        zone = msg.Zone(name="east", x=[12.0, 16.0, 16.0], y=[0.0, 0.0, 4.0])
        call(fleet, srv.ChangeSite, "change_site", places=places, zones=[zone])
        bad = msg.Zone(name="bad", x=[1.0])
        call(fleet, srv.ChangeSite, "change_site", FleetPlan.INVALID_REQUEST, zones=[bad])
        times = call(fleet, srv.TravelTimes, "travel_times", starts=["in"], goals=["in", "out"])
        assert list(times.seconds) == pytest.approx([0, 4], abs=0.3)
        unknown = FleetPlan.INVALID_REQUEST
        call(fleet, srv.TravelTimes, "travel_times", unknown, starts=["x"], goals=["in"])
        assert "not a safety stop" in call(fleet, srv.StopFleet, "stop_fleet").message
        call(fleet, srv.StopFleet, "stop_fleet", zones=["east"])
        call(fleet, srv.SetProfile, "set_profile", name="a", profile="tugger")
        call(fleet, srv.SetInService, "set_in_service", name="Förder-1", in_service=False)
        fleet.robots["Förder-1"].talks = False
        wait_until(lambda: fleet.state("Förder-1").activity == RobotState.SILENT)
        call(fleet, srv.LocateRobot, "locate_robot", name="Förder-1", position=Point(x=14.0, y=7.0))
        call(fleet, srv.ReloadFleet, "reload_fleet")
        goals = [msg.PlaceGoal(name="a", goal="in")]
        call(fleet, srv.SendToPlaces, "send_to_places", request_id="7", goals=goals)
        wait_until(lambda: events and json.loads(events[-1].json).get("request_id") == "7")
        started = fleet.states[-1].started
        fleet.node.stop(signal.SIGKILL)

        stack.enter_context(start_node("coordinator", fleet.namespace, fleet.files | state))
        wait_until(lambda: fleet.states[-1].started != started and fleet.states[-1].ready)
        conditions.clear()
        now = wait_until(lambda: conditions)[-1]
        assert (now.fleet_stopped, now.stopped_zones, now.profiles[0]) == (True, ["east"], "tugger")
        assert (now.out_of_service, fleet.state("Förder-1").pose.position.x) == (["Förder-1"], 14)
        assert fleet.robots["a"].permit.reached == 0
        assert call(fleet, srv.StopFleet, "resume_fleet").message == "Still stopped: the zone east."
        wait_until(lambda: fleet.robots["a"].pose[:2] == (2, 2))


def test_a_battery_and_a_condition_reach_the_fleets_topics(tmp_path):
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack)
        listed = fleet.probe.listen(msg.FleetConditions, "fleet_conditions", qos.LATEST)
        battery = fleet.probe.publisher(BatteryState, "a/battery_state", qos.BEST_EFFORT)
        conditions = fleet.probe.publisher(msg.RobotCondition, "robot_conditions")
        charging = BatteryState.POWER_SUPPLY_STATUS_CHARGING
        stop = msg.RobotCondition(name="a", message="Its bumper is pressed.", is_fault=True)
        stop.can_drive = False

        def tell():
            battery.publish(BatteryState(percentage=42.0, power_supply_status=charging))
            conditions.publish(stop)

        fleet.probe.node.create_timer(0.2, tell)
        a = wait_until(lambda: listed and listed[-1].robots[0].charging and listed[-1].robots[0])
        assert (a.battery, a.stays, listed[-1].robots[1].battery) == (pytest.approx(0.42), True, -1)
        wait_until(lambda: fleet.state("a").message == "Its bumper is pressed.")
        assert fleet.state("a").activity == RobotState.STALLED


@pytest.mark.parametrize(
    ("fields", "charge"),
    [
        ({"percentage": 0.5}, 0.5),
        ({"percentage": 1.02}, 1.0),
        ({"percentage": 0.0, "present": True}, 0.0),
        ({"percentage": math.nan, "charge": 5.0, "capacity": 20.0}, 0.25),
        ({"percentage": math.nan, "charge": math.nan, "capacity": 20.0}, math.nan),
        ({"percentage": -1.0}, math.nan),
        ({"voltage": 24.0}, math.nan),
    ],
)
def test_a_battery_is_read_as_robots_fill_it_in(fields, charge):
    assert charge_of(BatteryState(**fields), False) == pytest.approx(charge, nan_ok=True)
