"""The stored files of format 1, and a way to see a reader refuse."""

from pathlib import Path

import pytest

from lsrp_planner.status import RefusalError, Status

STORED = Path(__file__).parents[1] / "stored" / "format1"


def written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def refusal_of(load, path, *arguments, status=Status.INVALID_REQUEST):
    with pytest.raises(RefusalError) as caught:
        load(path, *arguments)
    assert caught.value.status is status, caught.value.message
    return caught.value.message
