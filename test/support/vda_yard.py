"""The real coordinator and master control with mock vehicles, on one simulated clock."""

import itertools
import json
import math
import random

from lsrp_planner.drivers.vda5050.actions import new_run
from lsrp_planner.drivers.vda5050.goals import Destination
from lsrp_planner.drivers.vda5050.health import health_of
from lsrp_planner.drivers.vda5050.master import Master
from lsrp_planner.drivers.vda5050.settings import VehiclesFile
from lsrp_planner.planning import Fleet, Planner, Pose, Profile
from lsrp_planner.traffic.coordinator import Coordinator
from lsrp_planner.traffic.goals import Change, Duty, GoalChange, Settings
from support.vda_floor import STEP

RADIUS = 0.3


class Yard:
    """The vehicles keep to `lanes`, or roam on `occupancy`. Every step asserts that none touch."""

    def __init__(self, *agvs, lanes=None, occupancy=None, seed=0):
        profile = Profile(radius=RADIUS, speed=1.0, turn_speed=1.5, lanes=lanes)
        self.agvs = {agv.name: agv for agv in agvs}
        robots = dict.fromkeys(self.agvs, profile)
        self.fleet = Fleet(safety_margin=0.1, profiles={"default": profile}, robots=robots)
        self.planner, self.rng = Planner(occupancy, self.fleet), random.Random(seed)
        self.now, self._steps, self._down = 0.0, 0, []
        duties = dict.fromkeys(self.agvs, Duty())
        self.coordinator = Coordinator(self.planner, duties, Settings(), 1 << 40, self.now)
        self.restart_master()
        self.until(lambda: self.coordinator.ready)

    def restart_master(self):
        def publish(*message):
            self._down.append(message)

        self.master = Master(self.fleet, VehiclesFile(), publish, self.rng, self._destination_of)
        for agv in self.agvs.values():
            online = json.dumps(agv.header(self.now) | {"connectionState": "ONLINE"}).encode()
            self.master.hear(f"{agv.topic}/connection", online, self.now, True)

    def step(self):
        self.now, self._steps = self.now + STEP, self._steps + 1
        self._drive()
        coordinator = self.coordinator
        for report in self.master.tick(self.now):
            coordinator.hear(report, self.now)
        if self._steps % 2 == 0:
            coordinator.tick(self.now)
            if planning := coordinator.start_planning(self.now):
                planning.run()
                coordinator.finish_planning(self.now)
            if search := coordinator.start_search():
                search.run()
                coordinator.finish_search()
        releases = {release.name: release for release in coordinator.take_releases()}
        for name, vehicle in self.master.vehicles.items():
            if name in releases or self._steps % 10 == 0:
                vehicle.expect(coordinator.route_of(name), self.now)
            if name in releases:
                vehicle.accept(releases[name])
        for recall in coordinator.take_recalls():
            self.master.vehicles[recall.name].recall(recall)

    def until(self, happened, seconds=120):
        deadline = self.now + seconds
        while not happened():
            assert self.now < deadline, [
                (state, self.health(state.name)[:2]) for state in self.coordinator.states(self.now)
            ]
            self.step()

    def wait(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.step()

    def send(self, name, goal, hold=False):
        pose = self.planner.place(goal) if isinstance(goal, str) else Pose(*goal)
        change = Change(goals=(GoalChange(name, pose, hold=hold),))
        answer = self.coordinator.submit(change, self.now)
        self.until(answer.done)
        assert answer.result().status == 0, answer.result()

    def has_arrived(self, name):
        return self.coordinator.duties()[name].arrived

    def drive(self, name, goal):
        self.send(name, goal)
        self.until(lambda: self.has_arrived(name))

    def ask(self, name, kind):
        run = new_run(kind, "")
        self.master.submit(name, run, self.now)
        self.until(lambda: run.ended)
        return run.status

    def health(self, name):
        return health_of(self.master.vehicles[name], self.now)

    def _destination_of(self, name):
        duty = self.coordinator.duties()[name]
        return Destination(duty.goal, duty.arrived)

    def _drive(self):
        down, self._down, up = self._down, [], []
        for topic, payload in down:
            *_, name, kind = topic.split("/")
            self.agvs[name].hear(kind, json.loads(payload))
        for agv in self.agvs.values():
            agv.step(self.now)
            up += [(f"{agv.topic}/{kind}", json.dumps(m).encode(), False) for kind, m in agv.outbox]
            agv.outbox.clear()
        self.master.hear_all(up, self.now)
        for a, b in itertools.combinations(self.agvs.values(), 2):
            assert math.dist((a.x, a.y), (b.x, b.y)) > 2 * RADIUS, (a.name, b.name)
