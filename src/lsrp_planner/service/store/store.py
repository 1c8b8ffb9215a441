"""Everything that outlives a restart. It changes in memory at once, and a thread writes it."""

import functools
import json
import logging
import math
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from typing import Any

from lsrp_planner.service.store.database import Batch, Contents, Database
from lsrp_planner.service.store.events import EventLog
from lsrp_planner.service.store.marks import Marks
from lsrp_planner.service.threads import Threads
from lsrp_planner.status import RefusalError

_log = logging.getLogger("lsrp_planner")

_RETRY_SECONDS = 1.0

_SLOW_SECONDS = 1.0
"""Once a write has taken this long, the marks are made, so that no robot waits for the disk."""

HANG_SECONDS = 5.0
"""Once a write has taken this long, callers are told that their changes are not saved."""

_MARKING_SECONDS = 1.0
"""How long that answer waits for the marks, so that a restart right after it finds them."""

_CLOSING_SECONDS = 10.0


class Store:
    """Records by kind and key, and numbered events. An empty `path` keeps them in memory only.

    All that changes between two calls of `commit` is written in one transaction. If writing fails,
    the changes stay in force and are tried again. A path that cannot serve raises `RefusalError`,
    but a store that exists opens on a full disk too.

    Attributes:
        version: Rises with each change. `saved` is the highest that is on the disk.
        problem: Why the file is behind, or empty.
        was_behind: Whether the last run ended with changes that it could not save.
        on_progress: Called when a write has ended or the marks are made.
    """

    def __init__(self, path: str, threads: Threads) -> None:
        self.path, self.problem, self.version, self.saved = path, "", 0, 0
        self.on_progress: Callable[[], object] = self.commit
        self._threads = threads
        self._changed: dict[tuple[str, str], None] = {}
        self._waiting: deque[tuple[int, Callable[[str], object]]] = deque()
        self._writing: Future[bool] | None = None
        self._began = self._failed_at = -math.inf
        self._behind_since, self._failed_version = math.inf, -1
        self._being_written: dict[tuple[str, str], None] = {}
        self._closed, self._is_behind, self._marks_cover = False, False, 1
        self._database = Database(path) if path else None
        self._marks = Marks(path, threads, lambda: self.on_progress()) if path else None
        try:
            self._open()
        except BaseException:
            self.abandon()
            raise
        self.was_behind = self._marks is not None and self._marks.were_found

    @property
    def is_marked(self) -> bool:
        """Whether the file is out of date, and marks exist that would tell a restart so."""
        return self._is_behind and self._marks is not None and self._marks.are_made

    def records(self, kind: str) -> dict[str, Any]:
        """A copy of the records of one kind, oldest first."""
        return {key: json.loads(value) for key, value in self._records.get(kind, {}).items()}

    def get(self, kind: str, key: str) -> Any:
        """The value of a record, or None if there is no such record."""
        return json.loads(self._records.get(kind, {}).get(key, "null"))

    def put(self, kind: str, key: str, value: Any) -> None:
        text, records = json.dumps(value, allow_nan=False), self._records.setdefault(kind, {})
        if records.get(key) != text:
            records[key] = text
            self._note(kind, key)

    def delete(self, kind: str, key: str) -> None:
        if self._records.get(kind, {}).pop(key, None) is not None:
            self._note(kind, key)

    def add_event(self, event: Mapping[str, Any]) -> None:
        self.events.append(
            json.dumps({"number": self.events.next_number, **event}, allow_nan=False)
        )
        self.version += 1

    def when_saved(self, callback: Callable[[str], object]) -> None:
        """Call back once all changes up to the next commit are saved, or cannot be.

        The callback gets the problem, or "" if they are saved.
        """
        self.version += 1
        self._waiting.append((self.version, callback))

    def commit(self) -> None:
        """Start writing what has changed, and call back those whose wait is over."""
        if self._closed:
            return
        if self._database is None:
            self._changed.clear()
            self.saved, self.events.last = self.version, self.events.next_number - 1
        else:
            self._write_next(self._database)
            self._watch_the_disk()
        self._call_back()

    def close(self) -> None:
        """Write the rest, but do not wait long for a disk that hangs."""
        if self._closed or self._database is None or self._marks is None:
            return
        self._changed = self._being_written | self._changed
        database, self._closed = self._database, True

        def finish() -> bool:
            try:
                self._is_whole |= not database.exists
                return database.write(self._batch())
            finally:
                database.close()

        last = self._threads.submit_to_disk("store", finish, lambda _: None)
        wait([last], _CLOSING_SECONDS)
        if last.done() and last.exception() is None and last.result():
            self._marks.remove()
        elif self.saved < self.version:
            self._marks.make()
        self._marks.finish(_MARKING_SECONDS)

    def copy(self, threads: Threads) -> "Store":
        """A store in memory with the same contents, as a simulated restart finds them."""
        other = Store("", threads)
        other._records = {kind: dict(records) for kind, records in self._records.items()}
        other.events = EventLog(self.events.first, [e for _, e in self.events.from_number(0)])
        return other

    def abandon(self) -> None:
        """Release the file and write no more, as a crash would."""
        self._closed = True
        if self._database is not None:
            self._database.close()

    def _open(self) -> None:
        database = self._database
        contents = database.read() if database else Contents({}, 1, [], True)
        self._records, self._is_whole = contents.records, not contents.is_stored
        self.events = EventLog(contents.first_event, contents.events)
        if database is not None and self._is_whole:
            try:
                database.write(self._batch())
                self._is_whole = False
            except RefusalError:
                if not database.exists:
                    raise

    def _note(self, kind: str, key: str) -> None:
        self._changed[kind, key] = None
        self.version += 1

    def _batch(self) -> Batch:
        keys, records, events = self._changed, self._records, self.events
        if self._is_whole:
            keys = {(kind, key): None for kind in records for key in records[kind]}
        values = {(kind, key): records[kind].get(key) for kind, key in keys}
        new = events.from_number(0 if self._is_whole else events.last + 1)
        return Batch(values, new, events.first, self._is_whole)

    def _write_next(self, database: Database) -> None:
        now = time.monotonic()
        resting = now < self._failed_at + _RETRY_SECONDS and not self._waiting
        if self._writing is not None or self.saved == self.version or resting:
            return
        if self._waiting and self._waiting[-1][0] <= self._failed_version:
            return  # The waiting callers are about to be told of the failure.
        batch, self._began = self._batch(), now
        self._being_written, self._changed = self._changed, {}
        then = functools.partial(self._written, self.version, self.events.next_number - 1)
        write = functools.partial(database.write, batch)
        self._writing = self._threads.submit_to_disk("store", write, then)

    def _written(self, version: int, last_event: int, outcome: Future[bool]) -> None:
        if self._closed:
            return
        keys, self._being_written, self._writing = self._being_written, {}, None
        if (error := outcome.exception()) is not None:
            self._changed = keys | self._changed
            self._failed_at, self._failed_version = time.monotonic(), version
            known = isinstance(error, RefusalError)
            self._fall_behind(str(error) if known else f"{self.path}: {error!r}.")
        elif not outcome.result():
            self._is_whole = True
        else:
            self.saved, self.events.last, self._is_whole = version, last_event, False
            if self.problem:
                _log.warning("The state file is up to date again.")
            self.problem, self._behind_since = "", math.inf
            self._failed_at, self._failed_version = -math.inf, -1
        self.on_progress()

    def _watch_the_disk(self) -> None:
        assert self._marks is not None
        taking = time.monotonic() - self._began if self._writing is not None else 0.0
        if taking > HANG_SECONDS:
            self._failed_version = self.version
            self._fall_behind(f"{self.path}: cannot be written: the disk does not answer.")
        self._is_behind = bool(self.problem) or taking > _SLOW_SECONDS
        if self._is_behind:
            self._marks_cover = self.version
            self._marks.make()
        elif self.saved >= self._marks_cover:
            self._marks.remove()

    def _fall_behind(self, problem: str) -> None:
        if problem != self.problem:
            _log.error(problem)
        self.problem, self._behind_since = problem, min(self._behind_since, time.monotonic())

    def _call_back(self) -> None:
        told = self.is_marked or time.monotonic() > self._behind_since + _MARKING_SECONDS
        while self._waiting:
            version = self._waiting[0][0]
            if version <= self.saved:
                self._waiting.popleft()[1]("")
            elif version <= self._failed_version and self.problem and told:
                self._waiting.popleft()[1](self.problem)
            else:
                return
