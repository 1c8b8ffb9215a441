"""Jobs for simulated robots to do."""

import itertools
import random
from collections.abc import Iterator, Sequence

from lsrp_planner.formats.streams.stream import StreamJob, StreamStop
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted

_HOUR = 3600.0


def random_jobs(
    sources: Sequence[str], targets: Sequence[str], rate: float, dwell: float, seed: int = 0
) -> Iterator[StreamJob]:
    """Without end: jobs from any of `sources` to another of `targets`, `rate` an hour at random.

    Args:
        sources, targets: Names of places or groups.
        dwell: The seconds of each stop.
    """
    if len(set(targets)) == 1:
        sources = [name for name in sources if name != targets[0]]
        if not sources:
            problem = f"Every job would begin and end at {quoted(targets[0])}. Name a second place."
            raise RefusalError(Status.INVALID_REQUEST, problem)
    return _random_jobs(sources, targets, rate, dwell, random.Random(seed))


def _random_jobs(
    sources: Sequence[str], targets: Sequence[str], rate: float, dwell: float, rng: random.Random
) -> Iterator[StreamJob]:
    time = 0.0
    for number in itertools.count(1):
        time += rng.expovariate(rate / _HOUR)
        source = target = rng.choice(sources)
        while target == source:
            target = rng.choice(targets)
        stops = (StreamStop(source, dwell), StreamStop(target, dwell))
        yield StreamJob(f"job-{number}", time, stops)
