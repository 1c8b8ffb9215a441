"""Jobs under lost messages, breakdowns, cancels, failed actions and restarts.

LSRP_JOB_SOAK_SEEDS sets the number of runs.
"""

import os
import random
from collections import Counter
from dataclasses import replace

import pytest

from lsrp_planner.jobs.commands import CancelJob, RetryJob
from lsrp_planner.jobs.model import Job, JobState, JobStop
from lsrp_planner.sim.radio import ROUGH
from support.fleet_floors import two_rooms
from support.job_floors import PLACES, SITE, JobScene

JOBS = 20
STOPS = ["west", "north", "middle", "east", "dock", "far"]
FLEET = replace(SITE, places=PLACES | {"spare": (11.0, 0.6, None)}, chargers=("plug", "spare"))


class Shift(JobScene):
    def __init__(self, seed):
        self.rng, starts = random.Random(seed), {f"r{k}": (3 + 3 * k, 7) for k in range(4)}
        levels = {name: self.rng.uniform(0.25, 0.6) for name in starts}
        mishaps = replace(ROUGH, breakdowns=6.0)
        super().__init__(starts, FLEET, two_rooms(), levels=levels, mishaps=mishaps, seed=seed)
        self.jobs = [self._job(f"j{k}") for k in range(JOBS)]

    def _job(self, job_id):
        places = zip(self.rng.sample(STOPS, 2), ("pick", "drop"), strict=True)
        stops = (JobStop(p, self.rng.choice([0, 2]), a, {"job": job_id}) for p, a in places)
        return Job(job_id, tuple(stops), self.rng.choice([0, 0, 1]))

    def disturb(self):
        """About once a second. The client repeats each job until it sees it."""
        rng, dispatcher = self.rng, self.dispatcher
        due = self.jobs[: int(self.now / 8)]
        for job in (job for job in due if self.job(job.id) is None):
            dispatcher.submit(job)
        for status in dispatcher.jobs(states=[JobState.NEEDS_HELP]):
            self.service.submit(RetryJob(status.job.id))
        under_way = dispatcher.jobs(states=[JobState.ASSIGNED, JobState.RUNNING])
        if under_way and rng.random() < 0.03:
            self.service.submit(CancelJob(rng.choice(under_way).job.id, rng.choice(STOPS)))
        if rng.random() < 0.02:
            rng.choice(list(self.vehicles.values())).actions.failures[
                rng.choice(["pick", "drop"])
            ] = 1
        if rng.random() < 0.03:
            self.restart()


@pytest.mark.parametrize("seed", range(int(os.environ.get("LSRP_JOB_SOAK_SEEDS", "3"))))
def test_each_action_is_done_once_at_its_place_and_no_load_is_left(seed, caplog):
    shift = Shift(seed)
    while not all(shift.job(job.id) and shift.job(job.id).state.has_ended for job in shift.jobs):
        assert shift.now < 1500, [s for s in shift.dispatcher.jobs() if not s.state.has_ended]
        shift.disturb()
        shift.wait(shift.rng.choice([0.2, 1, 1.6]))
        assert min(vehicle.battery.level for vehicle in shift.vehicles.values()) > 0.1
    done = {job.id: [] for job in shift.jobs}
    for name, vehicle in shift.vehicles.items():
        places = (place for robot, _, place in shift.done if robot == name)
        for request, place in zip(vehicle.actions.done, places, strict=True):
            if request.parameters:
                done[request.parameters.split('"')[3]].append((request.kind, place, name))
        assert not vehicle.actions.loaded
    for job in shift.jobs:
        status, actions = shift.job(job.id), done[job.id]
        if actions or status.state is JobState.DONE:
            target = job.stops[1].place if status.state is JobState.DONE else status.unload_at
            assert [(kind, robot) for kind, _, robot in actions] == [
                ("pick", status.robot), ("drop", status.robot)
            ]  # fmt: skip
            for (_, place, _), name in zip(actions, (job.stops[0].place, target), strict=True):
                assert place in FLEET.groups.get(name, [name])
        assert sum(JobState(state).has_ended for state, _ in shift.history(job.id)) == 1
    assert Counter(shift.job(job.id).state for job in shift.jobs)[JobState.DONE] >= JOBS / 3
    assert "Please report" not in caplog.text
