"""Where each kind of robot can go: its roadmap, with a colour for each connected region."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from lsrp_planner.compiled.arrays import Ids, Reals
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.planning.request import Pose
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.site.lanes.graph import LaneGraph
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.viewer.backdrop import Backdrop, backdrop
from lsrp_planner.viewer.picture import Picture

_LARGEST = "#7ea4f4"
_OTHERS = ("#f59e0b", "#10b981", "#a855f7", "#06b6d4", "#84cc16", "#ec4899")
_BETWEEN = "#9ca3af"
_ZONE = "#dc2626"
_START, _GOAL = "#1e3a8a", "#047857"
_CLOSED, _INK = "#7f1d1d", "#334155"
_MOST_LABELS, _MOST_PLACES = 12, 150
_ARROWS_ACROSS = 150


@dataclass(frozen=True, eq=False)
class Reach:
    """One profile's roadmap, the trips to mark on it, and what is wrong with its lanes."""

    title: str
    profile: Profile
    xy: Reals
    edges: Ids
    region: Ids
    trips: Sequence[tuple[str, Pose, Pose]] = ()
    findings: Sequence[str] = ()
    closed: Sequence[bool] = ()

    def summary(self) -> str:
        heading = f"{self.title}, radius {self.profile.radius:g} m"
        if graph := self.profile.lanes:
            sound = "" if self.findings else ", all connected"
            return f"{heading}: {len(graph.nodes):,} nodes and {len(graph.lanes):,} lanes{sound}"
        sizes = np.unique(self.region, return_counts=True)[1]
        if len(sizes) == 0:
            return f"{heading}: fits nowhere"
        if len(sizes) == 1:
            return f"{heading}: {len(self.xy):,} places, all connected"
        largest = f"{sizes.max():,} in the largest"
        return f"{heading}: {len(self.xy):,} places in {len(sizes):,} separate regions, {largest}"


def write_roadmaps(
    reaches: Sequence[Reach], occupancy: OccupancyMap, fleet: Fleet, output: PathLike
) -> None:
    """A PNG with a panel for each, one below the other."""
    if Path(output).suffix.lower() != ".png":
        raise invalid(output, "the name must end in .png.")
    scene = backdrop(occupancy)
    panels = [_panel(reach, scene, fleet) for reach in reaches]
    width, height = panels[0].size
    picture = Image.new("RGB", (width, height * len(panels)))
    for index, panel in enumerate(panels):
        picture.paste(panel, (0, index * height))
    with replacing(output) as file:
        picture.save(file, "PNG")


def _panel(reach: Reach, scene: Backdrop, fleet: Fleet) -> Image.Image:
    canvas = Picture(scene, 1400)
    graph, legend = reach.profile.lanes, [("largest region", _LARGEST)]
    lines = [scene.to_view(*graph.line(lane).T) for lane in graph.lanes] if graph else []
    _draw_regions(canvas, reach, scene.to_view(*reach.xy.T))
    for line, closed in zip(lines, reach.closed, strict=True):
        if closed:
            canvas.line(line, _CLOSED, 1.5)
        arrow = arrowhead(line, max(scene.size) / _ARROWS_ACROSS)
        canvas.line(arrow, _CLOSED if closed else _INK, 1.5)
    legend += [("closed", _CLOSED)] if any(reach.closed) else []
    own = [zone for zone in fleet.zones if not zone.profiles or reach.profile.name in zone.profiles]
    for zone in own:
        outline = np.array([*zone.polygon, zone.polygon[0]])
        canvas.line(scene.to_view(*outline.T), _ZONE, 1.5)
    _draw_trips(canvas, reach, scene)
    _draw_places(canvas, scene, fleet, graph)
    legend += [("zone", _ZONE)] if own else []
    legend += [("start", _START), ("goal", _GOAL)] if reach.trips else []
    canvas.caption(reach.summary(), legend)
    return canvas.finished()


def _draw_trips(canvas: Picture, reach: Reach, scene: Backdrop) -> None:
    marks = [
        (scene.to_view(pose.x, pose.y), colour, name)
        for name, start, goal in reach.trips
        for pose, colour in ((goal, _GOAL), (start, _START))
    ]
    for centre, colour, _ in marks:
        canvas.disc(centre, reach.profile.radius, colour)
    for centre, _, name in marks if len(reach.trips) <= _MOST_LABELS else ():
        canvas.label(centre + np.array([reach.profile.radius, 0]), name)


def _draw_places(canvas: Picture, scene: Backdrop, fleet: Fleet, graph: LaneGraph | None) -> None:
    """Names only while there are few enough to read."""
    places = [(name, *place[:2]) for name, place in fleet.places.items()]
    nodes = [(node.label, node.x, node.y) for node in graph.nodes if node.label] if graph else []
    for name, x, y in places + nodes * (len(places) + len(nodes) <= _MOST_PLACES):
        canvas.disc(scene.to_view(x, y), max(scene.size) / 500, _INK)
        canvas.label(scene.to_view(x, y) - np.array([0, max(scene.size) / 130]), name)


def arrowhead(line: Reals, size: float) -> Reals:
    """Three points past a lane's middle, so that a two-way lane shows both; none if it is short."""
    along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    if along[-1] <= 2 * size:
        return line[:0]
    marks = 0.7 * along[-1] - np.array([0, size])
    tip, back = np.column_stack([np.interp(marks, along, axis) for axis in line.T])
    side = (tip - back)[::-1] * (0.45, -0.45)
    return np.array([back + side, tip, back - side])


def _draw_regions(canvas: Picture, reach: Reach, points: Reals) -> None:
    _, region, sizes = np.unique(reach.region, return_inverse=True, return_counts=True)
    rank = np.argsort(np.argsort(-sizes, kind="stable"))[region]
    ink = np.where(rank == 0, 0, 1 + (rank - 1) % len(_OTHERS))
    edges = np.unique(np.sort(reach.edges, axis=1), axis=0)
    inside = region[edges[:, 0]] == region[edges[:, 1]]
    canvas.segments(points[edges[~inside]], _BETWEEN)
    for index, colour in enumerate((_LARGEST, *_OTHERS)):
        canvas.segments(points[edges[inside & (ink[edges[:, 0]] == index)]], colour, 1.5)
        for point in points[(ink == index) & (sizes[region] == 1) & (reach.profile.lanes is None)]:
            canvas.disc(point, 0, colour)
