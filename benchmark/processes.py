"""Whole processes, timed from outside: the `lsrp` command, and the authors' program."""

import json
import subprocess
import sys

from benchmark.grid_problems import GridProblem
from benchmark.setting import Row, Setting

# A process inherits the peak memory of its parent, so a small process starts and times it.
_STOPWATCH = """
import resource, subprocess, sys, time
began = time.monotonic()
code = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(code, time.monotonic() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""
_LSRP = "import sys; from lsrp_planner.cli.main import main; sys.exit(main())"


def run_lsrp(setting: Setting, *arguments: object) -> Row:
    _, seconds, memory = _timed(setting, sys.executable, "-c", _LSRP, *arguments)
    return {"process_seconds": seconds, "peak_mb": memory}


def run_ours(setting: Setting, problem: GridProblem, *flags: object) -> Row:
    grid, scenario, durations = problem.files(setting)
    output = setting.scratch / "plan.json"
    inputs = [grid, scenario, "--durations", durations]
    row = run_lsrp(setting, "plan", *inputs, "--output", output, *flags)
    plan = json.loads(output.read_text())
    row["status"] = plan["status"]
    if plan["status"] == "OK":
        row |= {"first_plan_time": plan["first_plan_time"], "seconds": plan["planning_time"]}
        row["cost"] = plan["sum_of_costs"] / plan["lower_bound"]
        del plan
        setting.check(output, *inputs)
    return row


def run_peer(setting: Setting, problem: GridProblem) -> Row:
    """Run the authors' program in swap mode, with a limit of 60 s. It exits with 1 on success."""
    code, seconds, memory = _timed(setting, setting.peer, *problem.files(setting), 60, "swap")
    return {"peer_solved": code == 1, "peer_seconds": seconds, "peer_peak_mb": memory}


def seconds_to_import(setting: Setting) -> float:
    return _timed(setting, sys.executable, "-c", "import numba, numpy, yaml")[1]


def _timed(setting: Setting, *command: object) -> tuple[float, ...]:
    wrapped = [sys.executable, "-c", _STOPWATCH, *map(str, command)]
    result = subprocess.run(
        wrapped, cwd=setting.scratch, check=True, capture_output=True, text=True
    )
    return tuple(map(float, result.stdout.split()))
