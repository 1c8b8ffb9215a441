"""The vertices and edges of a building's level. The file gives each as a list of values."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.formats.lanes.keys import Entries, items_of
from lsrp_planner.formats.lanes.rmf.nav_graph import vertex_index
from lsrp_planner.formats.reading.field import Field

Points = NDArray[np.complex128]


class DrawnEdge(NamedTuple):
    """A lane, a door or a measurement, between two of its level's vertices."""

    field: Field
    start: int
    end: int
    parameters: Entries


class LevelDrawing:
    """One level. Its points are complex numbers in the file's unit, with y up.

    Args:
        y_sign: -1 in an image, whose rows count downwards.
    """

    def __init__(self, field: Field, y_sign: int) -> None:
        self.field, self.entries, self._y_sign = field, field.given(), y_sign
        self.vertices = items_of(self.entries, "vertices")
        shape = "[x, y, z, name, {parameters}]"
        self._rows = [vertex.coordinates((4, 5), shape) for vertex in self.vertices]
        self.points: Points = np.array([self.point(*row[:2]) for row in self._rows], np.complex128)

    def point(self, x: Field, y: Field) -> complex:
        return complex(x.coordinate(), self._y_sign * y.coordinate())

    def options_of(self, vertex: int) -> dict[str, Field]:
        """A vertex's name and parameters, as a nav graph has them."""
        name, *rest = self._rows[vertex][3:]
        return ({} if name.node.is_null else {"name": name}) | _parameters(rest)

    def edges(self, key: str) -> list[DrawnEdge]:
        edges = []
        for item in items_of(self.entries, key):
            start, end, *rest = item.coordinates((2, 3), "[from, to, {parameters}]")
            ends = vertex_index(start, len(self._rows)), vertex_index(end, len(self._rows))
            edges.append(DrawnEdge(item, *ends, _parameters(rest)))
        return edges


def _parameters(rest: list[Field]) -> dict[str, Field]:
    """The parameters that are not empty. The file gives each as `[type, value]`."""
    entries = rest[0].given() if rest and rest[0].node.value != [] else {}
    values = {key: entry.coordinates((2,), "[type, value]")[1] for key, entry in entries.items()}
    return {key: v for key, v in values.items() if v.node.value != "" and not v.node.is_null}
