"""Generated sites with their streams of goals: the kinds of place where fleets lose their time."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.planning.request import Pose
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.site.maps.frame import MapFrame
from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap
from lsrp_planner.status import RefusalError, Status

ROBOT = Profile(radius=0.3, speed=1.2, turn_speed=1.3, acceleration=0.6)
"""The robot that the sites are designed for. Any fits whose radius and margin fit `ROOM`."""

ROOM = 0.45
"""The least metres from a start or goal to a wall. Two starts are twice as far apart."""

_CELL = 0.05
_RACK, _AISLE, _APRON = (8.0, 1.2), 2.0, 6.0

Box = tuple[float, float, float, float]
"""Left, bottom, right and top, in metres."""


@dataclass(frozen=True, eq=False)
class Workplace:
    """A map, and the work that is done on it.

    Attributes:
        floor: Rows of `x, y` where a robot may start. All can reach each other.
        stops: Sets of places. A robot goes to a random place of each set in turn.
        dwell: Seconds that a robot works at each goal, and must not be moved meanwhile.
    """

    occupancy: OccupancyMap
    floor: Reals
    stops: tuple[Reals, ...]
    dwell: float = 0.0

    def starts(self, names: Iterable[str], seed: int = 0) -> dict[str, Pose]:
        """Random poses that keep clear of each other. Raises `OVERLAP` if the floor is full."""
        rng, apart = np.random.default_rng(seed), 2 * ROOM
        places = (self.floor[k].tolist() for k in rng.permutation(len(self.floor)))
        squares: dict[tuple[int, int], list[Pose]] = {}
        poses = {}
        for name in names:
            for x, y in places:
                column, row = math.floor(x / apart), math.floor(y / apart)
                near = itertools.product(range(column - 1, column + 2), range(row - 1, row + 2))
                others = (pose for square in near for pose in squares.get(square, ()))
                if all(math.hypot(pose.x - x, pose.y - y) >= apart for pose in others):
                    poses[name] = Pose(x, y, rng.uniform(-math.pi, math.pi))
                    squares.setdefault((column, row), []).append(poses[name])
                    break
            else:
                raise RefusalError(Status.OVERLAP, f"The map has no room left for {name}.", [name])
        return poses

    def goals(self, robot: int, seed: int = 0) -> Iterator[Pose]:
        """A robot's endless goals, which do not depend on the others.

        Robots begin at different stops.
        """
        rng = np.random.default_rng([seed, robot])
        for turn in itertools.count(robot):
            places = self.stops[turn % len(self.stops)]
            yield Pose(*places[rng.integers(len(places))].tolist())


def fleet_of(robots: int, kinds: Sequence[Profile] = (ROBOT,)) -> Fleet:
    """A fleet of robots named `robot_0` and so on, which take the `kinds` in turn."""
    listed = {f"robot_{number}": kinds[number % len(kinds)] for number in range(robots)}
    return Fleet(profiles={kind.name: kind for kind in kinds}, robots=listed)


def anywhere(occupancy: OccupancyMap, reach: float = ROOM) -> Workplace:
    """Random goals anywhere in the largest part of a map that is `reach` metres from its walls."""
    cells = occupancy.cells
    free = np.pad((cells >= 0) & (cells < MapRules().occupied_threshold), 1)
    # The nearest point of a wall is less than a cell nearer than the centre of its cell.
    room = (ndimage.distance_transform_edt(free)[1:-1, 1:-1] - 0.75) * occupancy.resolution
    parts = ndimage.label(room >= reach)[0]
    largest = np.bincount(parts.ravel(), minlength=2)[1:].argmax() + 1
    floor = MapFrame.of(occupancy).to_metres(np.argwhere(parts == largest)[:, ::-1] + 0.5)
    return Workplace(occupancy, floor, (floor,))


def open_floor(width: float = 30.0, height: float = 16.0) -> Workplace:
    """A hall with a pillar about every 7 m, and random goals."""
    xs, ys = (np.linspace(0, side, round(side / 7) + 1)[1:-1] for side in (width, height))
    pillars = [(x - 0.25, y - 0.25, x + 0.25, y + 0.25) for x in xs for y in ys]
    return drawn(width, height, pillars)


def pick_stations(stations: int = 4) -> Workplace:
    """Robots carry goods from 24 racks to a few stations along one wall, and work 8 s at each."""
    width, height, racks = _racks(3, 8)
    shelves = [
        (x, y)
        for left, bottom, right, top in racks
        for x in np.arange(left + 0.5, right)
        for y in (bottom - 0.5, top + 0.5)
    ]
    counters = [(0.6, height * (number + 0.5) / stations) for number in range(stations)]
    return drawn(width, height, racks, (shelves, counters), dwell=8.0)


def doors(count: int = 1) -> Workplace:
    """Two rooms of 12 m by 12 m. Every trip passes a door, which is wide enough for one."""
    middles = np.linspace(0, 12, count + 2)[1:-1]
    ends = zip([0, *middles + 0.5], [*middles - 0.5, 12], strict=True)
    rooms = [_lattice((left, 1, left + 8, 11)) for left in (1, 15.4)]
    return drawn(24.4, 12, [(12, low, 12.4, high) for low, high in ends], rooms)


def dead_ends(aisles: int = 8) -> Workplace:
    """Trips between a hall and aisles 8 m deep, too narrow for passing. Work takes 4 s."""
    pitch, width = 2.3, 2.3 * aisles + 1.2
    racks = [(pitch * k, 8.0, pitch * k + 1.2, 16.0) for k in range(aisles + 1)]
    shelves = [(pitch * k + 1.75, y) for k in range(aisles) for y in np.arange(11.4, 15.5)]
    return drawn(width, 16, racks, (shelves, _lattice((1, 1, width - 1, 4))), dwell=4.0)


def warehouse(robots: int) -> Workplace:
    """Racks and two-lane aisles, with random goals and about 14 square metres of floor a robot."""
    columns = max(round(math.sqrt(robots / 6)), 2)
    return drawn(*_racks(columns, max(round(0.55 * robots / columns), 4)))


def _racks(columns: int, rows: int) -> tuple[float, float, list[Box]]:
    """The hall's width and height, and its racks. Its left end is open floor."""
    (length, depth), (across, up) = _RACK, (side + _AISLE for side in _RACK)
    corners = [(_APRON + across * c, _AISLE + up * r) for c in range(columns) for r in range(rows)]
    racks = [(x, y, x + length, y + depth) for x, y in corners]
    return _APRON + across * columns, _AISLE + up * rows, racks


def _lattice(box: Box) -> list[tuple[float, float]]:
    left, bottom, right, top = box
    return list(itertools.product(np.arange(left, right + 0.01), np.arange(bottom, top + 0.01)))


def drawn(
    width: float,
    height: float,
    walls: Sequence[Box],
    stops: Sequence[Sequence[tuple[float, float]]] = (),
    dwell: float = 0.0,
) -> Workplace:
    cells = np.zeros((round(height / _CELL), round(width / _CELL)), np.int8)
    for left, bottom, right, top in np.rint(np.array(walls) / _CELL).astype(int).tolist():
        cells[bottom:top, left:right] = 100
    plain = anywhere(OccupancyMap(cells, _CELL))
    places = tuple(np.array(stop, np.float64) for stop in stops)
    return Workplace(plain.occupancy, plain.floor, places or plain.stops, dwell)
