"""A headless gzserver that is stepped from outside, so that a slow machine changes no result."""

import math
import os
import signal
import socket
import subprocess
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
        path.write_text(world.world_sdf(occupancy, models, classic=True, pace=10))
        script = Path(__file__).parents[2] / "scripts" / "run_gazebo.sh"
        with path.with_suffix(".log").open("w") as log:
            self._process = subprocess.Popen(
                [script, path], stdout=log, stderr=log, start_new_session=True
            )

    def __enter__(self):
        try:
            self._client = client = Client(TIMEOUT)
            self._poses = client.subscribe("/gazebo/default/pose/local/info", "PosesStamped")
            self._control = client.advertise("/gazebo/default/world_control", "WorldControl")
            self._drives = {
                name: client.advertise(f"/gazebo/default/{name}/vel_cmd", "Pose")
                for name in self.poses
            }
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        os.killpg(self._process.pid, signal.SIGKILL)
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
        steps = round(seconds / world.STEP)
        self._steps += steps
        self._control.send(encode((3, steps)))
        while True:
            fields = decode(self._poses.receive())
            stamp = dict(decode(next(fields)[1]))
            if stamp[1] + stamp[2] / 1e9 > self.time - world.STEP / 2 and self._read_poses(fields):
                return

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
