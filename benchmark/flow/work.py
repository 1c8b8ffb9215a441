"""Robots that drive their releases, and an orchestrator that always gives them a next goal."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from benchmark.driving import Driver
from benchmark.flow.link import Link
from lsrp_planner.planning import Fleet, Pose
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.sim.proximity import Proximity
from lsrp_planner.sim.sites import Workplace
from lsrp_planner.traffic.goals import Activity

STEP = 0.1
_STEPS_TO_A_REPORT = 4
_STEPS_TO_A_STATE = 20
_RETRY = 2.0
_START_UP = 900.0
"""Seconds of wall time to wait for the coordinator, which may have to compile on its first
start."""
_ARRIVAL_TOLERANCE = 0.05
"""An arrival is false if the robot is more than this many metres from its goal."""


@dataclass
class Trip:
    start: Pose
    goal: Pose
    began: float
    ended: float | None = None


class Robot:
    """A robot that follows the release protocol, except that it ignores recalls."""

    def __init__(self, permit: Permit, driver: Driver, goals: Iterator[Pose]) -> None:
        self.permit, self.driver, self.goals = permit, driver, goals
        self.trips: list[Trip] = []
        self.request_id, self.order_at, self.has_news = "", 0.0, True

    def drive(self) -> None:
        permit, driver = self.permit, self.driver
        for waypoint in permit.waypoints[driver.given - permit.reached + 1 :]:
            driver.add(*waypoint[:3])
        driver.drive(STEP)
        while permit.reached < driver.reached:
            permit.advance()
            self.has_news = True


class Work:
    """One shift. The clock waits for the robots, but never for the coordinator.

    Attributes:
        answer_times: The seconds of wall time that the coordinator took to answer each goal.
        faults: Counts of `refusals`, `false_arrivals` and `contacts`. The last counts the time
            steps in which there was any contact.
        activities: How often each activity appeared in the fleet states that were sampled.
    """

    def __init__(self, site: Workplace, fleet: Fleet, link: Link, seed: int) -> None:
        self.robots = {
            name: Robot(
                Permit(name, pose),
                Driver(fleet.robots[name], fleet.safety_margin, pose),
                site.goals(number, seed),
            )
            for number, (name, pose) in enumerate(site.starts(fleet.robots, seed).items())
        }
        self.answer_times: list[float] = []
        self.faults: Counter[str] = Counter()
        self.activities: Counter[Activity] = Counter()
        self.least_gap = math.inf
        self._gaps = Proximity(site.occupancy, [kind.radius for kind in fleet.robots.values()])
        self._site, self._link = site, link
        self._asked: dict[int, tuple[Robot, float]] = {}
        self._steps, self._now, self._due = 0, 0.0, time.monotonic()

    def start_up(self) -> None:
        """Report until the coordinator has heard every robot and is ready."""
        deadline = time.monotonic() + _START_UP
        while not ((state := self._link.state()) and state.ready and self._link.serves):
            if time.monotonic() > deadline:
                raise self._link.failure("did not get ready")
            self._exchange(STEP)

    def run(self, seconds: float, speed_up: float) -> None:
        for step in range(1, round(seconds / STEP) + 1):
            for name, robot in self.robots.items():
                if self._now >= robot.order_at:
                    self._order(name, robot)
                robot.drive()
            self._now = step * STEP
            self._exchange(STEP / speed_up)
            self._take_arrivals()
            self._measure_gaps()
            if step % _STEPS_TO_A_STATE == 0 and (state := self._link.state()):
                self.activities.update(Activity(robot.activity) for robot in state.robots)
        self.answer_times += [time.monotonic() - sent for _, sent in self._asked.values()]

    def _order(self, name: str, robot: Robot) -> None:
        if not robot.trips or robot.trips[-1].ended is not None:
            robot.trips.append(Trip(robot.driver.pose, next(robot.goals), self._now))
        robot.request_id, robot.order_at = f"{name}-{self._steps}", math.inf
        number = self._link.order(
            name, robot.trips[-1].goal, robot.request_id, self._site.dwell > 0
        )
        self._asked[number] = robot, time.monotonic()

    def _exchange(self, wall_seconds: float) -> None:
        self._steps += 1
        self._link.set_clock(self._steps * STEP)
        for number, robot in enumerate(self.robots.values()):
            if robot.has_news or (self._steps + number) % _STEPS_TO_A_REPORT == 0:
                robot.has_news = False
                self._link.report(robot.permit.report(robot.driver.pose))
        self._due = max(self._due + wall_seconds, time.monotonic())
        self._take_answers()
        while (left := self._due - time.monotonic()) > 0:
            time.sleep(min(left, 0.005))
            self._take_answers()
        for release in self._link.releases():
            robot = self.robots[release.name]
            robot.permit.accept(release, robot.driver.pose)
            robot.has_news |= not release.waypoints

    def _take_answers(self) -> None:
        for number, answer in self._link.answers():
            robot, sent = self._asked.pop(number)
            self.answer_times.append(time.monotonic() - sent)
            if answer.status:
                self.faults["refusals"] += 1
                robot.order_at = self._now + _RETRY

    def _take_arrivals(self) -> None:
        for arrival in self._link.arrivals():
            robot = self.robots[arrival.name]
            trip = robot.trips[-1]
            miss = math.dist(robot.driver.pose[:2], trip.goal[:2])
            if trip.ended is not None or miss > _ARRIVAL_TOLERANCE:
                self.faults["false_arrivals"] += 1
            else:
                trip.ended, robot.order_at = self._now, self._now + self._site.dwell

    def _measure_gaps(self) -> None:
        gaps = self._gaps
        gaps.between_robots = gaps.to_walls = math.inf
        gaps.observe([(robot.driver.x, robot.driver.y) for robot in self.robots.values()])
        self.faults["contacts"] += min(gaps.between_robots, gaps.to_walls) <= 0
        self.least_gap = min(self.least_gap, gaps.between_robots)
