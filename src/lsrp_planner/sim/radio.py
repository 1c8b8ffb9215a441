"""What goes wrong in a simulation, and a radio that loses, repeats and delays messages."""

import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from lsrp_planner.drivers.interface import FromRobot, ToRobot

Message = TypeVar("Message")


@dataclass(frozen=True, kw_only=True)
class Mishaps:
    """What goes wrong. By default, nothing does.

    Attributes:
        lost, repeated, late: Shares of all messages. A late one is overtaken by later ones.
        slowest: Each move takes up to this many times its planned duration.
        pauses: The share of moves before which a robot stands for up to 5 s.
        breakdowns: Per robot and hour. The robot stops where it is for up to a minute, and half of
            the time falls silent as well, and half of those times forgets its release.
        carried: The share of breakdowns in which it is also put down elsewhere, on clear floor.
        misreports: Per robot and hour. A robot stops and calls its release done, or sends a wild
            epoch once, or a second robot stands on clear floor for a while under its name.
        planning_time: The longest that a plan is taken to need; None for what it really needs.
    """

    lost: float = 0.0
    repeated: float = 0.0
    late: float = 0.0
    slowest: float = 1.0
    pauses: float = 0.0
    breakdowns: float = 0.0
    carried: float = 0.0
    misreports: float = 0.0
    planning_time: float | None = 0.0


ROUGH = Mishaps(
    lost=0.05, repeated=0.05, late=0.05, slowest=1.3, pauses=0.01, breakdowns=0.3, planning_time=0.6
)


class Radio(Generic[Message]):
    def __init__(self, mishaps: Mishaps, rng: random.Random) -> None:
        self._mishaps = mishaps
        self._rng = rng
        self._step = 0
        self._due: defaultdict[int, list[Message]] = defaultdict(list)

    def send(self, message: Message) -> None:
        luck, mishaps = self._rng.random(), self._mishaps
        if luck >= mishaps.lost + mishaps.late:
            self._due[self._step].append(message)
        if mishaps.lost <= luck < mishaps.lost + mishaps.late + mishaps.repeated:
            self._due[self._step + self._rng.randint(1, 15)].append(message)

    def receive(self) -> list[Message]:
        self._step += 1
        return self._due.pop(self._step - 1, [])


class RadioDriver:
    """The service's end of the radio."""

    def __init__(self, mishaps: Mishaps, rng: random.Random) -> None:
        self.up, self.down = Radio[FromRobot](mishaps, rng), Radio[ToRobot](mishaps, rng)
        self.unread: list[FromRobot] = []

    def receive(self, now: float) -> list[FromRobot]:  # noqa: ARG002
        unread, self.unread = self.unread, []
        return unread

    def send(self, messages: Sequence[ToRobot], now: float) -> None:  # noqa: ARG002
        for message in messages:
            self.down.send(message)
