"""From the pixels of a building's levels to metres, by the rules of RMF's own generator."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lsrp_planner.formats.lanes.builder import GraphBuilder
from lsrp_planner.formats.lanes.rmf.drawing import LevelDrawing
from lsrp_planner.formats.reading.field import Field

_MOST_FIDUCIALS = 1000
_SAME_POINT = 1e-6
_DISAGREEMENT = 0.05
"""The share by which a measurement may miss its level's scale before that gets a warning."""

_FIDUCIAL_MISS = 0.5
"""Metres by which a fiducial may miss its twin on the reference level without a warning."""


class Scale(NamedTuple):
    """A point of a drawing is at `factor * point + shift`, all as complex numbers."""

    factor: complex = 1
    shift: complex = 0


def scale_of(
    name: str, reference: str, levels: Mapping[str, LevelDrawing], graph: GraphBuilder
) -> Scale | None:
    """How the level `name` maps to metres, or `None` if nothing says.

    Measurements scale the reference level, and shared fiducials align the other levels with it. A
    level that cannot be aligned so uses its own measurements.
    """
    metres = _measured(levels[reference], graph)
    if metres and name == reference:
        return Scale(metres)
    if metres and (laid := _laid_on(levels[name], levels[reference], metres, graph)):
        return laid
    if own := _measured(levels[name], graph):
        what = "levels that are not tied to a measured reference level keep their own frame"
        graph.note(what, name)
        return Scale(own)
    return None


def _measured(level: LevelDrawing, graph: GraphBuilder) -> float | None:
    """Metres for each pixel: the mean of the level's measurements."""
    scales: list[tuple[Field, float]] = []
    for field, start, end, parameters in level.edges("measurements"):
        if "distance" not in parameters:
            raise field.error("has no 'distance'. Add it, in metres.")
        if (pixels := abs(level.points[end] - level.points[start])) < _SAME_POINT:
            raise field.error("has both its ends in one place. Draw it again, or remove it.")
        scales.append((field, parameters["distance"].number(1e-3, 1e6) / float(pixels)))
    if not scales:
        return None
    mean = math.fsum(scale for _, scale in scales) / len(scales)
    for field, scale in scales:
        if abs(scale / mean - 1) > _DISAGREEMENT:
            what = f"the scale is the mean of measurements that miss it by over {_DISAGREEMENT:.0%}"
            graph.note(what, field.key)
    return mean


def _laid_on(
    level: LevelDrawing, reference: LevelDrawing, metres: float, graph: GraphBuilder
) -> Scale | None:
    """Align a level with the reference level, if they share two fiducials.

    The turn and the scale are averaged over the lines between all pairs of shared fiducials.
    """
    own, theirs = _fiducials(level), _fiducials(reference)
    shared = [name for name in theirs if name in own]
    here, there = (np.array([side[name] for name in shared], complex) for side in (own, theirs))
    first, second = np.triu_indices(len(shared), 1)
    lines, twins = here[second] - here[first], there[second] - there[first]
    usable = np.minimum(abs(lines), abs(twins)) > _SAME_POINT
    if not usable.any():
        return None
    ratios = lines[usable] / twins[usable]
    factor = np.exp(-1j * np.angle((ratios / abs(ratios)).sum())) / abs(ratios).mean()
    shift = there.mean() - factor * here.mean()
    for name, miss in zip(shared, metres * abs(factor * here + shift - there), strict=True):
        if miss > _FIDUCIAL_MISS:
            graph.note(f"fiducials miss the reference level's by over {_FIDUCIAL_MISS} m", name)
    return Scale(complex(metres * factor), complex(metres * shift))


def _fiducials(level: LevelDrawing) -> dict[str, complex]:
    listed = level.entries.get("fiducials")
    items = listed.items(_MOST_FIDUCIALS) if listed else []
    rows = (item.coordinates((3,), "[x, y, name]") for item in items)
    return {name.text(): level.point(x, y) for x, y, name in rows}
