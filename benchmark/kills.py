"""Kills a fleet service at random moments, and checks what each restart finds in its store.

`python -m benchmark.kills 500` prints a line for each fault, and a summary. A client sends commands
all the time, and repeats each until it is acknowledged. In some runs the disk is full, and in some
it hangs. No acknowledged command may be lost or done twice, and the events may have no gap.
"""

import argparse
import contextlib
import itertools
import json
import logging
import multiprocessing
import random
import resource
import sqlite3
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from lsrp_planner.planning import Fleet, OccupancyMap, Planner, Pose, Profile, Status, warm_up
from lsrp_planner.service import commands
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer
from lsrp_planner.service.loop import Loop
from lsrp_planner.service.pacing import ListeningClock
from lsrp_planner.service.site.builder import SiteBuilder
from lsrp_planner.service.site.edits import stored_edits
from lsrp_planner.service.site.inputs import SiteInputs
from lsrp_planner.service.store.store import Store
from lsrp_planner.service.threads import Threads
from lsrp_planner.sim.vehicle import SimulatedRobot
from lsrp_planner.traffic.goals import Change, GoalChange, Settings

_PROFILE = Profile(radius=0.25, speed=1.0)
_STARTS = {f"r{k}": Pose(1.0, 1.0 + 1.5 * k, 0.0) for k in range(3)}
_FLEET = Fleet(profiles={"default": _PROFILE}, robots=dict.fromkeys(_STARTS, _PROFILE))
_MAP = OccupancyMap(np.zeros((50, 80), np.int8), 0.1)
_SPEED_UP, _SETTINGS = 10.0, Settings(silence_timeout=1.0)
_LONGEST_LIFE = 0.6
"""Seconds. The service is ready after about half of that, so many kills come while it starts."""

_UNANSWERED = 4
_DISKS = ("well", "well", "well", "full", "full from the start", "hanging")


class _Telling(Layer):
    def __init__(self, service: FleetService, line: Connection) -> None:
        self._events, self._line, self._told = service.store.events, line, service.store.events.last

    def on_stored(self) -> None:
        after, self._told = self._told, self._events.last
        self._line.send(("events", self._events.after(after, sys.maxsize)))


def _fill_the_disk() -> None:
    """No file of this process can be written to any more. Empty ones can still be made."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))


def _serve(path: str, line: Connection, is_full: bool) -> None:
    logging.disable()
    if is_full:
        _fill_the_disk()
    loop = Loop()
    threads = Threads(loop.call_soon)
    store = Store(path, threads)
    site = SiteBuilder(SiteInputs(fleet=_FLEET, map=_MAP, edits=stored_edits(store)), threads)
    clock = ListeningClock(lambda: _SPEED_UP * time.monotonic(), _SETTINGS.silence_timeout)
    service = FleetService(site, store, threads, clock, _SETTINGS)
    service.add_layer(_Telling(service, line))
    for name, start in _STARTS.items():
        service.attach(robot := SimulatedRobot(name, start))
        robot.fit(_PROFILE, _FLEET.safety_margin)

    def submit(command: commands.Command | Change | None) -> None:
        if command is None:
            _fill_the_disk()
        else:
            answer = service.submit(command)
            answer.add_done_callback(lambda done: line.send((command.request_id, done.result())))

    def listen() -> None:
        while True:
            loop.call_soon(submit, line.recv())

    threading.Thread(target=listen, daemon=True).start()
    loop.run(service.turn)


class Client:
    """Sends commands, and keeps what it has been told.

    Attributes:
        faults: A sentence for each.
        counts: Of kills by the kind of disk, and of answers by status.
    """

    def __init__(self, path: Path, seed: int) -> None:
        self.faults: list[str] = []
        self.counts = Counter[str]()
        self._path, self._rng, self._ids = path, random.Random(seed), itertools.count()
        self._open: dict[str, commands.Command | Change] = {}
        self._acknowledged: dict[str, commands.Command | Change] = {}
        self._seen: dict[int, str] = {}

    def run_and_kill(self) -> None:
        disk = self._rng.choice(_DISKS) if self._path.exists() else "well"
        self.counts[f"kills, disk {disk}"] += 1
        line, far_end = multiprocessing.Pipe()
        arguments = str(self._path), far_end, disk == "full from the start"
        service = multiprocessing.get_context("fork").Process(target=_serve, args=arguments)
        service.start()
        life = self._rng.uniform(0, _LONGEST_LIFE)
        with contextlib.ExitStack() as trouble:
            for command in self._open.values():
                line.send(command)
            self._talk(line, life)
            if disk == "full":
                line.send(None)
            elif disk == "hanging":
                trouble.enter_context(self._hanging_disk())
            self._talk(line, life / 2 if disk in ("full", "hanging") else 0.0)
            if not service.is_alive():
                self.faults.append(f"The service ended by itself, on a disk that was {disk}.")
            service.kill()
            service.join()
        self._check()

    def _talk(self, line: Connection, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            if len(self._open) < _UNANSWERED:
                line.send(command := self._new_command())
                self._open[command.request_id] = command
            elif line.poll(left):
                self._hear(line, *line.recv())

    def _hear(self, line: Connection, request_id: str, content: object) -> None:
        if isinstance(content, list):
            self._seen.update(content)
            return
        self.counts[f"answers {content.status.name}"] += 1
        if content.status is Status.OK:
            self._acknowledged[request_id] = command = self._open.pop(request_id, None)
            if command is None:
                self.faults.append(f"{request_id} was acknowledged twice.")
        elif "not saved" in content.message:
            time.sleep(0.01)
            line.send(self._open[request_id])
        else:
            self.faults.append(f"{self._open.pop(request_id)} was refused: {content.message}")

    def _new_command(self) -> commands.Command | Change:
        request_id, robot = str(next(self._ids)), self._rng.choice(list(_STARTS))
        goal = Pose(self._rng.uniform(1, 7), _STARTS[robot].y)
        return self._rng.choice(
            [
                Change(request_id=request_id, goals=(GoalChange(robot, goal),)),
                commands.ChangeSite(request_id=request_id, places={f"place {request_id}": goal}),
                commands.Stop(request_id=request_id, robots=(robot,)),
                commands.Resume(request_id=request_id, robots=(robot,)),
                commands.Resume(request_id=request_id),
            ]
        )

    @contextlib.contextmanager
    def _hanging_disk(self) -> Iterator[None]:
        """While another program holds the file's lock, each write waits as if the disk hung."""
        with contextlib.closing(sqlite3.connect(self._path, 60, isolation_level=None)) as holder:
            holder.execute("BEGIN EXCLUSIVE")
            yield

    def _check(self) -> None:
        """Against the file itself, and not against what the service says of it."""
        if not self._path.exists():
            self.faults += ["The store is missing."] * bool(self._acknowledged)
            return
        with contextlib.closing(sqlite3.connect(self._path)) as file:
            events = dict(file.execute("SELECT * FROM events ORDER BY number"))
            records = {(k, json.loads(n)): v for k, n, v in file.execute("SELECT * FROM records")}
        if list(events) != list(range(1, len(events) + 1)):
            self.faults.append("The events have a gap.")
        if any(events.get(number) != event for number, event in self._seen.items()):
            self.faults.append("An event that was given out has changed or gone.")
        done = [event for event in map(json.loads, events.values()) if event["type"] == "command"]
        times = Counter(event["request_id"] for event in done)
        self.faults += [f"{key} was done twice." for key, count in times.items() if count > 1]
        self.faults += [f"{key} was lost." for key in self._acknowledged if key not in times]
        self.faults += _unlike_their_events(done, records)


def _unlike_their_events(done: list[dict], records: dict[tuple[str, str], str]) -> Iterator[str]:
    """The records must be what the stored commands add up to."""
    stopped, goals, places = set[str](), {}, set[str]()
    for event in done:
        places.update(event.get("places", ()))
        goals.update((goal["name"], event["request_id"]) for goal in event.get("goals", ()))
        robots = set(event.get("robots", ()))
        stopped = stopped | robots if event["command"] == "stop" else stopped - robots
    if places != {name for kind, name in records if kind == "place"}:
        yield "The places are not those that were added."
    if stopped != set(json.loads(records.get(("service", "stops"), "{}")).get("robots", ())):
        yield "The stopped robots are not those that were stopped."
    for robot, request_id in goals.items():
        if json.loads(records["duty", robot])["request_id"] != request_id:
            yield f"{robot} does not have its last goal."


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kills", type=int)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warm_up()
    Planner(_MAP, _FLEET)  # Each service is forked from this process, and so starts at once.
    with tempfile.TemporaryDirectory() as folder:
        tempfile.tempdir = folder
        client = Client(Path(folder, "state"), arguments.seed)
        while not client.faults:
            kills = sum(count for name, count in client.counts.items() if name.startswith("kills"))
            if kills >= arguments.kills and client.counts["answers OK"]:
                break
            client.run_and_kill()
    print(*client.faults, json.dumps(dict(sorted(client.counts.items()))), sep="\n")
    return int(bool(client.faults))


if __name__ == "__main__":
    sys.exit(main())
