"""The fleet service and the VDA 5050 driver with mock vehicles, on one simulated clock."""

import itertools
import json
import math
import random

from lsrp_planner.drivers.vda5050.actions import new_run
from lsrp_planner.drivers.vda5050.driver import Vda5050Driver
from lsrp_planner.drivers.vda5050.health import health_of
from lsrp_planner.drivers.vda5050.settings import VehiclesFile
from lsrp_planner.planning import Fleet, Planner, Pose, Profile
from lsrp_planner.sim.simulation import Simulation
from lsrp_planner.traffic.goals import Change, GoalChange
from support.vda_floor import STEP, Air

RADIUS = 0.3


class Yard(Simulation):
    """The vehicles keep to `lanes`, or roam on `occupancy`. Every step asserts that none touch.

    `restart` replaces the service together with its driver, and `restart_master` only the driver.
    """

    def __init__(self, *agvs, lanes=None, occupancy=None, seed=0, state_file="", **site):
        profile = Profile(radius=RADIUS, speed=1.0, turn_speed=1.5, lanes=lanes)
        self.agvs = {agv.name: agv for agv in agvs}
        robots, profiles = dict.fromkeys(self.agvs, profile), site.pop("profiles", {})
        profiles = {"default": profile} | profiles
        fleet = Fleet(safety_margin=0.1, profiles=profiles, robots=robots, **site)
        self.planner, self.rng = Planner(occupancy, fleet), random.Random(seed)
        self.air, self.driver = Air(self.rng), None
        starts = {agv.name: Pose(agv.x, agv.y) for agv in agvs}
        super().__init__(self.planner, starts, state_file=state_file, on_start=self._attach)
        self.until(lambda: self.service.ready)

    @property
    def master(self):
        return self.driver.master

    def restart_master(self):
        self.service.exchange.drivers.remove(self.driver)
        self._attach(self.service)

    def step(self):
        self.now += STEP
        self.air.serve({agv.topic: agv for agv in self.agvs.values()}, self.now)
        for a, b in itertools.combinations(self.agvs.values(), 2):
            assert math.dist((a.x, a.y), (b.x, b.y)) > 2 * RADIUS, (a.name, b.name)
        self.service.turn()
        self._threads.hand_back(self.now + STEP / 2)

    def until(self, happened, seconds=120):
        deadline = self.now + seconds
        while not happened():
            assert self.now < deadline, [
                (s, self.health(s.name)[:2]) for s in self.service.states()
            ]
            self.step()

    def wait(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.step()

    def command(self, command):
        answer = self.service.submit(command)
        self.until(answer.done)
        assert answer.result().status == 0, answer.result()

    def send(self, name, goal, hold=False):
        pose = self.planner.place(goal) if isinstance(goal, str) else Pose(*goal)
        self.command(Change(goals=(GoalChange(name, pose, hold=hold),)))

    def has_arrived(self, name):
        return self.service.duties()[name].arrived

    def drive(self, name, goal):
        self.send(name, goal)
        self.until(lambda: self.has_arrived(name))

    def ask(self, name, kind):
        run = new_run(kind, "")
        self.master.submit(name, run, self.now)
        self.until(lambda: run.ended)
        return run.status

    def state(self, name):
        return self.coordinator.state_of(name, self.now)

    def health(self, name):
        return health_of(self.master.vehicles[name], self.now)

    def _attach(self, service):
        given = VehiclesFile(), self.air, service.route_of, service.destination_of, self.rng
        self.driver = Vda5050Driver(lambda: service.site.fleet, *given)
        service.attach(self.driver)
        for agv in self.agvs.values():
            online = json.dumps(agv.header(self.now) | {"connectionState": "ONLINE"}).encode()
            self.master.hear(f"{agv.topic}/connection", online, self.now, True)
