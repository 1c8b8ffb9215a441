"""What lanes add to routing: the ways on and off them, reverse moves, and mutex groups."""

import math

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.lanes.mutex_places import PLACE, Places
from lsrp_planner.motion.search.links import Links, Trip
from lsrp_planner.motion.sweeps import NONE, Records
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.maps.clearance import clear_segments, rooms_at
from lsrp_planner.site.site import Site


def keep_links_on_lanes(site: Site, profile: Profile, trip: Trip, links: Links) -> float:
    """Join an end that is on no vertex only along its lane. Returns the seconds from end to end."""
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


def _seconds(site: Site, profile: Profile, trip: Trip, moves: Reals) -> Reals:
    """Infinity off the lanes, or nearer to a wall than the robot may be or starts."""
    clearance, cell = site.spaces[site.layer_number(profile)].clearance, site.frame.cell
    first, cells = (moves[:, :2] == trip.ends[:2]).all(axis=1), site.frame.to_cells(moves)
    room = np.full(len(moves), trip.reach / cell)
    room[first] = rooms_at(clearance, cells[first, :2], room[first])
    clear = clear_segments(clearance, cells, room) & (room * cell > trip.least_room - 1e-6)
    return np.where(clear, site.move_seconds(profile, moves, first & trip.at_rest), math.inf)


class LaneRules:
    """Marks the rows of robots with lanes, and lists the places that are in mutex groups.

    Attributes:
        places: Every vertex that is in one, and every other such point that has been `noted`.
    """

    def __init__(self) -> None:
        self.places: Places = np.zeros(0, PLACE)
        self._kinds: dict[Profile, int] = {}
        self._profiles: dict[int, Profile] = {}
        self._sites: dict[Profile, Site] = {}
        self._boxes: dict[int, Reals] = {}
        self._known: set[tuple[int, float, float]] = set()

    def add(self, site: Site, profile: Profile, number: int) -> int:
        """Returns the robot's `kind`, which is 0 if it is never in a group."""
        self._profiles.pop(number, None)
        if profile.lanes is None:
            return 0
        self._profiles[number] = profile
        if site.mutex_count:
            self._kinds.setdefault(profile, len(self._kinds) + 1)
        self.use(site, profile)
        return self._kinds.get(profile, 0)

    def use(self, site: Site, profile: Profile) -> None:
        """A new map leaves the groups as they are, but may round the vertices differently."""
        if profile.lanes is None or self._sites.get(profile) is site:
            return
        self._sites[profile] = site
        if profile in self._kinds:
            self._boxes = self._boxes or _boxes(site)
            xy = site.frame.to_metres(site.layers[site.layer_number(profile)].xy).round(9)
            self._note(profile, xy)
            self._known.update((self._kinds[profile], x, y) for x, y in xy.tolist())

    def note(self, number: int, points: Reals) -> None:
        """Call it for all points of a robot that kernels will ask about."""
        if (profile := self._profiles.get(number)) in self._kinds and profile is not None:
            self._note(profile, points)

    def mark(self, number: int, rows: Records) -> None:
        """For rows that have just been written."""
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
    """For each group, opposite corners round the edges that touch it, and poses beside those."""
    low, high = np.full((2, site.mutex_count, 2), math.inf) * [[[1]], [[-1]]]
    for number, network in enumerate(site.networks):
        if network is not None:
            ends = network.xy[network.layer.edges]
            edge, group = site.mutex_groups.of_moves(number, ends.reshape(-1, 4)).T
            np.minimum.at(low, group, ends[edge].min(axis=1) - network.graph.join_distance)
            np.maximum.at(high, group, ends[edge].max(axis=1) + network.graph.join_distance)
    return dict(enumerate(np.nan_to_num(np.stack([low, high], axis=1), posinf=0, neginf=0)))
