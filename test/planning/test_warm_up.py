"""No request may have to wait for the compiler."""

import subprocess
import sys
import os

import pytest

from lsrp_planner.solver.kernel import COMPILED

SCRIPT = """
import sys
import numpy as np
from numba.core.dispatcher import Dispatcher
from support.sites import QUICK, THOROUGH, fleet_of, hall, trips
from test_random_sites import random_case
from lsrp_planner.planning import GridPlanner, Options, Planner, Underway, warm_up

def signatures():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("lsrp_planner")]
    kernels = {item for module in modules for item in vars(module).values() if isinstance(item, Dispatcher)}
    return {kernel.py_func.__name__: len(kernel.signatures) for kernel in kernels}

warm_up()
before = signatures()
assert min(before.values()) > 0, before
for seed in range(6):
    site, fleet, request = random_case(seed)
    planner = Planner(site, fleet)
    plan = planner.plan(request, THOROUGH)
    if plan.trajectories:
        planner.verify(plan)
        planner.plan(request, QUICK, underway={one.name: Underway(one) for one in plan.trajectories})
        planner.blocked_moves(planner.profile(request.robots[0]), [0, 1], [0, 1])
for algorithm in ("auto", "lsrp", "lsrp-swap", "prioritized", "ccbs"):
    for robots in (1, 2):
        request = trips(*[((0, 0), (2, 2)), ((2, 0), (0, 2))][:robots])
        GridPlanner(np.ones((3, 3), bool)).plan(request, [1, 2][:robots], Options(algorithm=algorithm))
assert signatures() == before, signatures().items() - before.items()
"""


@pytest.mark.skipif(not COMPILED, reason="needs Numba")
def test_warming_up_compiles_every_kernel_in_every_form_that_requests_use():
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    result = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
