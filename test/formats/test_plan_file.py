import dataclasses
import json

import numpy as np
import pytest

from lsrp_planner.fleet_plan import FleetPlan, Trajectory
from lsrp_planner.formats import load_plan, plan_file, save_plan
from lsrp_planner.status import RefusalError, Status
from support.stored_files import STORED, refusal_of, written


def random_plan():
    rng = np.random.default_rng(0)
    robots = []
    for index, name in enumerate(["007", "Förder-1", 'a"\\\n', "%d"]):
        t = np.append(0, np.cumsum(rng.random(index * 4)))
        x, y = rng.choice([5412345.678901, -1e-9, 0.1 + 0.2, 100, 0], (2, len(t)))
        after = np.zeros((index, 3), np.int32)
        robots.append(Trajectory(name, t, x, y, rng.normal(size=len(t)), after, index / 7))
    return FleetPlan(status=Status.OK, sum_of_costs=1 / 3, makespan=2, trajectories=tuple(robots))


def test_a_saved_plan_comes_back_exactly_and_gives_the_same_bytes(tmp_path, monkeypatch):
    plan = random_plan()
    save_plan(plan, tmp_path / "a.json")
    loaded = load_plan(tmp_path / "a.json")
    assert loaded.sum_of_costs == 1 / 3
    for before, after in zip(plan.trajectories, loaded.trajectories, strict=True):
        np.testing.assert_equal(dataclasses.asdict(after), dataclasses.asdict(before))
        assert after.after.dtype == np.int32
    monkeypatch.setattr(plan_file, "_BATCH_WAYPOINTS", 5)
    save_plan(loaded, tmp_path / "b.json")
    assert (tmp_path / "b.json").read_bytes() == (tmp_path / "a.json").read_bytes()


def test_a_refusal_is_plain_json_with_every_key_of_the_contract(tmp_path):
    plan = FleetPlan(status=Status.BLOCKED, message='a "b"\udcff', robots_at_fault=("no",))
    save_plan(plan, tmp_path / "plan.json")
    figures = ["sum_of_costs", "makespan", "lower_bound", "first_plan_time", "planning_time"]
    assert json.loads((tmp_path / "plan.json").read_bytes()) == {
        "format": 1,
        "status": "BLOCKED",
        "message": 'a "b"?',
        "robots_at_fault": ["no"],
        **dict.fromkeys(figures, 0),
        "robots": [],
    }


def test_a_number_that_json_cannot_hold_is_never_written(tmp_path):
    plan = random_plan()
    plan.trajectories[1].x[0] = np.nan
    with pytest.raises(RefusalError, match="'Förder-1' is not finite"):
        save_plan(plan, tmp_path / "plan.json")
    assert not list(tmp_path.iterdir())


def changed(tmp_path, old, new):
    text = (STORED / "plan.json").read_text()
    assert old in text
    return written(tmp_path / "plan.json", text.replace(old, new, 1))


def test_dependencies_may_be_written_with_a_decimal_point(tmp_path):
    plan = load_plan(changed(tmp_path, "[[1, 1, 1]]", "[[1.0, 1.0, 1.0]]"))
    assert plan.trajectories[0].after.tolist() == [[1, 1, 1]]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('"format": 1', '"format": 2, "lifts": []', "format is 2, and this release reads format 1"),
        ('"message"', '"status"', "the key 'status' is repeated"),
        ('"makespan"', '"make_span"', "Did you mean 'makespan'?"),
        ('"OK"', '"ok"', "Did you mean 'OK'?"),
        ('"OK"', '"TIMEOUT"', "there must be no robots"),
        ("5.0", "NaN", "sum_of_costs must be a finite number"),
        ("5.0", "9" * 400, "too many digits"),
        ("[0, 0, 1]", "[0, 0, Infinity]", "robots[0].x must be a list of finite numbers"),
        ("[0, 0, 1]", "[0, 0, true]", "robots[0].x must be"),
        ("[0, 0, 1]", "[0, 0]", "one length"),
        ("[0, 2, 3]", "[0, 2, 2]", "robots[0].t must begin at 0 and rise"),
        ("[[1, 1, 1]]", "[[1, 2, 1]]", "names a robot that is not in the plan"),
        ("[[1, 1, 1]]", "[[1, 1, 2]]", "names a waypoint that is not in the plan"),
        ("[[1, 1, 1]]", "[[1, -1, 1]]", "whole numbers from 0"),
        ("[[1, 1, 1]]", "[[1, 0.5, 1]]", "whole numbers from 0"),
        ('"b"', '"a"', "robots[1] repeats the name 'a'"),
        ('"b"', '"\\ud800"', "robots[1].name must be Unicode text"),
        ("[]}]}", "[", "line 6: not valid JSON"),
    ],
    ids=lambda text: text[:30],
)
def test_a_malformed_plan_is_refused(tmp_path, old, new, expected):
    assert expected in refusal_of(load_plan, changed(tmp_path, old, new))


def test_deep_nesting_is_refused(tmp_path):
    path = written(tmp_path / "plan.json", "[" * 1_000_000)
    assert "nesting" in refusal_of(load_plan, path, status=Status.TOO_LARGE)
