import math
import random

import pytest

from lsrp_planner import limits
from lsrp_planner.formats import load_goals, save_goals
from lsrp_planner.planning.request import Pose, Request, RobotGoal
from lsrp_planner.status import RefusalError, Status
from support.stored_files import refusal_of, written


@pytest.mark.parametrize(
    ("robot", "expected"),
    [
        (
            "{name: a, start: [0, 0], gaol: [1, 1]}",
            "robots[0].gaol is not a known key. Did you mean",
        ),
        ("{name: a, start: [0, 0]}", "robots[0] has no 'goal'. Add one, or 'fixed: true'"),
        ("{name: a, start: [0, 0], fixed: no}", "has no 'goal'"),
        ("{start: [0, 0], goal: [1, 1]}", "robots[0] has no 'name'"),
        ("{name: a, start: [0,5, 1,5], goal: [1, 1]}", "start has 4 values; it must be [x, y] or"),
        ("{name: a, start: {x: 0, y: 0}, goal: [1, 1]}", "start is a mapping; it must be [x, y]"),
        ("{name: a, start: [0, .nan], goal: [1, 1]}", "robots[0].start[1] is '.nan'"),
        (f"{{name: {'a' * 201}, start: [0, 0], fixed: true}}", "over 200 characters"),
    ],
)
def test_a_fault_is_reported_with_its_place_and_its_cure(tmp_path, robot, expected):
    path = written(tmp_path / "goals.yaml", f"robots:\n  - {robot}")
    message = refusal_of(load_goals, path)
    assert message.startswith(f"{path}, line 2: ")
    assert expected in message


def test_a_newer_format_is_refused_before_its_new_keys(tmp_path):
    path = written(tmp_path / "goals.yaml", "orders: []\nformat: 2")
    assert "format is 2, and this release reads format 1" in refusal_of(load_goals, path)


@pytest.mark.parametrize(
    "second",
    [RobotGoal("b", Pose(0, 0), Pose(1, 1)), RobotGoal("c", Pose(math.nan, 0), Pose(1, 1))],
)
def test_a_bad_request_can_be_saved_and_its_robot_is_at_fault_again(tmp_path, second):
    save_goals(Request((RobotGoal("b", Pose(2, 2), Pose(3, 3)), second)), tmp_path / "goals.yaml")
    with pytest.raises(RefusalError) as caught:
        load_goals(tmp_path / "goals.yaml")
    assert (caught.value.status, caught.value.robots) == (Status.INVALID_REQUEST, (second.name,))


def test_any_name_and_any_number_come_back_exactly(tmp_path):
    rng = random.Random(0)
    letters = "aö0 #:-*&!'\"\\[{,\n\r\t\0\x1a\x85\xa0\u2028\ufeff\N{ROBOT FACE}"
    names = ["".join(rng.choices(letters, k=rng.randint(1, 5))) for _ in range(1000)]
    names = [name for name in dict.fromkeys([*names, "007", "no", "~", "<<"]) if name.strip()]
    robots = tuple(
        RobotGoal(name, Pose(rng.random(), -1e-9, rng.random()), Pose(1e22, 0), i % 2 == 0, name)
        for i, name in enumerate(names)
    )
    save_goals(Request(robots, "site"), tmp_path / "goals.yaml")
    assert load_goals(tmp_path / "goals.yaml") == Request(robots, "site")


def test_the_largest_fleet_is_read_and_one_more_robot_is_not(tmp_path):
    lines = [f"- {{name: r{i}, start: [{i}, 0], fixed: true}}\n" for i in range(limits.ROBOTS + 1)]
    path = written(tmp_path / "goals.yaml", "robots:\n" + "".join(lines[:-1]))
    assert len(load_goals(path).robots) == limits.ROBOTS
    written(path, "robots:\n" + "".join(lines))
    assert "20,001 entries" in refusal_of(load_goals, path, status=Status.TOO_LARGE)
