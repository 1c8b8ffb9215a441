"""The wording that every reader's refusals share."""

import difflib
import os
from collections.abc import Iterable

from lsrp_planner.status import RefusalError, Status

PathLike = str | os.PathLike[str]

FORMAT = 1
"""The version of the fleet, goal and plan files that this release reads and writes."""


def invalid(path: PathLike, problem: str, line: int = 0) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, _located(path, problem, line))


def too_large(path: PathLike, problem: str, line: int = 0) -> RefusalError:
    return RefusalError(Status.TOO_LARGE, _located(path, problem, line))


def quoted(value: object) -> str:
    """A user's value, fit for a message: short, and with its control characters spelt out."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:56]}...{text[-1]}"


def closest(word: str, known: Iterable[str]) -> str | None:
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word[:200].casefold(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    names = list(known)
    if match := closest(word, names):
        return f"Did you mean {quoted(match)}?"
    if not names:
        return "None is defined."
    more = ", ..." if len(names) > 12 else ""
    return f"Use one of {', '.join(map(quoted, names[:12]))}{more}."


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
