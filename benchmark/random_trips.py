"""Random poses on a map. They are chosen from its pixels, so they do not favour the roadmap."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from lsrp_planner.planning import Fleet, OccupancyMap, Pose, Profile, Request, RobotGoal
from lsrp_planner.site.maps.frame import MapFrame

SPARE_CELLS = 1.5
MARGIN = 0.05


class RandomTrips:
    def __init__(self, occupancy: OccupancyMap) -> None:
        self._frame = MapFrame.of(occupancy)
        free = np.pad((occupancy.cells >= 0) & (occupancy.cells < 50), 1)
        # From a cell's centre to the nearest wall's outline is at most half a cell less than this.
        self._room = (ndimage.distance_transform_edt(free)[1:-1, 1:-1] - 0.5) * occupancy.resolution

    def drivable_trips(
        self, rng: np.random.Generator, radius: float, count: int
    ) -> list[tuple[Pose, Pose]]:
        """Pairs of places that a disc can travel between with one and a half cells to spare."""
        regions = self._regions(radius)
        cells = np.argwhere(regions)
        region = regions[tuple(cells.T)]
        trips = []
        for start in rng.integers(len(cells), size=count) if len(cells) else ():
            goal = rng.choice(np.flatnonzero(region == region[start]))
            trips.append((self._pose(rng, cells[start]), self._pose(rng, cells[goal])))
        return trips

    def mixed_request(
        self, rng: np.random.Generator, kinds: Sequence[Profile], count: int
    ) -> tuple[Fleet, Request]:
        """Each robot stays in the largest region of its kind. A kind with no room is left out."""
        places = {}
        for kind in kinds:
            regions = self._regions(kind.radius + MARGIN)
            largest = np.bincount(regions.ravel(), minlength=2)[1:].argmax() + 1
            places[kind] = np.argwhere(regions == largest)
        kinds = [kind for kind in kinds if 20 * len(places[kind]) > len(places[kinds[0]])]
        robots = {f"r{k}": kinds[k % len(kinds)] for k in range(count)}
        starts, goals = (self._scatter(rng, robots, places) for _ in range(2))
        fleet = Fleet(
            safety_margin=MARGIN, profiles={kind.name: kind for kind in kinds}, robots=robots
        )
        return fleet, Request(tuple(RobotGoal(name, starts[name], goals[name]) for name in robots))

    def _scatter(
        self,
        rng: np.random.Generator,
        robots: dict[str, Profile],
        places: dict[Profile, np.ndarray],
    ) -> dict[str, Pose]:
        poses, discs = {}, np.zeros((0, 3))
        for name, kind in sorted(robots.items(), key=lambda robot: -robot[1].radius):
            while name not in poses:
                pose, radius = self._pose(rng, rng.choice(places[kind])), kind.radius + MARGIN
                if (
                    np.hypot(discs[:, 0] - pose.x, discs[:, 1] - pose.y) >= discs[:, 2] + radius
                ).all():
                    poses[name], discs = pose, np.vstack([discs, (pose.x, pose.y, radius)])
        return poses

    def _regions(self, radius: float) -> np.ndarray:
        return ndimage.label(
            self._room >= radius + SPARE_CELLS * self._frame.cell, np.ones((3, 3))
        )[0]

    def _pose(self, rng: np.random.Generator, cell: np.ndarray) -> Pose:
        x, y = self._frame.to_metres(cell[::-1] + rng.random(2)).tolist()
        return Pose(x, y, rng.uniform(-np.pi, np.pi))
