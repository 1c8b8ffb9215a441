"""The wording that every reader's refusals share."""

import os

from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted

PathLike = str | os.PathLike[str]

FORMAT = 1
"""The version of the fleet, goal and plan files that this release reads and writes."""


def invalid(path: PathLike, problem: str, line: int = 0) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, _located(path, problem, line))


def too_large(path: PathLike, problem: str, line: int = 0) -> RefusalError:
    return RefusalError(Status.TOO_LARGE, _located(path, problem, line))


def format_problem(version: float) -> str | None:
    """Why a file that declares `version` cannot be read, if it cannot."""
    if version > FORMAT:
        return (
            f"is {quoted(version).removesuffix('.0')}, and this release reads format {FORMAT}. "
            "Update lsrp_planner to read this file."
        )
    return None if version == FORMAT else f"must be {FORMAT}."


def _located(path: PathLike, problem: str, line: int) -> str:
    return f"{os.fspath(path)}, line {line}: {problem}" if line else f"{os.fspath(path)}: {problem}"
