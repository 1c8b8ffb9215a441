"""`lsrp serve` does jobs with third-party vehicles through a real broker, and is killed midway."""

import contextlib
import signal

from lsrp_planner.site.fleet import Fleet, Profile
from support.fleet_floors import hall
from support.fleet_ros import write_site
from support.mqtt import free_port, start_broker
from support.ros import ROOT, Process
from support.serve_process import ServeProcess
from support.served import until

PROFILE = Profile(radius=0.3, speed=1.0)
STARTS = {"a": (1.0, 1.0), "b": (1.0, 4.0)}
PLACES = {"rack": (3.0, 1.0, None), "shelf": (3.0, 4.0, None), "pack": (6.0, 2.5, None)}
HANDLING = {"stationType": "floor", "loadType": "EPAL"}


def test_jobs_are_done_once_across_a_kill(tmp_path):
    def until_all(*states):
        until(lambda: {job["state"] for job in serve.client.get("jobs")["jobs"]} <= set(states))

    robots, port = dict.fromkeys(STARTS, PROFILE), free_port()
    fleet = Fleet(safety_margin=0.1, profiles={"default": PROFILE}, robots=robots, places=PLACES)
    files = write_site(tmp_path, hall(), fleet, {name: (at, at) for name, at in STARTS.items()})
    url = f"mqtt://127.0.0.1:{port}"
    arguments = [files["map_file"], "--fleet", files["fleet_file"], "--broker", url]
    arguments += ["--state", tmp_path / "state"]
    vehicles = [ROOT / "scripts/run_vehicles.sh", url, "speed_up=3", "map_id=map", "battery=80"]
    with contextlib.ExitStack() as stack:
        stack.enter_context(start_broker(port))
        stack.enter_context(Process(vehicles + [f"{n}@{x},{y}" for n, (x, y) in STARTS.items()]))
        serve = stack.enter_context(ServeProcess(*arguments))
        until(lambda: serve.client.get("health")["ready"])
        for place in ("rack", "shelf"):
            stops = [{"place": place, "action": "pick"}, {"place": "pack", "action": "drop"}]
            stops = [stop | {"parameters": HANDLING} for stop in stops]
            serve.client.post("jobs", {"id": place, "stops": stops}, 201)
        until(lambda: any(job["loaded"] for job in serve.client.get("jobs")["jobs"]))
        serve.stop(signal.SIGKILL)
        serve = stack.enter_context(ServeProcess(*arguments))
        until_all("done")
        jobs = [e["job"] for e in serve.client.get("events")["events"] if e["type"] == "job"]
        assert sorted(job["id"] for job in jobs if job["state"] == "done") == ["rack", "shelf"]
        assert not any(r["condition"].get("loaded") for r in serve.client.get("robots")["robots"])
        assert serve.stop() == 0
