import time

from lsrp_planner.service.pacing import Chore, ListeningClock, Meter, Usage


def test_the_clock_leaves_out_stalls_steps_back_and_the_first_leap():
    readings = [0.0, 1000.0, 1000.25, 1060.25, 5.0, 5.25]
    clock = ListeningClock(iter(readings).__next__, silence_timeout=2.0)
    for _ in readings:
        clock.advance()
    assert (clock.now, clock.elapsed) == (1.0, 60.5)


def test_a_costly_chore_rests_for_longer_than_it_worked():
    chore = Chore(period=0.0)
    assert chore.rested
    began = time.monotonic()
    with chore:
        end = time.thread_time() + 0.03
        while time.thread_time() < end:
            pass
    assert chore.due
    while not chore.rested:
        time.sleep(0.01)
    assert time.monotonic() - began >= 0.3


def test_overload_is_told_while_it_lasts():
    meter = Meter()

    def after(seconds, busy):
        for _ in range(8 * seconds):
            meter.add(Usage(seconds=0.125, busy=0.125 * busy, lag=0.125, reports=100))
        return meter.recent().overload

    assert not after(1, busy=1.0)  # a burst is no overload
    assert after(9, busy=0.9) == "reports and releases take 90% of its time"
    assert not after(3, busy=0.3)
    meter.add(Usage(seconds=1.5, lag=1.5))
    assert after(1, busy=0.3) == "reports waited for up to 1.5 s"
    assert not after(7, busy=0.3)
    assert meter.recent().reports / meter.recent().seconds == 800
