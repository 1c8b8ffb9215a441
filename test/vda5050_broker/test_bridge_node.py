"""The bridge as an orchestrator and an operator see it, with a real broker and vehicles."""

import contextlib
import math

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.action import ActionClient

from lsrp_msgs.action import VehicleAction
from lsrp_msgs.msg import ActionRequest, ActionResult, Release, RobotCondition, RobotState
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.topic_names import robot_namespace
from support.fleet_floors import FLEET, two_rooms
from support.fleet_ros import change, write_site
from support.mqtt import Listener
from support.ros import result_of, wait_until
from support.vda_site import VdaSite

STARTS = {"a": (2.0, 2.0), "0007": (2.0, 6.0)}


@pytest.fixture(scope="module")
def floor(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    files = write_site(folder, two_rooms(), FLEET, {n: (p, p) for n, p in STARTS.items()})
    del files["goals_file"]
    with contextlib.ExitStack() as stack:
        site = VdaSite(folder, stack, files, STARTS)
        site.until_ready()
        site.actions = ActionClient(site.probe.node, VehicleAction, "vehicle_action")
        wait_until(site.actions.server_is_ready, "the action server")
        yield site


def act(floor, name, kind, parameters=""):
    goal = VehicleAction.Goal(name=name, action_type=kind, parameters=parameters)
    handle = result_of(floor.probe.on_executor(floor.actions.send_goal_async, goal))
    return result_of(floor.probe.on_executor(handle.get_result_async)).result


def diagnosis(floor, name, wanted):
    """The level and values of the first status of that vehicle for which `wanted` holds."""
    heard = floor.probe.listen(DiagnosticArray, "/diagnostics")

    def found():
        statuses = [status for report in heard for status in report.status]
        for status in statuses:
            values = {pair.key: pair.value for pair in status.values}
            if status.name.endswith(f"vehicle {name}") and wanted(values):
                return status.level, values
        return None

    return wait_until(found, "the diagnosis")


def place(floor, name):
    return tuple(floor.tracks()[name][-1, 1:])


def test_a_vehicle_picks_drives_through_the_door_and_drops(floor):
    load = '{"stationType": "floor", "loadType": "EPAL"}'
    assert act(floor, "a", "pick", load).finished
    floor.send(a=(12.0, 2.0, math.pi / 2))
    floor.until_arrived(a=(12.0, 2.0, math.pi / 2))
    assert place(floor, "a") == pytest.approx((12, 2), abs=0.01)
    assert floor.robots["a"].pose.orientation.z == pytest.approx(math.sin(math.pi / 4), abs=0.01)
    assert act(floor, "a", "drop", load).finished
    again = act(floor, "a", "drop", load)
    assert (again.finished, bool(again.message)) == (False, True)


def test_a_drop_is_refused_while_the_vehicle_waits_short_of_its_goal(floor):
    taken = place(floor, "0007")
    assert (
        floor.probe.call(ChangeFleet, "change_fleet", change({"0007": taken}, hold=True)).status
        == 0
    )
    floor.send(a=taken)
    wait_until(lambda: floor.robots["a"].activity == RobotState.WAITING, "the queue")

    def refusal():
        result = act(floor, "a", "drop", '{"stationType": "floor", "loadType": "EPAL"}')
        return "on its way" not in result.message and result.message

    assert "m from its goal" in wait_until(refusal)
    floor.send(a=(12.0, 2.0))
    floor.until_arrived(a=(12.0, 2.0))


def test_a_charging_vehicle_is_stopped_charging_for_a_goal(floor):
    assert act(floor, "a", "startCharging").finished
    floor.send(a=(12.0, 3.0))
    floor.until_arrived(a=(12.0, 3.0))
    assert "rejected" not in floor.parts["bridge"].log


def test_requests_are_done_once_though_the_bridge_and_the_broker_are_killed(floor):
    requests = floor.probe.publisher(ActionRequest, "action_requests", qos.QUEUED)
    results = floor.probe.listen(ActionResult, "action_results")
    conditions = floor.probe.listen(RobotCondition, "robot_conditions")
    load = '{"stationType": "floor", "loadType": "EPAL"}'

    def ask(kind, *statuses):
        request = ActionRequest(name="a", id=f"job/{kind}", action_type=kind, has_place=True)
        request.place.x, request.place.y = map(float, place(floor, "a"))
        request.parameters = "" if "Charging" in kind else load
        results.clear()
        conditions.clear()

        def answer():
            requests.publish(request)
            return next((r for r in results if r.id == request.id and r.status in statuses), None)

        return wait_until(answer, f"the result of {kind}")

    def shows(**values):
        own = (c for c in conditions if c.name == "a")
        return any(all(getattr(c, key) == value for key, value in values.items()) for c in own)

    ended = ActionResult.FINISHED, ActionResult.FAILED, ActionResult.UNKNOWN
    for kind, victim, effect in (
        ("pick", "bridge", {"load": RobotCondition.LOADED}),
        ("drop", "broker", {"load": RobotCondition.EMPTY}),
        ("startCharging", "bridge", {"charging": True, "stays": True}),
        ("stopCharging", None, {"charging": False}),
    ):
        ask(kind, ActionResult.RUNNING, *ended)
        if victim:
            floor.kill(victim)
            floor.start(victim)
        result = ask(kind, *ended)
        # The vehicle fails a second pick or drop.
        assert result.status == ActionResult.FINISHED, result
        wait_until(lambda effect=effect: shows(**effect), f"the effect of {kind}")


def test_a_paused_vehicle_stays_and_shows_in_diagnostics(floor):
    assert act(floor, "0007", "startPause").finished
    floor.send(**{"0007": (5.0, 6.0)})
    level, values = diagnosis(floor, "0007", lambda values: values["paused"] == "True")
    assert (level, values["mode"], values["battery"][-1]) == (
        DiagnosticStatus.WARN,
        "AUTOMATIC",
        "%",
    )
    assert place(floor, "0007") == (2, 6)
    assert act(floor, "0007", "stopPause").finished
    floor.until_arrived(**{"0007": (5.0, 6.0)})


def test_a_recall_cancels_the_order_and_the_vehicle_is_led_on(floor):
    with Listener(floor.url, "uagv/v2/virtual/0007/instantActions") as sent:
        recalls = floor.probe.publisher(Release, "recalls")
        releases = floor.probe.listen(Release, f"{robot_namespace('0007')}/release", 1)
        floor.send(**{"0007": (14.0, 7.0)})
        wait_until(lambda: place(floor, "0007")[0] > 5.1, "the start")
        driving = wait_until(lambda: releases)[-1]

        def cancelled():
            recalls.publish(Release(name="0007", epoch=driving.epoch))
            return any(m["instantActions"][0]["actionType"] == "cancelOrder" for m in sent.messages)

        wait_until(cancelled, "cancelOrder")
        floor.until_arrived(**{"0007": (14.0, 7.0)})
    assert releases[-1].epoch > driving.epoch


def test_bad_messages_get_one_warning_each_and_the_fleet_drives_on(floor):
    with Listener(floor.url, "nothing") as client:
        for _ in range(3):
            client.broker.publish("uagv/v2/virtual/a/state", b" " * (3 << 20))
            client.broker.publish("uagv/v2/other/b/state", b'{"version": "2.0.0"')
        floor.parts["bridge"].wait_for_log("is ignored", count=2)
    floor.send(a=(10.0, 5.0))
    floor.until_arrived(a=(10.0, 5.0))
    log = floor.parts["bridge"].log
    assert (log.count("larger than the limit"), log.count("not JSON")) == (1, 1)


@pytest.mark.parametrize("name", ["b", "a/../+/#"])
def test_an_action_for_no_vehicle_is_refused(floor, name):
    result = act(floor, name, "startPause")
    assert (result.finished, "is no vehicle" in result.message) == (False, True)
