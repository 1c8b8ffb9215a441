import itertools
import math
import runpy
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from lsrp_planner import formats

EXAMPLE = Path(formats.__file__).parents[1] / "example"
SCRIPT = Path(__file__).parents[2] / "scripts" / "draw_example.py"


def test_the_bundled_files_are_what_the_script_draws(tmp_path):
    runpy.run_path(str(SCRIPT))["main"](tmp_path)
    for name in ("warehouse.yaml", "fleet.yaml", "goals.yaml"):
        assert (tmp_path / name).read_text() == (EXAMPLE / name).read_text()
    drawn, bundled = (formats.load_map(folder / "warehouse.yaml") for folder in (tmp_path, EXAMPLE))
    assert np.array_equal(drawn.cells, bundled.cells)


@pytest.mark.parametrize("end", ["start", "goal"])
def test_a_hundred_robots_of_three_kinds_stand_clear_with_their_margins(end):
    site = formats.load_map(EXAMPLE / "warehouse.yaml")
    fleet = formats.load_fleet(EXAMPLE / "fleet.yaml")
    robots = formats.load_goals(EXAMPLE / "goals.yaml").robots
    assert sorted(Counter(fleet.robots[robot.name] for robot in robots).values()) == [12, 28, 60]
    discs = [
        (getattr(r, end)[:2], fleet.robots[r.name].radius + fleet.safety_margin) for r in robots
    ]
    walls = (np.argwhere(site.cells != 0)[:, ::-1] + 0.5) * site.resolution
    for centre, reach in discs:
        assert np.hypot(*(walls - centre).T).min() > reach + site.resolution
    for (a, reach_a), (b, reach_b) in itertools.combinations(discs, 2):
        assert math.dist(a, b) > reach_a + reach_b
