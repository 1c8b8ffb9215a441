"""Which of the jobs that wait are worth matching now, the most urgent first."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from lsrp_planner.jobs.atlas import Atlas, JobWay
from lsrp_planner.jobs.choice.lines import CHANGEOVER, Lines
from lsrp_planner.jobs.choice.views import Choices, FloorView, RobotView, stay_at
from lsrp_planner.jobs.model import Job, JobState, JobStatus
from lsrp_planner.site.fleet import Profile

PRIORITY_SECONDS = 600.0
"""The waiting that one step of priority is worth. So in the end every job is the most urgent."""

_DEADLINE_NOTICE = 600.0
"""Seconds before its deadline from which a job gains urgency twice as fast, until it is late."""

_JOBS_A_ROBOT, _LEAST_JOBS, _MOST_JOBS = 2, 60, 600
"""Of the jobs that the same robots may do, so many are matched. More save little driving."""

_LONGEST_LINE = 90.0
"""Seconds of work that may be bound for a place, beyond what it does while a robot gets there."""

_NEW_AT_ONCE = 500
"""Jobs whose ways are worked out in one choice, so that a long queue delays no robot."""

_Rules = tuple[tuple[str, ...], tuple[str, ...], bool, bool]


class Candidate(NamedTuple):
    """A job that is to be matched.

    Attributes:
        urgency: In seconds of waiting.
        names, ways: The robots that may do it, and their kinds that have a way through its stops.
    """

    status: JobStatus
    urgency: float
    names: frozenset[str]
    ways: dict[Profile, JobWay]


class _Known(NamedTuple):
    rules: _Rules
    stays: tuple[tuple[str, float], ...]
    ways: dict[Profile, JobWay]


class Shortlist:
    """For one atlas. It remembers what does not change about each job."""

    def __init__(self, atlas: Atlas) -> None:
        self._atlas = atlas
        self._known: dict[int, _Known] = {}

    def draw_up(self, floor: FloorView, lines: Lines, choices: Choices) -> list[Candidate]:
        """It keeps every job that is assigned, and notes why others cannot be done."""
        robots, date = floor.robots, floor.date
        assigned = [robot.job for robot in robots if robot.job and not robot.is_bound]
        waiting = [s for s in floor.queued if (s.job.earliest_start or date) <= date]
        waiting.sort(key=lambda status: -urgency_of(status, date))
        if len(self._known) > 2 * (len(assigned) + len(waiting)) + _MOST_JOBS:
            numbers = {status.number for status in (*assigned, *waiting)}
            self._known = {n: known for n, known in self._known.items() if n in numbers}
        teams: dict[_Rules, tuple[frozenset[str], list[Profile], str]] = {}
        taken, backlogs, found = Counter[_Rules](), dict[str, float](), list[Candidate]()
        most_known, is_first_held = len(self._known) + _NEW_AT_ONCE, True
        for status in (*assigned, *waiting):
            job, is_new = status.job, status.state is JobState.QUEUED
            known = self._known.get(status.number)
            rules = known.rules if known else _rules_of(job)
            names, kinds, reason = teams.get(rules) or teams.setdefault(rules, _team(rules, robots))
            quota = min(max(_JOBS_A_ROBOT * len(names), _LEAST_JOBS), _MOST_JOBS + len(names))
            if (
                is_new
                and names
                and (taken[rules] >= quota or (not known and len(self._known) > most_known))
            ):
                continue
            known = self._learn(status, kinds)
            ways = {k: known.ways[k] for k in kinds if not known.ways[k].impasse}
            if names and not ways:
                reason = self._atlas.why_no_way(known.ways[kinds[0]].impasse)
            full = "" if reason else self._full_stop(known, ways, backlogs, lines)
            if reason or (full and is_new):
                choices.reasons[job.id] = reason or f"It waits for its turn at {full}."
            else:
                taken[rules] += 1
                found.append(Candidate(status, urgency_of(status, date), names, ways))
            # The most urgent job that is held back claims its turns, or it might starve.
            if job.id not in choices.reasons or (full and is_first_held):
                is_first_held &= job.id not in choices.reasons
                for name, stay in known.stays:
                    backlogs[name] += stay
        return found

    def _learn(self, status: JobStatus, kinds: Sequence[Profile]) -> _Known:
        job, atlas = status.job, self._atlas
        if (known := self._known.get(status.number)) is None:
            stays = tuple(
                (stop.place, (stay_at(stop) + CHANGEOVER) / len(atlas.members(stop.place)))
                for stop in job.stops
            )
            known = self._known[status.number] = _Known(_rules_of(job), stays, {})
        for kind in kinds:
            if kind not in known.ways:
                known.ways[kind] = atlas.way_of(kind, job)
        return known

    def _full_stop(
        self,
        known: _Known,
        ways: dict[Profile, JobWay],
        backlogs: dict[str, float],
        lines: Lines,
    ) -> str:
        """A stop to which enough robots are on their way. More would only stand in the aisles."""
        driving, full = min(next(iter(ways.values())).onward), ""
        for name, stay in known.stays:
            if name not in backlogs:
                backlogs[name] = lines.backlog(name)
            if backlogs[name] > max(_LONGEST_LINE + 2 * driving, 1.5 * stay):
                full = full or name
        return full


def urgency_of(status: JobStatus, date: float) -> float:
    job = status.job
    waited = date - max(status.created, job.earliest_start or -math.inf)
    due = 0.0 if job.deadline is None else date - job.deadline + _DEADLINE_NOTICE
    return waited + PRIORITY_SECONDS * job.priority + min(max(due, 0.0), _DEADLINE_NOTICE)


def _rules_of(job: Job) -> _Rules:
    return job.robots, job.profiles, job.needs_actions, job.needs_empty_robot


def _team(rules: _Rules, robots: Sequence[RobotView]) -> tuple[frozenset[str], list[Profile], str]:
    """The robots that may do such a job and their kinds, or else why there are none."""
    names, profiles, needs_actions, needs_empty_robot = rules
    tests = (
        (
            lambda r: (
                (not names or r.name in names) and (not profiles or r.profile.name in profiles)
            ),
            "No robot that may do it is on the floor.",
        ),
        (lambda r: r.takes_actions or not needs_actions, "It needs a robot that takes actions."),
        (
            lambda r: r.is_able,
            "Each robot that may do it is stopped, is in trouble or has a goal given by hand.",
        ),
        (
            lambda r: not (r.is_loaded and needs_empty_robot),
            "Each robot that may do it carries a load.",
        ),
    )
    for passes, reason in tests:
        if not (robots := list(filter(passes, robots))):
            return frozenset(), [], reason
    return frozenset(r.name for r in robots), list(dict.fromkeys(r.kind for r in robots)), ""
