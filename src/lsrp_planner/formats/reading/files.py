"""Reads files up to a size limit, writes them atomically, and suggests names for missing ones."""

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from lsrp_planner.formats.reading.errors import PathLike, invalid, too_large
from lsrp_planner.wording import closest, quoted

_CHUNK = 1 << 20


def read_bytes(path: PathLike, limit: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            chunks = [file.read(size)] if size <= limit else []
            while size <= limit and (chunk := file.read(_CHUNK)):  # a pipe declares no size
                chunks.append(chunk)
                size += len(chunk)
    except FileNotFoundError:
        raise invalid(path, f"there is no such file. {_similar_file(path)}") from None
    except (OSError, ValueError) as error:
        raise invalid(path, f"cannot be read: {_reason(error)}.") from None
    if size > limit:
        raise too_large(path, f"the file is larger than the limit of {limit >> 20} MiB.")
    return b"".join(chunks)


def _similar_file(path: PathLike) -> str:
    """Advice for a file that is missing."""
    with contextlib.suppress(OSError, ValueError):
        if match := closest(Path(path).name, [file.name for file in Path(path).parent.iterdir()]):
            return f"Did you mean {quoted(match)}?"
    return "Check the path."


def moved_file(name: str, missing: Path, naming: PathLike) -> str:
    """Advice for the file `missing`, which the file `naming` refers to as `name`.

    If the path comes from another machine or workspace, its last parts often still lead to the
    file.
    """
    home, parts = Path(naming).parent, re.split(r"[/\\]+", name)[-8:]
    for tail in ("/".join(parts[k:]) for k in range(len(parts)) if parts[k]):
        if os.path.isfile(home / tail):  # noqa: PTH113 - Path.is_file raises for a very long name
            return f"Did you mean {quoted(tail)}?"
    for folder, lead in ((missing.parent, name[: name.rfind("/") + 1]), (home, "")):
        with contextlib.suppress(OSError, ValueError):
            others = [f.name for f in folder.iterdir() if f != Path(naming) and f.is_file()]
            if match := closest(parts[-1], others):
                return f"Did you mean {quoted(lead + match)}?"
    return "Check the path."


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole, and leaves no trace otherwise."""
    try:
        if Path(path).exists() and not Path(path).is_file():  # such as /dev/stdout
            with Path(path).open("wb") as device:
                yield device
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".lsrp-{secrets.token_hex(8)}.tmp")
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise invalid(path, f"cannot be written: {_reason(error)}.") from error


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
