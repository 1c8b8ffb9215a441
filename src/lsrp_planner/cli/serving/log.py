"""The log of a service that runs for months: each line has its time, and none holds up a robot."""

import contextlib
import logging
import queue
import threading
from collections.abc import Iterator

from lsrp_planner.cli.terminal import Terminal

_MOST_WAITING = 10_000
"""Lines. If standard error is a pipe that nobody reads, further ones are dropped."""

_CLOSING_SECONDS = 1.0


class _Queued(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))

    def emit(self, record: logging.LogRecord) -> None:
        if self.lines.qsize() < _MOST_WAITING:
            self.lines.put(self.format(record))


@contextlib.contextmanager
def service_log(terminal: Terminal, level: int) -> Iterator[None]:
    """In place of the terminal's own bare warnings."""

    def write() -> None:
        while line := handler.lines.get():
            with contextlib.suppress(OSError):
                terminal.complain(line)

    log, handler = logging.getLogger("lsrp_planner"), _Queued()
    writer, before = threading.Thread(target=write, name="log", daemon=True), log.level
    log.removeHandler(terminal)
    log.addHandler(handler)
    log.setLevel(level)
    writer.start()
    try:
        yield
    finally:
        log.setLevel(before)
        log.removeHandler(handler)
        log.addHandler(terminal)
        handler.lines.put("")
        writer.join(_CLOSING_SECONDS)
