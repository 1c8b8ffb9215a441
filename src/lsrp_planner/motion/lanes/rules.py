"""What lanes add to routing: the ways on and off them, reverse moves, and mutex groups."""

import math

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.lanes.mutex_places import PLACE, Places
from lsrp_planner.motion.search.links import Links, TripEnds
from lsrp_planner.motion.sweeps import NONE, Records
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.maps.clearance import clear_segments, rooms_at
from lsrp_planner.site.site import Site


def keep_links_on_lanes(site: Site, profile: Profile, trip: TripEnds, links: Links) -> float:
    """Link a start or goal that is on no vertex only to the vertices of its own lane.

    Returns the seconds of the direct move from start to goal.
    """
    network, ends = site.lanes(profile), np.array(trip.ends).reshape(2, 2)
    assert network is not None
    start, goal = network.index.vertex_at(ends).tolist()
    if start != NONE and goal != NONE:
        return float(links.from_start[goal])
    count, stays = len(network.xy), trip.ends[:2] == trip.ends[2:]
    may_end = goal != NONE or stays or bool(network.can_end(ends[1:])[0])
    if start == NONE:
        vertices, links.from_start[:count] = network.ramps(ends[:1])[1], math.inf
        moves = np.hstack([ends[[0] * len(vertices)], network.xy[vertices]])
        links.from_start[vertices] = _seconds(site, profile, trip, moves)
    if goal == NONE:
        vertices, links.to_goal[:count] = network.ramps(ends[1:])[1], math.inf
        moves = np.hstack([network.xy[vertices], ends[[1] * len(vertices)]])
        links.to_goal[vertices] = _seconds(site, profile, trip, moves) if may_end else math.inf
    return float(_seconds(site, profile, trip, ends.reshape(1, 4))[0]) if may_end else math.inf


def _seconds(site: Site, profile: Profile, trip: TripEnds, moves: Reals) -> Reals:
    """The seconds of each move; infinity if it leaves the lanes or comes too near to a wall."""
    clearance, cell = site.spaces[site.layer_number(profile)].clearance, site.frame.cell
    first, cells = (moves[:, :2] == trip.ends[:2]).all(axis=1), site.frame.to_cells(moves)
    room = np.full(len(moves), trip.reach / cell)
    room[first] = rooms_at(clearance, cells[first, :2], room[first])
    clear = clear_segments(clearance, cells, room) & (room * cell > trip.least_room - 1e-6)
    return np.where(clear, site.move_seconds(profile, moves, first & trip.at_rest), math.inf)


class LaneRules:
    """Marks the rows of robots with lanes, and lists the places that are in mutex groups.

    Attributes:
        places: Every vertex in a mutex group, and every other such point that `note` was given.
    """

    def __init__(self) -> None:
        self.places: Places = np.zeros(0, PLACE)
        self._kinds: dict[Profile, int] = {}
        self._profiles: dict[int, Profile] = {}
        self._sites: dict[Profile, Site] = {}
        self._boxes: dict[int, Reals] = {}
        self._known: set[tuple[int, float, float]] = set()

    def add(self, site: Site, profile: Profile, number: int) -> int:
        """Register a robot. Returns its `kind`, which is 0 if it is never in a mutex group."""
        self._profiles.pop(number, None)
        if profile.lanes is None:
            return 0
        self._profiles[number] = profile
        if site.mutex_count:
            self._kinds.setdefault(profile, len(self._kinds) + 1)
        self.use(site, profile)
        return self._kinds.get(profile, 0)

    def use(self, site: Site, profile: Profile) -> None:
        """Note the vertices of `site`. A new map keeps the groups, but may round them otherwise."""
        if profile.lanes is None or self._sites.get(profile) is site:
            return
        self._sites[profile] = site
        if profile in self._kinds:
            self._boxes = self._boxes or _boxes(site)
            xy = site.frame.to_metres(site.layers[site.layer_number(profile)].xy).round(9)
            self._note(profile, xy)
            self._known.update((self._kinds[profile], x, y) for x, y in xy.tolist())

    def note(self, number: int, points: Reals) -> None:
        """Add those of `points` that are in groups to `places`, before kernels ask about them."""
        if (profile := self._profiles.get(number)) in self._kinds and profile is not None:
            self._note(profile, points)

    def mark(self, number: int, rows: Records) -> None:
        """Set `backward` and `mid_lane` on rows that have just been written."""
        if (profile := self._profiles.get(number)) is not None:
            site = self._sites[profile]
            moves = np.column_stack([rows[key] for key in ("x", "y", "to_x", "to_y")])
            rows["backward"][:-1] = site.backward(profile, moves[:-1])
            rows["mid_lane"] = ~site.can_stop(profile, moves[:, :2])
            self.note(number, moves[:, :2])

    def _note(self, profile: Profile, points: Reals) -> None:
        kind = self._kinds[profile]
        points = points[[(kind, x, y) not in self._known for x, y in points.tolist()]]
        point, group = self._sites[profile].mutexes(profile, np.hstack([points, points])).T
        if not len(point):
            return
        xy, more = points[point], np.zeros(len(point), PLACE)
        boxes = np.array([self._boxes[number] for number in group.tolist()])
        more["x"], more["y"], more["kind"], more["group"] = xy[:, 0], xy[:, 1], kind, group
        more["extent"] = np.hypot(*np.abs(boxes - xy[:, None]).max(axis=1).T)
        self._known.update((kind, x, y) for x, y in xy.tolist())
        places = np.concatenate([self.places, more], dtype=PLACE)
        self.places = places[np.lexsort((places["y"], places["x"]))]


def _boxes(site: Site) -> dict[int, Reals]:
    """For each group, the corners of a box round its edges and the poses that can join them."""
    low, high = np.full((2, site.mutex_count, 2), math.inf) * [[[1]], [[-1]]]
    for number, network in enumerate(site.networks):
        if network is not None:
            ends = network.xy[network.layer.edges]
            edge, group = site.mutex_groups.of_moves(number, ends.reshape(-1, 4)).T
            np.minimum.at(low, group, ends[edge].min(axis=1) - network.graph.join_distance)
            np.maximum.at(high, group, ends[edge].max(axis=1) + network.graph.join_distance)
    return dict(enumerate(np.nan_to_num(np.stack([low, high], axis=1), posinf=0, neginf=0)))
