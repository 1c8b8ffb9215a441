"""Python's own settings for a process that runs the fleet service."""

import gc
import sys

_SWITCH_SECONDS = 0.001
"""Python on another thread holds up a turn of the service for no longer than this."""

_YOUNG_OBJECTS = 10_000
"""Garbage is collected after so many new objects.

A large fleet's reports and steps live for a few seconds. With Python's default of 700 they count
as old, and cause a full collection every few seconds, which stops every thread.
"""


def tune_interpreter() -> None:
    """Call this once the solver is loaded, so that no later collection walks all of Numba."""
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
    sys.setswitchinterval(_SWITCH_SECONDS)
