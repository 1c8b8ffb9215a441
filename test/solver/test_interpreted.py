"""The same source gives the same plans with Numba and without."""

import os
import subprocess
import sys

import pytest

from lsrp_planner.compiled.kernel import COMPILED

PLANS = """
import numpy as np
from support.graphs import options, random_problem, random_trips, warehouse
from lsrp_planner.solver import solve

rng = np.random.default_rng(5)
small = random_problem(rng, 30, 4, exclusions=5, turning=True)
for algorithm in ("lsrp-swap", "prioritized", "ccbs", "auto"):
    print([column.tolist() for column in solve(small, options(algorithm, rounds=2)).plan])
crowded = random_trips(rng, warehouse(3, 4), 13)
print([column.tolist() for column in solve(crowded, options(rounds=2)).plan])
"""


def run(script):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True
    )


@pytest.mark.skipif(not COMPILED, reason="needs Numba to compare with")
def test_compiled_and_interpreted_plans_are_identical():
    compiled = run(PLANS)
    interpreted = run(f"import sys; sys.modules['numba'] = None\n{PLANS}")
    assert len(compiled.stdout.splitlines()) == 5
    assert interpreted.stdout == compiled.stdout
    assert compiled.stderr == ""
    assert interpreted.stderr.count("times slower") == len(interpreted.stderr.splitlines()) == 1
