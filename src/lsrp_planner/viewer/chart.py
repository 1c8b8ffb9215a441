"""Draws line charts side by side as a PNG picture. They share one x axis of whole numbers."""

import textwrap
from collections.abc import Sequence
from typing import BinaryIO, NamedTuple

from PIL import Image, ImageDraw

from lsrp_planner.viewer.axes import ticks
from lsrp_planner.viewer.backdrop import FREE, UNKNOWN, WALL
from lsrp_planner.viewer.picture import FINE, font, writable

INKS = ("#1d4ed8", "#c2410c", "#0f766e", "#7e22ce")

# In pixels of the finished picture.
_PANEL_WIDTH, _PANEL_HEIGHT = 560, 420
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 24, 68, 52
_LINE_HEIGHT, _MARK, _INSET = 19, 5, 28
_LETTERS_IN_A_PANEL = 72
_HEADROOM = 1.08


class Series(NamedTuple):
    name: str
    values: Sequence[float]


class Panel(NamedTuple):
    title: str
    series: Sequence[Series]


def write_chart(
    file: BinaryIO, label: str, xs: Sequence[int], panels: Sequence[Panel], notes: Sequence[str]
) -> None:
    """`xs` must rise, and `label` names them. Each series has a shape besides its colour."""
    letters = _LETTERS_IN_A_PANEL * len(panels)
    lines = [line for note in notes for line in textwrap.wrap(writable(note), letters)]
    size = _PANEL_WIDTH * len(panels), _PANEL_HEIGHT + _LINE_HEIGHT * (len(lines) + 1)
    image = Image.new("RGB", (size[0] * FINE, size[1] * FINE), FREE)
    pen = _Pen(ImageDraw.Draw(image))
    for number, panel in enumerate(panels):
        _draw_panel(pen, number * _PANEL_WIDTH + _LEFT, label, xs, panel)
    for number, line in enumerate(lines):
        pen.write(_RIGHT, _PANEL_HEIGHT + number * _LINE_HEIGHT, line)
    image.reduce(FINE).save(file, "PNG")


class _Pen:
    def __init__(self, draw: ImageDraw.ImageDraw) -> None:
        self._draw = draw

    def width(self, text: str) -> float:
        return float(self._draw.textlength(writable(text), font())) / FINE

    def write(self, x: float, y: float, text: str, before: float = 0.0) -> None:
        """`before` is the share of the text that lies left of `x`."""
        left = x - before * self.width(text)
        self._draw.text((left * FINE, y * FINE), writable(text), WALL, font())

    def line(
        self, points: Sequence[tuple[float, float]], ink: str | tuple[int, ...], width: int = 1
    ) -> None:
        self._draw.line([(x * FINE, y * FINE) for x, y in points], ink, width * FINE)

    def mark(self, x: float, y: float, number: int) -> None:
        corners, turn = ((24, 0), (4, 0), (3, 0), (4, 45))[number]
        circle = (x * FINE, y * FINE, (_MARK + (corners < 24)) * FINE)
        self._draw.regular_polygon(circle, corners, turn, INKS[number])


def _draw_panel(pen: _Pen, left: int, label: str, xs: Sequence[int], panel: Panel) -> None:
    right, bottom = left + _PANEL_WIDTH - _LEFT - _RIGHT, _PANEL_HEIGHT - _BOTTOM
    most = _HEADROOM * max(1.0, *(value for series in panel.series for value in series.values))
    scale, span = (bottom - _TOP) / most, xs[-1] - xs[0]
    shares = [(x - xs[0]) / span if span else 0.5 for x in xs]
    columns = [left + _INSET + share * (right - left - 2 * _INSET) for share in shares]
    pen.write(left, 12, panel.title)
    for value, text in ticks(0, most, 2 * scale):
        y = bottom - value * scale
        pen.line([(left, y), (right, y)], UNKNOWN if value else WALL)
        pen.write(left - 8, y - 8, text, 1)
    free_from = 0.0
    for x, column in zip(xs, columns, strict=True):
        pen.line([(column, bottom), (column, bottom + 4)], WALL)
        if column - (half := pen.width(f" {x} ") / 2) >= free_from:
            pen.write(column, bottom + 6, str(x), 0.5)
            free_from = column + half
    pen.write((left + right) / 2, bottom + 24, label, 0.5)
    key = float(left)
    for number, series in enumerate(panel.series):
        pen.mark(key + _MARK, 45, number)
        pen.write(key + 3 * _MARK, 37, series.name)
        key += pen.width(series.name) + 7 * _MARK
    for number, series in reversed(list(enumerate(panel.series))):
        heights = (bottom - value * scale for value in series.values)
        pen.line(points := list(zip(columns, heights, strict=True)), INKS[number], 2)
        for point in points:
            pen.mark(*point, number)
