"""The nodes on lanes alone: goals by name, markers, and closures."""

import contextlib

import pytest
from visualization_msgs.msg import Marker, MarkerArray

from lsrp_msgs.msg import FleetPlan, PlaceGoal, Places
from lsrp_msgs.srv import ChangeClosures, PlanToPlaces, SendToPlaces
from lsrp_planner.planning import Status
from support.fleet_ros import Robot
from support.lanes import ROUND, both_ways, rmf, written
from support.planner import running_planner
from support.ros import Probe, new_namespace, result_of, start_node, wait_until

FLEET = """
lanes: lanes.yaml
profiles:
  default: {radius: 0.25, speed: 1}
robots:
  a: {}
places:
  charger_3: [3, 4, 1.5]
zones:
  - {name: north, polygon: [[2, 3], [4, 3], [4, 5], [2, 5]], keep_out: false}
"""


@pytest.fixture
def fleet_file(tmp_path):
    written(tmp_path / "lanes.yaml", rmf(lanes=both_ways(ROUND)))
    (tmp_path / "fleet.yaml").write_text(FLEET)
    return tmp_path / "fleet.yaml"


def test_the_planner_needs_no_map_and_takes_names(fleet_file):
    with running_planner(fleet_file=fleet_file, improve_time=0.0) as rig:
        plan = rig.client.plan({"a": ("1", "charger_3"), "b": ((6, 2), "2")})
        ends = [(route.x[-1], route.y[-1]) for route in plan.trajectories]
        assert ends == [(3, 4), (6, 0)]
        assert plan.trajectories[0].yaw[-1] == pytest.approx(1.5)
        refused = rig.client.plan({"a": ("1", "charger3")})
        assert (refused.status, refused.robots_at_fault) == (Status.INVALID_REQUEST, ("a",))
        assert "Did you mean 'charger_3'?" in refused.message
        request = PlanToPlaces.Request(places=[PlaceGoal(name="a", start="1", goal="2")])
        assert rig.probe.call(
            PlanToPlaces, "plan_to_places", request
        ).plan.makespan == pytest.approx(6, abs=0.01)
        places = rig.probe.latched(Places, "lsrp_planner/places")
        assert list(zip(places.names, places.has_yaw, strict=True))[:2] == [
            ("charger_3", True),
            ("1", False),
        ]
        markers = rig.probe.latched(MarkerArray, "markers/lanes").markers
        names = {marker.text for marker in markers if marker.type == Marker.TEXT_VIEW_FACING}
        assert names == {"charger_3", "1", "2", "3", "4"}
        assert len(markers[1].points) == 8 * 6


class Watched(Robot):
    """Notes the highest y that it has been released to."""

    top = 0.0

    def _report(self):
        self.top = max(self.top, *(waypoint.y for waypoint in self.permit.waypoints))
        super()._report()


def test_closures_divert_the_fleet_and_outlive_a_restart(fleet_file, tmp_path):
    namespace = new_namespace()
    parameters = {"fleet_file": fleet_file, "state_file": tmp_path / "state.json"}

    @contextlib.contextmanager
    def coordinator():
        with start_node("coordinator", namespace, parameters) as node:
            node.wait_for_log("Planning on lanes alone", patience=900)
            node.wait_for_log("Ready")
            yield node

    def send(goal):
        request = SendToPlaces.Request(goals=[PlaceGoal(name="a", goal=goal)])
        return probe.call(SendToPlaces, "send_to_places", request)

    def closures(**change):
        return probe.send(ChangeClosures, "change_closures", ChangeClosures.Request(**change))

    def detours_to(goal, x):
        robot.top = 0.0
        assert send(goal).status == FleetPlan.OK
        wait_until(lambda: robot.pose[:2] == (x, 0), f"the arrival at {goal}")
        return robot.top == 4

    with Probe(namespace) as probe:
        robot = Watched(probe.node, "a", (0, 0))
        with coordinator():
            assert "Did you mean 'charger_3'?" in send("charger").message
            assert "Did you mean 'north'?" in result_of(closures(close=["nort"])).message
            both = [closures(close=["1->2"]), closures(close=["north"])]
            assert list(result_of(both[1]).closed) == ["1->2", "north"]
            assert send("2").status == FleetPlan.UNREACHABLE
            assert list(result_of(closures(open=["north"])).closed) == ["1->2"]
            assert detours_to("2", 6)
            assert not detours_to("1", 0)
        with coordinator() as node:
            assert "Still closed since before the restart: 1->2." in node.log
            assert detours_to("2", 6)
            assert not detours_to("1", 0)
            assert not result_of(closures(open=["1->2"])).closed
            assert not detours_to("2", 6)
