"""What someone at a terminal sees: help, progress, Ctrl-C and odd names."""

import ctypes
import json
import os
import pty
import random
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from lsrp_planner import __version__
from lsrp_planner.cli.commands import plan_command
from lsrp_planner.planning import MapRules, Options
from lsrp_planner.solver.options import ALGORITHMS, OBJECTIVES
from support.command import COMMAND, GRID, ROOMS, environment, lsrp, write_inputs


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs(tmp_path)


def read_until(screen, wanted):
    seen = b""
    while wanted not in seen:
        assert select.select([screen], [], [], 300)[0], seen
        seen += os.read(screen, 4096)
    return seen


def test_the_version_and_a_missing_command():
    assert lsrp("--version") == (0, f"lsrp {__version__}\n", "")
    assert lsrp().code == 2


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "plan", "--help"]
    result = subprocess.run(command, env=environment(), capture_output=True, text=True, check=True)
    assert "argparse" in result.stderr
    assert not [name for name in ("numpy", "numba", "yaml", "PIL") if name in result.stderr]


def test_help_agrees_with_the_planners_choices_and_defaults(monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    flags = dict(part.split(maxsplit=1) for part in lsrp("plan", "--help").out.split("\n  --")[1:])
    assert all(name in flags["algorithm"] for name in ALGORITHMS)
    assert all(name in flags["objective"] for name in OBJECTIVES)
    for name, value in (vars(Options()) | vars(MapRules())).items():
        text = flags[name.replace("_", "-")]
        if isinstance(value, str):
            assert f"{value} (default)" in text
        elif value is not None and value is not False:
            assert f"(default {value:g}" in text


def test_progress_is_shown_and_ctrl_c_keeps_the_best_plan_so_far():
    cells = [f"{x} {y}" for x in range(12) for y in range(12)]
    ends = zip(*(random.Random(seed).sample(cells, 50) for seed in (1, 2)), strict=True)
    Path("grid.map").write_text("height 12\nwidth 12\nmap\n" + "............\n" * 12)
    Path("grid.scen").write_text("".join(f"0 g 12 12 {a} {b} 0\n" for a, b in ends))
    Path("durations.txt").write_text("1\n2\n" * 25)
    options = ["--time-limit", "3600", "--improve-time", "3600", "--output", "plan.json"]
    screen, terminal = pty.openpty()
    env = environment(TERM="xterm")
    with subprocess.Popen(
        [*COMMAND, "plan", *GRID, *options], env=env, stdout=terminal, stderr=terminal
    ) as process:
        try:
            os.close(terminal)
            read_until(screen, b": sum of costs")
            process.send_signal(signal.SIGINT)
            assert b"\r\x1b[KOK: 50 robots" in read_until(screen, b"planned in")
            assert process.wait(300) == 0
        finally:
            process.kill()
            os.close(screen)
    assert len(json.loads(Path("plan.json").read_text())["robots"]) == 50


def test_ctrl_c_is_not_lost_in_a_callback_from_compiled_code(monkeypatch):
    def compile_for_long(_):
        ctypes.CFUNCTYPE(None)(lambda: signal.default_int_handler(signal.SIGINT, None))()
        for _ in range(6000):
            time.sleep(0.01)

    monkeypatch.setattr(plan_command, "warm_up_for", compile_for_long)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    try:
        result = lsrp("plan", *GRID)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert result == (1, "", "CANCELLED: Interrupted before there was a plan.\n")


@pytest.mark.parametrize(
    "arguments", [["example", "demo"], ["plan", *GRID, "--output=/dev/stdout"]]
)
def test_a_reader_that_has_left_the_pipe_ends_the_command_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        pipes = {"stdout": pipe, "stderr": subprocess.PIPE}
        result = subprocess.run([*COMMAND, *arguments], env=environment(), **pipes)
    assert result.returncode == 141
    assert all(line.startswith(b"warning") for line in result.stderr.splitlines())


def test_a_warning_is_shown_once():
    path = Path("rooms.yaml")
    path.write_text(path.read_text().replace("0.0]", ".nan]"))
    result = lsrp("plan", *ROOMS)
    assert (result.code, result.err.count("warning: rooms.yaml: the origin's yaw")) == (0, 1)


def test_a_name_neither_drives_the_terminal_nor_breaks_an_ascii_one():
    command = [*COMMAND, "view", "ö\x1b[2J.json", "--map", "rooms.yaml"]
    result = subprocess.run(command, env=environment(PYTHONIOENCODING="ascii"), capture_output=True)
    assert result.returncode == 2
    assert b"\\xf6\\x1b[2J.json: there is no such file" in result.stderr
