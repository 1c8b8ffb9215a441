"""New goals, cancelled goals and refused ones, for a fleet that is moving."""

import math
from dataclasses import replace

import pytest

from lsrp_planner.planning import Planner, Pose, Status
from lsrp_planner.sim.radio import ROUGH, Mishaps
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.traffic.control import change_queue
from lsrp_planner.traffic.goals import Activity, Change, GoalChange
from support.fleet_floors import FLEET, Scene, hall, site, two_rooms

near = lambda *place: pytest.approx(place, abs=1e-6)  # noqa: E731


def test_a_robot_alone_never_stops_and_arrives_when_estimated():
    scene = Scene(hall(), {"a": (1, 4)})
    scene.send(a=(15, 4))
    expected = scene.now + scene.state("a").time_to_goal
    scene.wait(0.5)
    while not scene.arrived:
        before = scene.place("a")
        assert scene.vehicles["a"].permit.waypoints[-1].x < before[0] + 4
        scene.step()
        assert scene.arrived or scene.place("a") != before
    assert scene.place("a") == near(15, 4)
    assert scene.now == pytest.approx(expected, abs=0.7)


def test_an_estimate_grows_while_the_robot_ahead_is_late():
    scene = Scene(site(16, 1), {"ahead": (3, 0.5), "behind": (1, 0.5)})
    scene.send(ahead=(15, 0.5), behind=(14, 0.5))
    scene.wait(1)
    before = scene.now + scene.state("behind").time_to_goal
    scene.break_down("ahead", 8, silent=False)
    scene.wait(7)
    assert scene.state("behind").waiting_for == "ahead"
    assert scene.now + scene.state("behind").time_to_goal > before + 4


def test_a_new_goal_keeps_what_was_released_and_stops_nobody_else():
    scene = Scene(hall(), {"a": (1, 2), "b": (1, 6)}, mishaps=Mishaps(planning_time=1.0))
    scene.send(a=(15, 2), b=(15, 6))
    scene.wait(3)
    released = scene.vehicles["a"].permit.waypoints[-1][:2]
    due = scene.now + scene.state("b").time_to_goal
    scene.send(a=(1, 1))
    scene.until(lambda: scene.vehicles["a"].permit.waypoints[0][:2] == released)
    scene.until_arrived("b")
    assert scene.now < due + 0.7
    scene.until_arrived("a")
    assert scene.place("a") == near(1, 1)


@pytest.mark.parametrize("turn_speed", [None, 1.0])
def test_a_goal_yaw_is_reached_also_without_moving(turn_speed):
    fleet = Fleet(profiles={"default": Profile(radius=0.25, speed=1.0, turn_speed=turn_speed)})
    scene = Scene(hall(), {"a": (1, 4, 0)}, fleet)
    for yaw in 2.0, -1.0:
        scene.send(a=(4, 4, yaw))
        scene.until_arrived("a")
        assert scene.vehicles["a"].pose == near(4, 4, yaw)
    assert scene.arrived == ["a", "a"]


def test_a_cancelled_robot_stops_where_its_release_ends():
    scene = Scene(hall(), {"a": (1, 4)})
    scene.send(a=(15, 4))
    scene.wait(2)
    assert scene.ask(GoalChange("a", None)).status is Status.OK
    scene.wait(20)
    assert 4 < scene.place("a")[0] < 9
    assert (scene.state("a").activity, scene.arrived) == (Activity.IDLE, [])


@pytest.mark.parametrize(
    ("change", "status", "at_fault"),
    [
        (Change(goals=(GoalChange("a", Pose(8, 1)),)), Status.BLOCKED, ("a",)),
        (Change(goals=(GoalChange("a", Pose(80, 1)),)), Status.OUTSIDE_MAP, ("a",)),
        (Change(goals=(GoalChange("a", Pose(math.nan, 1)),)), Status.INVALID_REQUEST, ("a",)),
        (Change(goals=(GoalChange("c", Pose(3, 1)),)), Status.INVALID_REQUEST, ("c",)),
        (Change(goals=(GoalChange("a", Pose(3, 1), Pose(0, 0)),)), Status.INVALID_REQUEST, ("a",)),
        (
            Change(goals=(GoalChange("a", Pose(3, 1)),), remove=("a",)),
            Status.INVALID_REQUEST,
            ("a",),
        ),
        (Change(goals=(GoalChange("a", Pose(3, 1)),), frame="odom"), Status.INVALID_REQUEST, ()),
        (
            Change(goals=(GoalChange("a", Pose(3, 1)), GoalChange("b", Pose(3.1, 1)))),
            Status.OVERLAP,
            ("a", "b"),
        ),
        (
            Change(goals=(GoalChange("a", Pose(3, 1)), GoalChange("b", Pose(8, 1)))),
            Status.BLOCKED,
            ("b",),
        ),
        (Change(goals=(GoalChange("c", None, Pose(8, 1)),)), Status.BLOCKED, ("c",)),
        (Change(remove=("a", "c")), Status.INVALID_REQUEST, ("c",)),
        (Change(), Status.INVALID_REQUEST, ()),
    ],
)
def test_a_refused_change_leaves_the_running_plan(change, status, at_fault):
    scene = Scene(two_rooms(), {"a": (1, 4), "b": (15, 4)})
    scene.send(a=(14, 2), b=(2, 6))
    scene.wait(2)
    answer = scene.coordinator.submit(change, scene.now)
    scene.until_arrived("a", "b")
    assert (answer.result().status, answer.result().robots_at_fault) == (status, at_fault)
    assert (scene.place("a"), scene.place("b")) == (near(14, 2), near(2, 6))


def test_a_change_that_cannot_be_served_for_now_waits_and_holds_up_no_other():
    scene = Scene(site(8, 3, (0, 1, 8, 2)), {"a": (1, 0.5), "b": (4, 0.5), "c": (1, 2.5)})
    swap = Change(goals=(GoalChange("a", Pose(7.5, 0.5)), GoalChange("b", Pose(0.5, 0.5))))
    changes = swap, Change(goals=(GoalChange("c", Pose(7, 2.5)),))
    answers = [scene.coordinator.submit(change, scene.now) for change in changes]
    scene.until_arrived("c")
    assert [answer.result().status for answer in answers] == [Status.OK, Status.OK]
    assert scene.state("a").activity is Activity.WAITING
    assert "cannot get past each other" in scene.state("a").message
    scene.send(a=(6, 0.5), b=(7.5, 0.5))
    scene.until_arrived("a", "b")


def test_a_repeated_request_id_repeats_the_answer_and_not_the_work():
    scene = Scene(hall(), {"a": (1, 4)})
    first = scene.ask(GoalChange("a", Pose(3, 4)), request_id="17")
    scene.send(a=(6, 4))
    assert scene.ask(GoalChange("a", Pose(3, 4)), request_id="17") == first
    scene.wait(20)
    assert scene.place("a") == near(6, 4)


def test_a_full_queue_answers_busy_and_the_same_request_may_come_again(monkeypatch):
    monkeypatch.setattr(change_queue, "QUEUE_LENGTH", 1)
    scene, order = Scene(hall(), {"a": (1, 4)}), GoalChange("a", Pose(3, 4))
    scene.coordinator.submit(Change(goals=(order,)), scene.now)
    assert scene.ask(order, request_id="2").status is Status.BUSY
    scene.step()
    assert scene.ask(order, request_id="2").status is Status.OK


def test_a_change_is_answered_while_the_clock_stands_still():
    scene = Scene(hall(), {"a": (1, 2)})
    for x in 5, 9:
        answer = scene.coordinator.submit(Change(goals=(GoalChange("a", Pose(x, 2)),)), scene.now)
        for _ in range(50):
            if planning := scene.coordinator.start_planning(scene.now):
                planning.run()
                scene.coordinator.finish_planning(scene.now)
        assert answer.result(timeout=0).status is Status.OK


def test_releases_go_on_while_slow_rounds_are_planned():
    scene = Scene(hall(), {"a": (1, 2), "b": (1, 6)}, mishaps=Mishaps(planning_time=2.0))
    scene.send(a=(15, 2), b=(15, 6))
    began, released_meanwhile = scene.now, 0
    scene.coordinator.submit(Change(goals=(GoalChange("a", Pose(1, 1)),)), scene.now)
    while "b" not in scene.arrived:
        end, planning = scene.vehicles["b"].permit.waypoints[-1], scene.planning
        scene.step()
        released_meanwhile += planning and scene.vehicles["b"].permit.waypoints[-1] != end
    assert released_meanwhile > 10
    assert scene.now - began < 15.5
    scene.until_arrived("a")
    assert scene.place("a") == near(1, 1)


def test_an_idle_robot_on_a_goal_is_moved_aside_and_not_into_the_door():
    scene = Scene(two_rooms(), {"a": (1, 1), "idle": (7.2, 4), "b": (15, 4)})
    scene.send(a=(7.2, 4))
    scene.until_arrived("a")
    scene.send(a=(1, 1))
    scene.until_arrived("a")
    parked = scene.place("idle")
    assert 0.6 <= math.dist(parked, (7.2, 4)) < 3
    assert scene.ask(GoalChange("idle", None, hold=True)).status is Status.OK
    scene.send(b=(3, 4))
    scene.until_arrived("b")
    assert scene.place("idle") == parked


def test_robots_sent_to_one_place_take_turns_in_the_order_of_their_orders():
    scene = Scene(hall(), {"far": (1, 1), "near": (11, 4), "last": (13, 7)})
    for name in scene.vehicles:
        answer = scene.send(**{name: (12, 4)})
    assert "taken by far" in answer.message
    assert scene.state("last").activity is Activity.WAITING
    scene.until_arrived(*scene.vehicles)
    assert scene.arrived == ["far", "near", "last"]


def test_a_robot_that_is_held_at_its_goal_stays_until_its_next_order():
    scene = Scene(hall(), {"a": (3, 4), "b": (1, 1)})
    scene.ask(GoalChange("a", Pose(5, 4), hold=True))
    scene.send(b=(5, 4))
    scene.wait(40)
    assert (scene.arrived, scene.place("a")) == (["a"], near(5, 4))
    scene.ask(GoalChange("a", None))
    scene.until_arrived("b")


def test_robots_that_start_closer_than_their_margins_drive_apart():
    scene = Scene(hall(), {"a": (4, 4), "b": (4.56, 4), "c": (4, 4.57)})
    scene.send(a=(14, 4), b=(1, 4))
    scene.until_arrived("a", "b")


def test_two_robots_trade_places_100_times_each_as_it_arrives():
    places = [(6.5, 4.0), (9.5, 4.0)]
    scene = Scene(
        two_rooms(), dict(zip("ab", places, strict=True)), mishaps=replace(ROUGH, breakdowns=0)
    )
    scene.send(a=places[1], b=places[0])
    trips = {"a": 0, "b": 0}
    while min(trips.values()) < 100:
        scene.until(lambda: scene.arrived)
        name = scene.arrived.pop(0)
        trips[name] += 1
        scene.send(**{name: places[(trips[name] + (name == "a")) % 2]})
    assert max(trips.values()) < 110


def test_one_new_goal_is_fitted_in_without_a_plan_for_the_whole_fleet(monkeypatch):
    scene = Scene(hall(), {f"r{k}": (1.0 + k, 1.0) for k in range(12)})
    scene.send(**{f"r{k}": (14.0 - k, 7.0) for k in range(12)})
    scene.wait(2)
    with monkeypatch.context() as patch:
        patch.setattr(scene.coordinator.planner, "plan", lambda *_, **__: pytest.fail("replanned"))
        scene.send(r3=(15.0, 1.0))
    scene.until_arrived(*scene.vehicles)
    assert scene.place("r3") == (15.0, 1.0)


def test_a_new_goal_keeps_clear_of_walls_that_came_after_the_running_plan():
    scene = Scene(hall(), {f"r{k}": (1.0, 0.5 + 0.7 * k) for k in range(10)})
    scene.send(r0=(15.0, 0.5))
    scene.coordinator.set_planner(Planner(two_rooms(), FLEET))
    scene.watch()
    scene.send(r9=(15.0, 7.0))
    scene.until_arrived("r0", "r9")
    assert scene.gaps.to_walls > 0.04
