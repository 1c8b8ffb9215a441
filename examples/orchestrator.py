"""Hand out transport orders to three robots of the bundled warehouse, one round at a time.

Start the planner on that warehouse first, then: python examples/orchestrator.py [NAMESPACE]
"""

import sys

from lsrp_planner.planning import Status
from lsrp_planner.ros.client import FleetClient

DOCKS = {"picker_1": (1.7, 30.0), "picker_2": (25.9, 27.4), "picker_3": (43.2, 8.2)}
ROUNDS = [
    {"picker_1": (43.0, 12.5), "picker_2": (30.9, 5.9), "picker_3": (58.8, 29.0)},
    {"picker_1": (-5.0, 3.0), "picker_2": (42.0, 16.0)},  # a mistake: the first is off the map
    DOCKS,
]


def main(namespace: str = "") -> None:
    places = dict(DOCKS)
    with FleetClient(namespace) as planner:
        for orders in map(dict, ROUNDS):
            while True:
                # A robot without an order is in the request too, or others would drive through it.
                trips = {name: (at, orders.get(name, at)) for name, at in places.items()}
                plan = planner.plan(trips, improve_time=0.2)
                if plan.status is Status.OK:
                    break
                print(f"{plan.status.name}: {plan.message}")
                if not orders.keys() & plan.robots_at_fault:
                    sys.exit(1)
                orders = {
                    name: to for name, to in orders.items() if name not in plan.robots_at_fault
                }
            # The planner has published the plan. A real site waits here until its robots arrive.
            for robot in plan.trajectories:
                x, y = places[robot.name] = robot.x[-1], robot.y[-1]
                print(f"{robot.name} is at ({x:.1f}, {y:.1f}) after {robot.t[-1]:.0f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
