"""A headless gzserver that is stepped from outside, so that a slow machine changes no result."""

import contextlib
import math
import socket
import subprocess
import time
from pathlib import Path

from lsrp_planner.planning.request import Pose
from lsrp_planner.sim import world
from support.gazebo_wire import Client, decode, encode

TIMEOUT = 120.0


class Gazebo:
    """Runs the world that `scripts/test_gazebo.sh` has made room for.

    Attributes:
        time: Simulated seconds.
        poses: Gazebo's own, by model.
    """

    def __init__(self, occupancy, models, folder):
        interfaces = [name for _, name in socket.if_nameindex()]
        assert interfaces == ["lo"], "gzserver sends multicast: run these tests by make test-gazebo"
        self.poses = {model.name: model.pose for model in models}
        self._steps = 0
        self._client = None
        path = Path(folder) / "site.world"
        path.write_text(world.world_sdf(occupancy, models, classic=True, pace=4))
        script = Path(__file__).parents[2] / "scripts" / "run_gazebo.sh"
        self._log = path.with_suffix(".log")
        with self._log.open("w") as log:
            self._process = subprocess.Popen([script, path], stdout=log, stderr=log)

    def __enter__(self):
        try:
            self._wait_for_world()
            for _ in range(3):
                with contextlib.suppress(TimeoutError):
                    return self._connect()
                self._client.close()
            return self._connect()
        except BaseException:
            self.__exit__()
            raise

    def _connect(self):
        self._client = client = Client(TIMEOUT)
        self._poses = client.subscribe("/gazebo/default/pose/local/info", "PosesStamped")
        self._control = client.advertise("/gazebo/default/world_control", "WorldControl")
        self._drives = {
            name: client.advertise(f"/gazebo/default/{name}/vel_cmd", "Pose") for name in self.poses
        }
        return self

    def _wait_for_world(self):
        """The master can stay deaf to a client that came before the server itself had joined."""
        deadline = time.monotonic() + TIMEOUT
        while "Publicized address" not in (log := self._log.read_text(errors="replace")):
            assert self._process.poll() is None, log
            assert time.monotonic() < deadline, log
            time.sleep(0.1)

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()
        if self._client is not None:
            self._client.close()

    @property
    def time(self):
        return self._steps * world.STEP

    def drive(self, name, speed, turn):
        """The stock plugin reads a pose: x is the speed, and the yaw is minus the turn rate."""
        position = encode((1, float(speed)), (2, 0.0), (3, 0.0))
        rotation = encode((2, 0.0), (3, 0.0), (4, math.sin(-turn / 2)), (5, math.cos(turn / 2)))
        self._drives[name].send(encode((3, position), (4, rotation)))

    def step(self, seconds):
        """Gazebo drops poses when it is short of time. One more step brings new ones."""
        steps = round(seconds / world.STEP)
        while not self._advance(steps):
            steps = 1

    def _advance(self, steps):
        self._steps += steps
        self._control.send(encode((3, steps)))
        while True:
            fields = decode(self._poses.receive())
            stamp = dict(decode(next(fields)[1]))
            if stamp[1] + stamp[2] / 1e9 > self.time - world.STEP / 2:
                return self._read_poses(fields)

    def _read_poses(self, fields):
        found = False
        for _, message in fields:
            pose = decode(message)
            name = next(pose)[1].decode()
            if name in self.poses:
                parts = dict(pose)
                x, y, _ = (value for _, value in decode(parts[3]))
                qx, qy, qz, qw = (value for _, value in decode(parts[4]))
                yaw = math.atan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy * qy + qz * qz))
                self.poses[name], found = Pose(x, y, yaw), True
        return found
