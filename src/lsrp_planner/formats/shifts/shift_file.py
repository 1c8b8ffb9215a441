"""Shift files: an SQLite database, so that a write is made whole or not at all."""

import contextlib
import os
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.shifts.frames import Clip, clip_from_bytes, clip_to_bytes
from lsrp_planner.formats.shifts.job_records import (
    JobRecord,
    merged,
    records_from_json,
    records_to_json,
)
from lsrp_planner.formats.shifts.totals import Totals, totals_from_json, totals_to_json

SHIFT_FORMAT = 2
"""Format 1 has no jobs. The first write to such a file makes it format 2."""

_SQLITE = b"SQLite format 3\0"
_APPLICATION = int.from_bytes(b"LSRP", "big")
_LARGEST_PART = 256 << 20
_JOBS_IN_A_ROW = 200
_PATIENCE = 5.0
"""Seconds to wait for another process that reads or writes the file."""

_JOBS_SHARE = 0.5
"""Of a full file, the jobs may take this much. Frames have the rest."""

_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {SHIFT_FORMAT}",
    "CREATE TABLE IF NOT EXISTS totals (id INTEGER PRIMARY KEY, revision INTEGER, data BLOB)",
    "CREATE TABLE IF NOT EXISTS clips "
    "(id INTEGER PRIMARY KEY, until REAL, samples INTEGER, data BLOB)",
    "CREATE TABLE jobs (id INTEGER PRIMARY KEY, data BLOB)",
)
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, RecursionError, zlib.error)


class Shift(NamedTuple):
    """The totals of a whole shift, and some of its frames in their order."""

    totals: Totals
    clips: list[Clip]


class PackedClip(NamedTuple):
    """`until` is the time of its last frame, and `samples` its robots times its frames."""

    until: float
    samples: int
    data: bytes


def packed(clip: Clip) -> PackedClip:
    data = zlib.compress(clip_to_bytes(clip))
    return PackedClip(float(clip.times[-1]), clip.values[0].size, data)


def is_shift(path: PathLike) -> bool:
    """Whether a file begins as a shift file does. A pipe is not looked into."""
    with contextlib.suppress(OSError, ValueError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return file.read(len(_SQLITE)) == _SQLITE
    return False


def load_shift(path: PathLike, most_samples: int, start: float | None = None) -> Shift:
    """With the frames from `start` seconds on, or else the latest, up to about `most_samples`."""
    with _opened(path, "read") as database:
        if not _format_of(database, path):
            raise invalid(path, "nothing has been recorded in it yet.")
        totals, parts = database.execute("SELECT data FROM totals").fetchone()[0], []
        if start is None:
            rows = database.execute("SELECT samples, data FROM clips ORDER BY id DESC")
        else:
            query = "SELECT samples, data FROM clips WHERE until >= ? ORDER BY id"
            rows = database.execute(query, (start,))
        for samples, data in rows:
            parts.append(data)
            if (most_samples := most_samples - samples) <= 0:
                break
        rows.close()
        database.rollback()  # The recorder can go on while this is unpacked.
        clips = sorted(
            (clip_from_bytes(_inflated(part)) for part in parts), key=lambda c: c.times[0]
        )
        return Shift(totals_from_json(_inflated(totals)), clips)


def load_jobs(path: PathLike) -> list[JobRecord]:
    """All that the file still holds, in the order of their release."""
    with _opened(path, "read") as database:
        has_jobs = _format_of(database, path) > 1
        query = "SELECT data FROM jobs ORDER BY id"
        parts = database.execute(query).fetchall() if has_jobs else []
        database.rollback()
        heard = (record for (part,) in parts for record in records_from_json(_inflated(part)))
        return sorted(merged(heard), key=lambda record: record.job.time)


def stored_totals(path: PathLike, known: int) -> tuple[int, Totals | None]:
    """The file's revision, which is 0 if it is new, and its totals unless that is `known`."""
    if os.path.exists(path):  # noqa: PTH110 - this one never raises
        with _opened(path, "read") as database:
            if _format_of(database, path):
                revision, data = database.execute("SELECT revision, data FROM totals").fetchone()
                return revision, None if revision == known else totals_from_json(_inflated(data))
    return 0, None if known == 0 else Totals()


def append(
    path: PathLike,
    revision: int,
    totals: Totals,
    clips: Sequence[PackedClip],
    size: int,
    jobs: Sequence[JobRecord] = (),
) -> None:
    """Replace the totals, and add the clips and jobs. The oldest go, to keep within `size`."""
    data = zlib.compress(totals_to_json(totals))
    with _opened(path, "written") as database:
        for statement in () if _format_of(database, path) == SHIFT_FORMAT else _SCHEMA:
            database.execute(statement)
        database.execute("REPLACE INTO totals VALUES (1, ?, ?)", (revision, data))
        for first in range(0, len(jobs), _JOBS_IN_A_ROW):
            part = zlib.compress(records_to_json(jobs[first : first + _JOBS_IN_A_ROW]))
            database.execute("INSERT INTO jobs VALUES (NULL, ?)", (part,))
        for clip in clips:
            _trim(database, size - len(clip.data))
            database.execute("INSERT INTO clips VALUES (NULL, ?, ?, ?)", clip)
        _trim(database, size)
        database.commit()


def _trim(database: sqlite3.Connection, size: int) -> None:
    page, of_jobs = _pragma(database, "page_size"), None
    while (_pragma(database, "page_count") - _pragma(database, "freelist_count")) * page > size:
        if of_jobs is None:
            of_jobs = database.execute("SELECT total(length(data)) FROM jobs").fetchone()[0]
        if of_jobs > _JOBS_SHARE * size or not _drop_oldest(database, "clips"):
            if not (freed := _drop_oldest(database, "jobs") or _drop_oldest(database, "clips")):
                return
            of_jobs -= freed


def _drop_oldest(database: sqlite3.Connection, table: str) -> int:
    """Returns its bytes, or 0 if there is none."""
    query = f"SELECT id, length(data) FROM {table} ORDER BY id LIMIT 1"
    if (row := database.execute(query).fetchone()) is None:
        return 0
    database.execute(f"DELETE FROM {table} WHERE id = ?", row[:1])
    return int(row[1] or 1)


@contextlib.contextmanager
def _opened(path: PathLike, to_be: str) -> Iterator[sqlite3.Connection]:
    """In a transaction. Even a reader opens it for writing, to undo what a crash left half done."""
    try:
        file = Path(path).absolute()
        if file.exists() and not (file.is_file() and (is_shift(file) or _is_unwritten(file))):
            raise invalid(path, "this is not a shift file. Choose another name.")
        if not file.parent.is_dir():
            raise invalid(path, f"there is no folder {file.parent}. Make it first.")
        uri = f"{file.as_uri()}?mode={'rw' if to_be == 'read' else 'rwc'}"
        database = sqlite3.connect(uri, _PATIENCE, isolation_level=None, uri=True)
        with contextlib.closing(database):
            database.execute("PRAGMA trusted_schema = OFF")
            if not _pragma(database, "page_count") and to_be != "read":
                database.execute("PRAGMA auto_vacuum = FULL")
            database.execute("BEGIN")
            yield database
    except (OSError, sqlite3.OperationalError) as error:
        raise invalid(path, f"cannot be {to_be}: {error}.") from None
    except (sqlite3.Error, *_MALFORMED) as error:
        problem = f"the shift file is damaged ({error}). Check that it was copied whole."
        raise invalid(path, problem) from None


def _is_unwritten(file: Path) -> bool:
    """Empty, or cut off in its very first write."""
    return not file.stat().st_size or file.with_name(f"{file.name}-journal").exists()


def _format_of(database: sqlite3.Connection, path: PathLike) -> int:
    """0 if nothing has been written to it."""
    kinds = dict(database.execute("SELECT name, type FROM sqlite_master").fetchall())
    if not kinds:
        return 0
    if _pragma(database, "application_id") != _APPLICATION:
        raise invalid(path, "this is another program's database, not a shift file.")
    if not 1 <= (version := _pragma(database, "user_version")) <= SHIFT_FORMAT:
        problem = f"its format is {version}, and this release reads format {SHIFT_FORMAT}."
        raise invalid(path, f"{problem} Update lsrp_planner to read this file.")
    tables = ("totals", "clips", "jobs") if version > 1 else ("totals", "clips")
    if any(kinds.get(name) != "table" for name in tables):
        raise ValueError("a table is missing")
    return version


def _pragma(database: sqlite3.Connection, name: str) -> int:
    return int(database.execute(f"PRAGMA {name}").fetchone()[0])


def _inflated(data: bytes) -> bytes:
    stream = zlib.decompressobj()
    text = stream.decompress(data, _LARGEST_PART)
    if not stream.eof:
        raise ValueError("a part is cut short or too large")
    return text
