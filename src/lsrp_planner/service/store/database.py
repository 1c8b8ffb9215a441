"""The SQLite file of a store. Only one thread at a time may use it."""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from lsrp_planner.formats.reading.errors import invalid
from lsrp_planner.service.store import format_1
from lsrp_planner.status import RefusalError

SCHEMA_VERSION = 1

_APPLICATION = int.from_bytes(b"LSRS", "big")
_SQLITE = b"SQLite format 3\0"
_TABLES = """
    CREATE TABLE records (kind TEXT, key TEXT, value TEXT NOT NULL, PRIMARY KEY (kind, key));
    CREATE TABLE events (number INTEGER PRIMARY KEY, event TEXT NOT NULL);
"""
"""Keys, values and events are stored as JSON, so that any text is kept exactly."""

_PUT = """INSERT INTO records VALUES (?, ?, ?)
    ON CONFLICT (kind, key) DO UPDATE SET value = excluded.value"""

_OTHER_ENDING = 2.0
"""Seconds to wait for the lock, since the previous coordinator may still be exiting."""

_READER_ENDING = 30.0
"""Seconds for which a write waits for a program that reads the file, such as a backup."""

_JOURNAL_BYTES = 4 << 20
"""The journal stays up to this size between writes, so it seldom has to grow on a full disk."""

Records = dict[str, dict[str, str]]
"""Values as JSON, by kind and key."""


class Contents(NamedTuple):
    """What a file holds. `is_stored` is false if the file must still be made or migrated."""

    records: Records
    first_event: int
    events: list[str]
    is_stored: bool


class Batch(NamedTuple):
    """What one transaction writes.

    Attributes:
        records: By kind and key. A value of None deletes.
        events: Each with its number.
        first_kept: The number of the oldest event that stays.
        is_whole: It has all records and events, and replaces whatever is there.
    """

    records: Mapping[tuple[str, str], str | None]
    events: Sequence[tuple[int, str]]
    first_kept: int
    is_whole: bool


class Database:
    """Takes the lock on `path`. Every method raises `RefusalError` if it fails."""

    def __init__(self, path: str) -> None:
        self._given, self._path = Path(path), Path(os.path.realpath(path))
        self._connection: sqlite3.Connection | None = None
        if not self._is_sqlite():
            # This refuses a foreign file before a lock file is made beside it.
            format_1.read_format_1(self._given)
        self._lock = self._take_lock()

    @property
    def exists(self) -> bool:
        return self._path.exists()

    def read(self) -> Contents:
        if not self._is_sqlite():
            old = format_1.read_format_1(self._given)
            as_json = {kind: {k: json.dumps(v) for k, v in old[kind].items()} for kind in old}
            return Contents(as_json, 1, [], False)
        try:
            return self._read(self._connect())
        except (sqlite3.Error, ValueError, TypeError) as error:
            problem = f"cannot be read ({error}). Restore a backup, or delete it to start afresh."
            raise invalid(self._given, problem) from None

    def write(self, batch: Batch) -> bool:
        """Write a batch. Returns false, having written nothing, if the file has been deleted.

        The caller must then write a whole batch.
        """
        with self._writing():
            if batch.is_whole:
                self._replace(batch)
            elif not self.exists:
                return False
            else:
                _write(self._connect(), batch)
        return True

    def close(self) -> None:
        self._disconnect()
        self._lock.close()

    def _take_lock(self) -> sqlite3.Connection:
        """Take SQLite's lock on an empty file. That works on every system, and a crash frees it."""
        if not self._path.parent.is_dir():
            raise invalid(self._given, "cannot be written: there is no such folder.")
        try:
            lock = _open(f"{self._path}.lock", _OTHER_ENDING)
        except (OSError, ValueError, sqlite3.Error) as error:
            raise invalid(self._given, f"cannot be written: {_reason(error)}.") from None
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            lock.close()
            problem = f"cannot be written: {_reason(error)}."
            if "locked" in str(error):
                problem = "is in use by another coordinator. Stop that one, or set another file."
            raise invalid(self._given, problem) from None
        return lock

    def _is_sqlite(self) -> bool:
        with contextlib.suppress(OSError), self._path.open("rb") as file:
            return file.read(len(_SQLITE)) == _SQLITE
        return False

    def _read(self, connection: sqlite3.Connection) -> Contents:
        if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
            raise invalid(self._given, "is not a state file, but another kind of database.")
        if (version := connection.execute("PRAGMA user_version").fetchone()[0]) > SCHEMA_VERSION:
            problem = f"has schema {version}, and this release reads schema {SCHEMA_VERSION}."
            raise invalid(self._given, f"{problem} Update lsrp_planner to read this file.")
        records: Records = {}
        for kind, key, value in connection.execute("SELECT * FROM records ORDER BY rowid"):
            json.loads(value)  # Find damage now, and not when the record is first needed.
            records.setdefault(kind, {})[json.loads(key)] = value
        events = connection.execute("SELECT * FROM events ORDER BY number").fetchall()
        return Contents(records, events[0][0] if events else 1, [row[1] for row in events], True)

    def _connect(self) -> sqlite3.Connection:
        """Open the file with a rollback journal.

        A write-ahead log could not open on a full disk.
        """
        if self._connection is None:
            self._connection = connection = _open(self._path, _READER_ENDING)
            connection.execute("PRAGMA journal_mode = PERSIST")
            connection.execute(f"PRAGMA journal_size_limit = {_JOURNAL_BYTES}")
            connection.execute("PRAGMA synchronous = FULL")
        return self._connection

    def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            connection.close()

    def _replace(self, batch: Batch) -> None:
        """Write a new file.

        A crash at any moment leaves either the old file or the whole new one.
        """
        self._disconnect()
        draft = Path(f"{self._path}.new")
        draft.unlink(missing_ok=True)
        try:
            with contextlib.closing(_open(draft, 0.0)) as connection:
                connection.execute("PRAGMA journal_mode = MEMORY")
                connection.execute(f"PRAGMA application_id = {_APPLICATION}")
                connection.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
                connection.executescript(_TABLES)
                _write(connection, batch)
            if not self._is_sqlite():
                format_1.back_up(self._given)
            if self.exists:
                draft.chmod(self._path.stat().st_mode)
            Path(f"{self._path}-journal").unlink(missing_ok=True)
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)
        _sync_folder(self._path.parent)
        format_1.remove_closures(self._given)

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error, RefusalError) as error:
            self._disconnect()
            reason = _reason(error.__cause__ if isinstance(error, RefusalError) else error)
            raise invalid(self._given, f"cannot be written: {reason}.") from error


def _open(path: Path | str, patience: float) -> sqlite3.Connection:
    return sqlite3.connect(path, patience, isolation_level=None, check_same_thread=False)


def _write(connection: sqlite3.Connection, batch: Batch) -> None:
    """Write one transaction. Repeating it is safe, as a failed write may have taken effect."""
    rows = [(kind, json.dumps(key), value) for (kind, key), value in batch.records.items()]
    connection.execute("BEGIN IMMEDIATE")
    connection.execute("DELETE FROM events WHERE number < ?", (batch.first_kept,))
    gone = (row[:2] for row in rows if row[2] is None)
    connection.executemany("DELETE FROM records WHERE kind = ? AND key = ?", gone)
    connection.executemany(_PUT, (row for row in rows if row[2] is not None))
    connection.executemany("INSERT OR REPLACE INTO events VALUES (?, ?)", batch.events)
    connection.execute("COMMIT")


def _sync_folder(folder: Path) -> None:
    """Make a rename survive a power cut. Windows cannot open a folder, and does not need to."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _reason(error: BaseException | None) -> str:
    text = str(getattr(error, "strerror", None) or error)
    return text[:1].lower() + text[1:]
