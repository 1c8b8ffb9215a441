"""What a restarted service knows, and what it does with a store that was behind."""

import math
import shutil
from dataclasses import replace

import pytest

from lsrp_planner.planning import Pose, Profile, Status, Zone
from lsrp_planner.service import commands, desk
from lsrp_planner.service.roster import first_duties
from lsrp_planner.traffic.goals import Activity, Duty, GoalChange
from support.disks import full_disk
from support.fleet_floors import FLEET, Scene, box, hall
from support.stored_files import STORED

KINDS = replace(
    FLEET, profiles={**FLEET.profiles, "tugger": Profile(name="tugger", radius=0.4, speed=1.0)}
)


@pytest.fixture
def state_file(tmp_path):
    return str(tmp_path / "state.json")


def restart(scene):
    scene.restart()
    scene.until(lambda: scene.coordinator.ready)


def test_a_new_store_begins_with_the_goals_file_or_else_with_the_fleet(tmp_path):
    fleet = replace(FLEET, robots={"listed": FLEET.profiles["default"]})
    (tmp_path / "goals.yaml").write_text("robots:\n- {name: '007', start: [1, 1], goal: [2, 2]}")
    assert first_duties(fleet) == {"listed": Duty()}
    assert first_duties(fleet, str(tmp_path / "goals.yaml")) == {"007": Duty(goal=Pose(2, 2))}


def test_it_restarts_from_the_last_releases_state_and_closures(tmp_path, state_file):
    shutil.copytree(STORED.parent / "state1", tmp_path, dirs_exist_ok=True)
    zones = (
        Zone(name="aisle", polygon=box(7, 2, 9, 8)),
        Zone(name="dock", polygon=box(13, 3, 15, 5), keep_out=True),
    )
    starts = {"a": (2, 4), "Förder-1": (12, 7), "007": (3, 7)}
    scene = Scene(hall(), starts, replace(KINDS, zones=zones), state_file=state_file)
    for _ in range(2):
        assert scene.service.editor.closed() == ["aisle"]
        assert [scene.state(name).duty.request_id for name in starts] == [
            "order-7",
            "charge",
            "join",
        ]
        assert (scene.state("007").radius, scene.state("Förder-1").duty.hold) == (0.4, True)
        restart(scene)
    scene.until(lambda: scene.place("a")[0] > 8)
    assert scene.place("a")[1] < 2
    scene.until_arrived("a")
    assert scene.vehicles["a"].pose == pytest.approx((14, 4, 1.5))


def test_a_repeated_id_gets_its_first_answer_after_a_restart(state_file, monkeypatch):
    monkeypatch.setattr(desk, "ANSWERS_KEPT", 3)
    scene, near, outside = (
        Scene(hall(), {"a": (1, 4)}, state_file=state_file),
        Pose(3, 4),
        Pose(99, 4),
    )
    first = [scene.ask(GoalChange("a", goal), request_id=str(goal)) for goal in (near, outside)]
    scene.send(a=(6, 4))
    restart(scene)
    assert [scene.ask(GoalChange("a", near), request_id=str(g)) for g in (near, outside)] == first
    assert first[1].status is Status.OUTSIDE_MAP
    assert scene.state("a").duty.goal == Pose(6, 4)
    scene.do(commands.Stop(request_id=str(near)))
    assert scene.service.stops.fleet
    scene.do(commands.Resume(request_id="one more"))
    assert len(scene.service.store.records("answer")) == 3


def test_an_unsaved_cancel_says_so_and_its_old_goal_moves_nobody(state_file, expected_errors):
    expected_errors.append("cannot be written")
    scene = Scene(hall(), {"a": (1, 4)}, state_file=state_file)
    scene.send(a=(15, 4))
    with full_disk():
        answer = scene.ask(GoalChange("a", None, hold=True))
        assert answer.status is Status.INTERNAL_ERROR
        assert "is not saved" in answer.message
        scene.wait(10)
        place = scene.place("a")
        restart(scene)
        scene.wait(10)
    restart(scene)
    scene.wait(10)
    assert scene.place("a") == place
    assert "the state file could not be written" in scene.service.message
    scene.do(commands.Resume())
    scene.until_arrived("a")
    restart(scene)
    assert scene.service.message == ""


def test_the_fleet_drives_on_a_full_disk_and_a_repeat_is_answered_once_it_is_saved(
    state_file, expected_errors
):
    expected_errors.append("cannot be written")
    scene, order = Scene(hall(), {"a": (1, 4)}, state_file=state_file), GoalChange("a", Pose(9, 4))
    scene.wait(5)
    with full_disk():
        assert scene.ask(order, request_id="1").status is Status.INTERNAL_ERROR
        scene.until_arrived("a")
    assert scene.ask(order, request_id="1").status is Status.OK
    scene.step()
    restart(scene)
    assert [event["type"] for event in scene.events()][2:] == ["command", "arrival", "started"]
    assert not scene.service.stops.fleet


@pytest.mark.parametrize("while_driving", [False, True])
def test_others_drive_round_a_robot_that_is_off_at_a_restart(state_file, while_driving):
    scene = Scene(hall(), {"a": (1, 4), "off": (8, 1)}, state_file=state_file)
    scene.send(off=(8, 7 if while_driving else 4))
    scene.until(lambda: scene.place("off")[1] > 3.99)
    scene.wait(0 if while_driving else 3)
    scene.break_down("off")
    scene.wait(3)
    restart(scene)
    assert scene.state("off").activity is Activity.UNHEARD
    assert "drive round" in scene.state("off").message
    scene.send(a=(15, 4))
    scene.until_arrived("a")
    scene.break_down("off", seconds=0)
    scene.send(off=(2, 7))
    scene.until_arrived("off")


def test_a_robot_that_has_just_left_its_place_is_waited_for_until_it_is_located(state_file):
    scene = Scene(hall(), {"a": (1, 4), "off": (8, 3)}, state_file=state_file)
    scene.wait(5)
    scene.send(off=(8, 7))
    scene.until(lambda: scene.place("off")[1] > 3.9)
    scene.break_down("off")
    scene.restart()
    scene.wait(20)
    assert "off. Start each, or say where it stands" in scene.service.message
    assert "reports where it is" in scene.do(commands.Locate(robot="a", place=(5, 5)), ok=False)
    assert "not finite" in scene.do(commands.Locate(robot="off", place=(math.nan, 5)), ok=False)
    scene.do(commands.Locate(robot="off", place=scene.place("off")))
    restart(scene)
    scene.send(a=(15, 4))
    scene.until_arrived("a")


def test_locating_a_dead_robot_frees_the_rest_of_its_release():
    scene = Scene(hall(), {"a": (1, 1), "dead": (4, 4)})
    scene.send(dead=(15, 4))
    scene.wait(1)
    scene.break_down("dead")
    x, y = scene.place("dead")
    scene.send(a=(x + 2, y))
    scene.wait(30)
    assert scene.state("a").activity is Activity.WAITING
    scene.do(commands.Locate(robot="dead", place=(x, y)))
    scene.until_arrived("a")


def test_no_robot_moves_until_the_disk_has_forgotten_where_it_stood(state_file, monkeypatch):
    scene, held_back = Scene(hall(), {"a": (1, 4)}, state_file=state_file), []
    scene.wait(5)
    threads = scene.service.threads
    monkeypatch.setattr(threads, "call_soon", lambda *call: held_back.append(call))
    monkeypatch.setattr("lsrp_planner.service.store.store._SLOW_SECONDS", math.inf)
    monkeypatch.setattr("lsrp_planner.service.store.store.HANG_SECONDS", math.inf)
    answer = scene.service.submit(scene.change(a=(9, 4)))
    scene.wait(5)
    assert (scene.place("a"), answer.done()) == ((1, 4), False)
    monkeypatch.undo()
    for call in held_back:
        threads.call_soon(*call)
    scene.until_arrived("a")
    assert answer.result().status is Status.OK
