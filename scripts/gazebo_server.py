"""A Gazebo that is stepped from outside, so that a slow machine slows a run and does not spoil it.

The tests and the demo use it, under with_gazebo.sh, which finds Gazebo and gives it a network.
"""

import contextlib
import json
import os
import queue
import signal
import subprocess
import threading
import time
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from lsrp_planner.drivers.follower.steering import Velocity
from lsrp_planner.planning.request import Pose
from lsrp_planner.sim.world import ODOMETRY_PERIOD, STEP

_RELAY = Path(__file__).with_name("gazebo_relay.py")
_PATIENCE = 120.0
"""Seconds after which a wait counts as a hang."""


class GazeboError(RuntimeError):
    """Gazebo has ended or hangs. The message has the end of its log."""


class Gazebo(contextlib.ExitStack):
    """Runs a world of `lsrp_planner.sim.world`, one period of its odometry at a time.

    Attributes:
        time: Simulated seconds.
        poses: The true ones, by model.
        velocities: The true ones, by model.
    """

    def __init__(self, world: Path, models: Sequence[str]) -> None:
        super().__init__()
        if "LSRP_GAZEBO" not in os.environ:
            raise GazeboError("Run this through `make test-gazebo` or `make demo-gazebo`.")
        self.time = 0.0
        self.poses: dict[str, Pose] = {}
        self.velocities: dict[str, Velocity] = {}
        self._world, self._models, self._log = world, models, world.with_suffix(".log")
        self._gz = Path(os.environ["LSRP_GAZEBO"])
        self._odometry: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._env = os.environ | {
            "PATH": f"{self._gz.parent}{os.pathsep}{os.environ['PATH']}",  # for `gz`'s own Ruby
            "GZ_IP": "127.0.0.1",
            "GZ_PARTITION": f"lsrp_{uuid.uuid4().hex}",  # so that no other Gazebo hears this one
        }
        # Activating a conda environment sets these, and the window finds no renderer without them.
        for name, folder in (("OGRE_RESOURCE_PATH", "OGRE"), ("OGRE2_RESOURCE_PATH", "OGRE-Next")):
            if (path := self._gz.parents[1] / "lib" / folder).is_dir():
                self._env.setdefault(name, str(path))

    def __enter__(self) -> "Gazebo":
        with contextlib.ExitStack() as on_failure:
            on_failure.push(self)
            self.server = self._start(self._gz, "sim", "-s", "-v2", self._world)
            relay = os.environ["LSRP_GAZEBO_PYTHON"], "-I", _RELAY
            listener = self._start(*relay, "listen", *self._models, stdout=subprocess.PIPE)
            self._driver = self._start(*relay, "drive", *self._models)
            self._parts = self.server, listener, self._driver
            threading.Thread(target=self._read, args=[listener.stdout], daemon=True).start()
            self._warm_up()
            on_failure.pop_all()
        return self

    def open_window(self, layout: Path) -> subprocess.Popen[bytes]:
        return self._start(self._gz, "sim", "-g", "--gui-config", layout)

    def log_tail(self) -> str:
        return self._log.read_text(errors="replace")[-4000:]

    def step(self, commands: Mapping[str, Velocity]) -> None:
        """Send the commands, and let one period pass. A drive keeps its last command."""
        self._request(commands)
        if not self._await_odometry(_PATIENCE):
            raise self._error(f"Gazebo sends no odometry for {self.time:.2f} s.")

    def _warm_up(self) -> None:
        """Step until every model is heard. What Gazebo sends before the listener joins is lost."""
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            self._request({})
            if self._await_odometry(1.0):
                break
        else:
            raise self._error("Gazebo did not start.")
        # Gazebo averages a velocity over ten steps, and the first has the jump from the origin.
        for _ in range(3):
            self.step({})

    def _request(self, commands: Mapping[str, Velocity]) -> None:
        self.time = round(self.time + ODOMETRY_PERIOD, 9)
        line = json.dumps([round(ODOMETRY_PERIOD / STEP), commands])
        with contextlib.suppress(BrokenPipeError):  # the wait for odometry tells who has ended
            os.write(self._driver.stdin.fileno(), f"{line}\n".encode())

    def _await_odometry(self, patience: float) -> bool:
        missing, deadline = set(self._models), time.monotonic() + patience
        while missing and time.monotonic() < deadline:
            try:
                model, seconds, x, y, yaw, speed, turn = json.loads(self._odometry.get(timeout=0.2))
            except queue.Empty:
                if any(part.poll() is not None for part in self._parts):
                    raise self._error("Gazebo or its relay has ended.") from None
                continue
            if seconds > self.time - STEP / 2:
                self.poses[model], self.velocities[model] = Pose(x, y, yaw), Velocity(speed, turn)
                missing.discard(model)
        return not missing

    def _read(self, pipe: Any) -> None:
        with contextlib.suppress(ValueError):  # the pipe is closed at the end
            for line in iter(pipe.readline, b""):
                self._odometry.put(line)

    def _start(self, *command: object, stdout: int | None = None) -> subprocess.Popen[bytes]:
        with self._log.open("a") as log:
            process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.PIPE,
                stdout=stdout or log,
                stderr=log,
                env=self._env,
                start_new_session=True,
            )
        self.enter_context(process)
        self.callback(_kill_group, process.pid)
        return process

    def _error(self, what: str) -> GazeboError:
        return GazeboError(f"{what}\n{self.log_tail()}")


def _kill_group(leader: int) -> None:
    """The window is a grandchild of `gz sim`, and would outlive it."""
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)
