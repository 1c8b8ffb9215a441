"""Haste follows the progress that is measured."""

import itertools

import pytest

from lsrp_planner.motion.haste import speed_in
from lsrp_planner.planning.anytime import pacing


def paced(monkeypatch, seconds_needed, stall=range(0)):
    """A pass with 6 s on one thread, looked at every 0.1 s. Returns how it ends, and when."""
    now, share, work = 0.0, 0.0, 0
    monkeypatch.setattr(pacing, "monotonic", lambda: now)
    own = pacing.Pacing(6.0)
    for look in itertools.count(1):
        now = look / 10
        if look not in stall:
            work, share = work + 1, share + 0.1 / seconds_needed * speed_in(own.haste)
        own.note(min(share, 1.0), work, 1)
        own.adapt(6.0 - now)
        if own.hopeless or share >= 1 or now >= 6:
            return own, share, now
    raise AssertionError


def test_a_pass_with_ample_time_never_hurries(monkeypatch):
    own, share, _ = paced(monkeypatch, 2.0)
    assert (own.haste, share >= 1) == (0, True)


@pytest.mark.parametrize("needed", [5.5, 8.0, 11.5])
def test_a_pass_that_haste_can_save_ends_in_time(monkeypatch, needed):
    assert paced(monkeypatch, needed)[1] >= 1


def test_a_hopeless_pass_leaves_most_of_the_time_to_others(monkeypatch):
    own, _, now = paced(monkeypatch, 30.0)
    assert own.hopeless
    assert now < 1.5


def test_a_stall_of_the_machine_does_not_end_a_pass(monkeypatch):
    assert paced(monkeypatch, 4.0, stall=range(10, 14))[1] >= 1
