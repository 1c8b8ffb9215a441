"""The NURBS of a curved lane, and the straight moves that follow it."""

from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Reals

_SAMPLES_PER_SPAN = 16
_MOST_HALVINGS = 12


class Curve(NamedTuple):
    """A NURBS, as VDA 5050 states one. `points` are the control points, as x, y and weight."""

    degree: int
    knots: tuple[float, ...]
    points: tuple[tuple[float, float, float], ...]

    def at(self, parameters: Reals) -> Reals:
        """Rows of x and y, by de Boor's algorithm."""
        degree, knots, control = self.degree, np.array(self.knots), np.array(self.points)
        control[:, :2] *= control[:, 2:]
        last_span = np.searchsorted(knots, knots[-degree - 1]) - 1
        span = np.clip(np.searchsorted(knots, parameters, "right") - 1, degree, last_span)
        rows = [control[span - degree + k] for k in range(degree + 1)]
        for level in range(1, degree + 1):
            for k in range(degree, level - 1, -1):
                low, high = knots[span - degree + k], knots[span + 1 + k - level]
                share = ((parameters - low) / (high - low))[:, None]
                rows[k] = (1 - share) * rows[k - 1] + share * rows[k]
        return np.asarray(rows[-1][:, :2] / rows[-1][:, 2:])

    def ends(self) -> Reals:
        return self.at(np.array([self.knots[self.degree], self.knots[-self.degree - 1]]))

    def line(self, tolerance: float) -> Reals:
        """Few points on the curve, whose chords stay within `tolerance` of it."""
        breaks = np.unique(self.knots[self.degree : len(self.knots) - self.degree])
        spans = np.linspace(breaks[:-1], breaks[1:], _SAMPLES_PER_SPAN + 1)
        parameters = np.unique(spans)
        for _ in range(_MOST_HALVINGS):
            points, halves = self.at(parameters), (parameters[:-1] + parameters[1:]) / 2
            coarse = _off_chord(self.at(halves), points[:-1], points[1:]) > tolerance / 10
            if not coarse.any():
                break
            parameters = np.union1d(parameters, halves[coarse])
        return _simplified(self.at(parameters), 0.85 * tolerance)


def _simplified(points: Reals, tolerance: float) -> Reals:
    """Douglas and Peucker's algorithm."""
    kept, stretches = np.zeros(len(points), np.bool_), [(0, len(points) - 1)]
    kept[[0, -1]] = True
    while stretches:
        first, last = stretches.pop()
        gaps = _off_chord(points[first:last], points[first], points[last])
        if gaps.max() > tolerance:
            worst = first + int(gaps.argmax())
            kept[worst] = True
            stretches += [(first, worst), (worst, last)]
    return np.asarray(points[kept])


def _off_chord(points: Reals, start: Reals, end: Reals) -> Reals:
    chord, offset = end - start, points - start
    share = (offset * chord).sum(axis=-1) / np.maximum((chord * chord).sum(axis=-1), 1e-30)
    return np.asarray(np.hypot(*(offset - share.clip(0, 1)[:, None] * chord).T))
