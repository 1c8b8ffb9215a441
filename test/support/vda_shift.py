"""An orchestrator that keeps a `VdaSite` busy, whatever is killed meanwhile."""

import itertools
import math
import time
from collections import Counter

from lsrp_msgs.msg import PlaceGoal
from lsrp_msgs.srv import ChangeFleet, SendToPlaces
from lsrp_planner.ros.common import qos
from lsrp_planner.status import Status
from support.fleet_ros import change
from support.ros import PATIENCE

_ASK_AGAIN = 5.0


class Shift:
    """Each robot gets `next_goal(name, last_goal)` whenever it arrives: x and y, or a name.

    Attributes:
        arrivals: By robot.
        silent: The robots that the coordinator has at some time called that.
    """

    def __init__(self, site, starts, next_goal):
        self.arrivals, self.silent = Counter(), set()
        self._site, self._next_goal, self._numbers = site, next_goal, itertools.count()
        client = site.probe.node.create_client
        self._by_pose = client(ChangeFleet, "change_fleet", qos_profile=qos.QUEUED)
        self._by_name = client(SendToPlaces, "send_to_places", qos_profile=qos.QUEUED)
        self._goals, self._ids, self._asked = dict(starts), {}, {}
        self._answers = {}
        for name in starts:
            self._renew(name)

    def until(self, goals):
        while (done := self.arrivals.total()) < goals:
            deadline = time.monotonic() + PATIENCE
            while self.arrivals.total() == done:
                assert time.monotonic() < deadline, self._stuck()
                self._step()

    def wait(self, seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._step()

    def until_all_have_arrived(self):
        """Once more each, which shows that none is left behind."""
        before, deadline = self.arrivals.copy(), time.monotonic() + 2 * PATIENCE
        while any(self.arrivals[name] == before[name] for name in self._goals):
            assert time.monotonic() < deadline, self._stuck()
            self._step()

    def _step(self):
        time.sleep(0.05)
        for name, answer in self._answers.items():
            refused = answer.done() and answer.result().status not in (Status.OK, Status.BUSY)
            assert not refused, f"{name}: {answer.result()}\n{self._stuck()}"
        for name, robot in self._site.robots.items():
            if robot.activity == robot.SILENT:
                self.silent.add(name)
            if robot.request_id == self._ids[name] and robot.arrived:
                self.arrivals[name] += 1
                self._renew(name)
            due = time.monotonic() > self._asked[name] + _ASK_AGAIN
            if robot.request_id != self._ids[name] and due:
                self._ask(name, self._goals[name], request_id=self._ids[name])

    def _ask(self, name, goal, **fields):
        if isinstance(goal, str):
            client = self._by_name
            request = SendToPlaces.Request(goals=[PlaceGoal(name=name, goal=goal)], **fields)
        else:
            client, request = self._by_pose, change({name: goal}, **fields)
        if client.service_is_ready():
            self._asked[name] = time.monotonic()
            self._answers[name] = client.call_async(request)

    def _renew(self, name):
        self._goals[name] = self._next_goal(name, self._goals[name])
        self._ids[name], self._asked[name] = f"goal-{next(self._numbers)}", -math.inf

    def _stuck(self):
        return "\n".join(
            f"{name} at {r.pose.position.x:.2f}, {r.pose.position.y:.2f} to {self._goals[name]}: "
            f"activity {r.activity}, behind {r.waiting_for!r}. {r.message}"
            for name, r in self._site.robots.items()
        )
