"""The Moving AI benchmark's `.map` and `.scen` files, and the durations that go with them."""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from lsrp_planner import limits
from lsrp_planner.formats.image import check_size
from lsrp_planner.formats.reading.errors import PathLike, invalid, too_large
from lsrp_planner.formats.reading.text import numbered_lines, read_text, to_number, to_whole_number
from lsrp_planner.planning.request import Pose, Request, RobotGoal
from lsrp_planner.wording import quoted, suggestion

_HEADER = ("type", "height", "width", "map")
_NOT_TERRAIN = re.compile(r"[^.GS@OTW]")
_COLUMNS = ("bucket", "map", "width", "height", "start x", "start y", "goal x", "goal y", "length")
_LABEL = re.compile(r"""(["']?)agent[ _]?(\d{1,9})\1(?:\s*:\s*|\s+)""", re.IGNORECASE)

_Value = TypeVar("_Value")


def load_grid(path: PathLike) -> NDArray[np.bool_]:
    """Which cells of a `.map` file are free, as `free[row, column]` with row 0 at the top."""
    lines = numbered_lines(read_text(path, limits.MAP_FILE_BYTES))
    width, height = _grid_size(path, lines)
    cells = bytearray()
    for number, row in lines:
        if len(cells) == width * height:
            raise invalid(path, f"there are more rows than the height of {height}.", number)
        if stranger := _NOT_TERRAIN.search(row):
            problem = f"{quoted(stranger[0])} is no terrain. Use '.' for free and '@' for a wall."
            raise invalid(path, problem, number)
        if len(row) != width:
            raise invalid(path, f"this row has {len(row)} cells, and the width is {width}.", number)
        cells += row.encode()
    if len(cells) < width * height:
        raise invalid(path, f"there are {len(cells) // width} rows, and the height is {height}.")
    is_free = np.zeros(256, np.bool_)
    is_free[list(b".GS")] = True
    return is_free[np.frombuffer(cells, np.uint8)].reshape(height, width)


def load_scenario(path: PathLike, count: int | None = None) -> Request:
    """The first `count` trips of a `.scen` file, or all, for robots named agent1, agent2, ..."""
    if count is not None and count < 1:
        raise invalid(path, f"{count} robots were asked for; ask for at least 1.")
    rows = (
        (number, line)
        for index, (number, line) in enumerate(numbered_lines(read_text(path)))
        if index or not line.lower().startswith("version")
    )
    wanted = list(itertools.islice(rows, min(count or limits.ROBOTS + 1, limits.ROBOTS + 1)))
    _check_robot_count(path, len(wanted))
    if count is not None and len(wanted) < count:
        raise invalid(path, f"there are {len(wanted)} trips for {count} robots. Ask for fewer.")
    return Request(tuple(_trip(path, *row, f"agent{i + 1}") for i, row in enumerate(wanted)))


def load_durations(path: PathLike) -> list[float]:
    """Each robot's seconds per edge, from lines such as `2.5` or `agent1: 2.5`."""
    every_line = numbered_lines(read_text(path), comments=True)
    lines = list(itertools.islice(every_line, limits.ROBOTS + 1))
    _check_robot_count(path, len(lines))
    durations = []
    for robot, (number, line) in enumerate(lines, 1):
        label = _LABEL.match(line)
        if label and int(label[2]) != robot:
            problem = f"this line is for agent{label[2]}, where agent{robot} is due."
            raise invalid(path, f"{problem} List every robot, in order, from agent1.", number)
        if not label and ":" in line:
            problem = f"{quoted(line)} is not a duration. Write '2.5' or 'agent{robot}: 2.5'."
            raise invalid(path, problem, number)
        what = f"the duration of agent{robot}"
        seconds = _parsed(to_number, line[label.end() if label else 0 :], what, path, number)
        if seconds <= 0:
            raise invalid(path, f"{what} is {seconds:g}; it must be above 0.", number)
        durations.append(seconds)
    return durations


def _grid_size(path: PathLike, lines: Iterator[tuple[int, str]]) -> tuple[int, int]:
    size: dict[str, int] = {}
    for number, line in lines:
        key, *rest = line.split(maxsplit=1)
        key = key.lower().rstrip(":")
        if key == "map":
            break
        if key not in _HEADER:
            problem = f"{quoted(key)} is not in a .map file's header. {suggestion(key, _HEADER)}"
            raise invalid(path, problem, number)
        if key in size:
            raise invalid(path, f"the {key} is given twice. Remove one.", number)
        if key != "type":
            size[key] = _parsed(to_whole_number, "".join(rest), f"the {key}", path, number)
    if len(size) < 2:
        raise invalid(path, "the header must give the 'height' and the 'width', then say 'map'.")
    check_size(path, size["width"], size["height"])
    return size["width"], size["height"]


def _trip(path: PathLike, number: int, line: str, name: str) -> RobotGoal:
    fields = line.split("\t")  # a map's name may have spaces in it
    if len(fields) != len(_COLUMNS):
        fields = line.split()
    if len(fields) != len(_COLUMNS):
        problem = f"this line has {len(fields)} columns, and a trip has 9: {', '.join(_COLUMNS)}."
        raise invalid(path, f"{problem} Separate them with tabs.", number)
    x, y, goal_x, goal_y = (
        float(_parsed(to_whole_number, fields[i], f"the {_COLUMNS[i]}", path, number))
        for i in range(4, 8)
    )
    return RobotGoal(name, Pose(x, y), Pose(goal_x, goal_y))


def _parsed(
    parse: Callable[[str], _Value], text: str, what: str, path: PathLike, line: int
) -> _Value:
    try:
        return parse(text)
    except ValueError as error:
        raise invalid(path, f"{what} {error}", line) from None


def _check_robot_count(path: PathLike, count: int) -> None:
    if count == 0:
        raise invalid(path, "the file lists no robot. It needs a line for each.")
    if count > limits.ROBOTS:
        raise too_large(path, f"there are more robots than the limit of {limits.ROBOTS:,}.")
