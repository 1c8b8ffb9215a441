"""The state file, from which a restarted coordinator learns its robots and their goals."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from lsrp_planner import limits
from lsrp_planner.execution.goals.orders import Task
from lsrp_planner.formats import load_goals
from lsrp_planner.formats.reading.errors import FORMAT, invalid
from lsrp_planner.formats.reading.files import read_bytes, replacing
from lsrp_planner.planning.request import Pose
from lsrp_planner.site.fleet import Fleet


def first_tasks(state_file: str, goals_file: str, fleet: Fleet) -> dict[str, Task]:
    """The robots to wait for: those of the first of the three that there is."""
    if state_file and Path(state_file).exists():
        return load_tasks(state_file)
    if goals_file:
        return {
            robot.name: Task(
                goal=None if robot.fixed else robot.goal, profile=robot.profile, hold=robot.fixed
            )
            for robot in load_goals(goals_file).robots
        }
    return dict.fromkeys(fleet.robots, Task())


def save_tasks(tasks: Mapping[str, Task], path: str) -> None:
    content = {"format": FORMAT, "robots": {name: vars(task) for name, task in tasks.items()}}
    with replacing(path) as file:
        file.write(json.dumps(content).encode())


def load_tasks(path: str) -> dict[str, Task]:
    try:
        content = json.loads(read_bytes(path, limits.PLAN_FILE_BYTES))
        if content["format"] != FORMAT:
            raise ValueError(f"format {content['format']}")
        return {name: _task(values) for name, values in content["robots"].items()}
    except (
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        problem = f"is not a state file of this release ({error!r}). Delete it to start afresh."
        raise invalid(path, problem) from None


def _task(values: dict[str, Any]) -> Task:
    task = Task(**values)
    for field in fields(Task):
        if field.name != "goal" and type(getattr(task, field.name)) is not type(field.default):
            raise TypeError(field.name)
    if task.goal is None:
        return task
    x, y, yaw = task.goal
    if not math.isfinite(x + y + (yaw or 0.0)):
        raise ValueError("goal")
    return replace(task, goal=Pose(x, y, yaw))
