"""The coordinator's process in bursts, stalls and with a disk that hangs."""

import contextlib
import os
import signal
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from lsrp_msgs.msg import FleetPlan, RobotReport, RobotState
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.planning import Pose
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.coordinator.messages import report_to_message
from lsrp_planner.ros.coordinator.state_file import load_duties
from support.fleet_floors import site
from support.fleet_ros import Robot, Site, change
from support.ros import result_of, wait_until


def warnings(fleet, part):
    """A function that gives the warnings so far in one part of the diagnostics."""
    heard = fleet.probe.listen(DiagnosticArray, "/diagnostics")
    name = f"{fleet.namespace[1:]}/lsrp_coordinator: {part}"
    wait_until(lambda: any(s.name == name for report in heard for s in report.status))
    return lambda: [
        status.message
        for report in list(heard)
        for status in report.status
        if status.name == name and status.level == DiagnosticStatus.WARN
    ]


def test_its_own_stall_is_told_as_overload_and_is_no_robots_silence(tmp_path):
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack, silence_timeout=3.0)
        told = warnings(fleet, "load")
        epochs = [robot.permit.epoch for robot in fleet.robots.values()]
        for robot in fleet.robots.values():  # as when a full socket drops what is sent meanwhile
            robot.talks = False
        fleet.node.process.send_signal(signal.SIGSTOP)
        time.sleep(3.5)
        states = len(fleet.states)
        fleet.node.process.send_signal(signal.SIGCONT)
        wait_until(lambda: len(fleet.states) > states)
        for robot in fleet.robots.values():
            robot.talks = True
        wait_until(lambda: any("overloaded: reports waited" in warning for warning in told()))
        assert fleet.call({"a": (1.0, 1.0)}).status == FleetPlan.OK
        wait_until(lambda: fleet.arrivals)
        assert all(r.activity != RobotState.SILENT for state in fleet.states for r in state.robots)
        assert [robot.permit.epoch for robot in fleet.robots.values()] == epochs


def test_bursts_of_reports_and_changes_are_all_dealt_with(tmp_path):
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack)
        reports = fleet.probe.publisher(RobotReport, "robot_reports")
        places = [Pose(10.6 + 0.7 * (k % 7), 0.6 + 0.7 * (k // 7), 0.0) for k in range(70)]
        burst = [
            serialize_message(report_to_message(Permit(f"r{k}", p).report(p), Header()))
            for k, p in enumerate(places)
        ]

        def all_have_joined():
            for report in burst * 5:
                reports.publish(report)
            return len(fleet.states[-1].robots) == 72

        wait_until(all_have_joined)
        assert fleet.state("r69").pose.position.x == places[69].x
        asked = [change(cancel=[f"nobody{k}"]) for k in range(qos.QUEUED.depth)]
        calls = [fleet.probe.send(ChangeFleet, "change_fleet", request) for request in asked]
        assert [result_of(call).robots_at_fault for call in calls] == [r.cancel for r in asked]


def test_a_disk_that_hangs_keeps_back_answers_and_newcomers_but_no_other_robot(tmp_path):
    state_file = tmp_path / "state.json"
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack, state_file=state_file)
        assert fleet.call(cancel=["a"]).status == FleetPlan.OK
        state_file.unlink()
        os.mkfifo(state_file)  # Opening it blocks until there is a reader.
        call = fleet.probe.send(ChangeFleet, "change_fleet", change({"a": (1.0, 1.0)}))
        wait_until(lambda: fleet.arrivals)
        newcomer = Robot(fleet.probe.node, "new", (14.0, 7.0))
        wait_until(lambda: fleet.state("new"))
        states = len(fleet.states)
        wait_until(lambda: len(fleet.states) > states + 1)
        assert (call.done(), newcomer.permit.epoch) == (False, 0)
        state_file.rename(tmp_path / "pipe").read_bytes()
        assert result_of(call).status == FleetPlan.OK
        wait_until(lambda: newcomer.permit.epoch)
        assert "new" in load_duties(str(state_file))


def test_files_that_cannot_be_written_are_told_and_stop_nobody(tmp_path):
    folder = tmp_path / "kept"
    folder.mkdir()
    files = {"state_file": folder / "state.json", "record_file": tmp_path / "nowhere/shift.db"}
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack, **files)
        told = warnings(fleet, "files")
        folder.rename(tmp_path / "gone")
        assert fleet.call({"a": (1.0, 1.0)}).status == FleetPlan.OK
        wait_until(lambda: fleet.arrivals)
        wait_until(lambda: any(all(name in warning for name in files) for warning in told()))
        folder.mkdir()
        assert fleet.node.stop() == 0
        assert load_duties(str(files["state_file"]))["a"].arrived


def test_the_complete_search_has_an_idle_robot_drive_on_ahead(tmp_path):
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack, floor=site(16, 8, (0, 0, 16, 3.5), (0, 4.5, 16, 8)))
        assert fleet.call({"a": (12.0, 4.0)}).status == FleetPlan.OK
        wait_until(lambda: fleet.arrivals)
        assert fleet.robots["Förder-1"].pose.x > 12.5
