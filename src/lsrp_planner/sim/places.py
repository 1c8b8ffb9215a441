"""Places on a roadmap at which simulated robots may start, or be sent."""

from collections.abc import Iterable

import numpy as np
from scipy.spatial import cKDTree

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.running.routes import SAME_POINT
from lsrp_planner.planning import Planner, Pose, Profile, RobotGoal
from lsrp_planner.status import RefusalError, Status


def standing_places(planner: Planner, profile: Profile) -> Reals:
    """The vertices where a robot may stay, in the largest connected part of its roadmap."""
    roadmap = planner.roadmap(profile)
    largest = roadmap.region == np.bincount(roadmap.region).argmax()
    return np.asarray(roadmap.xy[largest & (planner.model.standing(profile) >= 0)])


def nodes_of(planner: Planner, profile: Profile) -> Reals:
    """The nodes where a robot may stop, in the largest connected part of its lanes."""
    assert profile.lanes is not None
    roadmap = planner.roadmap(profile)
    largest = roadmap.xy[roadmap.region == np.bincount(roadmap.region).argmax()]
    nodes = largest[cKDTree(profile.lanes.xy).query(largest)[0] < SAME_POINT]
    return np.asarray(nodes[~planner.model.site.no_stop(profile, nodes)])


def scatter(planner: Planner, names: Iterable[str], seed: int = 0) -> dict[str, Pose]:
    """Random places that do not overlap, each in the largest part of its robot's roadmap."""
    rng, taken = np.random.default_rng(seed), np.empty((0, 3))
    places = {}
    for name in names:
        profile = planner.profile(RobotGoal(name, Pose(0, 0), Pose(0, 0)))
        reach = profile.radius + planner.fleet.margin_of(profile)
        for x, y in rng.permutation(standing_places(planner, profile)).tolist():
            if (np.hypot(taken[:, 0] - x, taken[:, 1] - y) >= taken[:, 2] + reach).all():
                places[name], taken = Pose(x, y, 0.0), np.vstack([taken, (x, y, reach)])
                break
        else:
            raise RefusalError(Status.OVERLAP, f"The map has no room left for {name}.", [name])
    return places
