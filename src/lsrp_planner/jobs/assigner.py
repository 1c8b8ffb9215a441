"""Outlines the floor for a choice, has that made on another thread, and carries it out."""

import functools
import logging
import math
import time
from collections import deque
from concurrent.futures import Future

from lsrp_planner.jobs.choice.chooser import Chooser
from lsrp_planner.jobs.choice.outline import WAIT_SECONDS, Choices, Hand, Outline, stay_at
from lsrp_planner.jobs.model import JobState, JobStatus
from lsrp_planner.jobs.work.crew import Crew
from lsrp_planner.jobs.work.errands import is_busy_by_hand, is_ours, is_well
from lsrp_planner.jobs.work.job_run import JobRun, Stage
from lsrp_planner.jobs.work.worker import Worker
from lsrp_planner.planning import Pose
from lsrp_planner.traffic.goals import RobotState

_log = logging.getLogger("lsrp_planner")

_PERIOD = 1.0
"""Seconds between choices when nothing has happened, since robots run early and late."""

_MOST_LOAD = 0.2
"""The share of a core that choosing may take, since Python runs one thread at a time."""

_LONGEST_REST = 3.0
"""Seconds. A choice that was slow because it met a new site does not put off the next for long."""

_DEMAND_KEPT = 300
"""The latest so many jobs tell where the next are likely to begin."""


class Assigner:
    """A choice is out of date when it comes, so each part is checked before it is carried out.

    Attributes:
        reasons: By job, why it stays queued.
    """

    def __init__(self, crew: Crew) -> None:
        self.reasons: dict[str, str] = {}
        self._crew, self._shop, self._service = crew, crew.shop, crew.shop.service
        self._chooser = Chooser(crew.shop.atlas)
        self._demand: deque[str] = deque(maxlen=_DEMAND_KEPT)
        self._is_choosing, self._chosen_at, self._rested_at = False, -math.inf, -math.inf
        self._last_number = 0
        crew.shop.book.listeners.append(self._note)

    def start(self) -> None:
        """Begin a choice, if one is due."""
        crew, now, book = self._crew, self._service.clock.now, self._shop.book
        is_due = crew.has_news or now >= self._chosen_at + _PERIOD - 1e-6
        if self._is_choosing or not is_due or time.monotonic() < self._rested_at:
            return
        if self._chooser.atlas is not self._shop.atlas:
            self._chooser = Chooser(self._shop.atlas)
        crew.has_news, self._is_choosing, self._chosen_at = False, True, now
        began, others = time.thread_time(), crew.in_other_hands()
        states = (s for s in self._service.states() if s.pose and s.name in crew.workers)
        hands = [self._hand(crew.workers[s.name], s, s.name in others) for s in states]
        queued = list(book.by_state[JobState.QUEUED].values())
        facts = dict(crew.setbacks), list(self._demand), list(crew.trail)
        outline = Outline(self._shop.atlas, now, self._service.clock.date, hands, queued, *facts)
        work = functools.partial(_timed, self._chooser, outline, time.thread_time() - began)
        self._service.threads.submit("jobs", work, functools.partial(self._finish, outline))

    def _note(self, status: JobStatus) -> None:
        if status.state is JobState.QUEUED and status.number > self._last_number:
            self._last_number, self._crew.has_news = status.number, True
            self._demand.append(status.job.stops[0].place)

    def _hand(self, worker: Worker, state: RobotState, is_in_other_hands: bool) -> Hand:
        assert self._service.coordinator is not None
        atlas, now, run, duty = self._shop.atlas, self._service.clock.now, worker.run, state.duty
        profile, held = (
            atlas.profile_of(state.name, duty.profile),
            self._service.coordinator.held_by(state.name),
        )
        status, charge = run.status if run else None, worker.charge
        is_stuck = status is not None and status.state is JobState.NEEDS_HELP
        is_at_work = worker.is_bound and bool(state.condition.action)
        is_planned = worker.errands.current is not None and duty.goal == worker.errands.current.pose
        later = status.job.stops[status.stop + 1 :] if status and not status.unload_at else ()
        return Hand(
            name=state.name,
            profile=profile,
            kind=atlas.kind_of(profile),
            slowness=atlas.slowness(profile),
            start=Pose(*held[-1][:3]),
            ready=sum(point.seconds for point in held[2:])
            + (held[1].seconds / 2 if held[1:] else 0),
            is_able=(is_well(state) or is_at_work)
            and not (
                is_stuck or is_in_other_hands or (is_busy_by_hand(duty) and not run and not charge)
            ),
            is_ours=is_ours(duty),
            takes_actions=state.condition.takes_actions,
            is_loaded=bool(state.condition.loaded) and now > worker.idle_since + _PERIOD,
            job=status,
            is_bound=worker.is_bound,
            stops=(run.stop, *later) if run else (),
            stay=_stay_left(run, now) if run else None,
            time_to_goal=state.time_to_goal if is_planned else math.nan,
            cut_off=max(now - worker.cut_off_since, 0.0),
            level=state.condition.battery,
            drains=(worker.drain.rate(False), worker.drain.rate(True)),
            charger=charge.charger if charge else "",
            first_level=charge.first_level if charge else math.nan,
            shunned=frozenset(name for name, until in worker.shunned.items() if now < until),
            idle_for=now - worker.idle_since,
            parks_at=worker.parks_at,
            goal=duty.goal,
        )

    def _finish(self, outline: Outline, done: Future[tuple[Choices, float]]) -> None:
        self._is_choosing = False
        if (error := done.exception()) is not None:
            _log.error("No job could be assigned. Please report this.", exc_info=error)
            self._chooser, self._rested_at = (
                Chooser(self._shop.atlas),
                time.monotonic() + _LONGEST_REST,
            )
            return
        choices, took = done.result()
        if self._service.threads.is_real_time:
            self._rested_at = time.monotonic() + min(took / _MOST_LOAD - took, _LONGEST_REST)
        self.reasons = choices.reasons
        if outline.atlas is self._shop.atlas and self._service.ready:
            self._carry_out(outline, choices)
            self._crew.work()

    def _carry_out(self, outline: Outline, choices: Choices) -> None:
        crew, others, free = self._crew, self._crew.in_other_hands(), []
        for hand in outline.hands:
            if (worker := crew.workers.get(hand.name)) is None:
                continue
            job_id = worker.run.progress.job if worker.run else None
            is_same = job_id == (hand.job.job.id if hand.job else None)
            if worker.is_bound:
                worker.next_job = choices.jobs.get(hand.name) if hand.is_bound and is_same else None
                if is_same:
                    self._redirect(worker, hand, choices.places.get(hand.name, ""))
            elif hand.is_able and hand.name not in others and (is_same or not job_id):
                free.append(worker)
        for worker in free:
            if worker.run and worker.run.progress.job != choices.jobs.get(worker.name, ("",))[0]:
                worker.give_up()
                crew.wake(worker.name)
        for worker in free:
            self._direct(worker, choices)

    def _redirect(self, worker: Worker, hand: Hand, place: str) -> None:
        run = worker.run
        if run and place and run.status is hand.job:
            is_free_to = run.progress.stage is Stage.DRIVING and not (
                run.action or run.progress.has_acted
            )
            if (
                is_free_to
                and place != run.status.place
                and run.status.state is not JobState.NEEDS_HELP
            ):
                run.head_for(place)
                self._crew.wake(worker.name)

    def _direct(self, worker: Worker, choices: Choices) -> None:
        name, (job_id, place) = worker.name, choices.jobs.get(worker.name, ("", ""))
        if not (job_id or name in choices.chargers or name in choices.spots):
            return
        state = self._crew.state_of(name)
        if state is None or (is_busy_by_hand(state.duty) and not worker.run):
            return
        if worker.run:
            if place == worker.run.status.place:
                return
            worker.run.head_for(place)
        elif job_id in self._shop.book.by_state[JobState.QUEUED]:
            worker.begin(job_id, place)
        elif charger := choices.chargers.get(name):
            worker.go_charging(state, charger)
        elif name in choices.chargers or name in choices.spots:
            worker.give_up()
            worker.errands.go(choices.spots.get(name), hold=False)
        worker.errands.overlook(state.duty)
        self._crew.wake(name)


def _timed(chooser: Chooser, outline: Outline, spent: float) -> tuple[Choices, float]:
    began = time.thread_time()
    return chooser.choose(outline), spent + time.thread_time() - began


def _stay_left(run: JobRun, now: float) -> float | None:
    stage, stop = run.progress.stage, run.stop
    if stage is Stage.DRIVING:
        return None
    if stage is Stage.ACTING:
        return stay_at(stop)
    return max(run.dwell_ends - now, 0.0) + WAIT_SECONDS * stop.wait
