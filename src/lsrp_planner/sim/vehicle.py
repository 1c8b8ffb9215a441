"""A simulated robot that slides along its release."""

import math
from collections.abc import Sequence
from itertools import pairwise

from lsrp_planner.drivers.interface import FromRobot, ToRobot
from lsrp_planner.planning import Pose
from lsrp_planner.protocol.actions import ActionRequest, ActionResult, misplacement
from lsrp_planner.protocol.conditions import Condition, ConditionPacer
from lsrp_planner.protocol.messages import Release, Waypoint, distance
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.protocol.standstill import leash
from lsrp_planner.sim.equipment import SimulatedActions, SimulatedBattery
from lsrp_planner.site.fleet import Profile

_REPORT_PERIOD = 0.5
_HINDRANCES = {
    "EMERGENCY_STOP": "Its emergency stop is on. Release the emergency stop.",
    "FLAT_BATTERY": "Its battery is flat. Bring it to a charger.",
    "PAUSED": "It is paused. End the pause.",
}


class SimulatedRobot:
    """A robot that keeps to its acceleration, except that it stops at once when it breaks down.

    It is its own `Driver`. A simulation may also call `drive` itself, before `receive`.

    Attributes:
        battery, actions: It has neither unless it is given them.
        emergency_stop, paused: While either is set, it neither drives nor works.
        stopped_until, silent_until: The times until which it does not move, and does not send or
            receive.
        slowness: Its present move takes this many times as long as it should.
        carried_at: When it was last put down somewhere else.
        gives_up: Whether it answers recalls.
    """

    def __init__(self, name: str, pose: Pose, profile: str = "") -> None:
        self.pose, self.profile = pose, Profile(radius=1.0, speed=1.0)
        self.permit = Permit(name, pose, profile)
        self.stopped_until = self.silent_until = self.report_at = 0.0
        self.slowness, self.gives_up, self.carried_at = 1.0, True, -math.inf
        self._speed = self._before = self._slack = self._turned = 0.0
        self.battery: SimulatedBattery | None = None
        self.actions: SimulatedActions | None = None
        self.emergency_stop = self.paused = False
        self._pacer, self._well = ConditionPacer(name), Condition(name)
        self._now = math.nan

    def receive(self, now: float) -> list[FromRobot]:
        if now != self._now:
            self.drive(now, 0.0 if math.isnan(self._now) else now - self._now)
        results, news = self.take_results(), list[FromRobot]()
        if now < self.silent_until:
            return news
        if self._pacer.is_due(condition := self.condition(), now):
            news.append(condition)
        if now >= self.report_at:
            self.report_at = now + _REPORT_PERIOD
            news.append(self.permit.report(self.pose))
        return [*news, *results]

    def send(self, messages: Sequence[ToRobot], now: float) -> None:
        for message in messages:
            if message.name == self.permit.name and now >= self.silent_until:
                self.hear(message)

    def condition(self) -> Condition:
        condition, battery, actions = self._well, self.battery, self.actions
        if battery is not None:
            stays = battery.charging and battery.level < 1
            condition = condition._replace(
                battery=battery.level, charging=battery.charging, stays=stays
            )
        if actions is not None:
            condition = condition._replace(
                loaded=actions.loaded, action=actions.running, takes_actions=True
            )
        if cause := self._hindrance():
            condition = condition._replace(
                cause=cause, message=_HINDRANCES[cause], is_fault=cause != "PAUSED", can_drive=False
            )
        return condition

    def take_results(self) -> list[ActionResult]:
        return [] if self.actions is None else self.actions.take_results()

    def fit(self, profile: Profile, margin: float) -> None:
        self.profile, self._slack = profile, margin / 2

    def reboot(self) -> None:
        self.permit = Permit(self.permit.name, self.pose, self.permit.profile)

    def put_down(self, pose: Pose) -> None:
        self.pose, self._speed, self.report_at = pose, 0.0, 0.0
        self.permit.give_up(pose)

    def call_done(self) -> None:
        """Report every waypoint as reached, like a controller that ends its path too early."""
        while len(self.permit.waypoints) > 1:
            self.permit.advance()
        self._speed = self.report_at = 0.0

    def hear(self, message: ToRobot) -> None:
        if isinstance(message, Release):
            self.permit.accept(message, self.pose)
        elif isinstance(message, ActionRequest):
            if self.actions is not None:
                now = 0.0 if math.isnan(self._now) else self._now
                self.actions.hear(message, self._objection(message), now)
        elif self.gives_up:
            self.permit.recall(message)

    def drive(self, now: float, seconds: float) -> bool:
        """Drive, work and charge for the `seconds` up to `now`. Says if a waypoint was reached."""
        self._now, before, battery, actions = now, self.pose, self.battery, self.actions
        stopped = now < self.stopped_until or bool(self._hindrance())
        works = actions is not None and bool(actions.running)
        has_reached = self._move(now, seconds, stopped or works)
        moved = self.pose != before
        if actions is not None:
            actions.plugged_in &= not moved
            if works and not stopped:
                actions.work(seconds, now, battery is not None and battery.can_charge(self.pose))
        if battery is not None:
            wants = not moved and (actions is None or actions.plugged_in)
            battery.run(seconds, moved, wants and battery.can_charge(self.pose))
        return has_reached

    def _hindrance(self) -> str:
        if self.emergency_stop:
            return "EMERGENCY_STOP"
        if self.battery is not None and self.battery.level <= 0:
            return "FLAT_BATTERY"
        return "PAUSED" if self.paused else ""

    def _objection(self, request: ActionRequest) -> str:
        """Why the robot cannot begin an action here, or "" if it can."""
        if len(self.permit.waypoints) > 1:
            return "is on its way"
        return misplacement(self.pose, request.place, leash(2 * self._slack))

    def _move(self, now: float, seconds: float, stopped: bool) -> bool:
        waypoints, reached = self.permit.waypoints, self.permit.reached
        if stopped or len(waypoints) == 1:
            self._speed = 0.0
        if self.permit.recalled and (self._speed == 0 or self.profile.acceleration is None):
            self.permit.give_up(self.pose)
            self.report_at = now
            return False
        while len(waypoints) > 1 and not stopped and seconds > 1e-9:
            seconds = self._go_on(waypoints, seconds)
        if self.permit.reached > reached:
            self.report_at = now
        return self.permit.reached > reached

    def _go_on(self, waypoints: list[Waypoint], seconds: float) -> float:
        """Drive towards the next waypoint. Returns the seconds that are left on reaching it."""
        there, (x, y, yaw) = waypoints[1], self.pose
        left, length = distance(self.pose, there), distance(waypoints[0], there)
        if length == 0:
            needed, self._speed = there.seconds * self.slowness - self._turned, 0.0
            self._turned += seconds
        else:
            speed = self._next_speed(waypoints, left, seconds)
            needed = left / speed if speed else math.inf
        if needed > seconds:
            share = seconds / needed if length else 0.0
            yaw = there.yaw if length else (yaw or 0.0) + 0.1
            self.pose = Pose(x + (there.x - x) * share, y + (there.y - y) * share, yaw)
            return 0.0
        if length and self.profile.acceleration:  # It has had only part of the time to speed up.
            self._speed = min(self._speed, self._before + self.profile.acceleration * needed)
        self.pose, self._turned = Pose(*there[:3]), 0.0
        self.permit.advance()
        return seconds - needed

    def _next_speed(self, waypoints: list[Waypoint], left: float, seconds: float) -> float:
        there, rate, self._before = waypoints[1], self.profile.acceleration, self._speed
        speed = distance(waypoints[0], there) / max(there.seconds * self.slowness, 1e-9)
        if rate is not None and self.permit.recalled:
            speed = max(self._speed - rate * seconds, 0.0)
        elif rate is not None:
            speed = min(speed, self._speed + rate * seconds)
            for (a, b), (_, c) in pairwise(pairwise([*waypoints, waypoints[-1]])):
                top = self._bend_speed(a, b, c, rate)
                speed = min(speed, math.sqrt(top * top + 2 * rate * left) + 1e-3)
                left += distance(b, c)
                if top == 0 or 2 * rate * left > speed * speed:
                    break
        self._speed = speed
        return speed

    def _bend_speed(self, a: Waypoint, b: Waypoint, c: Waypoint, rate: float) -> float:
        if (room := min(distance(a, b), distance(b, c)) / 2) == 0:
            return 0.0
        turn = math.atan2(c.y - b.y, c.x - b.x) - math.atan2(b.y - a.y, b.x - a.x)
        half = min(max(abs(math.remainder(turn, math.tau)), 1e-4), 3.14) / 2
        radius = min((self._slack + 1e-6) / (1 / math.cos(half) - 1), room / math.tan(half))
        return min(radius * (self.profile.turn_speed or math.inf), math.sqrt(radius * rate))
