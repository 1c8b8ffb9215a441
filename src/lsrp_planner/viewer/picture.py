"""A picture of the map with a caption, to be drawn on in view coordinates."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.viewer.backdrop import FREE, PAPER, WALL, Backdrop

_FINE = 2
"""Pillow draws without smoothing, so everything is drawn this much larger and then reduced."""

_BORDER = 10 * _FINE
_CAPTION = 28 * _FINE
_LEAST_WIDTH = 700 * _FINE
_LANE = "#d8dee7"
_MOST_NAMES = 60
_FAR = 30_000
_AFFINE = getattr(Image, "Transform", Image).AFFINE  # Pillow 9.0 has no such enum


class Picture:
    """Widths are in pixels of the finished picture, and `side` is the map's longer side in them."""

    def __init__(self, scene: Backdrop, side: int) -> None:
        self._scale = side * _FINE / max(scene.size)
        width, height = (round(length * self._scale) + 2 * _BORDER for length in scene.size)
        size = (max(width, _LEAST_WIDTH), height + _CAPTION)
        self._offset = np.array([_BORDER + (size[0] - width) // 2, _BORDER + _CAPTION])
        self._extent = (width - 2 * _BORDER, height - 2 * _BORDER)
        self._blank = self._placed(scene, size)
        self.clear()
        for lane in scene.lanes:
            self.line(lane, _LANE, 1.5)
        for name, *place in scene.places if len(scene.places) <= _MOST_NAMES else ():
            self.disc(np.array(place), 0, _LANE)
            self.label(np.array(place), name)
        self._blank = self._image.copy()

    def clear(self) -> None:
        self._image = self._blank.copy()
        self._draw = ImageDraw.Draw(self._image)

    def finished(self) -> Image.Image:
        return self._image.reduce(_FINE)

    def line(self, points: Reals, colour: str, width: float = 1) -> None:
        flat = self._pixels(points).ravel().tolist()
        if len(flat) > 2:
            self._draw.line(flat, colour, round(width * _FINE), "curve")

    def segments(self, ends: Reals, colour: str, width: float = 1) -> None:
        for flat in self._pixels(ends).reshape(-1, 4).tolist():
            self._draw.line(flat, colour, round(width * _FINE))

    def disc(self, centre: Reals, radius: float, colour: str) -> None:
        u, v = self._pixels(centre).tolist()
        reach = min(max(radius * self._scale, 1.5 * _FINE), _FAR)
        self._draw.ellipse((u - reach, v - reach, u + reach, v + reach), colour)

    def ring(self, centre: Reals, radius: float, colour: str) -> None:
        u, v = self._pixels(centre).tolist()
        reach = min(max(radius * self._scale, 2.5 * _FINE), _FAR)
        width = max(round(reach / 4), _FINE)
        self._draw.ellipse((u - reach, v - reach, u + reach, v + reach), FREE, colour, width)

    def cover(self, layer: Image.Image) -> None:
        """Stretch an image with transparency over the whole view."""
        layer = layer.resize((max(self._extent[0], 1), max(self._extent[1], 1)))
        self._image.paste(layer, tuple(self._offset.tolist()), layer)

    def label(self, at: Reals, text: str) -> None:
        u, v = self._pixels(at).tolist()
        text = _writable(text)
        left = min(u + 3 * _FINE, self._image.width - self._draw.textlength(text, _font()))
        self._write(left, v - 8 * _FINE, text)

    def caption(self, text: str, legend: Sequence[tuple[str, str]] = ()) -> None:
        """`text` on the left, and the legend's words and colours on the right."""
        self._write(_BORDER, _BORDER, text)
        right = float(self._image.width - _BORDER)
        for word, colour in reversed(legend):
            right -= self._draw.textlength(word, _font())
            self._write(right, _BORDER, word)
            left, top = right - 14 * _FINE, _BORDER + 3 * _FINE
            self._draw.ellipse((left, top, left + 10 * _FINE, top + 10 * _FINE), colour)
            right = left - 14 * _FINE

    def _write(self, x: float, y: float, text: str) -> None:
        self._draw.text((x, y), _writable(text), WALL, _font())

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


def _writable(text: str) -> str:
    """One line, in letters that the font has."""
    if not isinstance(_font(), ImageFont.FreeTypeFont):
        text = text.encode("ascii", "replace").decode()
    return " ".join(text.split())


@functools.cache
def _font() -> Any:
    try:
        return ImageFont.truetype("DejaVuSans.ttf", 13 * _FINE)
    except (OSError, ImportError):
        try:
            return ImageFont.load_default(13 * _FINE)
        except (TypeError, ImportError):  # before Pillow 10.1, the built-in font has one size
            return ImageFont.load_default()
