"""The state file, from which a restarted coordinator learns its robots and their goals."""

import json
import logging
import math
import threading
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from lsrp_planner import limits
from lsrp_planner.formats import load_goals
from lsrp_planner.formats.reading.errors import FORMAT, invalid
from lsrp_planner.formats.reading.files import read_bytes, replacing
from lsrp_planner.planning.places import ends_of
from lsrp_planner.planning.request import Pose
from lsrp_planner.ros.common.runner import call_soon
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.status import RefusalError
from lsrp_planner.traffic.goals import Duty

_log = logging.getLogger("lsrp_planner")
_RETRY_SECONDS = 5.0
_CLOSING_SECONDS = 10.0


class DutyKeeper:
    """Keeps the state file up to date on a thread of its own, so that a slow disk stops no robot.

    A file that cannot be written raises `RefusalError` at the start. Later, the fleet goes on as if
    there were none, and it is tried again. An empty `path` means no file.

    Attributes:
        duties: The latest.
        problem: Why the file is out of date, or empty.
    """

    def __init__(self, path: str, duties: Mapping[str, Duty]) -> None:
        self.duties, self.problem = duties, ""
        self._path = path
        self._latest = self._written = 0, duties
        self._new: list[Callable[[], None]] = []
        self._waiting: deque[tuple[int, Callable[[], None]]] = deque()
        self._wake, self._closed = threading.Event(), False
        self._thread = threading.Thread(target=self._run, name="state_file", daemon=True)
        if path:
            save_duties(duties, path)
            self._thread.start()

    @property
    def saved(self) -> Mapping[str, Duty]:
        return self._written[1]

    def update(self, duties: Mapping[str, Duty]) -> None:
        """`duties` must not be changed afterwards."""
        self.duties, self._latest = duties, (self._latest[0] + 1, duties)
        if self._path:
            self._wake.set()
        else:
            self._written = self._latest

    def after_saving(self, callback: Callable[[], None]) -> None:
        """Call it once the duties are saved that are the latest at the next `follow_up`."""
        self._new.append(callback)

    def follow_up(self) -> None:
        self._waiting += ((self._latest[0], callback) for callback in self._new)
        self._new = []
        self._call_back()

    def close(self) -> None:
        """Write the rest, but do not wait long for a disk that hangs."""
        self._closed = True
        if self._path:
            self._wake.set()
            self._thread.join(_CLOSING_SECONDS)

    def _call_back(self) -> None:
        while self._waiting and self._waiting[0][0] <= self._written[0]:
            self._waiting.popleft()[1]()

    def _run(self) -> None:
        closed = False
        while not closed:
            self._wake.wait(_RETRY_SECONDS if self.problem else None)
            self._wake.clear()
            closed, latest, problem = self._closed, self._latest, ""
            try:
                save_duties(latest[1], self._path)
            except RefusalError as error:
                problem = error.message
            if problem and problem != self.problem:
                _log.error(problem)
            self._written, self.problem = latest, problem
            if self._waiting and not self._closed:
                call_soon(self._call_back)


def first_duties(state_file: str, goals_file: str, fleet: Fleet) -> dict[str, Duty]:
    """The robots to wait for: those of the first of the three that there is."""
    if state_file and Path(state_file).exists():
        return load_duties(state_file)
    if goals_file:
        return {
            robot.name: Duty(
                goal=None if robot.fixed else ends_of(robot, fleet)[1],
                profile=robot.profile,
                hold=robot.fixed,
            )
            for robot in load_goals(goals_file).robots
        }
    return dict.fromkeys(fleet.robots, Duty())


def save_duties(duties: Mapping[str, Duty], path: str) -> None:
    content = {"format": FORMAT, "robots": {name: vars(duty) for name, duty in duties.items()}}
    with replacing(path) as file:
        file.write(json.dumps(content).encode())


def load_duties(path: str) -> dict[str, Duty]:
    try:
        content = json.loads(read_bytes(path, limits.PLAN_FILE_BYTES))
        if content["format"] != FORMAT:
            raise ValueError(f"format {content['format']}")
        return {name: _duty(values) for name, values in content["robots"].items()}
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


def _duty(values: dict[str, Any]) -> Duty:
    duty = Duty(**values)
    for field in fields(Duty):
        if field.name != "goal" and type(getattr(duty, field.name)) is not type(field.default):
            raise TypeError(field.name)
    if duty.goal is None:
        return duty
    x, y, yaw = duty.goal
    if not math.isfinite(x + y + (yaw or 0.0)):
        raise ValueError("goal")
    return replace(duty, goal=Pose(x, y, yaw))
