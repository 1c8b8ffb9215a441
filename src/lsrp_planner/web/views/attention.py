"""The jobs that a person should see to. They go out with each frame, so no page has to search."""

import math
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.documents import status_to_json
from lsrp_planner.jobs.model import JobState, JobStatus

MOST_OF_A_KIND = 6
MOST_LATE_COUNTED = 200

_SEARCH_PERIOD = 2.0
"""Real seconds between two searches for late jobs, each of which passes over every job."""

_OPEN = [state for state in JobState if not state.has_ended]


class Attention(NamedTuple):
    """The oldest few jobs of each kind, and how many wait to go on or are late."""

    jobs: list[JobStatus]
    can_proceed: int
    late: int


class AttentionFinder:
    """Use it on the service's thread."""

    def __init__(self, jobs: Dispatcher) -> None:
        self._jobs, self._late, self._searched = jobs, list[str](), -math.inf

    def find(self, with_robots: Iterable[JobStatus]) -> Attention:
        jobs = self._jobs
        if time.monotonic() - self._searched >= _SEARCH_PERIOD:
            found = jobs.jobs(states=_OPEN, late=True, limit=MOST_LATE_COUNTED)
            self._late, self._searched = [status.job.id for status in found], time.monotonic()
        late = [s for s in map(jobs.get, self._late[:MOST_OF_A_KIND]) if s and s.ended is None]
        waiting = [s for s in with_robots if s.can_proceed and s.state is not JobState.NEEDS_HELP]
        waiting.sort(key=lambda status: status.number)
        count = min(jobs.counts()[JobState.NEEDS_HELP], MOST_OF_A_KIND)
        helpless = jobs.jobs(states=[JobState.NEEDS_HELP], limit=count) if count else []
        shown = {status.number: status for status in (*helpless, *waiting[:MOST_OF_A_KIND], *late)}
        late_count = len(late) + len(self._late[MOST_OF_A_KIND:])
        return Attention(list(shown.values()), len(waiting), late_count)


def attention_json(attention: Attention) -> dict[str, Any]:
    return {**attention._asdict(), "jobs": list(map(status_to_json, attention.jobs))}
