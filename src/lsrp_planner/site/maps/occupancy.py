"""A map as ROS publishes it, and the rule that says which of its cells are free."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """An occupancy grid, or a Nav2 filter mask.

    Attributes:
        cells: `cells[y, x]`, row 0 at the origin: -1 is unknown, 0 to 100 is occupancy.
        resolution: Metres per cell.
        origin: x, y and yaw of the lower-left corner of cell (0, 0).
        frame: The frame that poses must be given in.
    """

    cells: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    frame: str = "map"


@dataclass(frozen=True, kw_only=True)
class MapRules:
    """Which cells are walls.

    Attributes:
        occupied_threshold: Cells of this value or more are walls (1 to 100).
        unknown_is_free: Whether robots may enter unknown cells.
    """

    occupied_threshold: int = 50
    unknown_is_free: bool = False
