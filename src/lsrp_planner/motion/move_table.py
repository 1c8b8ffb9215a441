"""The move table: every robot's route as timed, swept moves, to be taken out and put back."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, Reals, Times, grown, ids, times
from lsrp_planner.motion.fleet_timing import Agenda, drive_fleet
from lsrp_planner.motion.insertion import fix_moves, write_route
from lsrp_planner.motion.kinematics import AT_ONCE, DRIVE
from lsrp_planner.motion.lanes.rules import LaneRules
from lsrp_planner.motion.row_index import enter_rows, find_clashes
from lsrp_planner.motion.sweeps import (
    ENTRY,
    LIST,
    NONE,
    ROBOT,
    ROW,
    STOP,
    TOLERANCE,
    Records,
    Sweeps,
    record,
)
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.site import Site

_MOST_SQUARES = 250_000
_REACHES_TO_A_SQUARE = 5.0
"""Smaller squares mean more lists to search for one move, and larger ones longer lists."""

_MOST_SPARE_ENTRIES = 4
"""Lists keep their capacity between retimings, up to this many entries for each row."""

_SHORTEST_SPACING = 0.4
_SPACING_TO_SPARE = 1.05
"""A factor on the usual length of a move, so that such a move needs only one entry."""
_HORIZON, _DEPENDENCY = record("seconds", "blocker"), record("", "row awaited")


def stops_of(xy: Reals, arrive: Reals, leave: Reals, seconds: Reals) -> Records:
    """Make `STOP` records. `seconds` has one value for each move, so one fewer than the rest."""
    stops = np.zeros(len(xy), STOP)
    stops["x"], stops["y"], stops["arrive"], stops["leave"] = *xy.T, arrive, leave
    stops["seconds"][:-1] = seconds
    return stops


class MoveTable:
    """Owns the arrays of `Sweeps`, and edits routes in them. Robots are known by number.

    Attributes:
        site: The latest site. New rows are marked by its no-stopping zones.
    """

    def __init__(self, site: Site, lag: float) -> None:
        reaches = [layer.radius * site.frame.cell for layer in site.layers] or [1.0]
        rows, columns = site.spaces[0].clearance.walls.shape if site.spaces else (1, 1)
        corners = site.frame.to_metres([[0, 0], [columns, 0], [0, rows], [columns, rows]])
        (left, bottom), size = corners.min(axis=0).tolist(), np.ptp(corners, axis=0)
        square = max(_REACHES_TO_A_SQUARE * max(reaches), math.sqrt(size.prod() / _MOST_SQUARES))
        across, up = (size // square + 1).astype(int).tolist()
        lists = np.zeros((up, 2 * across), LIST)
        spacing = _SPACING_TO_SPARE * max(2 * max(reaches), _SHORTEST_SPACING)
        arrays = np.zeros(256, ROW), np.zeros(0, ROBOT), np.zeros(256, ENTRY), lists, times(2)
        self.lanes = LaneRules()
        sizes = left, bottom, square, spacing, max(reaches)
        self.sweeps = Sweeps(*arrays, ids(256), np.zeros(1), *sizes, lag, self.lanes.places)
        self._free: list[int] = []
        self._profiles: dict[int, Profile] = {}
        self.site = site

    @property
    def robots(self) -> Records:
        return self.sweeps.robots

    @property
    def rows(self) -> Records:
        return self.sweeps.rows

    def add(self, site: Site, profile: Profile, name: str) -> int:
        """Add a robot that has no rows yet. Returns its number."""
        if not self._free:
            count = len(self.robots)
            self.sweeps = self.sweeps._replace(robots=grown(self.robots, 2 * count + 1))
            self.robots["last"][count:] = NONE
            self._free = list(range(2 * count, count - 1, -1))
        number = self._free.pop()
        self.robots[number : number + 1] = 0
        robot, reach = self.robots[number], site.reach(profile)
        robot.reach, robot.slack, robot.last = reach, site.fleet.margin_of(profile) / 2, NONE
        robot.speed = profile.speed or 2 * reach / (profile.edge_duration or 1.0)
        robot.acceleration = profile.acceleration or AT_ONCE
        robot.turn_pace = 1 / (profile.turn_speed or math.inf)
        robot.factor = site.pace(profile, name)[2]
        robot.home_x = robot.home_y = robot.yaw = robot.goal_yaw = math.nan
        robot.stay = math.inf
        self._profiles[number] = profile
        robot.kind = self.lanes.add(site, profile, number)
        self.take_places()
        return number

    def take_places(self) -> None:
        """Let kernels see what `lanes` has noted."""
        if self.sweeps.places is not self.lanes.places:
            self.sweeps = self.sweeps._replace(places=self.lanes.places)

    def copy_from(self, other: "MoveTable") -> None:
        """Become a copy of a table of the same site."""
        theirs, own = other.sweeps, self.sweeps
        rows, entries = theirs.used.tolist()
        if len(own.rows) < rows:
            own = own._replace(rows=np.zeros(len(theirs.rows), ROW))
        if len(own.entries) < entries:
            size = len(theirs.entries)
            own = own._replace(entries=np.zeros(size, ENTRY), found=ids(size))
        for mine, source in (
            (own.rows[:rows], theirs.rows[:rows]),
            (own.entries[:entries], theirs.entries[:entries]),
            (own.lists, theirs.lists),
        ):
            mine.view(np.uint8)[:] = source.view(np.uint8)  # As records it is many times slower.
        own.used[:], self._profiles = theirs.used, other._profiles
        self.sweeps = own._replace(robots=theirs.robots.copy())

    def remove(self, number: int) -> None:
        self.robots[number].first, self.robots[number].last = 0, NONE
        self.robots[number].fixed = self.robots[number].stuck = 0
        self._free.append(number)

    def route(self, number: int) -> Records:
        robot = self.robots[number]
        return self.rows[robot.first : robot.last + 1]

    def end_of(self, number: int) -> tuple[float, float]:
        row = self.rows[self.robots[number].last]
        return float(row.x), float(row.y)

    def room_for(self, count: int) -> int:
        """Make room for a draft of `count` rows. Returns the number of its first row."""
        first = int(self.sweeps.used[0])
        if (end := first + count) > len(self.rows):
            self.sweeps = self.sweeps._replace(rows=grown(self.rows, end + end // 2))
        return first

    def write(self, number: int, kept: int, stops: Records) -> tuple[int, int]:
        """Write a draft of a route, which no search sees yet. Returns its first and last row."""
        first = self.room_for(kept + len(stops))
        end = first + kept + len(stops)
        write_route(self.sweeps, int(number), int(kept), stops)
        self.lanes.mark(number, self.rows[first + kept : end])
        self.take_places()
        if self.site.has_no_stopping and len(stops) > 1:
            self._mark_transits(number, self.rows[first + kept : end])
        return first, end - 1

    def no_stop(self, number: int, rows: Records) -> Flags:
        """Whether a no-stopping zone forbids the robot to stand on the point of each row."""
        return self.site.no_stop(self._profiles[number], np.column_stack([rows["x"], rows["y"]]))

    def transits_are_free(self, number: int, kept: int, stops: Records) -> bool:
        """Whether each transit of a draft finds all its floor free from the moment it begins."""
        first, last = self.write(number, kept, stops)
        inside = first + kept + np.flatnonzero(self.rows["no_stop"][first + kept : last])
        runs = np.split(inside, np.flatnonzero(np.diff(inside) > 1) + 1) if len(inside) else []
        return not any(len(self.clashes(number, run[0], run[-1])) for run in runs)

    def adopt(self, number: int, first: int, last: int) -> None:
        """Make the draft the robot's route."""
        self.robots[number].first, self.robots[number].last = first, last
        self.sweeps.used[0], self.robots[number].stay = last + 1, math.inf
        self._enter(np.arange(first, last + 1))

    def put(self, number: int, kept: int, stops: Records) -> None:
        """Go on from the robot's first `kept` moves with `stops`, at the times that they give."""
        self.adopt(number, *self.write(number, kept, stops))
        self.robots[number].cost = stops[-1].leave

    def put_all(self, routes: Sequence[Records]) -> None:
        """Give robots 0, 1, ... these routes, whose times set who goes first, and `retime`."""
        self.room_for(sum(map(len, routes)))
        for number, stops in enumerate(routes):
            robot = self.robots[number]
            robot.first, robot.last = self.write(number, 0, stops)
            self.sweeps.used[0] = robot.last + 1
        self.retime()

    def put_rows(self, number: int, rows: Records, cost: float) -> None:
        """Give a robot the route that it has in a copy of this table."""
        first = self.room_for(len(rows))
        self.rows[first : first + len(rows)].view(np.uint8)[:] = rows.view(np.uint8)
        self.adopt(number, first, first + len(rows) - 1)
        self.robots[number].cost = cost

    def cut(self, number: int, kept: int, until: float = math.inf) -> None:
        """End a route after `kept` moves. The robot holds that place until the time `until`."""
        stand = self._stand(number, kept)
        first, last = self.write(number, kept, stand)
        self.rows[last].end = until
        self.adopt(number, first, last)
        self.robots[number].cost = stand[-1].leave

    def clashes(self, number: int, first: int, last: int, spare: float = 0.0) -> Ids:
        """The rows of other robots that conflict with these rows: the last of each robot.

        Rows also conflict if they miss each other by less than `spare` seconds.
        """
        out = ids(len(self.robots))
        return out[: find_clashes(self.sweeps, int(number), int(first), int(last), spare, out)]

    def passing(self, number: int) -> Ids:
        """The `clashes` that the robot would have if it stayed where its fixed moves end."""
        return self.clashes(
            number, *self.write(number, 0, self._stand(number, self.robots[number].fixed))
        )

    def fix(self, seconds: Reals, until: float) -> tuple[Records, Ids]:
        """Fix up to `seconds` of each robot's driving, as far as it could be released by `until`.

        Returns pairs of a newly fixed `row` and a row that it has `awaited`. It also returns, per
        robot, the row that keeps it from fixing more, or `NONE`.
        """
        horizon = np.zeros(len(self.robots), _HORIZON)
        horizon["seconds"], horizon["blocker"] = seconds, NONE
        waits = np.empty(4 * int(self.sweeps.used[0]) + len(self.robots), _DEPENDENCY)
        return waits[: fix_moves(self.sweeps, horizon, float(until), waits)], horizon["blocker"]

    def saved(self, numbers: Collection[int]) -> tuple[list[int], Records]:
        """These robots' routes, for `restore`. The result is valid until the next `retime`."""
        return list(numbers), self.robots[list(numbers)]

    def restore(self, saved: tuple[list[int], Records]) -> None:
        self.robots[saved[0]] = saved[1]

    def retime(self) -> None:
        """Time all moves as early as their order allows, from each robot's present state.

        This also drops the garbage rows, so row numbers change.
        """
        robots, leaves = self.robots, 1 << len(self.robots).bit_length()
        counts = robots["last"] - robots["first"] + 1
        first = np.cumsum(counts) - counts
        size = int(counts.sum())
        live = self.rows.take(np.arange(size) + np.repeat(robots["first"] - first, counts))
        self.rows[:size], live = live, self.rows[:size]
        robots["first"], robots["last"] = first, first + counts - 1
        leaving = (counts > 0) & (robots["stay"] < math.inf)
        live["end"][robots["last"][leaving]] = math.inf
        live["order"], live["waiter"] = live["end"], NONE
        self.sweeps.used[0] = size
        self._enter_all()
        soonest = np.tile(np.arange(leaves, dtype=np.int32), 2)
        drives, due = np.zeros(len(robots), DRIVE), np.full(leaves, math.inf)
        soonest[:leaves] = leaves - 1
        oldest = np.zeros(self.sweeps.lists.shape, np.int32)
        drive_fleet(self.sweeps, Agenda(drives, due, soonest, oldest))
        self._enter_all()
        self.rows["end"][robots["last"][leaving]] = (robots["cost"] + robots["stay"])[leaving]

    def let_neighbours_part(self) -> None:
        """Let robots that rest within each other's margins drive apart, by setting their homes."""
        robots = self.robots
        resting = np.flatnonzero((robots["last"] >= robots["first"]) & (robots["released"] == 0))
        first, reach = robots["first"][resting], robots["reach"][resting]
        xy = np.column_stack([self.rows["x"][first], self.rows["y"][first]])
        one, other = (
            on_demand.cKDTree(xy).query_pairs(2 * self.sweeps.widest, output_type="ndarray").T
        )
        close = np.hypot(*(xy[one] - xy[other]).T) < reach[one] + reach[other] - TOLERANCE
        crowded = np.append(one[close], other[close])
        robots["home_x"][resting[crowded]], robots["home_y"][resting[crowded]] = xy[crowded].T
        self.rows["at_home"][first[crowded]] = 1

    def expect_stay(self, number: int, seconds: float) -> None:
        """Let other robots plan to cross the end of this route `seconds` after it is reached."""
        robot = self.robots[number]
        robot.stay, self.rows[robot.last].end = seconds, robot.cost + seconds

    def _mark_transits(self, number: int, rows: Records) -> None:
        """Mark the new rows that lie in no-stopping zones, and claim each transit as a whole.

        The first row is never marked, since the robot stands there or is already bound to go there.
        """
        inside = self.no_stop(number, rows)
        inside[0] = inside[-1] = False
        entry = np.maximum.accumulate(np.where(inside, 0, np.arange(len(rows))))
        rows["no_stop"], rows["claim"] = inside, rows["claim"][entry]

    def _stand(self, number: int, kept: int) -> Records:
        row = self.rows[self.robots[number].first + kept]
        return np.array([(row.x, row.y, row.arrive, row.arrive, 0.0)], STOP)

    def _enter(self, numbers: Times) -> None:
        while len(numbers := numbers[enter_rows(self.sweeps, numbers) :]):
            entries = grown(self.sweeps.entries, 2 * len(self.sweeps.entries))
            self.sweeps = self.sweeps._replace(entries=entries, found=ids(len(entries)))

    def _enter_all(self) -> None:
        """Rebuild the lists of entries. The table must hold no garbage."""
        lists, (rows, entries) = self.sweeps.lists, self.sweeps.used.tolist()
        lists["count"] = lists["span"] = 0
        if entries > _MOST_SPARE_ENTRIES * (rows + lists.size):
            lists["room"] = self.sweeps.used[1] = 0
        self._enter(np.argsort(self.rows["end"][:rows], kind="stable"))
