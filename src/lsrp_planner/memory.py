"""Recognises errors that mean that memory ran out. Not all of them are a `MemoryError`."""

import errno

from lsrp_planner.status import RefusalError, Status

_SIGNS = (
    "can't start new thread",  # There is no room for its stack.
    "failed to map segment",  # A library could not be loaded.
    "cannot allocate memory",
    "bad_alloc",
)


def out_of_memory(error: BaseException) -> RefusalError | None:
    """The refusal for a lack of memory, if that caused `error`."""
    causes: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in causes:
        causes.append(cause)
        cause = cause.__cause__ or cause.__context__
    if any(map(_lacks_memory, causes)):
        advice = "Use a smaller or coarser map, or fewer robots, or allow the process more memory."
        return RefusalError(Status.TOO_LARGE, f"Out of memory. {advice}")
    return None


def unexpected(error: BaseException) -> RefusalError:
    """The refusal for an error that no check foresaw: a lack of memory, or else our own fault."""
    fault = RefusalError(Status.INTERNAL_ERROR, f"{error!r}. Please report this.")
    return out_of_memory(error) or fault


def _lacks_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    from_system = isinstance(error, (RuntimeError, ImportError, OSError))
    return from_system and any(sign in str(error).lower() for sign in _SIGNS)
