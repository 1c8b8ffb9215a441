"""A simulated fleet behind the real HTTP server on a loopback port, and a small client for it."""

import http.client
import json
import math
import socket
import ssl
import threading
import time
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import urlsplit

from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.planning import Planner, Pose
from lsrp_planner.service.threads import run_into
from lsrp_planner.sim.simulation import STEP, Simulation
from lsrp_planner.web.server import WebServer
from lsrp_planner.web.settings import HttpSettings
from support.fleet_floors import FLEET, hall

PATIENCE = 60.0
STARTS = {"r1": (1.0, 1.0), "r2": (1.0, 7.0)}
PLACES = {"rack": (4.0, 2.0, None), "pack": (8.0, 6.0, None)}


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Client:
    """Paths are under /api/v1/, unless they begin with a slash. None is tidied on its way."""

    def __init__(self, url, token="", ca_file=None):
        self.url, self.ca_file = url, ca_file
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def connect(self):
        parts = urlsplit(self.url)
        if parts.scheme == "http":
            return http.client.HTTPConnection(parts.netloc, timeout=PATIENCE)
        context = ssl.create_default_context(cafile=self.ca_file)
        return http.client.HTTPSConnection(parts.netloc, timeout=PATIENCE, context=context)

    def open(self, method, path, body=None, headers=None):
        """The response, unread. Closing it closes its connection."""
        connection, own = self.connect(), {"Connection": "close"}
        if body is not None:
            own["Content-Type"] = "application/json"
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
        path = path if path.startswith("/") else f"/api/v1/{path}"
        connection.request(method, path, body, own | self.headers | (headers or {}))
        response = connection.getresponse()
        connection.sock, wire = None, connection.sock
        if wire is not None:
            wire.close()  # The response keeps it open for as long as it is itself.
        return response

    def call(self, method, path, body=None, headers=None):
        with self.open(method, path, body, headers) as response:
            return Reply(response.status, response.headers, response.read())

    def get(self, path):
        reply = self.call("GET", path)
        assert reply.status == 200, reply
        return reply.json

    def post(self, path, body=None, status=200):
        reply = self.call("POST", path, body)
        assert reply.status == status, reply
        return reply.json

    def stream(self, path, headers=None):
        return self.open("GET", path, headers={"Accept": "text/event-stream"} | (headers or {}))


def events_of(response):
    """Each event of a stream, as its fields. The data is parsed."""
    assert response.headers["Content-Type"] == "text/event-stream", response.read()
    fields, deadline = {}, time.monotonic() + PATIENCE
    for line in response:
        assert time.monotonic() < deadline
        name, _, value = line.decode().rstrip("\n").partition(": ")
        if name:
            fields[name] = json.loads(value) if name == "data" else value
        elif "data" in fields:
            yield fields
            fields = {}


def until(happened):
    """Returns the first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := happened()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


class Served:
    """A `Simulation` that runs on a thread of its own. Use it as a context.

    By default it is the hall, with the robots of `STARTS` and the `PLACES`. Touch `floor` and
    `jobs` only inside `do`.

    Args:
        speed_up: Simulated seconds for each real one, at most.
        prepare: Gets the simulation before its first step, such as to give robots batteries.
        how: For `Simulation`, such as `state_file`.
    """

    def __init__(
        self, planner=None, starts=STARTS, *, speed_up=1.0, http=None, prepare=None, **how
    ):
        self.speed_up, self._settings = speed_up, http or HttpSettings(address="127.0.0.1:0")
        self._ending, self._failure = threading.Event(), None
        planner = planner or Planner(hall(), replace(FLEET, places=PLACES))
        starts = {name: Pose(*start) for name, start in starts.items()}
        self.floor = Simulation(planner, starts, on_start=self._serve, **how)
        if prepare:
            prepare(self.floor)
        self.url, self.client = self.server.url, Client(self.server.url)
        self._settings = replace(self._settings, address=urlsplit(self.url).netloc)
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        while not self.floor.service.ready:
            assert self.floor.now < PATIENCE, self.floor.service.message
            self.floor.step()
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ending.set()
        self._thread.join()
        self.floor.service.close()
        if self._failure:
            raise self._failure

    def do(self, work):
        """What `work` returns on the service's thread."""
        outcome = Future()
        self.floor.service.threads.call_soon(run_into, outcome, work)
        return outcome.result(PATIENCE)

    def restart(self, pause=0.0, **how):
        """As after a crash, on the same port. Nothing listens for `pause` seconds."""

        def crash():
            self.server.close()
            time.sleep(pause)
            self.floor.restart(**how)

        self.do(crash)

    def _serve(self, service):
        self.jobs = Dispatcher(service)
        self.server = WebServer(service, self.jobs, self._settings)
        service.add_layer(self.server)

    def _run(self):
        due = time.monotonic()
        try:
            while not self._ending.wait(0.002):
                self.floor.service.threads.hand_back(-math.inf)
                if self.speed_up and time.monotonic() >= due:
                    due = max(due + STEP / self.speed_up, time.monotonic() - STEP)
                    self.floor.step()
        except BaseException as error:
            self._failure = error
            raise


def problem(reply, status, code=None):
    """Asserts that the reply is that RFC 9457 problem, and returns its detail."""
    assert (reply.status, reply.headers["Content-Type"]) == (status, "application/problem+json"), (
        reply
    )
    document = reply.json
    assert (document["status"], document["type"]) == (status, "about:blank")
    assert document["title"] == http.HTTPStatus(status).phrase
    assert code in (None, document["code"])
    return document["detail"]


def raw_socket(url):
    parts = urlsplit(url)
    return socket.create_connection((parts.hostname, parts.port), PATIENCE)


def reply_on(connection):
    response = http.client.HTTPResponse(connection)
    response.begin()
    with response:
        return Reply(response.status, response.headers, response.read())
