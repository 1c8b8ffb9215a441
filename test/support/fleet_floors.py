"""Small sites, and a simulated floor with the verbs that the scenarios need."""

import json

import numpy as np

from lsrp_planner.planning import Planner, Pose
from lsrp_planner.sim.simulation import Simulation
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.traffic.goals import Change, GoalChange

CELL = 0.05
FLEET = Fleet(profiles={"default": Profile(radius=0.25, speed=1.0)})


def site(width, height, *walls):
    """A floor in metres, with walls given as left, bottom, right and top."""
    cells = np.zeros((round(height / CELL), round(width / CELL)), np.int8)
    for wall in walls:
        left, bottom, right, top = (round(metres / CELL) for metres in wall)
        cells[bottom:top, left:right] = 100
    return OccupancyMap(cells, CELL)


def box(left, bottom, right, top):
    return (left, bottom), (right, bottom), (right, top), (left, top)


def hall():
    return site(16, 8)


def two_rooms():
    """The hall, split at x = 8 by a wall with a door for one robot at y = 4."""
    return site(16, 8, (7.8, 0, 8.2, 3.5), (7.8, 4.5, 8.2, 8))


class Scene(Simulation):
    """Every step asserts that nothing has touched."""

    def __init__(self, occupancy, starts, fleet=FLEET, wait=True, **how):
        starts = {name: Pose(*start) for name, start in starts.items()}
        super().__init__(Planner(occupancy, fleet), starts, **how)
        self.arrived = []
        if wait:
            self.until(lambda: self.coordinator.ready and not self.planning)

    def step(self):
        super().step()
        self.arrived += [arrival.name for arrival in self.arrivals]
        assert self.gaps.between_robots > 0
        assert self.gaps.to_walls > 0

    def until(self, happened, seconds=120):
        deadline = self.now + seconds
        while not happened():
            assert self.now < deadline, self.coordinator.states(self.now)
            self.step()

    def wait(self, seconds):
        end = self.now + seconds
        self.until(lambda: self.now >= end, seconds + 1)

    def ask(self, *orders, **change):
        answer = self.service.submit(Change(goals=orders, **change))
        self.until(answer.done)
        return answer.result()

    def do(self, command, ok=True):
        """Returns the answer's message."""
        answer = self.service.submit(command)
        self.until(answer.done)
        assert (answer.result().status == 0) is ok, answer.result()
        return answer.result().message

    def events(self, kind=None):
        events = (json.loads(event) for _, event in self.service.store.events.after(0, 10**9))
        return [event for event in events if kind in (None, event["type"])]

    def change(self, **goals):
        return Change(goals=tuple(GoalChange(name, Pose(*goal)) for name, goal in goals.items()))

    def send(self, **goals):
        answer = self.ask(*self.change(**goals).goals)
        assert answer.status == 0, answer
        return answer

    def state(self, name):
        return next(state for state in self.coordinator.states(self.now) if state.name == name)

    def place(self, name):
        return self.vehicles[name].pose[:2]

    def until_arrived(self, *names, seconds=120):
        self.until(lambda: all(self.coordinator.duties()[n].arrived for n in names), seconds)

    def break_down(self, name, seconds=1e9, silent=True):
        vehicle = self.vehicles[name]
        vehicle.stopped_until = self.now + seconds
        vehicle.silent_until = vehicle.stopped_until if silent else 0.0
