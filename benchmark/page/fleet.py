"""A process with the service, its HTTP server, simulated robots and their jobs, in real time.

It prints the server's address. It answers each line of input with a `Tally`, and ends with it.
"""

import gc
import json
import logging
import random
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.model import Job, JobStop
from lsrp_planner.planning import MapRules, warm_up
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.loop import Loop
from lsrp_planner.service.pacing import ListeningClock
from lsrp_planner.service.site.builder import SiteBuilder
from lsrp_planner.service.site.inputs import SiteInputs
from lsrp_planner.service.store.store import Store
from lsrp_planner.service.threads import Threads
from lsrp_planner.sim import sites
from lsrp_planner.sim.vehicle import SimulatedRobot
from lsrp_planner.traffic.goals import Settings
from lsrp_planner.web.server import WebServer
from lsrp_planner.web.settings import HttpSettings

_PLACES_A_ROBOT = 2
_DWELL = 3.0


class Tally(NamedTuple):
    """All since the start.

    Attributes:
        metres: What the robots have driven.
        serving_seconds: The processor's time for HTTP, on the server's thread and the service's.
    """

    seconds: float
    metres: float
    jobs_done: int
    serving_seconds: float


class _TimedLoop(Loop):
    """It adds up what the service's thread does for the HTTP server."""

    errand_seconds = 0.0

    def call_soon(self, callback: Callable[..., object], *args: object) -> None:
        def timed() -> None:
            began = time.thread_time()
            callback(*args)
            self.errand_seconds += time.thread_time() - began

        is_errand = threading.current_thread().name == "http"
        super().call_soon(timed if is_errand else lambda: callback(*args))


def main(robots: int, job_count: int) -> None:
    logging.getLogger("lsrp_planner").setLevel(logging.ERROR)
    warm_up()
    service = _service(robots, loop := _TimedLoop())
    jobs, rng, places = Dispatcher(service), random.Random(0), list(service.site.fleet.places)
    for number in range(job_count):
        stops = tuple(JobStop(place, _DWELL) for place in rng.sample(places, 2))
        jobs.submit(Job(f"job-{number}", stops))
    service.add_layer(server := WebServer(service, jobs, HttpSettings(address="127.0.0.1:0")))
    http = next(thread for thread in threading.enumerate() if thread.name == "http")
    clock = time.pthread_getcpuclockid(http.ident or 0)

    def tell() -> None:
        figures, serving = jobs.figures(), time.clock_gettime(clock) + loop.errand_seconds
        metres = figures.empty_metres + figures.loaded_metres
        print(json.dumps(Tally(time.monotonic(), metres, figures.done, serving)), flush=True)

    def listen() -> None:
        for _ in sys.stdin:
            loop.call_soon(tell)
        loop.stop()

    gc.freeze()  # These two are as in `lsrp serve`.
    sys.setswitchinterval(0.001)
    print(server.url, flush=True)
    threading.Thread(target=listen, daemon=True).start()
    loop.run(service.turn)
    service.close()


def _service(robots: int, loop: Loop) -> FleetService:
    site, settings, threads = sites.warehouse(robots), Settings(), Threads(loop.call_soon)
    spots = site.starts((f"place_{k}" for k in range(_PLACES_A_ROBOT * robots)), seed=1)
    places = {name: (pose.x, pose.y, None) for name, pose in spots.items()}
    fleet = replace(sites.fleet_of(robots), places=places)
    inputs = SiteInputs(map=site.occupancy, fleet=fleet, rules=MapRules(), awaited=())
    clock = ListeningClock(time.time, settings.silence_timeout)
    builder = SiteBuilder(inputs, threads)
    service = FleetService(builder, Store("", threads), threads, clock, settings)
    for name, start in site.starts(fleet.robots).items():
        robot = SimulatedRobot(name, start)
        robot.fit(sites.ROBOT, fleet.margin_of(sites.ROBOT))
        service.attach(robot)
    return service


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
