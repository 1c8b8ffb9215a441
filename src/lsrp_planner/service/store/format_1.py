"""The JSON state file and its `.closures` file, in format 1, which a store is migrated from."""

import json
import math
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from lsrp_planner import limits
from lsrp_planner.formats.reading.errors import FORMAT, invalid
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.formats.reading.files import read_bytes, replacing
from lsrp_planner.formats.reading.json_tree import parse_json
from lsrp_planner.formats.reading.text import read_text
from lsrp_planner.planning.request import Pose
from lsrp_planner.traffic.goals import Duty

_DAMAGE = (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError)


def read_format_1(path: Path) -> dict[str, dict[str, Any]]:
    """The records that the two files hold, by kind and key. Either file may be missing."""
    records: dict[str, dict[str, Any]] = {"closure": _closures(_closures_file(path))}
    if path.exists():
        records |= {"duty": _duties(path), "service": {"has_started": True}}
    return records


def back_up(path: Path) -> None:
    """Copy each of the two files, before the store takes the place of the first."""
    for file in (path, _closures_file(path)):
        if file.exists():
            with replacing(f"{file}.backup") as backup:
                backup.write(file.read_bytes())


def remove_closures(path: Path) -> None:
    """Delete the closures file, or it would come back when the store is deleted to start afresh."""
    _closures_file(path).unlink(missing_ok=True)


def duty_from(values: dict[str, Any]) -> Duty:
    """Read a duty. The store keeps duties in the same form as the JSON file did."""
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


def _duties(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(read_bytes(path, limits.PLAN_FILE_BYTES))
        if content["format"] != FORMAT:
            raise ValueError(f"format {content['format']}")
        return {name: vars(duty_from(values)) for name, values in content["robots"].items()}
    except _DAMAGE as error:
        problem = f"is not a state file of this release ({error!r}). Delete it to start afresh."
        raise invalid(path, problem) from None


def _closures_file(path: Path) -> Path:
    return Path(f"{path}.closures")


def _closures(path: Path) -> dict[str, bool]:
    if not path.exists():
        return {}
    top = Field(path, "", parse_json(read_text(path), path))
    top.check_format()
    entries = top.record(["format", "closed"])["closed"].entries()
    return {name: entry.flag() for name, entry in entries.items()}
