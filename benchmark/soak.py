"""`python -m benchmark.soak SITE ROBOTS GOALS`: a long seeded shift with mishaps, without ROS."""

import argparse
import json
import logging
import resource
import sys

from lsrp_planner.sim import sites
from lsrp_planner.sim.soak import Soak
from lsrp_planner.traffic.goals import GOAL_ORDERS, Settings

SITES = {
    "open": sites.open_floor,
    "stations": sites.pick_stations,
    "doors": sites.doors,
    "dead-ends": sites.dead_ends,
}
_STUCK = 1200.0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", choices=SITES)
    parser.add_argument("robots", type=int)
    parser.add_argument("goals", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--goal-order", choices=GOAL_ORDERS, default="soonest")
    parser.add_argument("--improving", type=float, default=0.1, help="a share of the usual work")
    args = parser.parse_args()
    logging.getLogger("lsrp_planner").setLevel(logging.ERROR)
    settings = Settings(goal_order=args.goal_order, improving=args.improving)
    soak, memory = Soak(SITES[args.site](), args.robots, args.seed, settings), []
    for quarter in range(1, 5):
        while sum(soak.goals.values()) < args.goals * quarter / 4 and soak.longest_trip < _STUCK:
            soak.step()
        memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
    gap = min(soak.floor.gaps.between_robots, soak.floor.gaps.to_walls)
    result = {
        "goals": sum(soak.goals.values()),
        "hours": round(soak.floor.now / 3600, 1),
        "longest trip": round(soak.longest_trip),
        "least gap": round(gap, 3),
        "refused": soak.refused,
        "false arrivals": soak.false_arrivals,
        "breakdowns": soak.floor.breakdowns,
        "restarts": soak.restarts,
        "map changes": soak.map_changes,
        "peak MB by quarter": memory,
    }
    print(json.dumps(result))
    return int(gap <= 0 or soak.longest_trip >= _STUCK or soak.refused + soak.false_arrivals > 0)


if __name__ == "__main__":
    sys.exit(main())
