"""Marks: empty files that tell the next start that the store is out of date.

An empty file can usually be made even on a full disk. One mark lies beside the store. Another lies
in the temporary folder, in case the store's disk hangs or has become read-only.
"""

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path

from lsrp_planner.service.threads import Threads


class Marks:
    """Each mark has a thread of its own, so that one disk that hangs does not hold up the other.

    Attributes:
        were_found: Whether there was a mark at the start.
        are_made: Whether a start would find one now.
    """

    def __init__(self, store: str, threads: Threads, on_made: Callable[[], object]) -> None:
        real = os.path.realpath(store)
        self._paths = [Path(f"{real}.behind")]
        with contextlib.suppress(OSError):  # There is no temporary folder that can be written.
            key = hashlib.sha256(os.fsencode(real)).hexdigest()[:16]
            self._paths.append(Path(tempfile.gettempdir(), f"lsrp_planner-{key}.behind"))
        self._threads, self._on_made = threads, on_made
        self.were_found = self.are_made = any(map(_is_ours, self._paths))
        self._wanted, self._episode = self.were_found, 0
        self._under_way: dict[Path, Future[None]] = {}

    def make(self) -> None:
        """Make the marks.

        Call it repeatedly while the store is behind, to retry what has failed.
        """
        self._wanted = True
        if self.are_made:
            return
        for path in self._paths:
            if path not in self._under_way or self._under_way[path].done():
                made = functools.partial(self._made, self._episode)
                self._submit(path, functools.partial(_make, path), made)

    def remove(self) -> None:
        if self._wanted:
            self._wanted, self.are_made, self._episode = False, False, self._episode + 1
            for path in self._paths:
                self._submit(path, functools.partial(path.unlink, missing_ok=True), lambda _: None)

    def finish(self, seconds: float) -> None:
        wait(self._under_way.values(), seconds)

    def _submit(
        self, path: Path, work: Callable[[], None], then: Callable[[Future[None]], None]
    ) -> None:
        name = f"mark_{self._paths.index(path)}"
        self._under_way[path] = self._threads.submit_to_disk(name, work, then)

    def _made(self, episode: int, outcome: Future[None]) -> None:
        if episode == self._episode and outcome.exception() is None:
            self.are_made = True
            self._on_made()


def _make(path: Path) -> None:
    with contextlib.suppress(FileExistsError):
        path.touch(exist_ok=False)
    if not _is_ours(path):
        raise PermissionError(path)


def _is_ours(path: Path) -> bool:
    """Whether a mark exists. In the shared temporary folder, only this user's file counts."""
    try:
        owner = path.lstat().st_uid
    except OSError:
        return False
    user = os.getuid() if hasattr(os, "getuid") else 0  # Windows gives every file the owner 0.
    return path.parent != Path(tempfile.gettempdir()) or owner == user
