"""A strict VDA 5050 vehicle written from the standard, and a master control with no broker."""

import json
import math
import random
from collections import deque

import numpy as np

from lsrp_planner.drivers.vda5050.actions import new_run
from lsrp_planner.drivers.vda5050.driver import Vda5050Driver
from lsrp_planner.drivers.vda5050.health import health_of
from lsrp_planner.drivers.vda5050.settings import Origin, VehiclesFile
from lsrp_planner.protocol.actions import ActionResult
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.protocol.messages import Recall, Release, Report, Waypoint
from lsrp_planner.protocol.segments import to_path
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.site.lanes.curves import Curve

STEP = 0.05
PROFILE = Profile(radius=0.3, speed=1.0)
FLEET = Fleet(safety_margin=0.1, profiles={"default": PROFILE}, robots={"agv": PROFILE})
WITH_HORIZON = VehiclesFile(vehicles={"agv": {"horizon": True}})


def place_of(node):
    return node["nodePosition"]["x"], node["nodePosition"]["y"]


def bends_of(edge):
    """Places along its trajectory, between its nodes."""
    if "trajectory" not in edge:
        return []
    given = edge["trajectory"]
    points = tuple((point["x"], point["y"], point["weight"]) for point in given["controlPoints"])
    curve = Curve(given["degree"], tuple(given["knotVector"]), points)
    return curve.at(np.linspace(0, 1, 200)[1:-1]).tolist()


class Agv:
    """A message that breaks the standard fails the test. One that is only untimely is rejected.

    early: It calls a node reached this many metres before it.
    short: It stops this many metres before the end of its base.
    line_guided: After a cancel it drives on to the next node.
    """

    def __init__(self, name="agv", x=0.0, y=0.0, version="2.0.0", **quirks):
        self.name, self.x, self.y, self.theta, self.version = name, x, y, 0.0, version
        self.third = version.startswith("3")
        self.topic = f"{'vda5050/v3' if self.third else 'uagv/v2'}/acme/{name}"
        self.map_id, self.mode, self.e_stop, self.localised = "map", "AUTOMATIC", "NONE", True
        self.early = self.short = 0.0
        self.line_guided, self.lists_requests, self.rejects = False, True, ""
        self.factsheet, self.state_period = {}, 30.0
        self.orders, self.instants, self.done, self.outbox = [], [], [], []
        self.restart()
        vars(self).update(quirks)

    def restart(self):
        self.order_id, self.update_id, self.last, self.end = "", 0, ("", 0), None
        self.nodes, self.way, self.actions, self.errors, self.bends = [], [], {}, [], {}
        self.cancelling, self.cancelled, self.paused, self.work = None, False, False, None
        self.header_id, self.told, self.told_at = 0, None, -math.inf

    def switch(self, mode):
        self.mode = mode
        if mode == "MANUAL":
            self.nodes, self.way, self.cancelled = [], [], True

    @property
    def driving(self):
        return bool(self.way) and not (self.paused or self.work) and self.e_stop == "NONE"

    def hear(self, kind, message):
        assert (message["version"], message["serialNumber"]) == (self.version, self.name)
        if kind == "order":
            self.orders.append(message)
            self._order(message)
        else:
            for action in message.get("actions", ()):
                self.instants.append(action["actionType"])
                self._instant(action)

    def step(self, now):
        if self.driving:
            self._drive()
        if self.work and not self.paused:
            self.work[1] -= STEP
            if self.work[1] <= 0:
                self.done.append(self.work[0])
                self._note(self.work[0], "FINISHED")
                self.work = None
        if self.cancelling and not self.way:
            self._note(self.cancelling, "FINISHED")
            self.nodes, self.cancelling = [], None
        news = (self.order_id, self.update_id, self.last, len(self.nodes), self.driving, self.mode)
        news += (self.e_stop, self.paused, str(self.actions), len(self.errors), self.localised)
        if news != self.told or now >= self.told_at + self.state_period:
            self.told, self.told_at = news, now
            self.outbox.append(("state", self.state(now)))

    def header(self, now=0.0):
        self.header_id += 1
        minutes, seconds = divmod(now, 60)
        return {
            "headerId": self.header_id,
            "timestamp": f"2026-01-01T{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:05.2f}Z",
            "version": self.version,
            "manufacturer": "acme",
            "serialNumber": self.name,
        }

    def state(self, now=0.0):
        position = {"x": self.x, "y": self.y, "theta": self.theta, "mapId": self.map_id}
        kept = ("nodeId", "sequenceId", "released")
        state = self.header(now) | {
            "orderId": self.order_id,
            "orderUpdateId": self.update_id,
            "lastNodeId": self.last[0],
            "lastNodeSequenceId": self.last[1],
            "nodeStates": [{key: node[key] for key in kept} for node in self.nodes],
            "edgeStates": [
                {"edgeId": "e", "sequenceId": node["sequenceId"] - 1, "released": node["released"]}
                for node in self.nodes
            ],
            "driving": self.driving,
            "paused": self.paused,
            "operatingMode": self.mode,
            "errors": list(self.errors),
        }
        actions = list(self.actions.values())
        if not self.third:
            return state | {
                "agvPosition": position | {"positionInitialized": self.localised},
                "actionStates": actions,
                "batteryState": {"batteryCharge": 81.0, "charging": False},
                "safetyState": {"eStop": self.e_stop, "fieldViolation": False},
            }
        return state | {
            "mobileRobotPosition": position | {"localized": self.localised},
            "actionStates": [a for a in actions if a["actionType"] in ("pick", "drop")],
            "instantActionStates": [a for a in actions if a["actionType"] not in ("pick", "drop")],
            "powerSupply": {"stateOfCharge": 81.0, "charging": False},
            "safetyState": {"activeEmergencyStop": self.e_stop, "fieldViolation": False},
        }

    def _order(self, order):
        nodes, edges, first = order["nodes"], order["edges"], order["nodes"][0]
        released = [node["released"] for node in nodes]
        assert released[0]
        assert released == sorted(released, reverse=True)
        assert [edge["released"] for edge in edges] == released[1:]
        numbers = sorted(item["sequenceId"] for item in nodes + edges)
        assert numbers == list(range(first["sequenceId"], first["sequenceId"] + len(numbers)))
        if self.rejects or self.mode != "AUTOMATIC" or self.e_stop != "NONE" or self.cancelling:
            return self._reject(order, self.rejects or "not now")
        if order["orderId"] == self.order_id:
            assert order["orderUpdateId"] > self.update_id, "a copy, which is fatal to some"
            if self.cancelled:
                return self._reject(order, "after a cancel")
            assert first == self.end, "the stitching node has changed"
            assert not first["actions"], "some would do them twice"
        elif order["orderUpdateId"] or first["sequenceId"] or self.nodes or self.work:
            return self._reject(order, "not a new order for an idle vehicle")
        elif math.dist(place_of(first), (self.x, self.y)) > 0.1:
            return self._reject(order, "first node out of range")
        else:
            self.last, self.cancelled, self.way = (first["nodeId"], 0), False, []
            self.actions = self.actions if self.third else {}
            self._act(first)
        self.order_id, self.update_id, self.errors = order["orderId"], order["orderUpdateId"], []
        self.nodes = [node for node in self.nodes if node["released"]] + nodes[1:]
        self.way += [node for node in nodes[1:] if node["released"]]
        self.bends |= {edge["sequenceId"] + 1: bends_of(edge) for edge in edges}
        self.end = nodes[sum(released) - 1]
        return None

    def _act(self, node):
        for action in node["actions"]:
            self.work = [action, 1.0]
            self._note(action, "RUNNING")

    def _reject(self, order, why):
        self._error(why, orderId=order["orderId"], orderUpdateId=order["orderUpdateId"])

    def _error(self, why, **about):
        references = [{"referenceKey": k, "referenceValue": str(v)} for k, v in about.items()]
        error = {"errorType": "orderError", "errorLevel": "WARNING", "errorDescription": why}
        self.errors.append(error | {"errorReferences": references})

    def _instant(self, action):
        kind, status = action["actionType"], "FINISHED"
        if kind == "cancelOrder" and (self.nodes or self.work) and not self.cancelling:
            self.way = self.way[:1] if self.line_guided and self.driving else []
            self.nodes, self.cancelling, self.cancelled, status = [], action, True, "RUNNING"
            self.paused = False
            if self.work:
                self._note(self.work[0], "FAILED")
                self.work = None
        elif kind == "cancelOrder":
            status = "FAILED"
        elif kind in ("startPause", "stopPause"):
            status = "FAILED" if self.paused == (kind == "startPause") else status
            self.paused = kind == "startPause"
        elif kind == "factsheetRequest":
            self.outbox.append(("factsheet", self.header() | self.factsheet))
        elif kind == "clearInstantActions":
            self.actions = {k: a for k, a in self.actions.items() if a["actionStatus"] == "RUNNING"}
        elif kind == "stateRequest":
            self.told = None
            if not self.lists_requests:
                return
        elif kind != "beep":
            self._error("not supported", actionId=action["actionId"])
            return
        self._note(action, status)

    def _note(self, action, status):
        self.actions[action["actionId"]] = {
            "actionId": action["actionId"],
            "actionType": action["actionType"],
            "actionStatus": status,
            "actionResult" if self.third else "resultDescription": status.lower(),
        }

    def _drive(self):
        node = self.way[0]
        if bends := self.bends[node["sequenceId"]]:
            self.x, self.y = bends.pop(0)
            return
        (x, y), short = place_of(node), self.short if len(self.way) == 1 else 0.0
        gap = math.dist((x, y), (self.x, self.y))
        share = min(STEP, max(gap - short, 0)) / (gap or 1)
        self.x, self.y = self.x + (x - self.x) * share, self.y + (y - self.y) * share
        if gap - STEP <= max(self.early, short) and node in self.nodes:
            self.nodes.remove(node)
            self.last = node["nodeId"], node["sequenceId"]
        if gap - STEP <= short:
            self.theta = self.way.pop(0)["nodePosition"].get("theta", self.theta)
            if not self.cancelling:
                self._act(node)


class Wire:
    """Keeps the order of messages, as a broker does. It may lose them, or hold them all back."""

    def __init__(self, rng):
        self.loss, self.held = 0.0, False
        self.queue, self._rng = deque(), rng

    def send(self, *message):
        if self._rng.random() >= self.loss:
            self.queue.append(message)

    def take(self):
        while self.queue and not self.held:
            yield self.queue.popleft()


class Air:
    """In place of a broker, between the driver and mock vehicles."""

    problem = ""

    def __init__(self, rng):
        self.down, self.up = Wire(rng), Wire(rng)
        self.publish = self.down.send

    def take(self):
        return [(*message, False) for message in self.up.take()]

    def serve(self, agvs, now):
        """One step of these vehicles, by their topics."""
        for topic, payload in self.down.take():
            address, _, kind = topic.rpartition("/")
            agvs[address].hear(kind, json.loads(payload))
        for agv in agvs.values():
            agv.step(now)
            while agv.outbox:
                kind, message = agv.outbox.pop(0)
                self.up.send(f"{agv.topic}/{kind}", json.dumps(message).encode())


class Floor:
    """The test plays the coordinator. Each report must hold all that the vehicle may drive."""

    def __init__(self, agv=None, file=None, seed=0, hail=True, fleet=FLEET):
        self.fleet = fleet
        self.agv, self.file, self.rng = agv or Agv(), file or VehiclesFile(), random.Random(seed)
        self.air = Air(self.rng)
        self.down, self.up, self.conditions, self.results = self.air.down, self.air.up, [], []
        self.now, self.epoch, self.report, self.reported_at = 0.0, 0, None, -math.inf
        self.restart_master()
        if hail:
            self.hail()

    def restart_master(self, connection="ONLINE"):
        nothing = {}.get
        self.driver = Vda5050Driver(
            lambda: self.fleet, self.file, self.air, nothing, nothing, rng=self.rng
        )
        self.master, self.report = self.driver.master, None
        online = self.agv.header(self.now) | {"connectionState": connection}
        self.master.hear(
            f"{self.agv.topic}/connection", json.dumps(online).encode(), self.now, True
        )

    @property
    def vehicle(self):
        return self.master.vehicles[self.agv.name]

    @property
    def health(self):
        return health_of(self.vehicle, self.now)

    @property
    def silent(self):
        return self.now > self.reported_at + 1

    def step(self):
        self.now += STEP
        self.air.serve({self.agv.topic: self.agv}, self.now)
        for message in self.driver.receive(self.now):
            if isinstance(message, Report):
                self.report, self.reported_at = message, self.now
                self._check(message)
            else:
                {Condition: self.conditions, ActionResult: self.results}[type(message)].append(
                    message
                )
        self.driver.send((), self.now)

    def until(self, happened, seconds=60):
        deadline = self.now + seconds
        while not happened():
            assert self.now < deadline, (self.report, self.health)
            self.step()

    def wait(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.step()

    def hail(self):
        # A vehicle that cannot be asked speaks every 30 s, and several such states may be lost.
        self.until(lambda: self.report and not self.silent, seconds=150 if self.up.loss else 60)
        self.epoch = max(self.epoch, self.report.epoch) + 1
        self.vehicle.accept(Release(self.agv.name, self.epoch))
        self.until(lambda: self.report.epoch >= self.epoch)

    def leg(self, *places):
        """From the end of the reported waypoints. Each takes its length at 1 m/s."""
        waypoints = [self.report.waypoints[-1]]
        for x, y, *yaw in places:
            waypoints.append(Waypoint(x, y, *(yaw or [0.0]), math.dist((x, y), waypoints[-1][:2])))
        first = self.report.reached + len(self.report.waypoints) - 1
        return Release(self.agv.name, self.epoch, first, tuple(waypoints))

    def release(self, *places):
        self.vehicle.accept(self.leg(*places))
        self.until(lambda: self.report.waypoints[-1][:2] == places[-1][:2] or self.given_up)

    def recall(self):
        self.vehicle.recall(Recall(self.agv.name, self.epoch))

    @property
    def given_up(self):
        return self.report.epoch > self.epoch

    def until_driven(self):
        self.until(lambda: len(self.report.waypoints) == 1)
        assert not self.given_up

    def ask(self, kind, parameters="", **more):
        run = new_run(kind, parameters, **more)
        self.master.submit(self.agv.name, run, self.now)
        return run

    def _check(self, report):
        origin = self.file.settings("acme", self.agv.name).origin or Origin()
        held = [origin.to_vehicle(type(report.pose)(*w[:3]))[:2] for w in report.waypoints]
        orders = [json.loads(text) for topic, text in self.down.queue if topic.endswith("order")]
        if self.agv.mode != "AUTOMATIC":
            orders = []
        coming = [node for order in orders for node in order["nodes"][1:] if node["released"]]
        assert not self.agv.driving or to_path((self.agv.x, self.agv.y), held) < 0.2, report
        for node in self.agv.way + coming:
            assert any(math.dist(place_of(node), place) < 0.001 for place in held), (node, report)
