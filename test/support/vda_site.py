"""A broker, third-party vehicles, the bridge and the coordinator, each as a process."""

import os
import signal
from collections import defaultdict

import numpy as np

from lsrp_msgs.msg import FleetState
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.ros.common import qos
from support.fleet_ros import change
from support.mqtt import LossyLine, free_port, start_broker
from support.ros import ROOT, Probe, Process, new_namespace, start_node, wait_until

SPEED_UP = int(os.environ.get("LSRP_VDA_SPEED_UP", "3"))


class VdaSite:
    """`files` are the coordinator's parameters. The vehicles `alone` get a process each.

    `options` are more of those that `run_vehicles.sh` takes.

    Attributes:
        parts: The running processes: "broker", "vehicles", "bridge", "coordinator", and `alone`.
    """

    def __init__(
        self, folder, stack, files, starts, alone=(), map_id="map", lossy=False, options=()
    ):
        self.namespace, self.port, self.parts = new_namespace(), free_port(), {}
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._stack, self._files, self._map_id = stack, files, map_id
        self._starts, self._alone, self._options = starts, alone, options
        self._trace, self._state_file = folder / "trace", folder / "state.json"
        self._trace.touch()
        self.line = stack.enter_context(LossyLine(self.port)) if lossy else None
        for part in ("broker", "vehicles", *alone, "bridge", "coordinator"):
            self.start(part)
        self.parts["coordinator"].wait_for_log("Planning on", patience=900)  # compiling
        self.probe = stack.enter_context(Probe(self.namespace))
        self.fleet = FleetState()
        self.probe.node.create_subscription(FleetState, "fleet_state", self._hear, qos.LATCHED)

    def start(self, part):
        if part == "broker":
            process = start_broker(self.port, "connection_messages false")
        elif part == "bridge":
            given = {"broker": (self.line or self).url, "fleet_file": self._files["fleet_file"]}
            process = start_node("vda5050", self.namespace, given | {"map_id": self._map_id})
        elif part == "coordinator":
            given = self._files | {"state_file": self._state_file, "look_ahead": 2.0 * SPEED_UP}
            process = start_node("coordinator", self.namespace, given)
        else:
            process = self._start_vehicles(part)
        self.parts[part] = self._stack.enter_context(process)

    def kill(self, part):
        self.parts.pop(part).stop(signal.SIGKILL)

    def until_ready(self):
        self.parts["bridge"].wait_for_log("Connected to")
        wait_until(lambda: self.fleet.ready and self._starts.keys() <= self.robots.keys(), "all")

    @property
    def robots(self):
        return {robot.name: robot for robot in self.fleet.robots}

    def send(self, **goals):
        answer = self.probe.call(ChangeFleet, "change_fleet", change(goals, request_id=str(goals)))
        assert answer.status == 0, answer.message

    def until_arrived(self, **goals):
        def there(robot):
            return robot.arrived and robot.request_id == str(goals)

        wait_until(lambda: all(there(self.robots[name]) for name in goals), "the arrivals")

    def tracks(self):
        """Each vehicle's own record of where it was: rows of seconds, x and y."""
        rows = defaultdict(list)
        for line in self._trace.read_text().split("\n")[:-1]:
            seconds, name, x, y = line.split()
            rows[name].append((float(seconds), float(x), float(y)))
        return {name: np.array(track) for name, track in rows.items()}

    def _hear(self, state):
        self.fleet = state

    def _start_vehicles(self, part):
        names = [part] if part in self._alone else sorted(self._starts.keys() - self._alone)
        places = self._starts | {name: track[-1, 1:] for name, track in self.tracks().items()}
        command = [ROOT / "scripts/run_vehicles.sh", self.url, f"speed_up={SPEED_UP}"]
        command += [f"trace={self._trace}", f"map_id={self._map_id}", "battery=80", *self._options]
        process = Process(command + [f"{n}@{places[n][0]},{places[n][1]}" for n in names])
        process.wait_for_log("All vehicles are connected")
        return process


def instants(tracks, step=0.02):
    """Every track's x and y, at each instant. The vehicles record every start and stop."""
    begin, end = min(t[0, 0] for t in tracks), max(t[-1, 0] for t in tracks)
    times = np.arange(begin, end + step, step)
    places = [[np.interp(times, track[:, 0], track[:, n]) for n in (1, 2)] for track in tracks]
    return np.transpose(places, (2, 0, 1))
