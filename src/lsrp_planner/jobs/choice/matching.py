"""Matches the jobs that have not begun to all robots, busy ones included."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Reals
from lsrp_planner.jobs.choice import charging
from lsrp_planner.jobs.choice.lines import CHANGEOVER, Lines, times_from
from lsrp_planner.jobs.choice.shortlist import Candidate
from lsrp_planner.jobs.choice.views import Choices, FloorView, RobotView, by_kind, stay_at
from lsrp_planner.jobs.model import Job

_WORTH_CHANGING = 2.0
"""Seconds that another match must gain, since estimates waver."""

_AGEING, _PATIENCE = 0.05, 120.0
"""Seconds of driving that a second of waiting is worth: so little at first, and later one more."""

_MOST_WEIGHT = 3.0
"""How many times as much as that of the least urgent job the delay of the most urgent counts."""

_SHORT_FIRST = 0.3
"""When robots are scarce, the share of a job's own length that counts against it.

Only its first `_PATIENCE` seconds count, so that a long job keeps its priority.
"""

_DOUBT = 1.1
"""A factor on the time until a busy robot is free, since traffic can only delay it."""

_OWN_DRIVING = 0.3
"""What a second of empty driving costs besides the delay, since the robot is missed elsewhere."""

_AFTER_FAILURE = 60.0
"""Seconds that count against a robot that has failed to pick this job up."""

_NEVER = 1e12


def match(floor: FloorView, jobs: Sequence[Candidate], lines: Lines, choices: Choices) -> None:
    robots = [r for r in floor.robots if r.is_able and not r.must_charge and r.ready < math.inf]
    if not (robots and jobs):
        if any(robot.must_charge for robot in floor.robots):
            choices.reasons |= {job.status.job.id: charging.WAITS for job in jobs}
        return
    # SciPy's optimisers take long to import, and a fleet with no jobs needs none.
    from scipy.optimize import linear_sum_assignment

    table = _Table(floor, robots, jobs, lines)
    cost = table.costs(choices)
    for row, column in zip(*linear_sum_assignment(np.minimum(cost, _NEVER)), strict=True):
        if cost[row, column] < math.inf:
            robot, job = robots[row], jobs[column].status.job
            place = floor.atlas.members(job.stops[0].place)[table.member[row, column]]
            choices.jobs[robot.name] = job.id, place
            if robot.is_bound:
                choices.reasons[job.id] = f"It is next for {robot.name}."


class _Table:
    """Arrays with a row for each robot and a column for each job.

    Attributes:
        arrival, begin: When the robot could be at the job's first stop, and when it is its turn.
        member: Which place of that stop it would go to.
        onward, home: Its driving through the stops, and from there to a charger.
    """

    def __init__(
        self, floor: FloorView, robots: list[RobotView], jobs: Sequence[Candidate], lines: Lines
    ) -> None:
        self._floor, self._robots, self._jobs = floor, robots, jobs
        atlas, shape = floor.atlas, (len(robots), len(jobs))
        self.arrival, self.begin = np.full(shape, math.inf), np.full(shape, math.inf)
        self.onward, self.home, self.member = np.zeros(shape), np.zeros(shape), np.zeros(shape, int)
        firsts = [atlas.members(job.status.job.stops[0].place) for job in jobs]
        places = {place: k for k, place in enumerate(dict.fromkeys(p for f in firsts for p in f))}
        times = times_from(atlas, robots, list(places))
        self._ready = np.array([robot.ready for robot in robots])
        times += (_DOUBT - 1) * self._ready[:, None]
        self._note_own_ways(times, places)
        slowness, ahead = np.array([robot.slowness for robot in robots]), Counter[str]()
        kinds = {kind: np.array(rows) for kind, rows in by_kind(robots).items()}
        soonest = times.min(axis=0).tolist()
        for column in sorted(range(len(jobs)), key=lambda column: -jobs[column].urgency):
            job, members = jobs[column], firsts[column]
            first, columns = job.status.job.stops[0], [places[place] for place in members]
            wait = ahead[first.place] // len(members) * (stay_at(first) + CHANGEOVER)
            turns = [lines.turn(place, soonest[places[place]]) + wait for place in members]
            ahead[first.place] += 1
            for kind, way in job.ways.items():
                if (rows := kinds.get(kind)) is not None:
                    arrivals = times[rows[:, None], columns]
                    begins = np.maximum(arrivals, turns)
                    best = (begins + way.onward).argmin(axis=1)
                    own = np.arange(len(rows)), best
                    self.arrival[rows, column], self.begin[rows, column] = (
                        arrivals[own],
                        begins[own],
                    )
                    self.onward[rows, column] = np.array(way.onward)[best] * slowness[rows]
                    self.member[rows, column], self.home[rows, column] = (
                        best,
                        way.home * slowness[rows],
                    )

    def costs(self, choices: Choices) -> Reals:
        """In seconds, and infinite where a robot cannot do a job."""
        robots, jobs, allowed = self._robots, self._jobs, self._allowed()
        reachable = allowed & (self.begin + self.onward < math.inf)
        stays = np.array([sum(map(stay_at, job.status.job.stops)) for job in jobs])
        driving = np.where(reachable, self.arrival + self.onward + self.home, 0.0)
        needed = charging.needed(robots, driving, stays)
        levels = np.array([robot.level for robot in robots])[:, None]
        able = reachable & ~(levels < needed)  # A charge that is unknown is never too low.
        for column in np.flatnonzero(~able.any(axis=0)).tolist():
            if allowed[:, column].any():
                charges = np.where(reachable[:, column], needed[:, column], math.inf)
                self._explain(jobs[column].status.job, charges, choices)
        end = np.where(able, self.begin + self.onward, _NEVER)
        best = end.min(axis=0)
        urgency = np.array([job.urgency for job in jobs])
        urgency -= min(urgency.min(), 0.0)
        weight = np.minimum(1 + (urgency - urgency.min()) / _PATIENCE, _MOST_WEIGHT)
        worth = _AGEING * urgency + np.maximum(urgency - _PATIENCE, 0.0)
        least_onward = np.where(able, self.onward, _NEVER).min(axis=0)
        length = _SHORT_FIRST * np.minimum(least_onward + stays, _PATIENCE)
        cost = weight * (end - best) + (best - least_onward) + length - worth
        cost += _OWN_DRIVING * (np.where(able, self.arrival, 0.0) - self._ready[:, None])
        cost += np.array([charging.reluctance(robot) for robot in robots])[:, None]
        self._add_history(cost)
        return np.where(able, cost, math.inf)

    def _note_own_ways(self, times: Reals, places: dict[str, int]) -> None:
        """A robot that is on its way has a planned arrival, and may have been cut off."""
        for row, robot in enumerate(self._robots):
            if (
                robot.job
                and not robot.is_bound
                and (column := places.get(robot.job.place)) is not None
            ):
                times[row, column] = np.fmin(times[row, column], robot.time_to_goal) + robot.cut_off

    def _allowed(self) -> Flags:
        teams = {job.names for job in self._jobs}
        rows = {team: [robot.name in team for robot in self._robots] for team in teams}
        arrays = {team: np.array(flags) for team, flags in rows.items()}
        return np.column_stack([arrays[job.names] for job in self._jobs])

    def _add_history(self, cost: Reals) -> None:
        columns = {job.status.job.id: column for column, job in enumerate(self._jobs)}
        rows = {robot.name: row for row, robot in enumerate(self._robots)}
        for row, robot in enumerate(self._robots):
            if robot.job and robot.job.job.id in columns:
                cost[row, columns[robot.job.job.id]] -= _WORTH_CHANGING
        for job_id, names in self._floor.setbacks.items():
            for name in names:
                if job_id in columns and name in rows:
                    cost[rows[name], columns[job_id]] += _AFTER_FAILURE

    def _explain(self, job: Job, needed: Reals, choices: Choices) -> None:
        """Why no robot can do it. `needed` is each one's charge for it, or infinite for no way."""
        if needed.min() == math.inf:
            choices.reasons[job.id] = self._floor.atlas.why_no_way(job.stops[0].place)
        elif needed.min() > charging.MOST_OFFERED:
            choices.reasons[job.id] = "No robot has a battery that would last for it."
        else:
            lack = needed - [robot.level for robot in self._robots]
            row = int(np.where(needed <= charging.MOST_OFFERED, lack, math.inf).argmin())
            level = charging.with_some_to_spare(float(needed[row]))
            choices.wanted.setdefault(self._robots[row].name, (job.id, level))
            choices.reasons[job.id] = charging.WAITS
