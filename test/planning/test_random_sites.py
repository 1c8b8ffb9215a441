"""Seeded random maps, radii and poses: no contact in continuous time, whatever the delays."""

from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.planning import Fleet, Options, Planner, Pose, Profile, Request, RobotGoal, Status
from support.sites import assert_safe, cluttered, to_world, wall_distance


def random_poses(rng, site, radii):
    poses = []
    for radius in radii:
        while True:
            point = to_world(site, *rng.uniform((0, 0), (8, 6)).tolist())
            gaps = [
                np.hypot(point[0] - p.x, point[1] - p.y) - r
                for p, r in zip(poses, radii, strict=False)
            ]
            if min([wall_distance(site, point)[0], *gaps]) >= radius:
                poses.append(Pose(*point, rng.choice([None, rng.uniform(-3, 3)])))
                break
    return poses


def random_case(seed):
    rng = np.random.default_rng(seed)
    site, margin = cluttered(rng), float(rng.choice([0, 0.05]))
    profiles = {
        name: Profile(
            name=name,
            radius=rng.uniform(0.1, 0.4),
            speed=rng.uniform(0.3, 2),
            turn_speed=rng.choice([None, 1.0]),
        )
        for name in "xyz"[: 1 + seed % 3]
    }
    kinds = rng.choice(list(profiles), rng.integers(2, 9)).tolist()
    radii = [profiles[kind].radius + margin for kind in kinds]
    ends = zip(kinds, random_poses(rng, site, radii), random_poses(rng, site, radii), strict=True)
    robots = tuple(
        RobotGoal(f"r{k}", start, goal, profile=kind) for k, (kind, start, goal) in enumerate(ends)
    )
    return site, Fleet(safety_margin=margin, profiles=profiles), Request(robots)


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
