"""vda-5050-lib's vehicles pick, drop and charge, while jobs are cancelled and parts are killed.

LSRP_VDA_JOBS sets the length of the run, and LSRP_VDA_JOB_VEHICLES the size of the fleet.
"""

import contextlib
import itertools
import json
import math
import os
import random
import time
from collections import Counter, defaultdict

from lsrp_msgs import msg, srv
from lsrp_planner.ros.common import qos
from lsrp_planner.sim.proximity import Proximity
from lsrp_planner.site.fleet import Fleet, Profile
from support.fleet_floors import site
from support.fleet_ros import write_site
from support.ros import PATIENCE
from support.vda_site import SPEED_UP, VdaSite, instants

JOBS = int(os.environ.get("LSRP_VDA_JOBS", "12"))
VEHICLES = int(os.environ.get("LSRP_VDA_JOB_VEHICLES", "4"))
KILLS = max(3, JOBS // 25)
PROFILE = Profile(radius=0.3, speed=2.0 * SPEED_UP)
WIDTH = 2 * VEHICLES + 2
RACKS = {f"rack_{x}_{y}": (x, y, None) for x in range(1, WIDTH, 2) for y in (4, 7, 10)}
CHARGERS = {f"charger_{x}": (x, 0.7, None) for x in range(2, WIDTH - 1, 4)}
ENDED = ("done", "cancelled", "failed")


class Client:
    """A warehouse system, which repeats each call until it is answered.

    Attributes:
        stored: The ids of the jobs that it has been told are stored.
        states: The latest of each job.
    """

    def __init__(self, floor, rng):
        self.floor, self.rng, self.stored, self.states = floor, rng, set(), {}
        self.jobs = {f"job-{k}": rng.sample(sorted(RACKS), 2) for k in range(JOBS)}
        self.unload_at, self.helped = {}, Counter()
        kinds = {"submit_job": srv.SubmitJob, "change_job": srv.ChangeJob, "get_jobs": srv.GetJobs}
        create = floor.probe.node.create_client
        self._clients = {k: create(k, name, qos_profile=qos.QUEUED) for name, k in kinds.items()}

    @property
    def ended(self):
        return sum(state.state in ENDED for state in self.states.values())

    def call(self, kind, **fields):
        """None if no answer comes soon."""
        if not self._clients[kind].service_is_ready():
            return None
        answer, end = self._clients[kind].call_async(kind.Request(**fields)), time.monotonic() + 2
        while not answer.done() and time.monotonic() < end:
            time.sleep(0.01)
        return answer.result() if answer.done() else None

    def step(self, deeds):
        time.sleep(0.2)
        for job_id in list(self.jobs)[: self.ended + 2 * VEHICLES]:
            if job_id not in self.stored and not self._submit(job_id):
                return
        ids = [i for i in self.stored if i not in self.states or self.states[i].state not in ENDED]
        if answer := self.call(srv.GetJobs, ids=ids):
            assert {state.job.id for state in answer.jobs} >= set(ids), "a job is lost"
            for state in answer.jobs:
                self.states[state.job.id] = state
                self._steer(state, deeds)

    def _submit(self, job_id):
        load = json.dumps(
            {"stationType": "floor", "loadType": "EPAL", "duration": 1, "job": job_id}
        )
        places = zip(self.jobs[job_id], ("pick", "drop"), strict=True)
        stops = [msg.JobStop(place=p, action=action, parameters=load) for p, action in places]
        answer = self.call(srv.SubmitJob, job=msg.Job(id=job_id, stops=stops))
        if answer is not None and answer.status == 0:
            self.stored.add(job_id)
        return job_id in self.stored

    def _steer(self, state, deeds):
        """It cancels every fifth job: some at once, and most once their loads are on."""
        job_id, number = state.job.id, int(state.job.id[4:])
        is_to_go = number % 15 == 1 or (number % 5 == 1 and state.loaded)
        if state.state == "needs_help":
            was_done = len(deeds()[job_id]) > state.loaded and "not known" in state.message
            self.helped[state.message.split(" at ")[0]] += 1
            self.call(srv.ChangeJob, id=job_id, command="proceed" if was_done else "retry")
        elif is_to_go and state.state in ("assigned", "running"):
            place = self.unload_at.setdefault(job_id, self.rng.choice(sorted(RACKS)))
            self.call(srv.ChangeJob, id=job_id, command="cancel", unload_at=place)


def test_no_job_is_lost_or_done_twice_and_no_load_is_left(tmp_path):
    rng, occupancy = random.Random(0), site(WIDTH, 11)
    starts = {f"v{k}": (2.0 + 2 * k, 2.2) for k in range(VEHICLES)}
    fleet = Fleet(
        safety_margin=0.1,
        profiles={"default": PROFILE},
        robots=dict.fromkeys(starts, PROFILE),
        places=RACKS | CHARGERS,
        chargers=tuple(CHARGERS),
    )
    files = write_site(tmp_path, occupancy, fleet, {n: (p, p) for n, p in starts.items()})
    del files["goals_file"]
    (record := tmp_path / "deeds").touch()

    def deeds():
        by_job = defaultdict(list)
        for deed in map(json.loads, record.read_text().split("\n")[:-1]):
            given = {one["key"]: one["value"] for one in deed.get("actionParameters", ())}
            by_job[given.get("job")].append(deed)
        return by_job

    with contextlib.ExitStack() as stack:
        options = (f"deeds={record}", "hunger=50", "battery=26")
        floor = VdaSite(tmp_path, stack, files, starts, options=options)
        floor.until_ready()
        client, parts = Client(floor, rng), itertools.cycle(("coordinator", "bridge", "broker"))
        kills = [JOBS * (k + 1) // (KILLS + 2) for k in range(KILLS)]
        while (ended := client.ended) < JOBS:
            deadline = time.monotonic() + 2 * PATIENCE
            while client.ended == ended:
                assert time.monotonic() < deadline, (client.states, floor.robots)
                client.step(deeds)
            if kills and client.ended >= kills[0]:
                time.sleep(rng.random())
                floor.kill(part := next(parts))
                floor.start(part)
                del kills[0]
        tracks, done = floor.tracks(), deeds()
    for job_id, (source, target) in client.jobs.items():
        state = client.states[job_id]
        assert state.state == "done" or (state.state == "cancelled" and job_id in client.unload_at)
        if done[job_id] or state.state == "done":
            places = source, target if state.state == "done" else client.unload_at[job_id]
            did = [(deed["actionType"], deed["name"]) for deed in done[job_id]]
            assert did == [("pick", state.robot), ("drop", state.robot)], job_id
            for deed, place in zip(done[job_id], places, strict=True):
                assert math.dist((deed["x"], deed["y"]), RACKS[place][:2]) < 0.1
    charges = [deed for deed in done[None] if deed["actionType"] == "startCharging"]
    for deed in charges:
        assert min(math.dist((deed["x"], deed["y"]), c[:2]) for c in CHARGERS.values()) < 0.1
    gaps = Proximity(occupancy, [PROFILE.radius] * VEHICLES)
    for places in instants(list(tracks.values()), step=0.05):
        gaps.observe(places)
    ends = Counter(state.state for state in client.states.values())
    print(
        f"\n{VEHICLES} vehicles: {dict(ends)}, {len(charges)} charges and {KILLS - len(kills)} "
        f"kills. Least gap: {gaps.between_robots:.3f} m. Help needed: {dict(client.helped)}."
    )
    assert charges
    assert gaps.between_robots > 0
