"""Vehicles that each have one habit of a real client, or one trouble that the standard foresees."""

import math

from support.vda_floor import STEP, Agv, place_of

CONTROLS = ("cancelOrder", "startPause", "stopPause")
_HEADER = {"headerId", "timestamp", "version", "manufacturer", "serialNumber"}
_ACTION = {"actionId", "actionType", "blockingType", "actionParameters"}
_POSITION = {"x", "y", "theta", "mapId", "allowedDeviationXY"}


def error(kind, level="WARNING", **about):
    references = [{"referenceKey": k, "referenceValue": str(v)} for k, v in about.items()]
    return {"errorType": kind, "errorLevel": level, "errorReferences": references}


class MeetsObstacles(Agv):
    """Gives up after every `spacing` metres, with an error that lasts until it takes an order."""

    spacing, driven = 15.0, 12.0

    def __init__(self, *place, **quirks):
        super().__init__(*place, **{"version": "3.0.0"} | quirks)

    def _drive(self):
        self.driven += STEP
        if self.driven < self.spacing:
            return super()._drive()
        self.errors.append(error("NODE_UNREACHABLE", "CRITICAL", nodeId=self.way[0]["nodeId"]))
        self.way, self.driven, self.cancelled = [], 0.0, True
        return None


class Restarts(Agv):
    """While it starts up, it says that it stands at the origin. It does so every `period` s."""

    period, started_at, now = 40.0, 0.0, 0.0

    def __init__(self, *place, **quirks):
        super().__init__(*place, **{"version": "3.0.0", "state_period": 1.0} | quirks)

    def start_up(self):
        self.restart()
        self.mode, self.started_at = "STARTUP", self.now

    def hear(self, kind, message):
        if self.mode != "STARTUP":
            super().hear(kind, message)

    def step(self, now):
        self.now = now
        if now > self.started_at + self.period:
            self.start_up()
        elif self.mode == "STARTUP" and now > self.started_at + 10:
            self.mode = "AUTOMATIC"
        super().step(now)

    def state(self, now=0.0):
        state = super().state(now)
        if self.mode == "STARTUP":
            state["mobileRobotPosition"] |= {"x": 0.0, "y": 0.0}
        return state


class Charges(Agv):
    """It would drive off with the charger still engaged. `stops` is its answer to stopCharging."""

    charging, stops, dragged = True, "FINISHED", 0.0

    def _instant(self, action):
        if action["actionType"] == "startCharging":
            self.charging = True
            return self._note(action, "FINISHED")
        if action["actionType"] != "stopCharging" or not self.stops:
            return super()._instant(action)
        self.charging = self.stops != "FINISHED"
        return self._note(action, self.stops)

    def _drive(self):
        self.dragged += STEP * self.charging
        super()._drive()

    def state(self, now=0.0):
        battery = {"batteryCharge": 9.0, "charging": self.charging}
        return super().state(now) | {"batteryState": battery}


class FailsToLift(Agv):
    """It fails `failures` times, and would drive on all the same."""

    failures = 1

    def _note(self, action, status):
        if action["actionType"] == "lift" and status == "FINISHED" and self.failures:
            self.failures, status = self.failures - 1, "FAILED"
        super()._note(action, status)


class Carries(Agv):
    loads = ()

    def _note(self, action, status):
        if status == "FINISHED" and action["actionType"] in ("pick", "drop"):
            self.loads = [{"loadType": "EPAL"}] * (action["actionType"] == "pick")
        super()._note(action, status)

    def state(self, now=0.0):
        return super().state(now) | {"loads": list(self.loads)}


class LeavesCancelWaiting(Agv):
    """It obeys a cancel, but lists it as WAITING from then on, even under later orders."""

    def state(self, now=0.0):
        self.cancels = getattr(self, "cancels", {})
        for key, action in self.actions.items():
            if action["actionType"] == "cancelOrder":
                self.cancels[key] = action | {"actionStatus": "WAITING"}
        return super().state(now) | {"actionStates": list((self.actions | self.cancels).values())}


class StitchesOnHorizon(Agv):
    """Like InOrbit's connector, it wants an update to begin with the last node of its horizon."""

    def _order(self, order):
        if order["orderId"] == self.order_id and self.nodes and not self.nodes[-1]["released"]:
            about = {"order_id": order["orderId"], "order_update_id": order["orderUpdateId"]}
            return self.errors.append(error("orderUpdateError", **about))
        return super()._order(order)


class WantsHard(Agv):
    """Like libVDA5050++. `refusal` is how it answers another blocking type, if at all."""

    refusal = "error"

    def _instant(self, action):
        if action["blockingType"] == ("HARD" if action["actionType"] in CONTROLS else "NONE"):
            super()._instant(action)
        elif self.refusal == "error":
            self.errors.append(error("ActionBlockingType", blockingType=action["blockingType"]))
        elif self.refusal == "status":
            self._note(action, "FAILED")


class KnowsOnlyItsKeys(Agv):
    """Like InOrbit's connector: an unknown key deafens it, and it drops a node with no theta."""

    deafened = False

    def hear(self, kind, message):
        positions = [node["nodePosition"] for node in message.get("nodes", ())]
        if kind == "instantActions":
            self.deafened |= bool(message.keys() - _HEADER - {"actions"})
            self.deafened |= any(one.keys() - _ACTION for one in message.get("actions", ()))
        self.deafened |= any(position.keys() - _POSITION for position in positions)
        if not self.deafened and all("theta" in position for position in positions):
            super().hear(kind, message)


class ReadsOldKeys(Agv):
    """It needs `instantActions` or `actionName`. Like vda-5050-lib, it may say so."""

    key, name_key, complains = "instantActions", "actionType", True

    def hear(self, kind, message):
        actions = message.get(self.key)
        if kind == "order":
            super().hear(kind, message)
        elif actions and all(self.name_key in action for action in actions):
            super().hear(kind, message | {"actions": actions})
        elif self.complains:
            self.errors.append(error("validationError", topic=kind, headerId=message["headerId"]))


class DrivesItsHorizon(Agv):
    def _order(self, order):
        super()._order(order)
        self.way = list(self.nodes)


class TakesNoUpdates(Agv):
    """Like NVIDIA's client, it never looks at `released`, and it ignores updates while it runs.

    Once it stands it drives whatever comes, but never tells an `orderUpdateId`. It keeps its
    `nodeStates` after a cancel, and reads only `instantActions`.
    """

    def __init__(self, *place, **quirks):
        super().__init__(*place, **{"state_period": 1.0} | quirks)

    def hear(self, kind, message):
        super().hear(kind, message | {"actions": message.get("instantActions", ())})

    def _order(self, order):
        if self.way:
            return
        first, *self.nodes = order["nodes"]
        assert math.dist(place_of(first), (self.x, self.y)) < 0.2, "it would cut across"
        self.order_id, self.last = order["orderId"], (first["nodeId"], self.last[1])
        self.way, self.errors = list(self.nodes), []
        self.bends = {node["sequenceId"]: [] for node in self.nodes}

    def _instant(self, action):
        if action["actionType"] != "cancelOrder":
            super()._instant(action)
        elif self.way:
            self.way = []
            self._note(action, "FINISHED")
        else:
            self.errors.append(error("noOrderToCancel", action_id=action["actionId"]))


class IgnoresStateRequests(Agv):
    """It speaks at events, and every `state_period`. It may ignore `factsheetRequest` too."""

    ignored = ("stateRequest",)

    def _instant(self, action):
        if action["actionType"] not in self.ignored:
            super()._instant(action)


class WarnsOfItsOrder(Agv):
    """A warning that names its order stands for as long as that order does."""

    def state(self, now=0.0):
        state = super().state(now)
        state["errors"] += [error("slowedForObstacle", orderId=self.order_id)] * bool(self.nodes)
        return state


class Hibernates(Agv):
    asleep = False

    def __init__(self, *place, **quirks):
        super().__init__(*place, **{"version": "3.0.0"} | quirks)

    def _instant(self, action):
        kind = action["actionType"]
        if kind == ("stopHibernation" if self.asleep else "startHibernation"):
            self.asleep = not self.asleep
            self._note(action, "FINISHED")
            self.outbox.append(("state", self.state(self.told_at)))
            said = "HIBERNATING" if self.asleep else "ONLINE"
            self.outbox.append(("connection", self.header() | {"connectionState": said}))
        elif not self.asleep:
            super()._instant(action)

    def step(self, now):
        if not self.asleep:
            super().step(now)


ON_OPEN_FLOOR = {
    kind.__name__: kind
    for kind in (
        MeetsObstacles,
        Restarts,
        Charges,
        LeavesCancelWaiting,
        StitchesOnHorizon,
        WantsHard,
        KnowsOnlyItsKeys,
        ReadsOldKeys,
        DrivesItsHorizon,
        TakesNoUpdates,
        IgnoresStateRequests,
        WarnsOfItsOrder,
    )
}
"""Those whose oddity shows with no layout, and with no action from an orchestrator."""
