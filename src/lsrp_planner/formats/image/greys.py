"""Converts samples to grey levels exactly as GraphicsMagick does, which Nav2 reads images with.

It widens every sample to 16 bits, weighs the colours there, and rounds down to 8 bits.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner import limits
from lsrp_planner.formats.reading.errors import PathLike, invalid, too_large

Samples = NDArray[Any]

_PIXELS_PER_SLICE = 1 << 18


class Greys(NamedTuple):
    """An image, top row first. `alpha` is 255 where opaque, or `None` without transparency."""

    levels: NDArray[np.uint8]
    alpha: NDArray[np.uint8] | None = None


def check_size(path: PathLike, width: int, height: int) -> None:
    if min(width, height) < 1:
        raise invalid(path, f"the map is {width} x {height} cells; it must have at least one.")
    if width * height > limits.MAP_CELLS:
        problem = f"the map is {width} x {height} cells, and the limit is {limits.MAP_CELLS:,}."
        raise too_large(path, f"{problem} Crop it or use larger cells.")


def levels_of(samples: Samples, white: int) -> NDArray[np.uint8]:
    """The 8-bit grey levels of `samples`, which run from 0 to `white` and are grey or RGB."""
    wide = (np.arange(white + 1) * 65535 + white // 2) // white
    if samples.ndim == 2:
        return (wide // 257).astype(np.uint8)[samples]
    levels = np.empty(samples.shape[:2], np.uint8)
    step = 1 + _PIXELS_PER_SLICE // samples.shape[1]
    for row in range(0, len(samples), step):
        red, green, blue = (wide[samples[row : row + step, :, band]] for band in range(3))
        levels[row : row + step] = (299 * red + 587 * green + 114 * blue + 500) // 257_000
    return levels
