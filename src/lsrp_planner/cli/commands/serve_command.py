"""`lsrp serve`: the service, jobs, the vehicles' master control and the page, with no ROS."""

import contextlib
import functools
import logging
import signal
import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace

from lsrp_planner import formats
from lsrp_planner.cli.inputs import given, load_solver
from lsrp_planner.cli.serving import demo, options
from lsrp_planner.cli.serving.log import service_log
from lsrp_planner.cli.serving.vehicles import Vehicles
from lsrp_planner.cli.terminal import Terminal
from lsrp_planner.formats.lanes import is_lane_file
from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.shift_record import RecordingWithJobs
from lsrp_planner.planning import MapRules, warm_up
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.loop import Loop
from lsrp_planner.service.pacing import ListeningClock
from lsrp_planner.service.site.builder import SiteBuilder
from lsrp_planner.service.site.edits import stored_edits
from lsrp_planner.service.site.inputs import SiteInputs
from lsrp_planner.service.store.store import Store
from lsrp_planner.service.threads import Threads, tune_interpreter
from lsrp_planner.status import RefusalError
from lsrp_planner.web.settings import HttpSettings

_log = logging.getLogger("lsrp_planner")


def run(arguments: Namespace, terminal: Terminal) -> int:
    options.check_flags(arguments)
    http, loop = options.http_settings(arguments), Loop()
    if arguments.demo and arguments.http is None:
        http = _on_a_free_port(http)
    with contextlib.closing(service := _open_service(arguments, terminal, loop)):
        url = _add_layers(service, arguments, http)
        tune_interpreter()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.stop())
        if not (arguments.state or arguments.demo):
            _log.warning("A restart would forget all jobs, goals and closures. Give --state FILE.")
        terminal.say(f"The operator page and the HTTP API are at {url}/\nCtrl-C ends it.")
        with service_log(terminal, logging.WARNING if arguments.demo else logging.INFO):
            loop.run(service.turn)
    return 0


def _open_service(arguments: Namespace, terminal: Terminal, loop: Loop) -> FleetService:
    terminal.begin("reading the files")
    site, fleet = (demo.MAP, demo.FLEET) if arguments.demo else (arguments.map, arguments.fleet)
    lanes = site if is_lane_file(site) else None
    read_fleet = functools.partial(formats.load_fleet, fleet, lanes=lanes)
    inputs = SiteInputs(
        map=None if lanes else formats.load_map(site),
        fleet=read_fleet(),
        rules=MapRules(**given(arguments, MapRules)),
        awaited=(),
    )
    load_solver(terminal)
    warm_up()
    terminal.begin("building the roadmap")
    threads, settings = Threads(loop.call_soon), options.traffic_settings(arguments)
    store = Store(str(arguments.state or ""), threads)
    with contextlib.ExitStack() as on_failure:
        on_failure.callback(store.abandon)
        builder = SiteBuilder(replace(inputs, edits=stored_edits(store)), threads, read_fleet)
        clock = ListeningClock(_clock(arguments.speed_up or 1.0), settings.silence_timeout)
        service = FleetService(builder, store, threads, clock, settings)
        on_failure.pop_all()
    return service


def _add_layers(service: FleetService, arguments: Namespace, http: HttpSettings) -> str:
    """Returns the server's address. The broker comes last, so a refused start disturbs nobody."""
    from lsrp_planner.web.server import WebServer  # The settings have checked that it imports.

    jobs, vehicles = Dispatcher(service), None
    if arguments.record:
        size = arguments.record_size * 10**6
        service.add_layer(RecordingWithJobs(service, jobs, str(arguments.record), size))
    server = WebServer(service, jobs, http, lambda: vehicles.trouble() if vehicles else "")
    service.add_layer(server)
    if arguments.demo:
        demo.Demo(service, jobs)
    else:
        vehicles = Vehicles(service, options.broker_options(arguments))
    return server.url


def _clock(speed_up: float) -> Callable[[], float]:
    began = time.time()
    return lambda: began + (time.time() - began) * speed_up


def _on_a_free_port(http: HttpSettings) -> HttpSettings:
    """A visitor should not have to find out what else uses the usual port."""
    try:
        http.listen().close()
    except RefusalError:
        return replace(http, address=f"{http.host_and_port()[0]}:0")
    return http
