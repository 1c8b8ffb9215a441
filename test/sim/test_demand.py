"""Generated jobs come at the rate that was asked for, and go where they were sent."""

from itertools import islice

import pytest

from lsrp_planner.sim.demand import random_jobs
from lsrp_planner.status import RefusalError


def test_jobs_come_at_their_rate_and_never_end_where_they_begin():
    jobs = list(islice(random_jobs("ab", "bc", 600, 4.0, seed=1), 6000))
    assert jobs[-1].time == pytest.approx(10 * 3600, rel=0.05)
    assert {"".join(stop.place for stop in job.stops) for job in jobs} == {"ab", "ac", "bc"}
    assert {stop.dwell for job in jobs for stop in job.stops} == {4.0}
    assert len({job.id for job in jobs}) == len(jobs)
    assert jobs[:9] == list(islice(random_jobs("ab", "bc", 600, 4.0, seed=1), 9))


def test_the_only_target_is_no_source():
    assert {job.stops[0].place for job in islice(random_jobs("ab", "b", 60, 0), 50)} == {"a"}
    with pytest.raises(RefusalError, match="begin and end at 'b'"):
        random_jobs("b", "b", 60, 0)
