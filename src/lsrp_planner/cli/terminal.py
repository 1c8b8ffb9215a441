"""What the user reads: results, warnings, and on a terminal one line of progress."""

import logging
import os
import sys
import threading
import time
from typing import TextIO

_ERASE_LINE = "\r\x1b[K"
_REFRESH_SECONDS = 0.2


class Terminal(logging.Handler):
    """As a context, it shows the package's warnings and keeps the progress line up to date."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._activity = ""
        self._since = time.monotonic()
        self._writing = threading.RLock()
        self._finished = threading.Event()

    def __enter__(self) -> "Terminal":
        logging.getLogger("lsrp_planner").addHandler(self)
        if self._live:
            threading.Thread(target=self._tick, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger("lsrp_planner").removeHandler(self)
        self._finished.set()
        self._end_progress()

    def begin(self, activity: str) -> None:
        """Start a step, with a clock of its own."""
        self._activity, self._since = activity, time.monotonic()

    def update(self, activity: str) -> None:
        self._activity = activity

    def say(self, text: str) -> None:
        self._end_progress()
        self._print(text, sys.stdout)

    def complain(self, text: str) -> None:
        self._end_progress()
        self._print(text, sys.stderr)

    def emit(self, record: logging.LogRecord) -> None:
        self._print(f"warning: {record.getMessage()}", sys.stderr)

    def _print(self, text: str, stream: TextIO) -> None:
        """Print with control characters escaped, so that a name cannot control the terminal."""
        shown = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
        encoding = stream.encoding or "utf-8"
        with self._writing:
            self._draw("")
            stream.write(shown.encode(encoding, "backslashreplace").decode(encoding) + "\n")
            stream.flush()

    def _end_progress(self) -> None:
        with self._writing:
            self._draw("")
            self._activity = ""

    def _tick(self) -> None:
        while not self._finished.wait(_REFRESH_SECONDS):
            with self._writing:
                columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
                self._draw(
                    f"{time.monotonic() - self._since:5.1f} s  {self._activity}"[: columns - 1]
                )

    def _draw(self, line: str) -> None:
        if self._live and self._activity:
            sys.stderr.write(_ERASE_LINE + line)
            sys.stderr.flush()
