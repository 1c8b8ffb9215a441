"""Places where a robot can stand without being in the way."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import cKDTree

from lsrp_planner.planning import Planner, Pose
from lsrp_planner.site.fleet import Profile

_CANDIDATES = 400


class _Places:
    """The vertices of one profile's roadmap, in order of driving distance."""

    def __init__(self, planner: Planner, profile: Profile) -> None:
        self._roadmap = roadmap = planner.roadmap(profile)
        ends, count = roadmap.edges.T, len(roadmap.xy)
        self._links = sparse.csr_matrix((np.ones(ends.shape[1], bool), tuple(ends)), (count, count))
        self._tree = cKDTree(roadmap.xy)

    def around(self, pose: Pose) -> Iterator[Pose]:
        xy, region, links = self._roadmap.xy, self._roadmap.region, self._links
        if not len(xy):
            return
        first = int(self._tree.query(pose[:2])[1])
        seen, queue = {first}, deque([first])
        while queue:
            vertex = queue.popleft()
            yield Pose(float(xy[vertex, 0]), float(xy[vertex, 1]))
            for other in links.indices[links.indptr[vertex] : links.indptr[vertex + 1]].tolist():
                if other not in seen and region[other] == region[first]:
                    seen.add(other)
                    queue.append(other)


class Parking:
    """Finds parking places on one planner's map, and remembers what it learns of the map."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        profiles = (*planner.fleet.profiles.values(), *planner.fleet.robots.values())
        radii = [profile.radius for profile in profiles]
        self._passers = sorted({min(radii), max(radii)})
        self._places: dict[tuple[str, float], _Places] = {}
        self._doors: dict[tuple[Pose, float], bool] = {}

    def find(self, profile: Profile, near: Pose, is_free: Callable[[Pose], bool]) -> Pose | None:
        """The nearest free place that is not in a door or aisle, or failing that any free one."""
        key = profile.name, profile.radius
        if key not in self._places:
            self._places[key] = _Places(self._planner, profile)
        fallback = None
        for place in islice(filter(is_free, self._places[key].around(near)), _CANDIDATES):
            if (place, profile.radius) not in self._doors:
                self._doors[place, profile.radius] = self._closes_a_way(place, profile.radius)
            if not self._doors[place, profile.radius]:
                return place
            fallback = fallback or place
        return fallback

    def _closes_a_way(self, place: Pose, radius: float) -> bool:
        """Whether a robot here would cut in two the floor on which another can pass nearby."""
        margin = self._planner.fleet.safety_margin
        step = max(self._planner.occupancy.resolution, self._passers[0] / 6)
        half = math.ceil((radius + 4 * (self._passers[-1] + margin)) / step)
        offsets = np.mgrid[-half : half + 1, -half : half + 1] * step
        clearance = ndimage.distance_transform_edt(self._is_floor(place, offsets)) * step - step / 2
        from_place = np.hypot(*offsets)
        for passer in self._passers:
            room = clearance >= passer + margin
            before = ndimage.label(room)[0]
            # One step to spare: the roadmap cannot use every gap that a disc just fits.
            after = ndimage.label(room & (from_place >= radius + passer + 2 * margin + step))[0]
            rim = np.ones(room.shape, bool)
            rim[1:-1, 1:-1] = False
            rim &= room
            if len(np.unique(after[rim])) > len(np.unique(before[rim])):
                return True
        return False

    def _is_floor(self, place: Pose, offsets: np.ndarray) -> np.ndarray:
        occupancy, rules = self._planner.occupancy, self._planner.rules
        x0, y0, yaw = occupancy.origin
        dx, dy, cos, sin = place.x - x0, place.y - y0, math.cos(yaw), math.sin(yaw)
        centre = np.array([dy * cos - dx * sin, dx * cos + dy * sin])[:, None, None]
        cells = np.floor((centre + offsets) / occupancy.resolution)
        values = ndimage.map_coordinates(occupancy.cells, cells, order=0, cval=100)
        floor = (values < rules.occupied_threshold) & ((values >= 0) | rules.unknown_is_free)
        if floor.all():
            floor[0, 0] = False  # The distance transform needs a wall to measure from.
        return np.asarray(floor)
