"""Has each choice made on another thread, and carries it out."""

import functools
import logging
import math
import time
from collections import deque
from concurrent.futures import Future

from lsrp_planner.jobs.choice.chooser import Chooser
from lsrp_planner.jobs.choice.views import Choices, FloorView, RobotView
from lsrp_planner.jobs.model import JobState, JobStatus
from lsrp_planner.jobs.survey import survey
from lsrp_planner.jobs.work.carrier import Carrier
from lsrp_planner.jobs.work.carriers import Carriers
from lsrp_planner.jobs.work.goal_giver import is_busy_by_hand
from lsrp_planner.jobs.work.run_record import Stage

_log = logging.getLogger("lsrp_planner")

_PERIOD = 1.0
"""Seconds between choices when nothing has happened, since robots run early and late."""

_MOST_LOAD = 0.2
"""The share of a core that choosing may take, since Python runs one thread at a time."""

_REST_A_ROBOT = 0.002
"""Seconds between choices at least. In a large fleet, something happens at every turn."""

_LONGEST_REST = 3.0
"""Seconds. A choice that was slow because it met a new site does not put off the next for long."""

_DEMAND_KEPT = 300
"""The latest so many jobs tell where the next are likely to begin."""


class Assigner:
    """A choice is out of date when it comes, so each part is checked before it is carried out.

    Attributes:
        reasons: By job, why it stays queued.
    """

    def __init__(self, carriers: Carriers) -> None:
        self.reasons: dict[str, str] = {}
        self._carriers, self._context = carriers, carriers.context
        self._service = carriers.context.service
        self._chooser = Chooser(carriers.context.atlas)
        self._demand: deque[str] = deque(maxlen=_DEMAND_KEPT)
        self._is_choosing, self._chosen_at, self._rested_at = False, -math.inf, -math.inf
        self._last_number = 0
        carriers.context.book.listeners.append(self._note)

    def start(self) -> None:
        """Begin a choice, if one is due."""
        carriers, now = self._carriers, self._service.clock.now
        is_due = carriers.has_news or now >= self._chosen_at + _PERIOD - 1e-6
        if self._is_choosing or not is_due or now < self._rested_at:
            return
        if self._chooser.atlas is not self._context.atlas:
            self._chooser = Chooser(self._context.atlas)
        carriers.has_news, self._is_choosing, self._chosen_at = False, True, now
        began, floor = time.thread_time(), survey(carriers, list(self._demand))
        work = functools.partial(_timed, self._chooser, floor, time.thread_time() - began)
        self._service.threads.submit("jobs", work, functools.partial(self._finish, floor))

    def _note(self, status: JobStatus) -> None:
        if status.state is JobState.QUEUED and status.number > self._last_number:
            self._last_number, self._carriers.has_news = status.number, True
            self._demand.append(status.job.stops[0].place)

    def _finish(self, floor: FloorView, done: Future[tuple[Choices, float]]) -> None:
        self._is_choosing = False
        if (error := done.exception()) is not None:
            _log.error("No job could be assigned. Please report this.", exc_info=error)
            self._chooser = Chooser(self._context.atlas)
            self._rested_at = self._service.clock.now + _LONGEST_REST
            return
        choices, took = done.result()
        rest = _REST_A_ROBOT * len(floor.robots)
        if self._service.threads.is_real_time:
            rest = max(rest, took / _MOST_LOAD)
        self._rested_at = floor.now + min(rest, _LONGEST_REST)
        self.reasons = choices.reasons
        if floor.atlas is self._context.atlas and self._service.ready:
            self._carry_out(floor, choices)
            self._carriers.work()

    def _carry_out(self, floor: FloorView, choices: Choices) -> None:
        carriers, others, free = self._carriers, self._carriers.with_other_orders(), []
        for robot in floor.robots:
            if (carrier := carriers.by_name.get(robot.name)) is None:
                continue
            job_id = carrier.run.progress.job if carrier.run else None
            is_same = job_id == (robot.job.job.id if robot.job else None)
            if carrier.is_bound and robot.is_bound and is_same:
                carrier.next_job = choices.jobs.get(robot.name)
                self._redirect(carrier, robot, choices.places.get(robot.name, ""))
            elif carrier.is_bound:
                carrier.next_job = None
            elif robot.is_able and robot.name not in others and (is_same or not job_id):
                free.append(carrier)
        for carrier in free:
            if carrier.run and carrier.run.progress.job != choices.jobs.get(carrier.name, ("",))[0]:
                carrier.give_up()
                carriers.wake(carrier.name)
        for carrier in free:
            self._direct(carrier, choices)

    def _redirect(self, carrier: Carrier, robot: RobotView, place: str) -> None:
        """To another place of its stop's group, unless it has begun to work at the first."""
        run = carrier.run
        if run is None or run.status is not robot.job or place in ("", run.status.place):
            return
        has_begun = run.progress.stage is not Stage.DRIVING or run.action or run.progress.has_acted
        if not has_begun and run.status.state is not JobState.NEEDS_HELP:
            run.head_for(place)
            self._carriers.wake(carrier.name)

    def _direct(self, carrier: Carrier, choices: Choices) -> None:
        name, (job_id, place) = carrier.name, choices.jobs.get(carrier.name, ("", ""))
        if not (job_id or name in choices.chargers or name in choices.spots):
            return
        state = self._carriers.state_of(name)
        if state is None or (is_busy_by_hand(state.duty) and not carrier.run):
            return
        if carrier.run:
            if place == carrier.run.status.place:
                return
            carrier.run.head_for(place)
        elif job_id in self._context.book.by_state[JobState.QUEUED]:
            carrier.begin(job_id, place)
        elif charger := choices.chargers.get(name):
            carrier.go_charging(state, charger)
        elif name in choices.chargers or name in choices.spots:
            carrier.give_up()
            carrier.goals.go(choices.spots.get(name), hold=False)
        carrier.goals.overlook(state.duty)
        self._carriers.wake(name)


def _timed(chooser: Chooser, floor: FloorView, spent: float) -> tuple[Choices, float]:
    began = time.thread_time()
    return chooser.choose(floor), spent + time.thread_time() - began
