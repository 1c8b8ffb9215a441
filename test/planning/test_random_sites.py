"""Seeded random maps, radii and poses: no contact in continuous time, whatever the delays."""

from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.planning import Options, Planner, Status
from support.sites import assert_safe, random_case


@pytest.mark.parametrize("seed", range(30))
def test_a_plan_keeps_every_margin(seed):
    site, fleet, request = random_case(seed)
    planner, options = Planner(site, fleet), Options(time_limit=60, improve_rounds=seed % 2 * 3)
    while (plan := planner.plan(request, options)).status == Status.UNREACHABLE:
        request = replace(
            request, robots=tuple(r for r in request.robots if r.name not in plan.robots_at_fault)
        )
    assert_safe(site, plan, request, fleet.safety_margin)
    assert plan.lower_bound <= plan.sum_of_costs + 1e-6
    planner.verify(plan, request)
    for one in plan.trajectories:
        for other in set(one.after[:, 1].tolist()):
            rows = one.after[one.after[:, 1] == other]
            assert (np.diff(rows[:, ::2], axis=0) > 0).all(), "a dependency is implied by another"
