"""One planner in an empty hall, asked in every way."""

import math
import subprocess

import pytest
from action_msgs.msg import GoalStatus
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.action import ActionClient
from visualization_msgs.msg import MarkerArray

from lsrp_msgs.action import ComputeFleetPlan
from lsrp_msgs.msg import FleetGoals, FleetPlan, Trajectory
from lsrp_planner.formats import load_fleet
from lsrp_planner.planning import Planner, Pose, Request, RobotGoal, Status
from lsrp_planner.ros.client import FleetClient
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.plan_messages import plan_from_message
from lsrp_planner.ros.common.topic_names import robot_namespace
from support.planner import CROSSING, goals_for, hall, request_for, running_planner
from support.ros import new_namespace, result_of, wait_until

OFF_THE_MAP = {"a": ((1.0, 1.0), (30.0, 1.0))}


@pytest.fixture(scope="module")
def rig(hall_files):
    with running_planner(**hall_files, improve_time=0) as rig:
        yield rig


def newest(heard, plan):
    return wait_until(lambda: heard and heard[-1].plan_id == plan.plan_id and heard[-1], "the plan")


def test_the_service_answers_with_a_valid_plan(rig, hall_files):
    plan = rig.call(goals_for(CROSSING, "order 17"))
    assert (plan.status, plan.request_id, plan.header.frame_id) == (Status.OK, "order 17", "map")
    assert [(r.name, r.x[-1], r.y[-1]) for r in plan.trajectories] == [("a", 9, 1), ("b", 1, 5)]
    planner = Planner(hall(), load_fleet(hall_files["fleet_file"]))
    planner.verify(plan_from_message(plan), request_for(CROSSING))


def test_goals_on_the_topic_give_a_status_and_a_plan(rig):
    statuses = rig.probe.listen(FleetPlan, "plan_status")
    plans = rig.probe.listen(FleetPlan, "fleet_plan", qos.LATCHED)
    publisher = rig.probe.publisher(FleetGoals, "fleet_goals")
    wait_until(lambda: rig.call(goals_for(CROSSING), dry_run=True) and statuses, "discovery")
    publisher.publish(goals_for(CROSSING, "by topic"))
    [status] = wait_until(lambda: [s for s in statuses if s.request_id == "by topic"])
    assert (status.status, list(status.trajectories)) == (Status.OK, [])
    assert len(newest(plans, status).trajectories) == 2


def test_a_late_subscriber_gets_the_last_good_plan_that_was_no_dry_run(rig):
    good = rig.call(goals_for(CROSSING))
    assert rig.call(goals_for(CROSSING), dry_run=True).status == Status.OK
    assert rig.call(goals_for(OFF_THE_MAP)).status == Status.OUTSIDE_MAP
    assert rig.call(goals_for({})).status == Status.OK
    assert rig.probe.latched(FleetPlan, "fleet_plan") == good


def test_a_listed_robot_has_its_own_topics_whatever_its_name(rig):
    plan = rig.call(goals_for({"guest": CROSSING["a"], "Förder-1": CROSSING["b"]}))
    own = robot_namespace("Förder-1")
    trajectory = rig.probe.latched(Trajectory, f"{own}/trajectory")
    assert trajectory == plan.trajectories[1]
    assert (trajectory.name, trajectory.number) == ("Förder-1", 1)
    path = rig.probe.latched(Path, f"{own}/path")
    assert [pose.pose.position.x for pose in path.poses] == list(trajectory.x)
    assert not rig.probe.node.count_publishers(f"{rig.namespace}/guest/path")


def test_a_robot_that_a_new_plan_leaves_out_loses_its_old_trajectory(rig):
    heard = rig.probe.listen(Trajectory, "b/trajectory", qos.LATCHED)
    assert newest(heard, rig.call(goals_for(CROSSING))).t
    assert not newest(heard, rig.call(goals_for({"a": CROSSING["a"]}))).t


def test_overlapping_starts_name_both_robots_and_the_next_request_gets_a_plan(rig):
    plan = rig.client.plan({"a": ((1, 1), (9, 1)), "b": ((1.1, 1), (9, 5))})
    assert (plan.status, set(plan.robots_at_fault)) == (Status.OVERLAP, {"a", "b"})
    assert plan.trajectories == ()
    assert rig.client.plan(CROSSING).status is Status.OK


@pytest.mark.parametrize(
    ("owner", "field", "value", "words"),
    [
        (lambda goals: goals.header, "frame_id", "odom", "odom"),
        (lambda goals: goals.robots[0].goal.position, "x", math.nan, "host"),
        (lambda goals: goals.robots[1], "name", "host", "host"),
        (lambda goals: goals.robots[1], "profile", "forklift", "forklift"),
        (lambda goals: goals.robots[0], "use_start", False, "use_start"),
        (lambda goals: goals, "algorithm", "fastest", "fastest"),
        (lambda goals: goals, "time_limit", math.nan, "time_limit"),
        (lambda goals: goals, "seed", -2, "seed"),
    ],
)
def test_a_malformed_request_is_refused_with_its_cause(rig, owner, field, value, words):
    goals = goals_for({"host": CROSSING["a"], "guest": CROSSING["b"]})
    setattr(owner(goals), field, value)
    plan = rig.call(goals)
    assert (plan.status, list(plan.trajectories)) == (Status.INVALID_REQUEST, [])
    assert words in plan.message


def test_fixed_robots_profiles_and_headings_reach_the_planner(rig):
    robots = (
        RobotGoal("a", Pose(1, 3), Pose(9, 3, 1.0)),
        RobotGoal("crate", Pose(5, 3), Pose(5, 3), fixed=True, profile="wide"),
    )
    mover, crate = rig.client.plan(Request(robots)).trajectories
    assert (crate.radius, list(crate.t)) == (0.9, [0])
    assert mover.yaw[-1] == pytest.approx(1.0)
    assert min(map(math.hypot, mover.x - 5, mover.y - 3)) >= 0.9 + 0.25


def test_a_burst_of_calls_is_answered_call_by_call(rig):
    futures = [rig.send(goals_for(CROSSING, str(n)), dry_run=True) for n in range(60)]
    plans = [result_of(future).plan for future in futures]
    assert [plan.request_id for plan in plans] == list(map(str, range(60)))
    assert {plan.status for plan in plans} <= {Status.OK, Status.BUSY}
    assert len({plan.plan_id for plan in plans}) == 60


@pytest.mark.parametrize(
    ("trips", "ending", "status"),
    [
        (CROSSING, GoalStatus.STATUS_SUCCEEDED, Status.OK),
        (OFF_THE_MAP, GoalStatus.STATUS_ABORTED, Status.OUTSIDE_MAP),
    ],
)
def test_the_action_succeeds_with_a_plan_and_aborts_without(rig, trips, ending, status):
    run = rig.probe.on_executor
    action = run(ActionClient, rig.probe.node, ComputeFleetPlan, "compute_fleet_plan")
    wait_until(action.server_is_ready)
    goal = result_of(run(action.send_goal_async, ComputeFleetPlan.Goal(goals=goals_for(trips))))
    outcome = result_of(run(goal.get_result_async))
    assert (outcome.status, outcome.result.plan.status) == (ending, status)
    assert outcome.result.plan.plan_id
    assert len(outcome.result.plan.trajectories) == (len(trips) if status is Status.OK else 0)


def test_diagnostics_tell_of_the_map_the_times_and_the_last_failure(rig):
    rig.call(goals_for(CROSSING))
    rig.call(goals_for(OFF_THE_MAP, "far away"))
    status, values = rig.diagnosis("planning", lambda _, v: "far away" in v["last failure"])
    assert status.level == status.WARN
    assert values["last failure"].startswith("OUTSIDE_MAP")
    assert values["median planning time"].endswith(" s")
    assert rig.diagnosis("map")[1]["map"] == "200 x 120 cells of 0.05 m in frame map"


def test_markers_show_the_map_the_roadmap_the_plan_and_robots_that_move(rig):
    rig.call(goals_for(CROSSING))
    assert rig.probe.latched(OccupancyGrid, "markers/map").info.width == 200
    roadmap, plan = (rig.probe.latched(MarkerArray, f"markers/{t}") for t in ("roadmap", "plan"))
    assert {marker.ns for marker in roadmap.markers if marker.points} == {"default", "wide"}
    goals = [marker.pose.position for marker in plan.markers if marker.ns == "goals"]
    assert [(goal.x, goal.y) for goal in goals] == [(9, 1), (1, 5)]
    frames = rig.probe.listen(MarkerArray, "markers/robots")
    first = wait_until(lambda: frames)[0].markers
    assert [marker.text for marker in first if marker.ns == "names"] == ["a", "b"]
    wait_until(lambda: frames[-1].markers[1].points != first[1].points, "motion")


def test_a_failed_request_is_saved_and_replays_to_the_same_refusal(rig, tmp_path):
    assert rig.set("failure_folder", tmp_path / "it's here").successful
    rig.call(goals_for(CROSSING))
    plan = rig.call(goals_for(OFF_THE_MAP, "../../elsewhere", seed=7))
    [script] = wait_until(lambda: list(tmp_path.glob("*/2*/replay.sh")), "the saved request")
    rig.set("failure_folder", "")
    replay = subprocess.run(["sh", script], capture_output=True, text=True, check=False)
    assert f"OUTSIDE_MAP: {plan.message}" in replay.stderr
    assert "--seed 7" in script.read_text()


def test_a_failure_folder_that_cannot_be_written_harms_no_request(rig, hall_files):
    rig.set("failure_folder", hall_files["fleet_file"])
    assert rig.client.plan(OFF_THE_MAP).status is Status.OUTSIDE_MAP
    rig.node.wait_for_log("could not be saved")
    rig.set("failure_folder", "")


def test_the_client_names_an_unknown_option(rig):
    with pytest.raises(TypeError, match="time_limt"):
        rig.client.plan(CROSSING, time_limt=3)


def test_the_client_gives_up_on_a_planner_that_is_not_there():
    with FleetClient(new_namespace(), timeout=0.1) as client, pytest.raises(TimeoutError):
        client.plan(CROSSING)
