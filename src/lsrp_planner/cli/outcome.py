"""From errors to statuses, and from statuses to exit codes."""

import traceback
from pathlib import Path

from lsrp_planner.memory import out_of_memory
from lsrp_planner.status import RefusalError, Status

_BAD_INPUT = {
    Status.INVALID_REQUEST,
    Status.TOO_LARGE,
    Status.OUTSIDE_MAP,
    Status.BLOCKED,
    Status.OVERLAP,
}


def exit_status(status: Status) -> int:
    if status is Status.OK:
        return 0
    return 2 if status in _BAD_INPUT else 1


def bad_input(message: str) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, message)


def as_refusal(error: Exception) -> RefusalError:
    if isinstance(error, RefusalError):
        return error
    if refused := out_of_memory(error):
        return refused
    frame = traceback.extract_tb(error.__traceback__)[-1]
    cause = f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}: {error}"
    return RefusalError(Status.INTERNAL_ERROR, f"{cause}. Please report this, with the input.")
