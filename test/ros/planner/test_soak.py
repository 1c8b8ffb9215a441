"""Good, bad and cancelled requests from eight clients, while the map keeps changing.

LSRP_SOAK_REQUESTS=2000 runs it at full length.
"""

import collections
import contextlib
import os
import random
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from lsrp_msgs.msg import FleetPlan
from lsrp_planner.formats import load_fleet
from lsrp_planner.planning import Control, Planner, Status
from lsrp_planner.ros.client import FleetClient
from lsrp_planner.status import RefusalError
from support.planner import CROSSING, hall, request_for, running_planner
from support.ros import PATIENCE, wait_until

REQUESTS = int(os.environ.get("LSRP_SOAK_REQUESTS", "160"))
CLIENTS = 8
MAPS = [hall(door=door) for door in (1.2, 3.0, 4.8)]
PLACES = [(x, y) for x in (1.0, 2.5, 7.5, 9.0) for y in (1.0, 3.0, 5.0)]
EXPECTED = {
    "good": {Status.OK},
    "off the map": {Status.OUTSIDE_MAP},
    "malformed": {Status.INVALID_REQUEST},
    "cancelled": {Status.OK, Status.CANCELLED},
}


class Soak:
    def __init__(self, rig, fleet):
        self.rig = rig
        self.planners = [Planner(occupancy, fleet) for occupancy in MAPS]
        self.maps_sent = self.map_in_use = 0
        self.outcomes = {}

    def ask(self, client, name):
        rng = random.Random(name)
        kind = rng.choices(list(EXPECTED), [5, 1, 1, 3])[0]
        starts, goals = rng.sample(PLACES, 5), rng.sample(PLACES, 5)
        if kind in ("off the map", "malformed"):
            goals[0] = (40.0 if kind == "off the map" else float("nan"), 1.0)
        request = request_for(dict(zip("abcde", zip(starts, goals, strict=True), strict=True)))
        control = Control() if kind == "cancelled" or rng.random() < 0.2 else None
        if kind == "cancelled":
            threading.Timer(rng.uniform(0, 0.2), control.cancel.set).start()
        oldest = self.map_in_use
        plan = client.plan(request, request_id=name, control=control)
        assert plan.status in EXPECTED[kind], plan.message
        if plan.status is Status.OK:
            assert any(self.is_valid(plan, request, n) for n in range(oldest, self.maps_sent + 1))
        self.outcomes[name] = plan.status

    def is_valid(self, plan, request, map_number):
        try:
            self.planners[map_number % len(MAPS)].verify(plan, request)
        except RefusalError:
            return False
        return True

    def run(self, clients, names):
        def keep_asking(number):
            for name in names[number::CLIENTS]:
                self.ask(clients[number], name)

        with ThreadPoolExecutor(CLIENTS) as pool:
            futures = [pool.submit(keep_asking, number) for number in range(CLIENTS)]
            while wait(futures, timeout=0.5).not_done:
                self.maps_sent += 1
                self.rig.publish_grid(MAPS[self.maps_sent % len(MAPS)])
                self.map_in_use = self.maps_sent
        for future in futures:
            future.result()


def megabytes(process):
    pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def test_every_request_is_answered_once_every_plan_is_valid_and_memory_is_flat(hall_files):
    names = [f"soak {number}" for number in range(REQUESTS)]
    settings = {"queue_size": CLIENTS - 1, "improve_time": 0.02, "time_limit": 100}
    with (
        running_planner(fleet_file=hall_files["fleet_file"], **settings) as rig,
        contextlib.ExitStack() as stack,
    ):
        soak = Soak(rig, load_fleet(hall_files["fleet_file"]))
        statuses = rig.probe.listen(FleetPlan, "plan_status")
        rig.publish_grid(MAPS[0])
        wait_until(lambda: rig.client.plan(CROSSING) and statuses, "discovery")
        clients = [
            stack.enter_context(FleetClient(rig.namespace, timeout=PATIENCE))
            for _ in range(CLIENTS)
        ]
        soak.run(clients, names[: REQUESTS // 4])
        warm = megabytes(rig.node.process)
        soak.run(clients, names[REQUESTS // 4 :])
        grown = megabytes(rig.node.process) - warm
        rig.client.plan(CROSSING, request_id="last")
        wait_until(lambda: statuses[-1].request_id == "last", "the last status")
    told = [(s.request_id, s.status) for s in statuses if s.request_id.startswith("soak")]
    tally = collections.Counter(status.name for status in soak.outcomes.values())
    print(f"{dict(tally)}, {soak.maps_sent} maps, {warm:.0f} MB and {grown:+.1f} MB")
    assert sorted(told) == sorted(soak.outcomes.items())
    assert len(told) == REQUESTS
    assert grown < 20
