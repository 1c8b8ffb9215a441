"""The entry point: run one command, and turn whatever goes wrong into a line and an exit status."""

import _thread
import contextlib
import functools
import gc
import importlib
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import Any

from lsrp_planner.cli.arguments import build_parser
from lsrp_planner.cli.outcome import as_refusal, exit_status
from lsrp_planner.cli.terminal import Terminal

_INTERRUPTED = 130
_BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    with Terminal() as terminal, _insistent_interrupts():
        try:
            return int(_command(arguments.command).run(arguments, terminal))
        except KeyboardInterrupt:
            terminal.complain("Interrupted.")
            return _INTERRUPTED
        except Exception as error:  # noqa: BLE001 - a user never sees a traceback
            if isinstance(error.__cause__ or error, BrokenPipeError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # exit flushes too
                return _BROKEN_PIPE
            refused = as_refusal(error)
            terminal.complain(f"{refused.status.name}: {refused.message}")
            return exit_status(refused.status)


@functools.cache
def _command(name: str) -> Any:
    """Imports make no garbage, and looking for it among them is a sixth of a short run."""
    gc.disable()
    try:
        return importlib.import_module(f"lsrp_planner.cli.commands.{name}_command")
    finally:
        gc.freeze()
        gc.enable()


@contextlib.contextmanager
def _insistent_interrupts() -> Iterator[None]:
    """Python drops a Ctrl-C that lands in one of the compiler's callbacks. Send it again."""
    previous = sys.unraisablehook

    def resend(dropped: Any) -> None:
        if dropped.exc_type is not KeyboardInterrupt:
            previous(dropped)
            return
        timer = threading.Timer(0.05, _thread.interrupt_main)
        timer.daemon = True
        timer.start()

    sys.unraisablehook = resend
    try:
        yield
    finally:
        sys.unraisablehook = previous
