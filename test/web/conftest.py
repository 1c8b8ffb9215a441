import pytest

from support.logs import expected_errors
from support.served import Served

__all__ = ["expected_errors"]


@pytest.fixture
def served():
    with Served(speed_up=50) as floor:
        yield floor


@pytest.fixture
def client(served):
    return served.client


@pytest.fixture(scope="module")
def shared():
    """For tests that change nothing."""
    with Served() as floor:
        yield floor
