"""The routes of a driving fleet. Robots go by number, and places are in metres.

A route's first moves are *fixed*, and no plan changes them. The rest are *open*.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import pairwise

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.move_table import stops_of
from lsrp_planner.motion.network import Networks
from lsrp_planner.motion.rerouting import can_make_way, make_room
from lsrp_planner.motion.router import NEAR_MISS, FoundRoute, Goal
from lsrp_planner.motion.running.promises import PromisingRouter
from lsrp_planner.motion.sweeps import Records
from lsrp_planner.site.fleet import Point

SAME_POINT = 1e-6
"""Metres within which two points of a plan are one."""

_IN_THE_END = np.array([1e17])
"""A time after every move."""

_HEADWAY = 1.0
"""Seconds between the last planned move and those that are appended. Retiming closes the gap."""

_ASSUMED_DETOUR = 1.0
"""Seconds that an appended route is taken to lose, so that the improver looks at it."""


class Routes:
    """Answers questions about single robots' routes, and makes the edits that need no search."""

    def __init__(self, networks: Networks, lag: float) -> None:
        self.router = PromisingRouter(networks, lag)
        self.table = self.router.table

    def remove(self, number: int) -> None:
        self.table.remove(number)
        self.router.latest.pop(number, None)

    def retime(self) -> None:
        self.table.retime()

    def reach(self, number: int) -> float:
        """Its radius with its margin."""
        return float(self.table.robots[number].reach)

    def reaches(self) -> list[float]:
        return list(self.table.robots["reach"].tolist())

    def speed(self, number: int) -> float:
        return float(self.table.robots[number].speed)

    def arrival_time(self, number: int) -> float:
        """When it should be at the end of its route."""
        return float(self.table.robots[number].cost)

    def arrival_times(self) -> list[float]:
        return list(self.table.robots["cost"].tolist())

    def time_at(self, number: int, place: Point) -> float | None:
        """When its route first comes to `place`, if it does."""
        rows = self.table.route(number)
        there = np.hypot(rows["x"] - place[0], rows["y"] - place[1]) < SAME_POINT
        return float(rows["arrive"][there][0]) if there.any() else None

    def moves(self, number: int) -> int:
        robot = self.table.robots[number]
        return int(robot.last - robot.first)

    def has_open_moves(self, number: int) -> bool:
        robot = self.table.robots[number]
        return bool(robot.first + robot.fixed < robot.last)

    def is_all_released(self, number: int) -> bool:
        """Until then the route may still change, since fixed moves can be taken back."""
        robot = self.table.robots[number]
        return bool(robot.first + robot.released >= robot.last)

    def open_moves(self, number: int) -> Reals:
        """The moves after its fixed ones, as rows of `x, y, x, y`."""
        rows = self.table.route(number)[self.table.robots[number].fixed : -1]
        return np.column_stack([rows[key] for key in ("x", "y", "to_x", "to_y")])

    def open_stops(self, number: int) -> Records:
        """The table's own records of its open moves, for `still_allowed` to time anew."""
        return self.table.route(number)[self.table.robots[number].fixed :]

    def heeds_no_stopping(self, number: int) -> bool:
        """Whether its open moves were planned for all the no-stopping zones that they now enter."""
        rows = self.open_stops(number)[1:]
        return not (self.table.no_stop(number, rows) > rows["no_stop"]).any()

    def fixed_end(self, number: int) -> Point:
        robot = self.table.robots[number]
        row = self.table.rows[robot.first + robot.fixed]
        return float(row.x), float(row.y)

    def end(self, number: int) -> Point:
        return self.table.end_of(number)

    def ends_at(self, number: int, place: Point) -> bool:
        return math.dist(self.table.end_of(number), place) < SAME_POINT

    def floor_before_end(self, number: int, spacing: float) -> list[Point]:
        """Points along its route, at most `spacing` apart, without the one at which it ends."""
        places = []
        for row, _ in pairwise(self.table.route(number)):
            a, b = (row.x, row.y), (row.to_x, row.to_y)
            places += np.linspace(a, b, int(math.dist(a, b) / spacing) + 1, endpoint=False).tolist()
        return [(x, y) for x, y in places]

    def is_pinned(self, number: int) -> bool:
        """Whether nobody may ask it to leave the end of its route."""
        return bool(self.table.robots[number].pinned)

    def pin(self, number: int, pinned: bool) -> None:
        self.table.robots[number].pinned = pinned

    def can_make_way(self, number: int) -> bool:
        return can_make_way(self.router, number)

    def face_at_end(self, number: int, yaw: float) -> None:
        """Set the yaw at the end of its route. NaN allows any."""
        self.table.robots[number].goal_yaw = yaw

    def seconds_alone(self, number: int, goal: Goal) -> float:
        """The seconds to `goal` from the end of its fixed moves, with no traffic, or infinity."""
        return self.router.seconds_alone(number, self.fixed_end(number), goal)

    def standing_on(self, number: int, place: Point) -> list[int]:
        """The other robots whose routes end so near to `place` that this one cannot stand there."""
        stand = stops_of(np.array([place]), _IN_THE_END, _IN_THE_END, np.zeros(0))
        rows = self.table.clashes(number, *self.table.write(number, 0, stand))
        return list(self.table.rows["robot"][rows].tolist())

    def parked_in_the_way(self, number: int, goal: Goal) -> list[int] | None:
        """The robots that will be parked on its best way to `goal`. `None` if there is no way.

        Pinned robots count even if they come later, since this one may be held up until then.
        """
        if (way := self.router.way_alone(number, goal)) is None:
            return None
        soon, ever = (self._parked_on(way, spare) for spare in (NEAR_MISS, _IN_THE_END[0]))
        return soon + [other for other in ever if other not in soon and self.is_pinned(other)]

    def _parked_on(self, way: FoundRoute, spare: float) -> list[int]:
        rows = self.router.met_on(way, spare)
        met = self.table.rows[rows]
        return list(met["robot"][met["end"] == math.inf].tolist())

    def standing_discs(self, but: int, only_immovable: bool = False) -> Reals:
        """Where the robots other than `but` will stay, as rows of x, y and reach."""
        robots, rows = self.table.robots, self.table.rows
        chosen = robots["last"] >= robots["first"]
        if only_immovable:
            all_fixed = robots["first"] + robots["fixed"] == robots["last"]
            chosen &= (robots["pinned"] != 0) & all_fixed
        chosen[but] = False
        obstacles = robots[chosen & (robots["stuck"] != 0)]
        held = map(np.arange, obstacles["first"], obstacles["last"])
        own = rows[np.concatenate([robots["last"][chosen], *held])]
        return np.column_stack([own["x"], own["y"], robots["reach"][own["robot"]]])

    def places_driven(self, most: int) -> Reals:
        """The x and y of an even sample of about `most` of all planned moves."""
        rows = self.table.rows[: self.table.sweeps.used[0]]
        rows = rows[:: 1 + len(rows) // most]
        return np.asarray(np.column_stack([rows["x"], rows["y"]])[rows["end"] < math.inf])

    def undo_point(self, numbers: Collection[int]) -> Callable[[], None]:
        """A function that restores these robots' routes. It works until the next `retime`."""
        saved = self.table.saved(numbers)
        return lambda: self.table.restore(saved)

    def cut(self, number: int) -> None:
        """End its route with its fixed moves."""
        self.table.cut(number, self.table.robots[number].fixed)

    def make_room(self, numbers: Iterable[int]) -> list[int]:
        """Reroute every robot that clashes with these. Returns those that had to halt instead.

        Those robots must give way, so their promised arrival times are ignored.
        """
        promises, self.router.latest = self.router.latest, {}
        try:
            return make_room(self.router, numbers)
        finally:
            self.router.latest = promises

    def append(self, more: Mapping[int, Records]) -> list[int]:
        """Extend robots' routes by these stops, timed after every move that is already planned.

        Returns the other robots that stand in their way. If there are any, nothing has changed.
        """
        table, undo = self.table, self.undo_point(more)
        ends = table.rows["end"][: table.sweeps.used[0]]
        after = max(ends[ends < math.inf].max(initial=0.0), table.robots["since"].max()) + _HEADWAY
        kept = {number: self.moves(number) for number in more}
        for number, stops in more.items():
            later = stops.copy()
            later["arrive"] += after
            later["leave"] += after
            later[0].arrive = table.rows[table.robots[number].last].arrive
            table.put(number, kept[number], later)
        met: set[int] = set()
        for number in more:
            robot = table.robots[number]
            # The first new row includes the wait at the old end. That is not new, so leave it out.
            first = table.rows[robot.first + kept[number]]
            arrive, first.arrive = first.arrive, first.claim
            rows = table.clashes(number, robot.first + kept[number], robot.last)
            first.arrive = arrive
            met.update(table.rows["robot"][rows].tolist())
        if in_the_way := sorted(met - more.keys()):
            undo()
        else:
            self.router.detour.update(dict.fromkeys(more, _ASSUMED_DETOUR))
        return in_the_way
