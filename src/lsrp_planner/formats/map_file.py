"""Maps and filter masks in Nav2's format, read as its map server has read them since Jazzy."""

import logging
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from lsrp_planner import limits
from lsrp_planner.formats.image import check_size, read_image
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.formats.reading.yaml_tree import write_yaml
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.wording import closest, quoted

_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_UNEXPLORED = 205
"""The grey that map savers write for unknown cells."""

_log = logging.getLogger("lsrp_planner")


def load_map(path: PathLike) -> OccupancyMap:
    """Read a map's YAML file and the image that it names."""
    return _load(path, is_mask=False)


def load_mask(path: PathLike) -> OccupancyMap:
    """As `load_map`, but with warnings that suit a mask, which has no unexplored space or floor."""
    return _load(path, is_mask=True)


def yaw_warning(occupancy: OccupancyMap) -> str | None:
    """A warning if the origin's yaw moves some cell by half a cell or more."""
    yaw = occupancy.origin[2]
    if abs(math.remainder(yaw, math.tau)) * math.hypot(*occupancy.cells.shape) < 0.5:
        return None
    return (
        f"the origin has a yaw of {yaw:g}, and the grid is rotated by it. AMCL and Nav2's costmaps "
        "ignore the yaw, so robots that use them will disagree with the plan. If yours do, set it "
        "to 0 and rotate the image instead."
    )


def save_map(occupancy: OccupancyMap, path: PathLike) -> None:
    """Write a YAML file, and beside it a PNG image of the same name. Nav2 reads them too."""
    image = Path(path).with_suffix(".png")
    if image == Path(path):
        raise invalid(path, "a map is saved by the name of its YAML file. End it in .yaml.")
    check_size(path, *occupancy.cells.shape[::-1])
    levels = occupancy.cells[::-1].astype(np.uint8)
    trinary = np.ones(256, np.uint8)
    trinary[[0, 100, 255]] = 254, 0, _UNEXPLORED
    is_trinary = not (trinary[levels] == 1).any()
    with replacing(image) as file:
        Image.fromarray(trinary[levels] if is_trinary else levels).save(file, "PNG")
    content: dict[str, Any] = {
        "image": image.name,
        "mode": "trinary" if is_trinary else "raw",
        "resolution": float(occupancy.resolution),
        "origin": [float(value) for value in occupancy.origin],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    write_yaml(content if occupancy.frame == "map" else content | {"frame": occupancy.frame}, path)


def _load(path: PathLike, is_mask: bool) -> OccupancyMap:
    keys = _keys(Field.read(path))
    mode = keys["mode"].choice(("trinary", "scale", "raw")) if "mode" in keys else "trinary"
    resolution = keys["resolution"].positive()
    origin = _origin(keys["origin"])
    frame = keys["frame"].text() if "frame" in keys else "map"
    negate = _negate(keys["negate"])
    table = _raw_table() if mode == "raw" else _threshold_table(keys, negate, mode == "scale")
    greys = read_image(keys["image"].file())
    levels, cells = greys.levels, table[greys.levels]
    warnings = []
    if greys.alpha is not None and mode != "raw":
        warnings.append(_transparency_warning(greys.alpha, cells, is_mask))
        cells[greys.alpha < 255] = -1
    if not (is_mask or negate or table[_UNEXPLORED]) and (cells[levels == _UNEXPLORED] == 0).any():
        warnings.append(
            f"with free_thresh {keys['free_thresh'].number():g}, unexplored space "
            "(grey 205) counts as free, as it does in Nav2. Set it to 0.196 to keep robots out."
        )
    occupancy = OccupancyMap(np.ascontiguousarray(cells[::-1]), resolution, origin, frame)
    for warning in filter(None, [*warnings, yaw_warning(occupancy)]):
        _log.warning(f"{path}: {warning}")
    return occupancy


def _transparency_warning(
    alpha: NDArray[np.uint8], painted: NDArray[np.int8], is_mask: bool
) -> str | None:
    """A warning if transparency hides the floor of a map, or the marks of a mask.

    There is none for unexplored space that a map saver left transparent, or for a mask's soft
    edges.
    """
    opaque = alpha == 255
    marks = np.count_nonzero(opaque & (painted > 0))
    rule = "Pixels that are not opaque are unknown, as in Nav2"
    if is_mask:
        if np.count_nonzero(~opaque & (alpha > 0) & (painted > 0)) > marks:
            problem = "most of what is painted on this mask is partly transparent."
            return f"{problem} {rule}, so they set no rule. Paint them fully opaque."
    elif not opaque.all():
        free = np.count_nonzero(opaque & (painted == 0))
        if 4 * free <= min(marks, np.count_nonzero(~opaque)):
            problem = f"the image is transparent in place of a floor, and {free:,} cells are free."
            return f"{problem} {rule}. Save it on a white background, without transparency."
    return None


def _keys(top: Field) -> dict[str, Field]:
    """The file's entries. Unknown keys are allowed, since Nav2 allows them and tools add some."""
    keys = top.entries()
    strangers = [key for key in keys if key not in (*_REQUIRED, "mode", "frame")]
    for key in _REQUIRED:
        if key not in keys:
            near = closest(key, strangers)
            advice = f"Is {quoted(near)} misspelt?" if near else "A Nav2 map file needs it."
            raise top.error(f"has no '{key}'. {advice}")
    if "mode" not in keys and (near := closest("mode", strangers)):
        _log.warning(f"{top.path}: {quoted(near)} is ignored, as by Nav2. Did you mean 'mode'?")
    return keys


def _origin(field: Field) -> tuple[float, float, float]:
    x, y, yaw = field.coordinates((3,), "[x, y, yaw]")
    place = [value.number(-limits.COORDINATE, limits.COORDINATE) for value in (x, y)]
    if yaw.text().strip().lower().lstrip("+-.") == "nan":
        _log.warning(f"{field.path}: the origin's yaw is not a number, and is read as 0.")
        return place[0], place[1], 0.0
    return place[0], place[1], yaw.number()


def _negate(field: Field) -> bool:
    return field.flag() if field.text().strip().isalpha() else field.number() != 0


def _raw_table() -> NDArray[np.int8]:
    greys = np.arange(256)
    return np.where(greys <= 100, greys, -1).astype(np.int8)


def _threshold_table(keys: dict[str, Field], negate: bool, scale: bool) -> NDArray[np.int8]:
    """The cell value for each of the 256 greys, computed in single precision as in Nav2."""
    free, occupied = keys["free_thresh"].number(0, 1), keys["occupied_thresh"].number(0, 1)
    if free > occupied:
        problem = f"is {free:g}, above the occupied_thresh of {occupied:g}. Are they swapped?"
        raise keys["free_thresh"].error(problem)
    shade = np.arange(256, dtype=np.float32) / np.float32(255)
    darkness = shade if negate else 1 - shade
    low, high, span = np.array([free, occupied, occupied - free], np.float32)
    table = np.full(256, -1, np.int8)
    if scale:
        between = (low < darkness) & (darkness < high)
        table[between] = np.floor(((darkness[between] - low) / span * 100).astype(float) + 0.5)
    table[darkness >= high] = 100
    table[darkness <= low] = 0
    return table
