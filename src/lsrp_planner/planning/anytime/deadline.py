"""Keeps the time limit: planning runs on its own thread, and the caller stops waiting in time."""

import threading
import time
from collections.abc import Callable

from lsrp_planner.compiled.kernel import compilations
from lsrp_planner.solver import Control, Options, Progress

_SHARE_TO_ANSWER, _MOST_TO_ANSWER = 0.01, 0.05
"""The time kept back for waking up and answering: this share of the limit, up to these seconds."""

_WATCH_PERIOD = 0.01


def seconds_to_answer(options: Options) -> float:
    return min(_SHARE_TO_ANSWER * options.time_limit, _MOST_TO_ANSWER)


def deadline_of(options: Options, control: Control) -> float:
    """The `time.monotonic()` at which the answer is given, if planning has not ended before."""
    return control.started + options.time_limit - seconds_to_answer(options)


def run_until(deadline: float, control: Control, work: Callable[[Control], None]) -> bool:
    """Run `work` on a thread. Returns whether it ended in time, and raises what it raised.

    Late work is cancelled and ends soon after, with no more reports of progress. Work that has had
    to compile a kernel is waited for, since it would otherwise be late every time.
    """
    ended, abandoned, errors = threading.Event(), threading.Event(), list[BaseException]()
    own, compiled = Control(started=control.started), compilations()

    def pass_on_cancel() -> None:
        if control.cancel.is_set():
            own.cancel.set()

    def tell(progress: Progress) -> None:
        if control.on_progress and not abandoned.is_set():
            control.on_progress(progress)
            pass_on_cancel()

    def run() -> None:
        try:
            work(own)
        except BaseException as error:  # noqa: BLE001 (it is raised again on the caller's thread)
            errors.append(error)
        ended.set()

    own.on_progress = tell if control.on_progress else None
    pass_on_cancel()
    threading.Thread(target=run, name="lsrp-planning").start()
    try:
        while (left := deadline - time.monotonic()) > 0 or compilations() > compiled:
            if ended.wait(min(left, _WATCH_PERIOD) if left > 0 else _WATCH_PERIOD):
                break
            pass_on_cancel()
    finally:
        in_time = ended.is_set()
        abandoned.set()
        own.cancel.set()
    if in_time and errors:
        raise errors.pop()
    return in_time
