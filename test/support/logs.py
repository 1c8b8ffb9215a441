"""A round that breaks off is logged and planned afresh, so a scenario could pass all the same."""

import logging

import pytest


@pytest.fixture(autouse=True)
def expected_errors(caplog):
    """Fails a test that logs an error, unless it has added a part of the text to this list."""
    expected = []
    yield expected
    errors = [r.getMessage() for r in caplog.get_records("call") if r.levelno >= logging.ERROR]
    assert [error for error in errors if not any(part in error for part in expected)] == []
