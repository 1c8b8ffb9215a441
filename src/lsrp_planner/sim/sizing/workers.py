"""Runs pieces of work side by side, each in a process of its own, and follows their progress."""

import contextlib
import multiprocessing
import signal
from collections.abc import Callable, Sequence
from multiprocessing import connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from lsrp_planner.memory import out_of_memory
from lsrp_planner.status import RefusalError, Status

Outcome = TypeVar("Outcome")
Progress = Callable[[float], None]
"""Takes the share of a piece of work that is done."""

_ENDED = "A simulation was ended from outside, perhaps for want of memory. Run fewer at a time."


def side_by_side(
    works: Sequence[Callable[[Progress], Outcome]],
    cores: int,
    on_progress: Callable[[Sequence[float]], None],
) -> list[Outcome]:
    """The outcomes in order. The last work is begun first. On one core, all run in this process.

    Each work must be fit for pickling. The first failure ends them all, and is raised here.
    """
    shares, outcomes = [0.0] * len(works), dict[int, Outcome]()

    def note(number: int, share: float) -> None:
        shares[number] = share
        on_progress(shares)

    if min(cores, len(works)) <= 1:
        for number, work in enumerate(works):
            outcomes[number] = work(lambda share, k=number: note(k, share))  # type: ignore[misc]
        return list(outcomes.values())
    context, waiting = multiprocessing.get_context("spawn"), list(enumerate(works))
    running: dict[Any, tuple[int, BaseProcess]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < cores:
                (number, work), (ours, theirs) = waiting.pop(), context.Pipe(duplex=False)
                process = context.Process(target=_serve, args=(work, theirs), daemon=True)
                with theirs:
                    process.start()
                running[ours] = number, process
            for pipe in connection.wait(running):
                kind, content = _next_message(pipe)
                if kind == "progress":
                    note(running[pipe][0], content)
                else:
                    outcomes[running[pipe][0]] = content
                    _end(pipe, running.pop(pipe)[1])
    finally:
        for pipe, (_, child) in running.items():
            _end(pipe, child)
    return [outcomes[number] for number in range(len(works))]


def _next_message(pipe: Any) -> tuple[str, Any]:
    try:
        kind, content = pipe.recv()
    except (EOFError, OSError):
        raise RefusalError(Status.INTERNAL_ERROR, _ENDED) from None
    if kind == "refusal":
        raise RefusalError(*content)
    return kind, content


def _end(pipe: Any, process: BaseProcess) -> None:
    process.kill()
    process.join()
    pipe.close()


def _serve(work: Callable[[Progress], object], pipe: connection.Connection) -> None:
    """Ctrl-C is the parent's business. If the parent is gone, the next message ends this too."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(BrokenPipeError):
        try:
            pipe.send(("outcome", work(lambda share: pipe.send(("progress", share)))))
        except RefusalError as error:
            pipe.send(("refusal", (error.status, error.message)))
        except Exception as error:  # noqa: BLE001 - the parent says it, in one line
            fault = f"A simulation failed with {error!r}. Please report this, with the input."
            refused = out_of_memory(error) or RefusalError(Status.INTERNAL_ERROR, fault)
            pipe.send(("refusal", (refused.status, refused.message)))
