"""Reads each robot's `<robot>/battery_state`, and adds it to that robot's condition."""

import math
import time
from collections import deque
from collections.abc import Collection, Container, Iterable
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from lsrp_planner.protocol.conditions import LIFETIME, Condition
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.runner import NeverExecuted
from lsrp_planner.ros.common.topic_names import robot_namespace

_PERIOD = 1.0
"""Seconds between reads of one battery. They are polled, since some publish at 50 Hz."""

_TRUSTED_SECONDS = 60.0
"""How long after its last message a robot still counts as charging. Some publish very rarely."""

_NEARLY_FULL = 0.9
"""A charging robot is not moved aside below this charge. Most never report a full battery."""

_SURELY_PERCENT = 1.5
"""A level above this is in percent. The message asks for 0 to 1, but TurtleBot3 gives 0 to 100."""

_SUBSCRIBING_SECONDS = 0.1
"""Time for subscribing in one turn. A whole fleet at once would hold up reports for seconds."""


@dataclass(eq=False)
class _Battery:
    name: str
    subscription: Any
    due: float = -math.inf
    heard: float = -math.inf
    level: float = math.nan
    charging: bool = False
    in_percent: bool = False

    def take(self, now: float) -> None:
        with (handle := self.subscription.handle):
            taken = handle.take_message(BatteryState, False)
        if taken is not None:
            state, self.heard = taken[0], now
            self.in_percent |= _SURELY_PERCENT < state.percentage < math.inf
            self.level = charge_of(state, self.in_percent)
            self.charging = state.power_supply_status == BatteryState.POWER_SUPPLY_STATUS_CHARGING
        self.charging &= now < self.heard + _TRUSTED_SECONDS

    def added_to(self, condition: Condition) -> Condition:
        """Add the battery to a condition, unless the condition has a level of its own."""
        if self.heard == -math.inf or not math.isnan(condition.battery):
            return condition
        stays = condition.stays or (self.charging and not self.level >= _NEARLY_FULL)
        return condition._replace(battery=self.level, charging=self.charging, stays=stays)


class Batteries:
    """Only a topic that has a publisher is subscribed to, so robots without one cost nothing."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._batteries: dict[str, _Battery] = {}
        self._in_turn: deque[_Battery] = deque()
        self._topics: dict[str, str] = {}
        self._told: dict[str, float] = {}

    def added_to(
        self, told: Iterable[Condition], robots: Container[str], now: float
    ) -> list[Condition]:
        """The conditions that have just come, and one for each robot that has only a battery."""
        fresh = {condition.name: condition for condition in told if condition.name in robots}
        self._told.update(dict.fromkeys(fresh, now))
        while self._in_turn and self._in_turn[0].due <= now:
            self._in_turn.rotate(-1)
            battery = self._in_turn[-1]
            battery.due, name = now + _PERIOD, battery.name
            battery.take(now)
            if now >= self._told.get(name, -math.inf) + LIFETIME:
                fresh[name] = Condition(name)
        batteries = self._batteries
        return [batteries[n].added_to(c) if n in batteries else c for n, c in fresh.items()]

    def subscribe(self, robots: Iterable[str], known_topics: Container[str]) -> None:
        end = time.monotonic() + _SUBSCRIBING_SECONDS
        for name in robots:
            if name not in self._batteries and time.monotonic() < end:
                if name not in self._topics:
                    topic = f"{robot_namespace(name)}/battery_state"
                    self._topics[name] = self._node.resolve_topic_name(topic)
                if self._topics[name] in known_topics:
                    self._batteries[name] = _Battery(name, self._subscription(self._topics[name]))
                    self._in_turn.appendleft(self._batteries[name])

    def keep_only(self, robots: Collection[str]) -> None:
        for name in [name for name in {*self._topics, *self._told} if name not in robots]:
            self._topics.pop(name, None)
            self._told.pop(name, None)
            if battery := self._batteries.pop(name, None):
                self._in_turn.remove(battery)
                self._node.destroy_subscription(battery.subscription)

    def _subscription(self, topic: str) -> Any:
        how = {"callback_group": NeverExecuted(), "event_callbacks": qos.NO_SUBSCRIPTION_EVENTS}
        return self._node.create_subscription(
            BatteryState, topic, lambda _: None, qos.BEST_EFFORT, **how
        )


def charge_of(state: BatteryState, in_percent: bool) -> float:
    """The charge from 0 to 1, or NaN. A percentage of 0 counts only if `present` is set."""
    level = state.percentage / (100 if in_percent else 1)
    if not (level > 0 or (level == 0 and state.present)):
        level = state.charge / state.capacity if state.capacity > 0 else math.nan
    return min(float(level), 1.0) if 0 <= level < math.inf else math.nan
