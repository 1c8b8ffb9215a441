#!/usr/bin/env python3
"""Draw the bundled example: a 60 x 36 m warehouse and trips for 100 robots of three kinds.

Usage: draw_example.py [FOLDER], by default src/lsrp_planner/example.
"""

import math
import random
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from lsrp_planner.formats import save_map
from lsrp_planner.site.maps.occupancy import OccupancyMap

Cells = NDArray[np.int8]

RESOLUTION = 0.05
FREE, WALL, UNKNOWN = 0, 100, -1
KINDS = ["picker"] * 60 + ["carrier"] * 28 + ["tugger"] * 12
ROOM_TO_WALLS = {"picker": 0.45, "carrier": 0.55, "tugger": 0.75}
ROOM_TO_ROBOTS = 1.8
FLEET = """\
# Metres, seconds and radians.
format: 1
safety_margin: 0.05
profiles:
  # For any robot that is not listed below.
  default: &picker {radius: 0.25, speed: 1.0, turn_speed: 1.8, acceleration: 0.8}
  picker: *picker
  carrier: {radius: 0.35, speed: 0.7, turn_speed: 1.3, acceleration: 0.6}
  tugger: {radius: 0.5, speed: 1.3, turn_speed: 1.0, acceleration: 0.5}
robots:
"""


def box(cells: Cells, x: float, y: float, width: float, depth: float, value: int = WALL) -> None:
    left, bottom, right, top = (round(v / RESOLUTION) for v in (x, y, x + width, y + depth))
    cells[bottom:top, left:right] = value


def solid(cells: Cells, x: float, y: float, width: float, depth: float) -> None:
    """A lidar sees only the outside of a thing."""
    box(cells, x, y, width, depth)
    box(cells, x + 0.1, y + 0.1, width - 0.2, depth - 0.2, UNKNOWN)


def draw_hall(cells: Cells) -> None:
    box(cells, 0.3, 2.0, 59.4, 33.7)
    box(cells, 0.5, 2.2, 59.0, 33.3, FREE)
    for x in range(4, 44, 7):  # loading docks
        box(cells, x - 0.2, 0.3, 3.6, 1.9)
        box(cells, x, 0.5, 3.2, 1.7, FREE)
    for x in range(9, 44, 7):  # pillars
        box(cells, x + 0.1, 8.6, 0.4, 0.4)
    for y in (4.0, 5.6, 7.2, 8.8):  # chargers
        box(cells, 0.5, y, 0.3, 0.6)


def draw_racks(cells: Cells) -> None:
    y = 12.0
    for aisle in (3.0, 2.2, 2.2, 3.0, 1.6, 0.0):
        for x in (4.0, 17.6, 31.2):
            for bay in range(4):
                solid(cells, x + 2.6 * bay, y, 2.6, 1.4)
        y += 1.4 + aisle


def draw_packing_room(cells: Cells) -> None:
    box(cells, 45.4, 12.0, 0.2, 23.5)
    box(cells, 45.4, 12.0, 14.1, 0.2)
    box(cells, 45.4, 17.0, 0.2, 3.2, FREE)
    box(cells, 45.4, 30.0, 0.2, 1.0, FREE)  # too narrow for a tugger
    box(cells, 50.6, 12.0, 3.6, 0.2, FREE)
    for y in (16.0, 21.0, 26.0, 31.0):
        for x in (48.8, 54.4):
            solid(cells, x, y, 2.4, 1.0)


def draw_pallets(cells: Cells, rng: random.Random) -> None:
    for x in (48.0, 52.0, 56.0):
        for y in (3.0, 4.3, 5.6):
            solid(cells, x + 0.2 * rng.random(), y, 1.2, 1.0)


def places(cells: Cells, rng: random.Random) -> list[tuple[float, float]]:
    """One for each robot, clear of walls, of the others and of the narrow door."""
    room = distance_transform_edt(cells == FREE) * RESOLUTION
    found: list[tuple[float, float]] = []
    while len(found) < len(KINDS):
        x, y = round(59.9 * rng.random(), 1), round(35.9 * rng.random(), 1)
        fits = room[round(y / RESOLUTION), round(x / RESOLUTION)] > ROOM_TO_WALLS[KINDS[len(found)]]
        if fits and all(math.dist((x, y), p) > ROOM_TO_ROBOTS for p in [*found, (45.5, 30.5)]):
            found.append((x, y))
    return found


def main(folder: Path) -> None:
    rng = random.Random(1)
    cells = np.full((720, 1200), UNKNOWN, np.int8)
    draw_hall(cells)
    draw_racks(cells)
    draw_packing_room(cells)
    draw_pallets(cells, rng)
    save_map(OccupancyMap(cells, RESOLUTION), folder / "warehouse.yaml")

    fleet, goals = FLEET, "# [x, y] or [x, y, yaw] in the map's frame.\nformat: 1\nrobots:\n"
    trips = zip(KINDS, places(cells, rng), places(cells, rng), strict=True)
    for index, (kind, start, goal) in enumerate(trips):
        name = f"{kind}_{index - KINDS.index(kind) + 1}"
        yaw = (0.0, 1.57, 3.14, -1.57)[int(4 * rng.random())]
        fleet += f"  {name}: {{profile: {kind}}}\n"
        goals += f"  - {{name: {name}, start: {[*start, yaw]}, goal: {[*goal]}}}\n"
    (folder / "fleet.yaml").write_text(fleet)
    (folder / "goals.yaml").write_text(goals)


if __name__ == "__main__":
    bundled = Path(__file__).parents[1] / "src" / "lsrp_planner" / "example"
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else bundled)
