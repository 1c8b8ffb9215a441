"""Where each kind of robot can go: its roadmap, with a colour for each connected region."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from lsrp_planner.compiled.arrays import Ids, Reals
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.planning.request import Pose
from lsrp_planner.site.fleet import Fleet, Profile, Zone
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.viewer.backdrop import Backdrop, backdrop
from lsrp_planner.viewer.picture import Picture
from lsrp_planner.wording import listed

_LARGEST = "#7ea4f4"
_OTHERS = ("#f59e0b", "#10b981", "#a855f7", "#06b6d4", "#84cc16", "#ec4899")
_BETWEEN = "#9ca3af"
_ZONE, _NO_STOPPING = "#dc2626", "#ca8a04"
_START, _GOAL = "#1e3a8a", "#047857"
_CLOSED, _INK = "#7f1d1d", "#334155"
_UNUSABLE = "#c026d3"
_MOST_LABELS = 12
_ARROW_PIXELS, _PLACE_PIXELS = 8, 2.8
_LANE_PIXELS, _RADIUS_PIXELS = 48, 3
"""A picture grows until a short lane has room for its arrows, or a robot's radius can be seen."""

_SHORTEST_SIDE, _LONGEST_SIDE, _MOST_PIXELS = 1400, 10_000, 12e6
"""The pixel limit is for all panels together, and keeps the drawing within about 400 MB."""

_Label = tuple[Reals, str, str]


class Crop(NamedTuple):
    """The part of the map to draw, as a rectangle in the map's frame."""

    left: float
    bottom: float
    right: float
    top: float


@dataclass(frozen=True, eq=False)
class Reach:
    """One profile's roadmap, the trips to mark on it, and what is wrong.

    Attributes:
        sound: The profile's lanes, if it has any, are open and lead from each node to every other.
        closed: For each lane, whether it is closed.
        unusable: The names of the fleet's places that cannot be goals for this profile.
    """

    title: str
    profile: Profile
    xy: Reals
    edges: Ids
    region: Ids
    trips: Sequence[tuple[str, Pose, Pose]] = ()
    sound: bool = True
    closed: Sequence[bool] = ()
    unusable: Collection[str] = ()

    def summary(self) -> str:
        heading = f"{self.title}, radius {self.profile.radius:g} m"
        if graph := self.profile.lanes:
            sound = ", all connected" if self.sound else ""
            return f"{heading}: {len(graph.nodes):,} nodes and {len(graph.lanes):,} lanes{sound}"
        sizes = np.unique(self.region, return_counts=True)[1]
        if len(sizes) == 0:
            return f"{heading}: fits nowhere"
        if len(sizes) == 1:
            return f"{heading}: {len(self.xy):,} places, all connected"
        largest = f"{sizes.max():,} in the largest"
        return f"{heading}: {len(self.xy):,} places in {len(sizes):,} separate regions, {largest}"


def write_roadmaps(
    reaches: Sequence[Reach],
    occupancy: OccupancyMap,
    fleet: Fleet,
    output: PathLike,
    area: Crop | None = None,
) -> int:
    """Write a PNG with one panel for each profile, one below the other.

    Returns the largest number of names that found no room in any one panel.
    """
    if Path(output).suffix.lower() != ".png":
        raise invalid(output, "the name must end in .png.")
    scene = _cropped(backdrop(occupancy), area) if area else backdrop(occupancy)
    side = _side(reaches, scene)
    panels, unnamed = zip(*(_panel(reach, scene, fleet, side) for reach in reaches), strict=True)
    width, height = panels[0].size
    picture = Image.new("RGB", (width, height * len(panels)))
    for index, panel in enumerate(panels):
        picture.paste(panel, (0, index * height))
    with replacing(output) as file:
        picture.save(file, "PNG")
    return int(max(unnamed))


def _cropped(scene: Backdrop, area: Crop) -> Backdrop:
    placement = scene.placement.copy()
    placement[:, 2] -= scene.to_view(area.left, area.top)
    size = area.right - area.left, area.top - area.bottom
    return replace(scene, placement=placement, size=size, corner=(area.left, area.top))


def _side(reaches: Sequence[Reach], scene: Backdrop) -> int:
    """The pixels for the longer side: enough to show most lanes' arrows, or a robot's radius."""
    wanted = 0.0
    for profile in (reach.profile for reach in reaches):
        if graph := profile.lanes:
            lengths = [math.dist(*graph.xy[[lane.start, lane.end]]) for lane in graph.lanes]
            short = max(float(np.percentile(lengths, 25)), 2 * profile.radius)
            wanted = max(wanted, _LANE_PIXELS / short)
        else:
            wanted = max(wanted, _RADIUS_PIXELS / profile.radius)
    longer, shorter = max(scene.size), min(scene.size)
    most = min(math.sqrt(_MOST_PIXELS / len(reaches) * longer / shorter), _LONGEST_SIDE)
    return round(max(min(wanted * longer, most), _SHORTEST_SIDE))


def _panel(reach: Reach, scene: Backdrop, fleet: Fleet, side: int) -> tuple[Image.Image, int]:
    """The picture, and how many names found no room in it."""
    canvas, pixel = Picture(scene, side, with_axes=True), max(scene.size) / side
    graph = reach.profile.lanes
    lines = [scene.to_view(*graph.line(lane).T) for lane in graph.lanes] if graph else []
    legend = _draw_regions(canvas, reach, scene.to_view(*reach.xy.T))
    for line, closed in zip(lines, reach.closed, strict=True):
        if closed:
            canvas.line(line, _CLOSED, 1.5)
        canvas.line(arrowhead(line, _ARROW_PIXELS * pixel), _CLOSED if closed else _INK, 1.5)
    legend += [("closed", _CLOSED)] if any(reach.closed) else []
    own = [zone for zone in fleet.zones if not zone.profiles or reach.profile.name in zone.profiles]
    for zone in own:
        outline = np.array([*zone.polygon, zone.polygon[0]])
        canvas.line(scene.to_view(*outline.T), _ink_of(zone), 1.5)
    robots = _draw_trips(canvas, reach, scene)
    places = _places(reach, scene, fleet)
    for at, _, ink in places:
        canvas.disc(at, _PLACE_PIXELS * pixel, ink)
    unnamed = canvas.labels([*robots, *places])
    canvas.axes()
    inks = set(map(_ink_of, own))
    legend += [key for key in (("zone", _ZONE), ("no stopping", _NO_STOPPING)) if key[1] in inks]
    legend += [("unusable", _UNUSABLE)] if reach.unusable else []
    legend += [("start", _START), ("goal", _GOAL)] if reach.trips else []
    canvas.caption(reach.summary(), legend)
    return canvas.finished(), unnamed


def _ink_of(zone: Zone) -> str:
    return _NO_STOPPING if zone.no_stopping and not zone.keep_out else _ZONE


def _draw_trips(canvas: Picture, reach: Reach, scene: Backdrop) -> list[_Label]:
    """Returns the robots' names, if there are few enough to read."""
    marks = [
        (scene.to_view(pose.x, pose.y), colour, name)
        for name, start, goal in reach.trips
        for pose, colour in ((goal, _GOAL), (start, _START))
    ]
    for centre, colour, _ in marks:
        canvas.disc(centre, reach.profile.radius, colour)
    beside = np.array([reach.profile.radius, 0])
    few = len(reach.trips) <= _MOST_LABELS
    return [(centre + beside, name, colour) for centre, colour, name in marks if few]


def _places(reach: Reach, scene: Backdrop, fleet: Fleet) -> list[_Label]:
    """The labels of the places. Names in one spot share a label. Unusable ones get room first."""
    named = [(name, *place[:2], name in reach.unusable) for name, place in fleet.places.items()]
    nodes = reach.profile.lanes.nodes if reach.profile.lanes else ()
    named += [(node.label, node.x, node.y, False) for node in nodes if node.label]
    stacks: dict[tuple[float, float, bool], list[str]] = {}
    for name, x, y, unusable in sorted(named, key=lambda place: not place[3]):
        stacks.setdefault((round(x, 2), round(y, 2), unusable), []).append(name)
    return [
        (scene.to_view(x, y), listed(names), _UNUSABLE if unusable else _INK)
        for (x, y, unusable), names in stacks.items()
    ]


def arrowhead(line: Reals, size: float) -> Reals:
    """The three points of an arrowhead, or none if the lane is too short.

    It lies past the lane's middle, so that a two-way lane shows both of its arrows.
    """
    along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    if along[-1] <= 2 * size:
        return line[:0]
    marks = 0.7 * along[-1] - np.array([0, size])
    tip, back = np.column_stack([np.interp(marks, along, axis) for axis in line.T])
    side = (tip - back)[::-1] * (0.45, -0.45)
    return np.array([back + side, tip, back - side])


def _draw_regions(canvas: Picture, reach: Reach, points: Reals) -> list[tuple[str, str]]:
    """Returns the legend for what it drew."""
    _, region, sizes = np.unique(reach.region, return_inverse=True, return_counts=True)
    rank = np.argsort(np.argsort(-sizes, kind="stable"))[region]
    ink = np.where(rank == 0, 0, 1 + (rank - 1) % len(_OTHERS))
    edges = np.unique(np.sort(reach.edges, axis=1), axis=0)
    inside = region[edges[:, 0]] == region[edges[:, 1]]
    canvas.segments(points[edges[~inside]], _BETWEEN, 1.5)
    for index, colour in enumerate((_LARGEST, *_OTHERS)):
        canvas.segments(points[edges[inside & (ink[edges[:, 0]] == index)]], colour, 1.5)
        for point in points[(ink == index) & (sizes[region] == 1) & (reach.profile.lanes is None)]:
            canvas.disc(point, 0, colour)
    kinds = ("largest region", _LARGEST, inside.any()), ("no way back", _BETWEEN, not inside.all())
    return [(word, colour) for word, colour, drawn in kinds if drawn]
