"""Compiling the kernels of the bounds ahead of the first request."""

import numpy as np

from lsrp_planner.site.bounds.barriers import find_barriers
from lsrp_planner.site.bounds.visibility import measure, new_graph
from lsrp_planner.site.maps.clearance import measure_clearance


def warm_up_bounds() -> None:
    walls = np.zeros((20, 20), np.bool_)
    walls[:10, 10] = True
    graph = new_graph(find_barriers(measure_clearance(walls, 1).room, 3.0))
    measure(graph, np.array([[5.0, 5.0, 15.0, 5.0]]), np.zeros(1))
