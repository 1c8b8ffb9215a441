"""What happens while the planner is at work on the bundled warehouse."""

import dataclasses
import signal
import subprocess
import sys

import pytest

from lsrp_msgs.msg import FleetPlan
from lsrp_planner.formats import load_fleet, load_map
from lsrp_planner.planning import Control, Planner, Status
from lsrp_planner.ros.client import FleetClient
from support.planner import WAREHOUSE, goals_for, has_plan, running_planner, warehouse_request
from support.ros import PATIENCE, ROOT, result_of

ONE_TRIP = {"picker_1": ((1.7, 30.0), (43.0, 12.5))}


@pytest.fixture(scope="module")
def rig():
    with running_planner(**WAREHOUSE, queue_size=2, time_limit=600) as rig:
        yield rig


@pytest.fixture(scope="module")
def planner():
    return Planner(load_map(WAREHOUSE["map_file"]), load_fleet(WAREHOUSE["fleet_file"]))


def test_feedback_tells_of_costs_that_never_rise(rig):
    heard = []
    plan = rig.client.plan(warehouse_request(), control=Control(on_progress=heard.append))
    costs = [progress.sum_of_costs for progress in heard if has_plan(progress)]
    assert costs
    assert costs == sorted(costs, reverse=True)
    assert plan.lower_bound <= plan.sum_of_costs <= costs[0] + 1e-6


def test_a_client_that_is_slow_to_listen_gets_its_answer_among_those_of_others(rig):
    others = []

    def dawdle(progress):
        while progress.elapsed > 0.5 and len(others) < 15:
            others.append(rig.client.plan(ONE_TRIP, control=Control()).status)

    with FleetClient(rig.namespace, timeout=PATIENCE) as slow:
        plan = slow.plan(warehouse_request(), control=Control(on_progress=dawdle), improve_time=2)
    assert [plan.status, *others] == [Status.OK] * 16


def test_cancelling_returns_the_best_plan_so_far_and_does_not_publish_it(rig, planner):
    published = rig.call(goals_for(ONE_TRIP))
    with rig.occupied(until=has_plan) as answer:
        assert not answer.done()
    assert answer.result().status is Status.OK
    planner.verify(answer.result(), warehouse_request())
    assert rig.probe.latched(FleetPlan, "fleet_plan").plan_id == published.plan_id


def test_cancelling_before_there_is_a_plan_gives_cancelled(rig):
    with rig.occupied(algorithm="ccbs") as answer:
        assert not answer.done()
    assert (answer.result().status, answer.result().trajectories) == (Status.CANCELLED, ())


def test_a_waiting_request_can_be_cancelled_or_run_out_of_time(rig):
    with rig.occupied() as first:
        cancelled = Control()
        cancelled.cancel.set()
        assert rig.client.plan(ONE_TRIP, control=cancelled).status is Status.CANCELLED
        late = rig.client.plan(ONE_TRIP, time_limit=0.2)
        assert (late.status, "behind other requests" in late.message) == (Status.TIMEOUT, True)
        assert not first.done()


def test_requests_queue_up_to_the_bound_and_the_node_stays_responsive(rig):
    with rig.occupied():
        *waiting, extra = (rig.send(goals_for(ONE_TRIP)) for _ in range(3))
        assert result_of(extra).plan.status == Status.BUSY
        assert rig.state() == "active"
        status, _ = rig.diagnosis("queue", lambda _, values: values["requests"] == "3")
        assert status.level == status.WARN
        assert not any(future.done() for future in waiting)
    assert [result_of(future).plan.status for future in waiting] == [Status.OK] * 2


def test_the_next_request_obeys_a_changed_time_limit(rig):
    assert rig.set("time_limit", 0.3).successful
    plan = rig.client.plan(warehouse_request(), algorithm="ccbs")
    assert rig.set("time_limit", 600).successful
    assert (plan.status, "0.3 s" in plan.message) == (Status.TIMEOUT, True)


def test_deactivating_answers_the_running_and_the_waiting_request(rig):
    with rig.occupied() as running:
        waiting = rig.send(goals_for(ONE_TRIP))
        rig.diagnosis("queue", lambda _, values: values["requests"] == "2")
        assert rig.transition("deactivate")
        assert running.result().status == result_of(waiting).plan.status == Status.CANCELLED
    assert rig.transition("activate")
    assert rig.client.plan(ONE_TRIP).status is Status.OK


def test_the_example_orchestrator_brings_its_robots_home(rig):
    command = [sys.executable, ROOT / "examples/orchestrator.py", rig.namespace]
    lines = subprocess.check_output(command, text=True).splitlines()
    assert lines[0].startswith("picker_1 is at (43.0, 12.5)")
    assert lines[3].startswith("OUTSIDE_MAP")
    assert lines[-3].startswith("picker_1 is at (1.7, 30.0)")


def test_a_map_that_arrives_during_planning_lets_no_plan_through_its_walls(rig, planner):
    cells = planner.occupancy.cells.copy()
    cells[:, cells.shape[1] // 2] = 100
    try:
        with rig.occupied(until=has_plan) as answer:
            rig.publish_grid(dataclasses.replace(planner.occupancy, cells=cells))
        assert answer.result().status is not Status.OK
        assert answer.result().trajectories == ()
    finally:
        rig.publish_grid(planner.occupancy)


def test_a_plan_survives_a_new_map_that_does_not_touch_it(rig, planner):
    cells = planner.occupancy.cells.copy()
    cells[0, 0] = 99
    with rig.occupied(until=has_plan) as answer:
        rig.publish_grid(dataclasses.replace(planner.occupancy, cells=cells))
    assert answer.result().status is Status.OK


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_planning_answers_the_request_and_ends_the_node_cleanly(number):
    with running_planner(**WAREHOUSE, publish_robot_topics=False) as rig, rig.occupied() as answer:
        assert rig.node.stop(number) == 0
        assert answer.result().status is Status.CANCELLED
