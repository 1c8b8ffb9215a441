"""Plan files. They are strict JSON, with a line for each robot, and lose no digit of a number."""

import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lsrp_planner import limits
from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.fleet_plan import FleetPlan, Trajectory
from lsrp_planner.formats.plan_content import COLUMNS, COSTS, TIMES, checked_plan, json_object
from lsrp_planner.formats.reading.errors import FORMAT, PathLike, invalid, too_large
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.formats.reading.text import read_text
from lsrp_planner.status import RefusalError
from lsrp_planner.wording import quoted

_BATCH_WAYPOINTS = 500_000


def load_plan(path: PathLike) -> FleetPlan:
    """Read a plan and check its form. Whether it is safe is for `Planner.verify` to say."""
    text = read_text(path, limits.PLAN_FILE_BYTES)
    try:
        return checked_plan(json.loads(text, object_pairs_hook=json_object))
    except json.JSONDecodeError as error:
        problem = f"not valid JSON at column {error.colno}: {error.msg.removesuffix(' at')}."
        advice = "Check that this is a plan file, and that it was copied whole."
        raise invalid(path, f"{problem} {advice}", error.lineno) from None
    except RecursionError:
        raise too_large(path, "nesting is far deeper than a plan's.") from None
    except RefusalError as error:
        raise RefusalError(error.status, f"{path}: {error.message}") from None
    except (ValueError, OverflowError):
        raise invalid(path, "a number has too many digits.") from None


def save_plan(plan: FleetPlan, path: PathLike) -> None:
    """Write a plan or a refusal. The same plan always gives the same bytes."""
    _check_finite(plan, path)
    outcome = {"format": FORMAT, "status": plan.status.name, "message": plan.message}
    lines = [
        outcome | {"robots_at_fault": list(plan.robots_at_fault)},
        {key: float(getattr(plan, key)) for key in COSTS},
        {key: float(getattr(plan, key)) for key in TIMES},
    ]
    header = ",\n ".join(_json(line)[1:-1] for line in lines)
    with replacing(path) as file:
        file.write(_encoded(f'{{{header},\n "robots": ['))
        for index, robot in enumerate(_robot_lines(plan.trajectories)):
            file.write(_encoded(f"{',' if index else ''}\n  {robot}"))
        file.write(b"]}\n")


def _check_finite(plan: FleetPlan, path: PathLike) -> None:
    if not np.isfinite([getattr(plan, key) for key in (*COSTS, *TIMES)]).all():
        raise invalid(path, "not written: a cost or a time of the plan is not finite.")
    for robot in plan.trajectories:
        if not all(np.isfinite(getattr(robot, key)).all() for key in (*COLUMNS, "radius")):
            raise invalid(path, f"not written: a number of {quoted(robot.name)} is not finite.")


def _robot_lines(robots: Sequence[Trajectory]) -> Iterator[str]:
    ends = np.cumsum([len(robot.t) for robot in robots]) // _BATCH_WAYPOINTS
    for _, indices in itertools.groupby(range(len(robots)), ends.__getitem__):
        batch = [robots[index] for index in indices]
        columns = [_arrays([getattr(robot, key) for robot in batch]) for key in COLUMNS]
        for robot, t, x, y, yaw in zip(batch, *columns, strict=True):
            after = ("[%d,%d,%d]," * len(robot.after)) % tuple(robot.after.ravel().tolist())
            yield (
                f'{{"name": {_json(robot.name)}, "radius": {float(robot.radius)!r}, "t": [{t}], '
                f'"x": [{x}], "y": [{y}], "yaw": [{yaw}], "after": [{after[:-1]}]}}'
            )


def _arrays(arrays: list[Reals]) -> list[str]:
    """Each array as comma-separated text. A number that robots share is formatted only once."""
    bits = np.concatenate(arrays).astype(np.float64).view(np.int64)
    distinct, which = np.unique(bits, return_inverse=True)
    texts = [repr(value).removesuffix(".0") for value in distinct.view(np.float64).tolist()]
    words = np.array(texts, object)[which].tolist()
    ends = itertools.accumulate(map(len, arrays), initial=0)
    return [",".join(words[begin:end]) for begin, end in itertools.pairwise(ends)]


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _encoded(text: str) -> bytes:
    """UTF-8, with `?` for what has none: a message may quote a file name that is not Unicode."""
    return text.encode(errors="replace")
