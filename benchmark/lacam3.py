"""Compares the planner with lacam3, with unit durations.

lacam3's robots may enter a cell while another leaves it, even in a closed cycle. Ours may not.
"""

import itertools
import re
import subprocess
from collections.abc import Iterator
from functools import partial

from benchmark.grid_problems import ROOM, WAREHOUSE, GridProblem, measure
from benchmark.setting import Job, Row, Setting
from lsrp_planner.planning import Options

Cell = str


def lacam3(setting: Setting) -> Iterator[Job]:
    for name, robots in ((WAREHOUSE, 400), (WAREHOUSE, 1000), (ROOM, 300)) * bool(setting.lacam3):
        problem = GridProblem(name, robots, 1, "all 1")
        yield Job(f"lacam3 {problem}", partial(_rows, setting, problem))


def _rows(setting: Setting, problem: GridProblem) -> Iterator[Row]:
    seconds, log = 3 if setting.quick else 10, setting.scratch / "lacam3.txt"
    grid, scenario, _ = problem.files(setting)
    command = setting.lacam3, "-m", grid, "-i", scenario, "-N", problem.robots, "-t", seconds
    subprocess.run([*map(str, command), "-o", log], check=True, capture_output=True)
    told, steps = read_log(log.read_text())
    row = measure(setting, "lacam3", problem, Options(improve_time=seconds, time_limit=30))
    if told["solved"] == "1":
        row["peer_cost"] = int(told["soc"]) / int(told["soc_lb"])
        row["peer_cost_retimed"] = retimed_cost(steps) / int(told["soc_lb"])
        row["peer_first_plan_time"] = float(told["comp_time_initial_solution"]) / 1000
    yield row


def read_log(text: str) -> tuple[dict[str, str], list[list[Cell]]]:
    """lacam3's figures by name, and the robots' cells at each step."""
    head, _, body = text.partition("\nsolution=")
    told = dict(line.split("=", 1) for line in head.splitlines())
    return told, [re.findall(r"\(\d+,\d+\)", line) for line in body.split()]


def retimed_cost(steps: list[list[Cell]]) -> int:
    """The cost of lacam3's plan if a robot may enter a cell only once the last has left it.

    The routes and the order at each cell stay the same. Robots that move in a closed cycle could
    never start under that rule. They are let start together, which flatters the plan.
    """
    arrived, left = [0] * len(steps[0]), dict[Cell, int]()
    for before, after in itertools.pairwise(steps):
        leaving = {cell: robot for robot, cell in enumerate(before) if cell != after[robot]}
        while leaving:
            chain = [leaving.popitem()[1]]
            while after[chain[-1]] in leaving:
                chain.append(leaving.pop(after[chain[-1]]))
            rotates = after[chain[-1]] == before[chain[0]]
            together = max(arrived[robot] for robot in chain)
            for robot in reversed(chain):
                start = together if rotates else max(arrived[robot], left.get(after[robot], 0))
                arrived[robot] = left[before[robot]] = start + 1
    return sum(arrived)
