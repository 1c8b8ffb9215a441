"""All the robots: it steps each when it is due, and measures what they do."""

import heapq
import math
from collections import deque
from collections.abc import Callable

from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.book import JobBook
from lsrp_planner.jobs.model import JobState
from lsrp_planner.jobs.work.carrier import Carrier
from lsrp_planner.jobs.work.drain import Drain
from lsrp_planner.jobs.work.goal_giver import IdSource, is_busy_by_hand, is_ours, is_well
from lsrp_planner.jobs.work.job_run import JobRun
from lsrp_planner.jobs.work.run_record import RunContext, RunRecord, Stage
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


class Carriers:
    """It takes up the runs that the store has.

    Attributes:
        setbacks: By job, the robots that have failed to pick it up.
        has_news: Set when a robot has become free.
    """

    def __init__(self, service: FleetService, book: JobBook, atlas: Atlas) -> None:
        self.context = RunContext(
            service, book, IdSource(service.started), atlas, self.wake, self._setback
        )
        self.by_name: dict[str, Carrier] = {}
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
            carrier = self._carrier(name)
            carrier.run = JobRun(self.context, name, carrier.goals, RunRecord.from_record(record))
            if name in duties and (carrier.is_bound or not is_busy_by_hand(duties[name])):
                carrier.goals.overlook(duties[name])

    def wake(self, name: str) -> None:
        self._due[name] = None

    def state_of(self, name: str) -> RobotState | None:
        coordinator = self._service.coordinator
        return coordinator.state_of(name, self._service.clock.now) if coordinator else None

    def with_other_orders(self) -> set[str]:
        """The robots for which somebody else's order waits to be accepted or refused."""
        assert self._service.coordinator is not None
        changes = (c for c in self._service.coordinator.queued_changes() if not is_ours(c))
        return {name for c in changes for name in (*c.remove, *(goal.name for goal in c.goals))}

    def review(self) -> None:
        """Measure every robot, and make it due."""
        now, states = self._service.clock.now, {s.name: s for s in self._service.states()}
        for name, state in states.items():
            carrier = self.by_name.get(name) or self._join(state)
            if name in self._seen and now > self._seen_at:
                self._measure(carrier, self._seen[name], state, now - self._seen_at, states.get)
            self._due[name] = None
        self._seen, self._seen_at = states, now
        for name in [name for name in self.by_name if name not in states]:
            self.by_name[name].leave()
            if self.by_name[name].run is None:
                del self.by_name[name]
        while self._chargers:
            name, charger = self._chargers.popitem()
            self._service.store.delete("charge_run", name)
            if name in states and not (
                self.by_name[name].run or is_busy_by_hand(states[name].duty)
            ):
                self.by_name[name].go_charging(states[name], charger)
        for job_id in [job_id for job_id in self.setbacks if not self._is_open(job_id)]:
            del self.setbacks[job_id]

    def work(self) -> None:
        now = self._service.clock.now
        while self._alarms and self._alarms[0][0] <= now + 1e-6:
            self._due[heapq.heappop(self._alarms)[1]] = None
        if not self._due:
            return
        others, due = self.with_other_orders(), self._due
        self._due = {name: None for name in due if name in others}
        for name in due:
            if name not in others and name in self.by_name and (state := self.state_of(name)):
                self._step(self.by_name[name], state, now)

    def _step(self, carrier: Carrier, state: RobotState, now: float) -> None:
        if carrier.step(state):
            self.has_news, upcoming, carrier.next_job = True, carrier.next_job, None
            if upcoming and is_well(state) and upcoming[0] in self._book.by_state[JobState.QUEUED]:
                carrier.begin(*upcoming)
                carrier.step(state)
        carrier.goals.carry_on(state, now)
        if (run := carrier.run) is None:
            carrier.next_job = None
        elif run.progress.stage is Stage.DWELLING:
            if self._alarm_of.get(carrier.name) != run.dwell_ends:
                self._alarm_of[carrier.name] = run.dwell_ends
                heapq.heappush(self._alarms, (run.dwell_ends, carrier.name))
        elif run.progress.stage is Stage.DRIVING and not run.status.place:
            self.has_news = True

    def _carrier(self, name: str) -> Carrier:
        self.by_name[name] = Carrier(self.context, name, self._drain)
        return self.by_name[name]

    def _join(self, state: RobotState) -> Carrier:
        carrier, self.has_news = self._carrier(state.name), True
        carrier.goals.overlook(state.duty)
        return carrier

    def _measure(
        self,
        carrier: Carrier,
        before: RobotState,
        state: RobotState,
        seconds: float,
        state_of: Callable[[str], RobotState | None],
    ) -> None:
        tally, run, condition = self._book.tally, carrier.run, state.condition
        metres = distance(before.pose, state.pose) if before.pose and state.pose else 0.0
        if (drives := metres > _LEAST_SPEED * seconds) and state.pose:
            loaded = run.status.loaded if run else bool(condition.loaded)
            tally.note_driving(metres, seconds, loaded)
            self.trail.append(state.pose[:2])
        if condition.charging or (carrier.charge and carrier.charge.has_arrived):
            tally.charging_seconds += seconds
        elif not before.condition.charging:
            drop = before.condition.battery - condition.battery
            carrier.drain.note(drop, seconds, drives or state.activity is Activity.DRIVING)
        is_waiting = run is not None and state.activity is Activity.WAITING and state.duty.pending
        other = state_of(state.waiting_for) if is_waiting else None
        if run and other and state.duty.goal in (other.duty.goal, other.pose):
            run.queued += seconds * (not drives)
        elif is_waiting:
            carrier.cut_off_since = min(carrier.cut_off_since, self._service.clock.now)
            return
        carrier.cut_off_since = math.inf

    def _is_open(self, job_id: str) -> bool:
        status = self._book.get(job_id)
        return status is not None and not status.state.has_ended

    def _setback(self, job_id: str, robot: str, message: str) -> None:
        self.setbacks[job_id] = robots = (*self.setbacks.get(job_id, ()), robot)
        if len(robots) >= _TRIES:
            message = f"It has been tried {_TRIES} times. {message}"
            self._book.change(job_id, state=JobState.FAILED, robot=robot, message=message)
