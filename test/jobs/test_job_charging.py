"""A fleet that has chargers keeps itself charged."""

from dataclasses import replace
from itertools import pairwise

import pytest

from lsrp_planner.jobs.work.drain import Drain
from lsrp_planner.planning import Pose
from lsrp_planner.traffic.goals import GoalChange
from support.job_floors import PLACES, SITE, JobScene, visit

CHARGED = replace(SITE, chargers=("plug",))


def level(scene, name):
    return scene.vehicles[name].battery.level


@pytest.mark.parametrize("actions", [False, True])
def test_a_low_robot_charges_with_no_job_at_all_and_across_a_restart(actions):
    scene = JobScene({"a": (9, 4)}, CHARGED, actions=actions, levels={"a": 0.2})
    scene.until(lambda: level(scene, "a") > 0.3)
    scene.restart()
    scene.wait(5)
    assert scene.dispatcher.doing("a") == "It charges at plug."
    scene.until(lambda: level(scene, "a") > 0.95)
    scene.wait(5)
    assert [kind for _, kind, _ in scene.done] == ["startCharging", "stopCharging"] * actions
    assert not scene.state("a").duty.hold
    assert scene.dispatcher.figures().charging_seconds > 50


def test_a_low_robot_charges_before_it_takes_a_job_and_is_unplugged_first():
    scene = JobScene({"a": (3, 2)}, CHARGED, levels={"a": 0.16})
    scene.give(visit("j", "west", "east"))
    scene.until(lambda: scene.done)
    assert scene.job("j").message == "It waits for a robot to charge."
    scene.until_job("j", "assigned")
    assert 0.3 < level(scene, "a") < 0.5
    scene.until_job("j", "done")
    assert scene.done[:2] == [("a", "startCharging", "plug"), ("a", "stopCharging", "plug")]


@pytest.mark.parametrize(
    ("place", "charge", "goes"),
    [("west", 0.52, True), ("west", 0.7, False), ("dock", 0.52, False), ("dock", 0.35, True)],
)
def test_after_a_job_a_robot_tops_up_sooner_if_a_charger_is_near(place, charge, goes):
    scene = JobScene({"a": PLACES[place][:2]}, CHARGED, actions=False, levels={"a": charge})
    scene.give(visit("j", place))
    scene.until_job("j", "done")
    scene.wait(20)
    assert scene.vehicles["a"].battery.charging == goes
    scene.until(lambda: scene.vehicles["a"].battery.charging, 80)


def test_a_robot_that_tops_up_takes_a_job_to_which_it_is_by_far_the_nearest():
    starts, levels = {"a": (5, 2), "b": (14, 6)}, {"a": 0.2, "b": 1.0}
    scene = JobScene(starts, CHARGED, actions=False, levels=levels)
    scene.until(lambda: level(scene, "a") > 0.5)
    scene.give(visit("j", "west", "north"))
    scene.until_job("j", "running")
    assert scene.job("j").robot == "a"


def test_no_robot_begins_a_job_that_its_battery_would_not_last_for():
    scene = JobScene({"a": (3, 2)}, CHARGED, actions=False, levels={"a": 0.9})
    scene.give(visit("learn", "east", "west", "dock", "north", dwell=30))
    scene.until_job("learn", "done", 200)
    scene.vehicles["a"].battery.level = 0.4
    scene.wait(1)
    scene.give(visit("long", "east", "west", dwell=1200), visit("endless", "east", dwell=9000))
    scene.until_job("long", "assigned")
    assert level(scene, "a") > 0.15 + 2400 / 5000 * 0.8
    assert scene.job("endless").state == "queued"


@pytest.mark.parametrize("actions", [False, True])
def test_a_robot_gives_its_charger_to_one_in_more_need(actions):
    starts, levels = {"a": (5, 2), "b": (12, 6)}, {"a": 0.2, "b": 0.9}
    scene = JobScene(starts, CHARGED, actions=actions, levels=levels)
    scene.until(lambda: level(scene, "a") > 0.5)
    scene.vehicles["b"].battery.level = 0.12
    scene.until(lambda: scene.vehicles["b"].battery.charging, 30)
    assert level(scene, "a") < 0.6


def test_a_long_job_gets_its_charge_although_short_ones_keep_coming():
    starts, levels = {"a": (3, 2), "full": (12, 6)}, {"a": 0.3, "full": 1.0}
    scene = JobScene(starts, CHARGED, actions=False, levels=levels)
    scene.give(*(visit(f"short {k}", "west", "north", robots=("a",)) for k in range(40)))
    scene.until_job("short 0", "done")
    scene.give(visit("long", "east", dwell=2000, robots=("a",), priority=1))
    scene.until_job("long", "assigned", 100)
    assert level(scene, "a") > 0.4


def test_a_charger_that_does_not_work_is_given_up_for_another():
    fleet = replace(SITE, places=PLACES | {"spare": (12.0, 0.6, None)}, chargers=("plug", "spare"))
    scene = JobScene({"a": (5, 2)}, fleet, levels={"a": 0.2})
    scene.vehicles["a"].battery.chargers = [(12.0, 0.6)]
    scene.until(lambda: scene.vehicles["a"].battery.charging, 150)
    assert [event["place"] for event in scene.events("charging_failed")] == ["plug"]


def test_a_goal_by_hand_goes_before_charging():
    scene = JobScene({"a": (5, 2)}, CHARGED, levels={"a": 0.15})
    scene.until(lambda: scene.vehicles["a"].battery.charging)
    scene.ask(GoalChange("a", Pose(9, 4), hold=True))
    scene.wait(100)
    assert (scene.place("a"), scene.dispatcher.doing("a")) == ((9, 4), "")
    scene.ask(GoalChange("a", None))
    scene.until(lambda: scene.vehicles["a"].battery.charging, 30)


def test_drain_is_learned_from_whole_percents_and_shared_with_a_new_robot():
    fleet = Drain()
    robot, levels = Drain(fleet), [round(1 - second / 2000, 2) for second in range(1000)]
    for before, after in pairwise(levels):
        robot.note(before - after, 1.0, driving=True)
    robot.note(-0.5, 1.0, driving=True)
    assert robot.rate(driving=True) == pytest.approx(1 / 2000, rel=0.05)
    assert Drain(fleet).rate(driving=True) == pytest.approx(1 / 2000, rel=0.1)
