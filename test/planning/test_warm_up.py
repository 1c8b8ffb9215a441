"""No request may have to wait for the compiler."""

import os
import subprocess
import sys

import pytest

from lsrp_planner.compiled.kernel import COMPILED

SCRIPT = """
import sys
import numpy as np
from numba.core.dispatcher import Dispatcher
from support.fleet_floors import Scene, hall
from support.sites import QUICK, THOROUGH, random_case, trips
from lsrp_planner.compiled.cache import share_compiled
from lsrp_planner.planning import GridPlanner, Options, Planner, Underway, warm_up

def signatures():
    ours = [module for name, module in sys.modules.items() if name.startswith("lsrp_planner")]
    kernels = [k for module in ours for k in vars(module).values() if isinstance(k, Dispatcher)]
    return {kernel.py_func.__qualname__: len(kernel.signatures) for kernel in kernels}

warm_up()
before = signatures()
assert all(before.values()), [name for name in before if not before[name]]
assert share_compiled() == 1
for seed in range(6):
    site, fleet, request = random_case(seed)
    planner = Planner(site, fleet)
    plan = planner.plan(request, THOROUGH)
    if plan.trajectories:
        planner.verify(plan)
        underway = {one.name: Underway(one) for one in plan.trajectories}
        planner.plan(request, QUICK, underway=underway)
        planner.blocked_moves(planner.profile(request.robots[0]), [0, 1], [0, 1])
scene = Scene(hall(), {f"r{k}": (1 + k, 1) for k in range(10)})
for k in range(3):
    scene.send(**{f"r{k}": (9 - k, 6.1)})
for algorithm in ("auto", "lsrp", "lsrp-swap", "prioritized", "ccbs"):
    for robots in (1, 2):
        request = trips(*[((0, 0), (2, 2)), ((2, 0), (0, 2))][:robots])
        planner = GridPlanner(np.ones((3, 3), bool))
        planner.plan(request, [1, 2][:robots], Options(algorithm=algorithm))
assert signatures() == before, signatures().items() - before.items()
"""


@pytest.mark.skipif(not COMPILED, reason="needs Numba")
def test_warming_up_compiles_every_kernel_in_every_form_that_requests_use():
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    result = subprocess.run(
        [sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stderr
