"""The pages on files and on the command line, followed from top to bottom."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from lsrp_planner import limits
from lsrp_planner.cli.outcome import exit_status
from lsrp_planner.compiled.kernel import COMPILED
from lsrp_planner.formats import save_map
from lsrp_planner.planning import OccupancyMap
from lsrp_planner.status import Status
from support.command import lsrp
from support.manual import blocks_of, text_of

needs_numba = pytest.mark.skipif(not COMPILED, reason="interpreted, the warehouse takes too long")


def follow(page, monkeypatch):
    """Write each block that has a title, and run each command. Returns how many ran."""
    commands = 0
    for language, title, body in blocks_of(page):
        if title:
            Path(title).write_text(body, "utf-8")
        elif language == "console":
            command, expected = body.split("\n", 1)
            assert lsrp(*shlex.split(command)[2:]).err == expected
        elif language == "sh":
            for program, *arguments in map(shlex.split, body.splitlines()):
                if program == "cd":
                    monkeypatch.chdir(*arguments)
                else:
                    result = lsrp(*arguments)
                    assert (program, result.code, result.err) == ("lsrp", 0, ""), arguments
                    assert "refused" not in result.out
                    commands += 1
    return commands


@needs_numba
def test_the_command_line_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert follow("command-line.md", monkeypatch) > 5


@needs_numba
def test_the_configuration_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lsrp("example", ".")
    for name, value in (("keepout", 100), ("speed", 40)):
        save_map(OccupancyMap(np.full((2, 2), value, np.int8), 1, (22, 4, 0)), f"{name}.yaml")
    assert follow("configuration.md", monkeypatch) > 2


@needs_numba
def test_the_page_on_sizing_a_fleet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert follow("sizing-a-fleet.md", monkeypatch) == 3
    flags = set(re.findall(r"--[a-z-]+", lsrp("simulate", "--help").out)) - {"--help"}
    assert flags <= set(re.findall(r"--[a-z-]+", text_of("sizing-a-fleet.md")))


def test_the_lanes_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert follow("lanes.md", monkeypatch) == 2


@pytest.mark.parametrize("command", ["plan", "view", "roadmap", "check"])
def test_every_flag_is_documented(command):
    flags = set(re.findall(r"--[a-z-]+", lsrp(command, "--help").out)) - {"--help"}
    assert flags <= set(re.findall(r"--[a-z-]+", text_of("command-line.md")))


def test_the_documented_exit_codes_are_the_commands():
    rows = re.findall(r"^\| `(\w+)` \| (\d) \|", text_of("command-line.md"), re.M)
    possible = set(Status) - {Status.NO_MAP, Status.BUSY}
    assert dict(rows) == {status.name: str(exit_status(status)) for status in possible}


def test_the_documented_limits_are_the_codes():
    text = text_of("configuration.md")
    units = {"": 1, " MiB": 2**20, " GiB": 2**30}
    rows = re.findall(r"\| `([A-Z_]+)` \| ([\d,]+)( .iB)? \|", text)
    documented = {name: int(value.replace(",", "")) * units[unit] for name, value, unit in rows}
    assert documented == {name: value for name, value in vars(limits).items() if name.isupper()}
