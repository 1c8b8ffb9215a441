"""The map as an image, and the view coordinates that everything is drawn in.

View coordinates are in the plan's unit, with `u` to the right and `v` down from the top-left corner
of the map's bounding box. They stay small wherever the frame's origin is, so float32 holds them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.site.maps.occupancy import OccupancyMap

AnyMap = OccupancyMap | NDArray[np.bool_]
"""A map in metres, or the free cells of a `.map` file."""

PAPER = (238, 241, 245)
FREE = (255, 255, 255)
WALL = (51, 62, 80)
UNKNOWN = (216, 222, 231)

_LONGEST_SIDE = 4096


@dataclass(frozen=True, eq=False)
class Backdrop:
    """A map placed in the view.

    Attributes:
        placement: The 2 x 3 affine map from the image's pixels to the view.
        size: The view's width and height.
        corner: The plan's x and y at the view's top-left corner.
        is_grid: The unit is a cell and y runs down. Otherwise it is a metre and y runs up.
        lanes: The points of each lane, in its direction. `places` has names with their `u` and `v`.
    """

    image: Image.Image
    placement: Reals
    size: tuple[float, float]
    corner: tuple[float, float]
    is_grid: bool
    lanes: tuple[Reals, ...] = ()
    places: tuple[tuple[str, float, float], ...] = ()

    @property
    def y_sign(self) -> int:
        return 1 if self.is_grid else -1

    def to_view(self, x: ArrayLike, y: ArrayLike) -> Reals:
        u = np.asarray(x, float) - self.corner[0]
        v = (np.asarray(y, float) - self.corner[1]) * self.y_sign
        return np.stack([u, v], axis=-1)


def backdrop(floor: AnyMap, fleet: Fleet | None = None) -> Backdrop:
    """Place a map in the view, with the lanes and named places of `fleet` if that is given."""
    scene = _placed(floor)
    if fleet is None:
        return scene
    graphs = fleet.lane_graphs()
    lines = (graph.line(lane) for graph in graphs for lane in graph.lanes)
    named = [(name, x, y) for name, (x, y, _) in fleet.places.items()]
    named += [
        (node.label, node.x, node.y) for graph in graphs for node in graph.nodes if node.label
    ]
    points = {(name, x, y): scene.to_view(x, y).tolist() for name, x, y in named}
    places = tuple((name, u, v) for (name, _, _), (u, v) in points.items())
    return replace(scene, lanes=tuple(scene.to_view(*line.T) for line in lines), places=places)


def _placed(floor: AnyMap) -> Backdrop:
    if not isinstance(floor, OccupancyMap):
        image, factor = _image(np.where(floor, np.int8(0), np.int8(100)))
        size = (float(floor.shape[1]), float(floor.shape[0]))
        return Backdrop(image, np.eye(2, 3) * factor, size, (-0.5, -0.5), is_grid=True)
    image, factor = _image(floor.cells)
    rows, columns = floor.cells.shape
    x, y, yaw = floor.origin
    cos, sin = math.cos(yaw), math.sin(yaw)
    axes = np.array([[cos, -sin], [-sin, -cos]]) * floor.resolution
    corners = np.array([[0, 0], [columns, 0], [0, rows], [columns, rows]]) @ axes.T
    low = corners.min(axis=0)
    width, height = (corners.max(axis=0) - low).tolist()
    placement = np.column_stack([axes * factor, -low])
    corner = (x + float(low[0]), y - float(low[1]))
    return Backdrop(image, placement, (width, height), corner, is_grid=False)


def _image(cells: NDArray[np.int8]) -> tuple[Image.Image, int]:
    """The map as an image, and the `factor` by which it was shrunk.

    Each pixel shows the most occupied of its cells, so that no thin wall disappears.
    """
    factor = math.ceil(max(cells.shape) / _LONGEST_SIDE)
    ranks = np.ones(256, np.uint8)  # Free ranks lowest, then unknown, then occupancy 1 to 100.
    ranks[:101] = 0, *range(2, 102)
    pixels = ranks[cells.astype(np.uint8)]
    for axis in (0, 1) if factor > 1 else ():
        pixels = np.maximum.reduceat(pixels, np.arange(0, pixels.shape[axis], factor), axis)
    shades = np.linspace(FREE, WALL, 101).round().astype(int)
    image = Image.fromarray(pixels)
    image.putpalette([*FREE, *UNKNOWN, *shades[1:].ravel().tolist()])
    return image, factor
