"""A disk that is full."""

import contextlib
import resource


@contextlib.contextmanager
def full_disk():
    """No file of this process can be written to. As on a full disk, empty ones can be made."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
