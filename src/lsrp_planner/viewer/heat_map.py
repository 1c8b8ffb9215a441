"""Where robots waited, as a see-through image to lay over the map."""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageColor
from scipy import ndimage

from lsrp_planner.formats.shifts.totals import Totals
from lsrp_planner.viewer.backdrop import Backdrop

SHADES = ("#fbcfe8", "#ec4899", "#701a75")
"""From little waiting to the most."""

_MOST_PIXELS = 1000
_SPREAD = 0.25
"""Metres over which a wait is blurred at least, which is about the size of a robot."""


class HeatMap(NamedTuple):
    """The `image` covers the whole view. `most` is the seconds waited near the worst place."""

    image: Image.Image
    most: float


def heat_map(totals: Totals, scene: Backdrop) -> HeatMap:
    """The shade follows the square root of the time, so that short waits show too."""
    pixel = max(max(scene.size) / _MOST_PIXELS, _SPREAD / 5)
    shape = [math.ceil(side / pixel) for side in scene.size]
    middles = (np.array(list(totals.heat), float).reshape(-1, 2) + 0.5) * totals.square
    seconds = np.maximum(list(totals.heat.values()), 0.0)
    bounds = [(0, side) for side in scene.size]
    waited = np.histogramdd(scene.to_view(*middles.T), shape, bounds, weights=seconds)[0].T
    spread = min(max(_SPREAD / pixel, 0.7 * totals.square / pixel, 4), 50)
    heat = ndimage.gaussian_filter(waited.astype(float), spread, mode="constant")
    level = np.sqrt(heat / max(heat.max(), 1e-9))
    inks = np.array([ImageColor.getrgb(shade) for shade in SHADES])
    channels = [np.interp(level, (0.1, 0.5, 1), ink) for ink in inks.T]
    channels.append(np.interp(level, (0.05, 0.35, 1), (0, 170, 240)))
    image = Image.fromarray(np.dstack(channels).astype(np.uint8))
    return HeatMap(image, float(heat.max() * math.tau * spread**2))
