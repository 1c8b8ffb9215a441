"""Goal files: where each robot starts and where it is to go."""

from typing import Any

from lsrp_planner import limits
from lsrp_planner.formats.reading.errors import FORMAT, PathLike
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.formats.reading.yaml_tree import write_yaml
from lsrp_planner.planning.request import Pose, Request, RobotGoal
from lsrp_planner.status import RefusalError
from lsrp_planner.wording import quoted


def load_goals(path: PathLike) -> Request:
    top = Field.read(path)
    top.check_format()
    keys = top.record(["robots"], ["format", "frame"])
    robots = []
    lines: dict[str, int] = {}
    for item in keys["robots"].items(limits.ROBOTS):
        robot = _robot(item)
        if robot.name in lines:
            problem = f"repeats the name {quoted(robot.name)} from line {lines[robot.name]}."
            error = item.error(f"{problem} Give each robot a name of its own.")
            raise RefusalError(error.status, error.message, [robot.name])
        lines[robot.name] = item.node.line
        robots.append(robot)
    return Request(tuple(robots), keys["frame"].text() if "frame" in keys else "")


def save_goals(request: Request, path: PathLike) -> None:
    """Write the request as it is, even a bad one, so that its refusal can be replayed."""
    frame = {"frame": request.frame} if request.frame else {}
    write_yaml({"format": FORMAT, **frame, "robots": list(map(_entry, request.robots))}, path)


def _robot(item: Field) -> RobotGoal:
    keys = item.record(["name", "start"], ["goal", "fixed", "profile"])
    name = keys["name"].name()
    try:
        fixed = "fixed" in keys and keys["fixed"].flag()
        if not fixed and "goal" not in keys:
            raise item.error("has no 'goal'. Add one, or 'fixed: true' if it is not to move.")
        start = _pose(keys["start"])
        goal = _pose(keys["goal"]) if "goal" in keys else start
        profile = keys["profile"].name() if "profile" in keys else ""
    except RefusalError as error:
        raise RefusalError(error.status, error.message, [name]) from None
    return RobotGoal(name, start, goal, fixed, profile)


def _pose(field: Field) -> Pose | str:
    if isinstance(field.node.value, str) and not field.node.is_null:
        return field.name()
    x, y, *yaw = field.coordinates((2, 3), "[x, y] or [x, y, yaw], or a place's name")
    return Pose(x.number(), y.number(), yaw[0].number() if yaw else None)


def _entry(robot: RobotGoal) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": robot.name}
    for key, pose in (("start", robot.start), ("goal", robot.goal)):
        entry[key] = pose if isinstance(pose, str) else [float(v) for v in pose if v is not None]
    if robot.fixed:
        entry["fixed"] = True
    if robot.profile:
        entry["profile"] = robot.profile
    return entry
