"""A simulated floor with a dispatcher, and the verbs that scenarios with jobs need."""

from dataclasses import replace

from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.model import Job, JobStop, Verdict
from lsrp_planner.sim.equipment import SimulatedActions, SimulatedBattery
from lsrp_planner.site.lanes.names import all_chargers, all_places
from support.fleet_floors import FLEET, Scene, hall

PLACES = {
    "west": (2.0, 2.0, None),
    "north": (2.0, 6.0, None),
    "middle": (6.0, 4.0, None),
    "east": (14.0, 2.0, None),
    "dock": (14.0, 6.0, None),
    "plug": (5.0, 0.6, None),
}
SITE = replace(FLEET, places=PLACES, groups={"far": ("east", "dock")})


def carry(job_id, source="west", target="east", **fields):
    return Job(job_id, (JobStop(source, action="pick"), JobStop(target, action="drop")), **fields)


def visit(job_id, *places, dwell=2.0, **fields):
    return Job(job_id, tuple(JobStop(place, dwell) for place in places), **fields)


class JobScene(Scene):
    """Its robots take actions. Those that have `levels` have batteries, which run down fast.

    Attributes:
        done: Each action that a robot has carried out, as its name, the type and the place.
    """

    def __init__(self, starts, fleet=SITE, occupancy=None, actions=True, levels=None, **how):
        self.done, self._counted = [], dict.fromkeys(starts, 0)
        super().__init__(occupancy or hall(), starts, fleet, False, on_start=self._attach, **how)
        chargers = [all_places(fleet)[name][:2] for name in all_chargers(fleet)]
        lives = {"driving_seconds": 1000, "standing_seconds": 5000, "charging_seconds": 100}
        for name, vehicle in self.vehicles.items():
            if actions is True or name in (actions or ()):
                vehicle.actions = SimulatedActions()
            if name in (levels or ()):
                vehicle.battery = SimulatedBattery(level=levels[name], chargers=chargers, **lives)
        self.until(lambda: self.service.ready)

    def _attach(self, service):
        self.dispatcher = Dispatcher(service)

    def step(self):
        super().step()
        for name, count in self._counted.items():
            if actions := self.vehicles[name].actions:
                self.done += [(name, done.kind, self.at(name)) for done in actions.done[count:]]
                self._counted[name] = len(actions.done)

    def at(self, robot):
        """The named place that it really stands on, or None."""
        x, y = self.place(robot)
        places = self.service.site.fleet.places.items()
        return next((n for n, p in places if abs(p[0] - x) + abs(p[1] - y) < 0.05), None)

    def offer(self, job):
        receipt = self.dispatcher.submit(job, "tester")
        self.until(receipt.done)
        return receipt.result()

    def give(self, *jobs):
        receipts = [self.dispatcher.submit(job) for job in jobs]
        self.until(lambda: all(receipt.done() for receipt in receipts))
        for receipt in receipts:
            assert receipt.result().verdict is Verdict.CREATED, receipt.result()

    def job(self, job_id):
        return self.dispatcher.get(job_id)

    def until_job(self, job_id, state, seconds=120):
        self.until_so(job_id, lambda job: job.state == state, seconds)
        return self.job(job_id)

    def until_so(self, job_id, is_so, seconds=120):
        deadline = self.now + seconds
        while not is_so(self.job(job_id)):
            assert self.now < deadline, self.job(job_id)
            self.step()

    def until_acting(self, robot, kind):
        self.until(lambda: self.vehicles[robot].actions.running == kind)

    def history(self, job_id):
        jobs = (event["job"] for event in self.events("job"))
        return [(job["state"], job["stop"]) for job in jobs if job["id"] == job_id]
