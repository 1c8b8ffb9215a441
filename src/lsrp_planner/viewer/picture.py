"""A picture of the map with a caption, to be drawn on in view coordinates."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.viewer.axes import ticks
from lsrp_planner.viewer.backdrop import FREE, PAPER, WALL, Backdrop

FINE = 2
"""Pillow draws without smoothing, so everything is drawn this much larger and then reduced."""

_BORDER = 10 * FINE
_CAPTION = 28 * FINE
_LEAST_WIDTH = 700 * FINE
_LANE = "#d8dee7"
_GRID = (100, 116, 139, 40)
_AXIS_MARGINS = 60 * FINE, 18 * FINE
_LINE_HEIGHT = 16 * FINE
_MOST_NAMES = 60
_FAR = 30_000
_AFFINE = getattr(Image, "Transform", Image).AFFINE  # Pillow 9.0 has no such enum

Ink = str | tuple[int, int, int]


class Picture:
    """Line widths, and the map's longer `side`, are in pixels of the finished picture."""

    def __init__(self, scene: Backdrop, side: int, with_axes: bool = False) -> None:
        self._scene, self._scale = scene, side * FINE / max(scene.size)
        width, height = (round(length * self._scale) + 2 * _BORDER for length in scene.size)
        left, below = _AXIS_MARGINS if with_axes else (0, 0)
        size = (max(width + left, _LEAST_WIDTH), height + _CAPTION + below)
        self._offset = np.array([_BORDER + (size[0] + left - width) // 2, _BORDER + _CAPTION])
        self._extent = (width - 2 * _BORDER, height - 2 * _BORDER)
        self._blank = self._placed(scene, size)
        self.clear()
        for lane in scene.lanes:
            self.line(lane, _LANE, 1.5)
        places = scene.places if len(scene.places) <= _MOST_NAMES else ()
        for _, *place in places:
            self.disc(np.array(place), 0, _LANE)
        self.labels((np.array(place), name, WALL) for name, *place in places)
        self._blank = self._image.copy()

    def clear(self) -> None:
        self._image = self._blank.copy()
        self._draw = ImageDraw.Draw(self._image)

    def finished(self) -> Image.Image:
        return self._image.reduce(FINE)

    def line(self, points: Reals, colour: str, width: float = 1) -> None:
        pixels = self._pixels(points)
        if np.abs(pixels).max(initial=0) >= _FAR:
            self.segments(np.stack([points[:-1], points[1:]], axis=1), colour, width)
        elif len(pixels) > 1:
            self._draw.line(pixels.ravel().tolist(), colour, round(width * FINE), "curve")

    def segments(self, ends: Reals, colour: str, width: float = 1) -> None:
        pixels = ends.reshape(-1, 2, 2) * self._scale + self._offset
        for flat in _clipped(pixels, self._image.size).reshape(-1, 4).tolist():
            self._draw.line(flat, colour, round(width * FINE))

    def disc(self, centre: Reals, radius: float, colour: str) -> None:
        u, v = self._pixels(centre).tolist()
        reach = min(max(radius * self._scale, 1.5 * FINE), _FAR)
        self._draw.ellipse((u - reach, v - reach, u + reach, v + reach), colour)

    def ring(self, centre: Reals, radius: float, colour: str) -> None:
        u, v = self._pixels(centre).tolist()
        reach = min(max(radius * self._scale, 2.5 * FINE), _FAR)
        width = max(round(reach / 4), FINE)
        self._draw.ellipse((u - reach, v - reach, u + reach, v + reach), FREE, colour, width)

    def cover(self, layer: Image.Image) -> None:
        """Stretch an image with transparency over the whole view."""
        layer = layer.resize((max(self._extent[0], 1), max(self._extent[1], 1)))
        self._image.paste(layer, tuple(self._offset.tolist()), layer)

    def labels(self, labels: Iterable[tuple[Reals, str, Ink]]) -> int:
        """Write each text beside its point, where it covers no other. Returns how many lack room.

        Points outside the view are passed over.
        """
        low, high = self._offset, self._offset + self._extent
        taken = np.zeros(np.array(self._image.size) // FINE + 1, np.bool_)
        left_out = 0
        for at, text, ink in labels:
            point = self._pixels(at)
            if (point < low - 1).any() or (point > high + 1).any():
                continue
            size = np.array([self._draw.textlength(writable(text), font()), _LINE_HEIGHT])
            for corner in _corners_beside(point, size):
                inside = np.maximum(np.minimum(corner, high - size), low)
                corners = np.array([inside, inside + size]) // FINE
                (left, top), (right, bottom) = corners.astype(int)
                if not (box := taken[left : right + 1, top:bottom]).any():
                    box[:] = True
                    self._write(inside[0], inside[1], text, ink, halo=FINE)
                    break
            else:
                left_out += 1
        return left_out

    def axes(self) -> None:
        """Draw axes in metres, and clear the area outside them. Only the caption may follow."""
        (left, top), (right, bottom) = self._offset.tolist(), (self._offset + self._extent).tolist()
        width, height = self._image.size
        for box in ((0, 0, width, top), (0, bottom, width, height)):
            self._draw.rectangle(box, PAPER)
        for box in ((0, 0, left, height), (right, 0, width, height)):
            self._draw.rectangle(box, PAPER)
        faint = ImageDraw.Draw(self._image, "RGBA")
        (x, y), (across, down) = self._scene.corner, self._scene.size
        for value, text in ticks(x, x + across, self._scale / FINE):
            u, length = left + (value - x) * self._scale, self._draw.textlength(text, font())
            faint.line((u, top, u, bottom + 3 * FINE), _GRID, FINE)
            self._write(min(u - length / 2, width - length), bottom + 4 * FINE, text)
        for value, text in ticks(y - down, y, self._scale / FINE):
            v, length = top + (y - value) * self._scale, self._draw.textlength(text, font())
            faint.line((left - 3 * FINE, v, right, v), _GRID, FINE)
            self._write(left - length - 6 * FINE, v - _LINE_HEIGHT / 2, text)
        self._write(left - _AXIS_MARGINS[0], bottom + 10 * FINE, "metres")

    def caption(self, text: str, legend: Sequence[tuple[str, str]] = ()) -> None:
        """`text` on the left, and the legend's words and colours on the right."""
        self._write(_BORDER, _BORDER, text)
        right = float(self._image.width - _BORDER)
        for word, colour in reversed(legend):
            right -= self._draw.textlength(word, font())
            self._write(right, _BORDER, word)
            left, top = right - 14 * FINE, _BORDER + 3 * FINE
            self._draw.ellipse((left, top, left + 10 * FINE, top + 10 * FINE), colour)
            right = left - 14 * FINE

    def _write(self, x: float, y: float, text: str, ink: Ink = WALL, halo: int = 0) -> None:
        """A halo of the floor's colour keeps a text legible on a wall."""
        self._draw.text((x, y), writable(text), ink, font(), stroke_width=halo, stroke_fill=FREE)

    def _pixels(self, points: Reals) -> Reals:
        pixels: Reals = np.clip(points * self._scale + self._offset, -_FAR, _FAR)
        return pixels

    def _placed(self, scene: Backdrop, size: tuple[int, int]) -> Image.Image:
        axes = scene.placement[:, :2] * self._scale
        factor = max(round(1 / float(np.hypot(*axes[0]))), 1)
        image = scene.image.convert("RGB").reduce(factor)
        back = np.linalg.inv(axes * factor)
        inverse = np.column_stack([back, -back @ self._pixels(scene.placement[:, 2])])
        return image.transform(size, _AFFINE, inverse.ravel().tolist(), fillcolor=PAPER)


def _corners_beside(point: Reals, size: Reals) -> Iterable[Reals]:
    """The top left corners that a text of this size may have, the best first."""
    gap = 4 * FINE
    for down, right in itertools.product((-size[1] - gap / 2, gap / 2), (gap, -size[0] - gap)):
        yield point + np.array([right, down])


def _clipped(segments: Reals, size: tuple[int, int]) -> Reals:
    """The parts of segments that lie in the picture. Clamping each end would turn a segment."""
    start, way = segments[:, 0], segments[:, 1] - segments[:, 0]
    way = np.where(way == 0, 1e-9, way)
    shares = np.sort([-start / way, (np.array(size) - start) / way], axis=0)
    first, last = np.maximum(shares[0].max(axis=1), 0), np.minimum(shares[1].min(axis=1), 1)
    ends = start[:, None] + np.column_stack([first, last])[..., None] * way[:, None]
    return np.asarray(ends[first <= last])


def writable(text: str) -> str:
    """The text as one line, in letters that the font has."""
    if not isinstance(font(), ImageFont.FreeTypeFont):
        text = text.encode("ascii", "replace").decode()
    return " ".join(text.split())


@functools.cache
def font() -> Any:
    try:
        return ImageFont.truetype("DejaVuSans.ttf", 13 * FINE)
    except (OSError, ImportError):
        try:
            return ImageFont.load_default(13 * FINE)
        except (TypeError, ImportError):  # before Pillow 10.1, the built-in font has one size
            return ImageFont.load_default()
