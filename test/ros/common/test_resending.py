"""A client gets its answer even if the node discovers it only after its request."""

import functools
import subprocess
import sys

import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.utilities import get_rmw_implementation_identifier

from lsrp_msgs.srv import PlanFleet
from lsrp_planner.ros.common.resending import Resender
from support.planner import CROSSING, running_planner
from support.ros import PATIENCE, ROOT, new_namespace, start_node, wait_until


@pytest.mark.parametrize(
    ("executable", "service"),
    [("planner", "plan_fleet"), ("planner", "compute_fleet_plan"), ("coordinator", "change_fleet")],
)
def test_a_client_that_is_discovered_late_gets_its_answer(executable, service, hall_files):
    namespace = new_namespace()
    with start_node(executable, namespace, hall_files):
        command = [sys.executable, "-m", "support.late_client", namespace, service]
        called = subprocess.run(
            command, cwd=ROOT / "test", capture_output=True, text=True, timeout=PATIENCE, check=True
        )
    assert "Answered:" in called.stdout


@pytest.mark.skipif("fastrtps" not in get_rmw_implementation_identifier(), reason="not Fast DDS")
def test_a_client_that_can_never_be_answered_holds_up_no_other(hall_files):
    with running_planner(**hall_files) as rig:
        # The node hears this client's requests, but its answers do not match this QoS.
        unmatched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        client = rig.probe.node.create_client(PlanFleet, "plan_fleet", qos_profile=unmatched)

        def is_waiting():
            client.call_async(PlanFleet.Request())
            rig.client.plan(CROSSING)
            return "answer will be sent later" in rig.node.log

        wait_until(is_waiting)
        assert len(rig.client.plan(CROSSING).trajectories) == len(CROSSING)


def dropping(times, sent, answer):
    """Sends `answer` to the list `sent`, once it has been dropped that many times."""
    attempts = iter(range(times))

    def send():
        if next(attempts, None) is not None:
            raise SystemError from RuntimeWarning("failed to send response (timeout)")
        sent.append(answer)

    return send


def test_each_dropped_answer_is_sent_once():
    resender, sent = Resender(patience=PATIENCE), []
    resender.send(dropping(3, sent, "slow"))
    resender.send(dropping(1, sent, "late"))
    wait_until(lambda: len(sent) >= 2)
    resender.send(dropping(0, sent, "at once"))
    assert sorted(sent) == ["at once", "late", "slow"]


def test_an_answer_that_is_given_up_is_logged(caplog):
    sent = []
    Resender(patience=0.0).send(dropping(10**9, sent, "never"))
    wait_until(lambda: "An answer is lost" in caplog.text)
    assert not sent


def test_any_other_failure_reaches_the_caller():
    def fail(error):
        raise error

    for error in (SystemError("broken"), RuntimeError("destroyed")):
        with pytest.raises(type(error)):
            Resender().send(functools.partial(fail, error))
