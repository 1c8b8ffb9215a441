"""The coordinator's process in bursts, stalls and with a disk that hangs."""

import contextlib
import json
import signal
import sqlite3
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
from support.fleet_floors import site
from support.fleet_ros import Site, change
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


def stored_duty(state_file, robot):
    with contextlib.closing(sqlite3.connect(state_file)) as file:
        asked = "SELECT value FROM records WHERE kind = 'duty' AND key = ?"
        return json.loads(file.execute(asked, [json.dumps(robot)]).fetchone()[0])


def test_a_disk_that_hangs_is_told_to_the_caller_and_holds_up_no_robot(tmp_path):
    state_file, request = tmp_path / "state", {"request_id": "1"}
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack, state_file=state_file)
        with contextlib.closing(sqlite3.connect(state_file, 60)) as holder:
            holder.execute("BEGIN EXCLUSIVE")  # Each write now waits for this lock.
            answer = fleet.call({"a": (1.0, 1.0)}, **request)
            assert answer.status == FleetPlan.INTERNAL_ERROR
            assert "the disk does not answer" in answer.message
            wait_until(lambda: fleet.arrivals)
        wait_until(lambda: fleet.call({"a": (2.0, 2.0)}, **request).status == FleetPlan.OK)
        assert fleet.node.stop() == 0
    assert stored_duty(state_file, "a")["goal"] == [1.0, 1.0, None]


def test_files_that_cannot_be_written_are_told_and_stop_nobody(tmp_path):
    folder = tmp_path / "kept"
    folder.mkdir()
    files = {"state_file": folder / "state.json", "record_file": tmp_path / "nowhere/shift.db"}
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack, **files)
        told = warnings(fleet, "files")
        folder.rename(tmp_path / "gone")
        assert "is not saved" in fleet.call({"a": (1.0, 1.0)}).message
        wait_until(lambda: fleet.arrivals)
        wait_until(lambda: any(all(name in warning for name in files) for warning in told()))
        folder.mkdir()
        assert fleet.node.stop() == 0
        assert stored_duty(files["state_file"], "a")["arrived"]


def test_the_complete_search_has_an_idle_robot_drive_on_ahead(tmp_path):
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack, floor=site(16, 8, (0, 0, 16, 3.5), (0, 4.5, 16, 8)))
        assert fleet.call({"a": (12.0, 4.0)}).status == FleetPlan.OK
        wait_until(lambda: fleet.arrivals)
        assert fleet.robots["Förder-1"].pose.x > 12.5
