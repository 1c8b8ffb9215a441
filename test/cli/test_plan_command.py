import json
import subprocess
import sys
from pathlib import Path

import pytest

from lsrp_planner.cli.commands import plan_command
from lsrp_planner.planning import Options, Planner
from support.command import COMMAND, GRID, ROOMS, environment, lsrp, write_inputs


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs(tmp_path)


def planned(*arguments):
    result = lsrp("plan", *arguments, "--output", "plan.json")
    return result, json.loads(Path("plan.json").read_bytes())


def test_two_robots_pass_through_one_door():
    result, plan = planned(*ROOMS)
    assert (result.code, plan["status"]) == (0, "OK")
    assert result.out.startswith("OK: 2 robots.")
    assert "\r" not in result.err
    ends = [(r["name"], r["radius"], r["x"][0], r["x"][-1], r["y"][-1]) for r in plan["robots"]]
    assert ends == [("007", 0.25, 1, 7, 3), ("Förder-1", 0.25, 7, 1, 3)]


def test_the_papers_push_chain_on_a_grid():
    result, plan = planned(*GRID, "--algorithm", "lsrp")
    arrivals = {robot["name"]: robot["t"][-1] for robot in plan["robots"]}
    assert (result.code, arrivals) == (0, {"agent1": 6, "agent2": 5, "agent3": 3})


def test_robots_takes_the_first_few():
    assert [robot["name"] for robot in planned(*GRID, "--robots", 1)[1]["robots"]] == ["agent1"]


@pytest.mark.parametrize(
    ("trip", "status", "code"),
    [
        ("start: [1, 1], goal: [70, 3]", "OUTSIDE_MAP", 2),
        ("start: [1, 1], goal: [4, 0.5]", "BLOCKED", 2),
        ("start: [7, 1.1], goal: [1, 1]", "OVERLAP", 2),
        ("start: [1, 1], goal: [.nan, 3]", "INVALID_REQUEST", 2),
        ("start: [1, 1], goal: [7, 3], profile: wdie", "INVALID_REQUEST", 2),
        ("start: [1, 1], goal: [7, 3], profile: wide", "UNREACHABLE", 1),
    ],
)
def test_a_refusal_is_printed_written_and_has_its_exit_code(trip, status, code):
    text = f"robots:\n- {{name: a, {trip}}}\n- {{name: b, start: [7, 1], fixed: true}}"
    Path("goals.yaml").write_text(text)
    result, plan = planned(*ROOMS)
    assert (result.code, result.out, plan["status"], plan["robots"]) == (code, "", status, [])
    assert "a" in plan["robots_at_fault"]
    assert result.err.endswith(f"{status}: {plan['message']}\n")


def test_a_swap_in_a_corridor_is_a_valid_request_without_a_plan():
    Path("grid.scen").write_text("0 g 4 1 0 0 3 0 3\n0 g 4 1 3 0 0 0 3\n")
    result, plan = planned(*GRID, "--robots", 2)
    assert (result.code, plan["status"]) == (1, "UNSOLVABLE")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["room.yaml", *ROOMS[1:]], "Did you mean 'rooms.yaml'?"),
        (["goals.yaml", "rooms.yaml", *ROOMS[2:]], "rooms.yaml, line 1"),
        (ROOMS[:2], "needs --fleet"),
        (GRID[:2], "needs --durations"),
        ([*ROOMS, "--robots", 1], "--robots does not apply to a Nav2 map"),
        ([*GRID, "--unknown-is-free"], "--unknown-is-free does not apply to a .map file"),
        (["rooms.yaml", "grid.scen", *ROOMS[2:]], "A .scen file goes with a .map file"),
        ([*GRID, "--robots", 4], "from 1 to 3"),
        ([*GRID, "--robots", 0], "from 1 to 3"),
        ([*GRID, "--algorithm", "best"], "one of auto"),
        ([*GRID, "--time-limit", "nan"], "time_limit is nan"),
        ([*ROOMS, "--occupied-threshold", 0], "occupied_threshold"),
    ],
)
def test_bad_arguments_exit_with_2_and_replace_a_stale_plan(arguments, expected):
    Path("plan.json").write_text('{"status": "OK"}')
    result, plan = planned(*arguments)
    assert (result.code, plan["status"]) == (2, "INVALID_REQUEST")
    assert expected in result.err


@pytest.mark.parametrize(
    ("door", "flags"), [(-1, ["--unknown-is-free"]), (60, ["--occupied-threshold", 61])]
)
def test_the_rules_for_walls_open_a_door(tmp_path, door, flags):
    write_inputs(tmp_path, door)
    assert planned(*ROOMS)[1]["status"] == "UNREACHABLE"
    assert planned(*ROOMS, *flags)[1]["status"] == "OK"


def test_every_option_reaches_the_planner_and_the_clock_starts_after_the_warm_up(monkeypatch):
    seen = {}
    real_plan, real_warm_up = Planner.plan, plan_command.warm_up_for

    def warm_up(planner):
        real_warm_up(planner)
        seen["warm"] = plan_command.Control().started

    def plan(self, request, options, *, control):
        seen.update(options=options, started=control.started)
        return real_plan(self, request, options, control=control)

    monkeypatch.setattr(plan_command, "warm_up_for", warm_up)
    monkeypatch.setattr(Planner, "plan", plan)
    values = {"algorithm": "prioritized", "objective": "makespan", "time_limit": 30}
    values |= {"improve_time": 0, "improve_rounds": 2, "seed": 3, "threads": 1}
    lsrp("plan", *ROOMS, *(f"--{key.replace('_', '-')}={value}" for key, value in values.items()))
    assert seen["options"] == Options(**values)
    assert seen["started"] >= seen["warm"]


@pytest.mark.parametrize(
    ("error", "status", "code"),
    [
        (KeyError("x"), "INTERNAL_ERROR", 1),
        (MemoryError(), "TOO_LARGE", 2),
        (KeyboardInterrupt(), "CANCELLED", 1),
    ],
)
def test_an_accident_is_a_status_and_no_traceback(monkeypatch, error, status, code):
    def fail(_):
        raise error

    monkeypatch.setattr(plan_command, "warm_up_for", fail)
    result, plan = planned(*GRID)
    assert (result.code, plan["status"]) == (code, status)
    assert "Traceback" not in result.err


def test_one_seed_gives_the_same_bytes_under_any_hash_seed():
    trips = [
        f"- {{name: r{i}, start: [{1 + i % 3}, {1 + i // 3}], goal: [{7 - i % 3}, {3 - i // 3}]}}"
        for i in range(6)
    ]
    Path("goals.yaml").write_text("\n".join(["robots:", *trips]))
    options = [
        "--improve-time",
        "0",
        "--seed",
        "5",
        "--time-limit",
        "300",
        "--output",
        "/dev/stdout",
    ]
    plans = set()
    for seed in ("0", "1", "4242"):
        env = environment(PYTHONHASHSEED=seed)
        out = subprocess.check_output([*COMMAND, "plan", *ROOMS, *options], env=env)
        assert len(json.loads(out)["robots"]) == 6
        plans.add(tuple(line for line in out.splitlines() if b'"planning_time"' not in line))
    assert len(plans) == 1


def test_a_small_plan_imports_little_of_scipy():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "plan", *ROOMS]
    run = subprocess.run(command, env=environment(), capture_output=True, text=True, check=True)
    assert "scipy.ndimage" in run.stderr
    assert "scipy.spatial" not in run.stderr
