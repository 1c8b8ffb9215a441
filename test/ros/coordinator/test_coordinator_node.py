"""The coordinator as a process, with robots of the test's own that arrive the moment they may."""

import contextlib
import math
import shutil
import signal

import pytest
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.duration import Duration
from rclpy.time import Time
from visualization_msgs.msg import MarkerArray

from lsrp_msgs.msg import FleetPlan, Release, RobotReport, RobotState
from lsrp_msgs.srv import ChangeFleet, PlanFleet
from lsrp_planner.formats.shifts.recorder import FRAME_SECONDS
from lsrp_planner.formats.shifts.shift_file import load_shift
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.goal_messages import request_to_message
from lsrp_planner.ros.common.map_messages import map_to_message
from support.fleet_floors import site, two_rooms
from support.fleet_ros import PLACES, Robot, Site, change, request_for
from support.ros import start_node, wait_until
from support.stored_files import STORED


@pytest.fixture
def fleet(tmp_path):
    with contextlib.ExitStack() as stack:
        yield Site(tmp_path, stack)


def test_two_robots_trade_places_100_times(fleet):
    names, places = list(PLACES), list(PLACES.values())
    for trade in range(1, 101):
        goals = dict(zip(names, places[::-1] if trade % 2 else places, strict=True))
        assert fleet.call(goals, request_id=str(trade)).status == FleetPlan.OK
        wait_until(lambda done=2 * trade: len(fleet.arrivals) == done, f"trade {trade}")
        assert {name: robot.pose[:2] for name, robot in fleet.robots.items()} == goals
        assert {arrival.request_id for arrival in fleet.arrivals[-2:]} == {str(trade)}


def test_a_release_is_also_a_path_and_the_state_has_an_estimate_and_markers(fleet):
    fleet.robots["a"].drives = False
    fleet.call({"a": (1.0, 1.0)})
    paths = fleet.probe.listen(Path, "a/released_path", qos.LATCHED)
    markers = fleet.probe.listen(MarkerArray, "fleet_markers", qos.LATEST)
    released = fleet.robots["a"].permit.waypoints
    wait_until(lambda: paths and markers and len(paths[-1].poses) == len(released) > 2)
    assert paths[-1].header.frame_id == "map"
    assert [pose.pose.position.x for pose in paths[-1].poses] == [w.x for w in released]
    assert 6 < wait_until(lambda: max(fleet.state("a").time_to_goal, 0)) < 12
    assert [marker.scale.x for marker in markers[-1].markers[1:]] == [0.5, 0.5]


def test_a_subscriber_gets_the_whole_route_numbered_as_the_release_is(fleet):
    robot = fleet.robots["a"]
    robot.drives = False
    routes = fleet.probe.listen(Release, "a/route")
    fleet.call({"a": (1.0, 1.0)})
    wait_until(lambda: routes and routes[-1].x[-1] == 1.0 and len(robot.permit.waypoints) > 1)
    route, released = routes[-1], [waypoint.x for waypoint in robot.permit.waypoints]
    assert (route.name, route.epoch, route.first) == ("a", robot.permit.epoch, 0)
    assert list(route.x[: len(released)]) == released
    count = len(routes)
    wait_until(lambda: len(routes) > count, "a repeat")


def test_the_shift_is_recorded_to_its_last_arrival(tmp_path):
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack, record_file=tmp_path / "shift.db", goal_order="soonest")
        ready = Time.from_msg(fleet.states[-1].header.stamp) + Duration(seconds=2 * FRAME_SECONDS)
        wait_until(lambda: Time.from_msg(fleet.states[-1].header.stamp) > ready, "a frame of all")
        fleet.call({"a": (1.0, 1.0)})
        wait_until(lambda: fleet.arrivals)
        assert fleet.node.stop() == 0
    shift = load_shift(tmp_path / "shift.db", 10**6)
    assert {name: tally[0] for name, tally in shift.totals.robots.items()} == {
        "a": 1,
        "Förder-1": 0,
    }
    assert shift.clips


def test_changes_are_refused_repeated_cancelled_added_and_removed(fleet):
    refused = fleet.call({"a": (8.0, 1.0)}, request_id="into the wall")
    assert (refused.status, refused.robots_at_fault) == (FleetPlan.BLOCKED, ["a"])
    assert fleet.call({"a": (1.0, 1.0)}, request_id="into the wall") == refused
    newcomer = change({"new": (3.0, 6.0)})
    newcomer.goals[0].use_start = True
    newcomer.goals[0].start.position.x = newcomer.goals[0].start.position.y = 2.0
    assert fleet.probe.call(ChangeFleet, "change_fleet", newcomer).status == FleetPlan.OK
    assert wait_until(lambda: fleet.state("new")).activity == RobotState.UNHEARD
    Robot(fleet.probe.node, "new", (2.0, 2.0))
    assert wait_until(lambda: fleet.arrivals)[0].name == "new"
    assert fleet.call(cancel=["a"], remove=["new"], request_id="tidy").status == FleetPlan.OK
    wait_until(lambda: fleet.state("new") is None)
    assert (fleet.state("a").request_id, fleet.state("a").has_goal) == ("tidy", False)


def test_silence_a_bad_report_and_a_wall_across_a_release_are_told(fleet):
    fleet.robots["Förder-1"].talks = False
    wait_until(lambda: fleet.state("Förder-1").activity == RobotState.SILENT)
    reports = fleet.probe.publisher(RobotReport, "robot_reports")
    bad = RobotReport(name="a", x=[math.nan], y=[0.0], yaw=[0.0])
    wait_until(lambda: reports.publish(bad) or "must be finite" in fleet.node.log)
    fleet.robots["a"].drives = False
    fleet.call({"a": (1.0, 4.0)})
    recalls = fleet.probe.listen(Release, "recalls")
    walled = map_to_message(site(16, 8, (5, 2, 5.5, 6)))
    fleet.probe.publisher(OccupancyGrid, "map", qos.LATCHED).publish(walled)
    wait_until(lambda: fleet.state("a").activity == RobotState.BLOCKED)
    fleet.node.wait_for_log("a: The map now blocks")
    assert wait_until(lambda: recalls)[0].name == "a"
    assert (recalls[0].epoch, len(recalls[0].x)) == (fleet.robots["a"].permit.epoch, 0)


def test_a_plan_from_plan_fleet_reaches_no_robot(fleet):
    with start_node("planner", fleet.namespace, fleet.files):
        goals = request_to_message(request_for({"a": (PLACES["a"], (14.0, 4.0))}))
        plan = fleet.probe.call(PlanFleet, "plan_fleet", PlanFleet.Request(goals=goals)).plan
        assert plan.status == FleetPlan.OK
        fleet.call({"Förder-1": (12.0, 1.0)})
        wait_until(lambda: fleet.arrivals)
    assert fleet.robots["a"].permit.reached == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_it_says_when_there_is_no_map_goes_on_with_one_and_exits_cleanly(tmp_path, number):
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack, with_map=False)
        assert fleet.call({"a": (1.0, 1.0)}).status == FleetPlan.NO_MAP
        assert "no map" in fleet.states[-1].message
        fleet.probe.publisher(OccupancyGrid, "map", qos.LATCHED).publish(
            map_to_message(two_rooms())
        )
        wait_until(lambda: fleet.states[-1].ready)
        assert fleet.call({"a": (1.0, 1.0)}).status == FleetPlan.OK
        assert fleet.node.stop(number) == 0


def test_it_restarts_from_a_state_file_of_format_1(tmp_path):
    state_file = shutil.copy(STORED / "state.json", tmp_path)
    places = {"a": (6.5, 4.0), "Förder-1": (12.0, 2.0), "007": (5.0, 7.0)}
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack, places=places, state_file=state_file)
        wait_until(lambda: all(fleet.state(name).arrived for name in places))
        assert fleet.robots["a"].pose == pytest.approx((1.0, 1.0, 1.5))
        assert fleet.robots["007"].pose[:2] == pytest.approx((3.0, 6.0))
        assert fleet.state("007").radius == 0.4
        assert [fleet.state(name).request_id for name in places] == ["order-7", "charge", "join"]
        assert fleet.call({"a": places["Förder-1"]}).status == FleetPlan.OK
        wait_until(lambda: fleet.state("a").activity == RobotState.WAITING)
        assert fleet.robots["Förder-1"].permit.reached == 0  # it is still held
