"""All the robots: it steps each when it is due, and measures what they do."""

import heapq
import math
from collections import deque
from collections.abc import Callable

from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.book import JobBook
from lsrp_planner.jobs.model import JobState
from lsrp_planner.jobs.work.drain import Drain
from lsrp_planner.jobs.work.errands import Ids, is_busy_by_hand, is_ours
from lsrp_planner.jobs.work.job_run import JobRun, Progress, Stage, Workplace
from lsrp_planner.jobs.work.worker import Worker
from lsrp_planner.protocol.messages import distance
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.site.fleet import Point
from lsrp_planner.traffic.goals import Activity, RobotState

_TRIES = 3
"""At picking a job up, by any robots, before it has failed."""

_TRAIL = 4000
"""Positions of driving robots that are remembered, to tell where the traffic is."""

_LEAST_SPEED = 0.05
"""Metres a second below which a robot stands, and its pose only wavers."""


class Crew:
    """It takes up the runs that the store has.

    Attributes:
        setbacks: By job, the robots that have failed to pick it up.
        has_news: Set when a robot has become free.
    """

    def __init__(self, service: FleetService, book: JobBook, atlas: Atlas) -> None:
        self.shop = Workplace(service, book, Ids(service.started), atlas, self.wake, self._setback)
        self.workers: dict[str, Worker] = {}
        self.setbacks: dict[str, tuple[str, ...]] = {}
        self.trail: deque[Point] = deque(maxlen=_TRAIL)
        self.has_news = False
        self._service, self._book, self._drain = service, book, Drain()
        self._due: dict[str, None] = {}
        self._alarms: list[tuple[float, str]] = []
        self._alarm_of: dict[str, float] = {}
        self._seen: dict[str, RobotState] = {}
        self._seen_at = service.clock.now
        self._chargers: dict[str, str] = service.store.records("charge_run")
        duties = service.duties()
        for name, record in service.store.records("job_run").items():
            worker = self._worker(name)
            worker.run = JobRun(self.shop, name, worker.errands, Progress.from_record(record))
            if name in duties and (worker.is_bound or not is_busy_by_hand(duties[name])):
                worker.errands.overlook(duties[name])

    def wake(self, name: str) -> None:
        self._due[name] = None

    def state_of(self, name: str) -> RobotState | None:
        coordinator = self._service.coordinator
        return coordinator.state_of(name, self._service.clock.now) if coordinator else None

    def in_other_hands(self) -> set[str]:
        """The robots for which somebody else's order waits to be accepted or refused."""
        assert self._service.coordinator is not None
        changes = (c for c in self._service.coordinator.queued_changes() if not is_ours(c))
        return {name for c in changes for name in (*c.remove, *(goal.name for goal in c.goals))}

    def review(self) -> None:
        """Measure every robot, and make it due."""
        now, states = self._service.clock.now, {s.name: s for s in self._service.states()}
        for name, state in states.items():
            worker = self.workers.get(name) or self._join(state)
            if name in self._seen and now > self._seen_at:
                self._measure(worker, self._seen[name], state, now - self._seen_at, states.get)
            self._due[name] = None
        self._seen, self._seen_at = states, now
        for name in [name for name in self.workers if name not in states]:
            self.workers[name].leave()
            if self.workers[name].run is None:
                del self.workers[name]
        while self._chargers:
            name, charger = self._chargers.popitem()
            self._service.store.delete("charge_run", name)
            if name in states and not (
                self.workers[name].run or is_busy_by_hand(states[name].duty)
            ):
                self.workers[name].go_charging(states[name], charger)
        for job_id in [job_id for job_id in self.setbacks if not self._is_open(job_id)]:
            del self.setbacks[job_id]

    def work(self) -> None:
        now = self._service.clock.now
        while self._alarms and self._alarms[0][0] <= now + 1e-6:
            self._due[heapq.heappop(self._alarms)[1]] = None
        if not self._due:
            return
        others, due = self.in_other_hands(), self._due
        self._due = {name: None for name in due if name in others}
        for name in due:
            if name not in others and name in self.workers and (state := self.state_of(name)):
                self._step(self.workers[name], state, now)

    def _step(self, worker: Worker, state: RobotState, now: float) -> None:
        if worker.step(state):
            self.has_news, upcoming, worker.next_job = True, worker.next_job, None
            if upcoming and upcoming[0] in self._book.by_state[JobState.QUEUED]:
                worker.begin(*upcoming)
                worker.step(state)
        worker.errands.carry_on(state, now)
        if (run := worker.run) is None:
            worker.next_job = None
        elif run.progress.stage is Stage.DWELLING:
            if self._alarm_of.get(worker.name) != run.dwell_ends:
                self._alarm_of[worker.name] = run.dwell_ends
                heapq.heappush(self._alarms, (run.dwell_ends, worker.name))
        elif run.progress.stage is Stage.DRIVING and not run.status.place:
            self.has_news = True

    def _worker(self, name: str) -> Worker:
        self.workers[name] = Worker(self.shop, name, self._drain)
        return self.workers[name]

    def _join(self, state: RobotState) -> Worker:
        worker, self.has_news = self._worker(state.name), True
        worker.errands.overlook(state.duty)
        return worker

    def _measure(
        self,
        worker: Worker,
        before: RobotState,
        state: RobotState,
        seconds: float,
        state_of: Callable[[str], RobotState | None],
    ) -> None:
        tally, run, condition = self._book.tally, worker.run, state.condition
        metres = distance(before.pose, state.pose) if before.pose and state.pose else 0.0
        if (drives := metres > _LEAST_SPEED * seconds) and state.pose:
            loaded = run.status.loaded if run else bool(condition.loaded)
            tally.note_driving(metres, seconds, loaded)
            self.trail.append(state.pose[:2])
        if condition.charging or (worker.charge and worker.charge.has_arrived):
            tally.charging_seconds += seconds
        elif not before.condition.charging:
            worker.drain.note(before.condition.battery - condition.battery, seconds, drives)
        is_waiting = run is not None and state.activity is Activity.WAITING and state.duty.pending
        other = state_of(state.waiting_for) if is_waiting else None
        if run and other and state.duty.goal in (other.duty.goal, other.pose):
            run.queued += seconds * (not drives)
        elif is_waiting:
            worker.cut_off_since = min(worker.cut_off_since, self._service.clock.now)
            return
        worker.cut_off_since = math.inf

    def _is_open(self, job_id: str) -> bool:
        status = self._book.get(job_id)
        return status is not None and not status.state.has_ended

    def _setback(self, job_id: str, robot: str, message: str) -> None:
        self.setbacks[job_id] = robots = (*self.setbacks.get(job_id, ()), robot)
        if len(robots) >= _TRIES:
            message = f"It has been tried {_TRIES} times. {message}"
            self._book.change(job_id, state=JobState.FAILED, robot=robot, message=message)
