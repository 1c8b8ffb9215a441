"""`python -m benchmark.soak`: seeded shifts with mishaps on random sites, without ROS.

It prints a line for each site, and fails on a contact, two robots in a mutex group, a false or late
arrival, a refused or starved goal, or a logged error. `--first SEED --sites 1` repeats one site.
"""

import argparse
import functools
import json
import logging
import multiprocessing
import resource
import sys
from dataclasses import replace
from pathlib import Path

from benchmark.setting import Row
from lsrp_planner.formats import load_lanes, load_map
from lsrp_planner.planning import warm_up
from lsrp_planner.sim.soaking.scenarios import random_scenario
from lsrp_planner.sim.soaking.soak import HARSH, UPSETS, Soak
from lsrp_planner.traffic.goals import GOAL_ORDERS, Settings

_IMPROVING = 0.1
"""Routes get this share of the usual work on improvement, or that would take most of the time."""


def soak_site(maps: list[Path], lanes: list[str], goals: int, harshness: float, seed: int) -> Row:
    logging.getLogger("lsrp_planner").setLevel(logging.ERROR)
    files = (name.partition("#") for name in lanes)
    graphs = [load_lanes(Path(path), level=level or None) for path, _, level in files]
    scenario = random_scenario(seed, list(map(load_map, maps)), graphs)
    settings = Settings(goal_order=GOAL_ORDERS[seed // 2 % 2], improving=_IMPROVING)
    rates = HARSH.breakdowns * harshness, HARSH.misreports * harshness
    mishaps = replace(HARSH, breakdowns=rates[0], misreports=rates[1])
    soak = Soak(scenario, seed, settings, mishaps, UPSETS / harshness)
    soak.run(goals)
    return {
        "seed": seed,
        "site": scenario.title,
        "goals": sum(soak.goals.values()),
        "hours": round(soak.floor.now / 3600, 2),
        "longest trip": round(soak.longest_trip),
        "least gap": round(min(soak.floor.gaps.between_robots, soak.floor.gaps.to_walls), 3),
        "breakdowns": soak.floor.breakdowns,
        "misreports": soak.floor.misreports,
        "restarts": soak.restarts,
        "map changes": soak.map_changes,
        "peak MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
        "faults": soak.faults[:3],
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--goals", type=int, default=100_000, help="in all")
    parser.add_argument("--sites", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first site")
    parser.add_argument("--maps", type=Path, nargs="*", default=[], help="ROS maps to mix in")
    what = "lane graphs to mix in, each as FILE or FILE#LEVEL"
    parser.add_argument("--lanes", nargs="*", default=[], help=what)
    what = "a factor on how often things go wrong"
    parser.add_argument("--harshness", type=float, default=1.0, help=what)
    parser.add_argument("--workers", type=int, default=1, help="processes")
    args = parser.parse_args()
    warm_up()
    each = -(-args.goals // args.sites)
    run, rows = functools.partial(soak_site, args.maps, args.lanes, each, args.harshness), []
    with multiprocessing.get_context("spawn").Pool(args.workers, warm_up) as pool:
        for row in pool.imap_unordered(run, range(args.first, args.first + args.sites)):
            rows.append(row)
            print(json.dumps(row), flush=True)
    counts = ("goals", "hours", "breakdowns", "misreports", "restarts", "map changes")
    total: Row = {key: round(sum(float(str(row[key])) for row in rows)) for key in counts}
    failed = sorted(int(str(row["seed"])) for row in rows if row["faults"])
    print(json.dumps({"sites": len(rows), **total, "failed": failed}))
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
