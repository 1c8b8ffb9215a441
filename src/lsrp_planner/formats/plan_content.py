"""Turns a plan file's parsed JSON into a `FleetPlan`, and checks that it is well formed."""

import math
from collections.abc import Collection
from itertools import chain
from typing import Any

import numpy as np

from lsrp_planner import limits
from lsrp_planner.compiled.arrays import Ids, Reals
from lsrp_planner.fleet_plan import FleetPlan, Trajectory
from lsrp_planner.formats.reading.errors import format_problem
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted, suggestion

COLUMNS = ("t", "x", "y", "yaw")
COSTS = ("sum_of_costs", "makespan", "lower_bound")
TIMES = ("first_plan_time", "planning_time")

_LARGEST = 1e15


def json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A hook for `json.loads` that refuses repeated keys.

    It also packs a robot's numbers into arrays as soon as they are parsed, which saves memory.
    """
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise _invalid(f"the key {quoted(key)} is repeated. Remove one.")
        if key in COLUMNS and isinstance(value, list) and set(map(type, value)) <= {int, float}:
            value = np.array(value, np.float64)
        elif key == "after" and _are_triples(value):
            value = np.array(value, np.float64).reshape(-1, 3)
        entries[key] = value
    return entries


def checked_plan(content: Any) -> FleetPlan:
    declared = content.get("format", 1) if isinstance(content, dict) else 1
    if problem := format_problem(_number(declared, "format")):
        raise _invalid(f"format {problem}")
    required = ["format", "status", "sum_of_costs", "makespan", "robots"]
    _check_keys(content, "the plan", required, ["message", "robots_at_fault", *COSTS, *TIMES])
    status = _text(content["status"], "status")
    if status not in Status.__members__:
        raise _invalid(f"status is {quoted(status)}. {suggestion(status, Status.__members__)}")
    at_fault = _robots(content.get("robots_at_fault", []), "robots_at_fault")
    robots = _robots(content["robots"], "robots")
    trajectories = tuple(_trajectory(robot, f"robots[{i}]") for i, robot in enumerate(robots))
    if trajectories and status != "OK":
        raise _invalid(f"the status is {status}, so there must be no robots.")
    _check_references(trajectories)
    figures: dict[str, Any] = {key: _number(content.get(key, 0), key) for key in (*COSTS, *TIMES)}
    return FleetPlan(
        status=Status[status],
        message=_text(content.get("message", ""), "message"),
        robots_at_fault=tuple(_text(name, "a robot at fault") for name in at_fault),
        trajectories=trajectories,
        **figures,
    )


def _trajectory(robot: Any, where: str) -> Trajectory:
    _check_keys(robot, where, ["name", *COLUMNS, "after"], ["radius"])
    t, x, y, yaw = (_column(robot[key], f"{where}.{key}") for key in COLUMNS)
    if not len(t) == len(x) == len(y) == len(yaw) > 0:
        raise _invalid(f"{where}: t, x, y and yaw must have one length, of at least 1.")
    if t[0] != 0 or (np.diff(t) <= 0).any():
        raise _invalid(f"{where}.t must begin at 0 and rise strictly.")
    name = _text(robot["name"], f"{where}.name")
    if not 0 < len(name) <= limits.NAME_LENGTH:
        raise _invalid(f"{where}.name must have from 1 to {limits.NAME_LENGTH} characters.")
    radius = _number(robot.get("radius", 0), f"{where}.radius")
    return Trajectory(name, t, x, y, yaw, _after(robot["after"], where), radius)


def _check_references(robots: tuple[Trajectory, ...]) -> None:
    lengths = np.array([len(robot.t) for robot in robots])
    seen = set()
    for index, robot in enumerate(robots):
        if robot.name in seen:
            raise _invalid(f"robots[{index}] repeats the name {quoted(robot.name)}.")
        seen.add(robot.name)
        waypoint, other, reached = robot.after.T
        if (other >= len(robots)).any():
            raise _invalid(f"robots[{index}].after names a robot that is not in the plan.")
        if (waypoint >= len(robot.t)).any() or (reached >= lengths[other]).any():
            raise _invalid(f"robots[{index}].after names a waypoint that is not in the plan.")


def _check_keys(
    entries: Any, where: str, required: Collection[str], optional: Collection[str]
) -> None:
    if not isinstance(entries, dict):
        raise _invalid(f"{where} must be a JSON object.")
    for key in entries:
        if key not in required and key not in optional:
            advice = suggestion(key, dict.fromkeys([*required, *optional]))
            raise _invalid(f"{where} has the unknown key {quoted(key)}. {advice}")
    for key in required:
        if key not in entries:
            raise _invalid(f"{where} has no '{key}'.")


def _are_triples(rows: Any) -> bool:
    return (
        isinstance(rows, list)
        and set(map(type, rows)) <= {list}
        and set(map(len, rows)) <= {3}
        and set(map(type, chain.from_iterable(rows))) <= {int, float}
    )


def _after(rows: Any, where: str) -> Ids:
    if not isinstance(rows, np.ndarray) or (rows != rows.clip(0, 2**31 - 1).round()).any():
        raise _invalid(f"{where}.after must be rows [k, other, j] of whole numbers from 0.")
    return rows.astype(np.int32)


def _column(values: Any, where: str) -> Reals:
    if not isinstance(values, np.ndarray) or not (np.abs(values) < _LARGEST).all():
        raise _invalid(f"{where} must be a list of finite numbers, each below {_LARGEST:g}.")
    return values


def _robots(values: Any, where: str) -> list[Any]:
    if not isinstance(values, list):
        raise _invalid(f"{where} must be a list.")
    if where == "robots" and len(values) > limits.ROBOTS:
        problem = f"there are {len(values):,} robots, and the limit is {limits.ROBOTS:,}."
        raise RefusalError(Status.TOO_LARGE, problem)
    return values


def _number(value: Any, where: str) -> float:
    if type(value) not in (int, float) or not 0 <= value < math.inf:
        raise _invalid(f"{where} must be a finite number, 0 or more, without quotes.")
    return float(value)


def _text(value: Any, where: str) -> str:
    if not isinstance(value, str) or value.encode(errors="ignore").decode() != value:
        raise _invalid(f"{where} must be Unicode text in quotes.")
    return value


def _invalid(problem: str) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, problem)
