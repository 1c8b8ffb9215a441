"""Each call does what it says, to simulated robots that obey."""

import io
import math
from dataclasses import replace
from urllib.parse import quote

import numpy as np
import pytest
from PIL import Image

from lsrp_planner.jobs import model
from lsrp_planner.planning import Planner
from lsrp_planner.sim.equipment import SimulatedActions, SimulatedBattery
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.site.lanes.graph import Lane, LaneGraph, LaneNode
from lsrp_planner.viewer.backdrop import FREE, WALL
from support.fleet_floors import FLEET, box, hall, site
from support.served import PLACES, Served, problem, until

ODD_NAMES = ["a/b", "..", "<b>{x}</b> & %2F?#+ü"]
LATER = "2100-01-01T00:00:00Z"


def job(name, *places, **more):
    return {"id": name, "stops": [{"place": place} for place in places or PLACES], **more}


def stands_at(client, robot, x, y):
    found = client.get(f"robots/{quote(robot, safe='')}")
    return not found["goal"] and math.dist((x, y), [found["pose"][k] for k in "xy"]) < 0.01


def until_state(client, name, state):
    return until(lambda: (found := client.get(f"jobs/{name}"))["state"] == state and found)


def give_actions(floor):
    for vehicle in floor.vehicles.values():
        vehicle.actions = SimulatedActions()


def test_a_job_is_taken_once_and_done(client):
    reply = client.call("POST", "jobs", job("o-1"))
    assert (reply.status, reply.headers["Location"]) == (201, "jobs/o-1")
    assert client.post("jobs", job("o-1", priority=0), 200)["number"] == reply.json["number"]
    problem(client.call("POST", "jobs", job("o-1", "pack")), 409, "ID_IN_USE")
    assert "Did you mean 'rack'" in problem(client.call("POST", "jobs", job("o-2", "rak")), 422)
    assert "`stops`" in problem(client.call("POST", "jobs", {"id": "o-3"}), 422)
    problem(client.call("GET", "jobs/o-2"), 404)
    robot = until_state(client, "o-1", "done")["robot"]
    told = [event["job"] for event in client.get("events")["events"] if event["type"] == "job"]
    assert (told[0]["state"], told[-1]["state"], told[-1]["robot"]) == ("queued", "done", robot)
    fleet = client.get("fleet")
    assert (fleet["jobs"]["done"], fleet["figures"]["jobs_done"]) == (1, 1)
    assert fleet["figures"]["arrivals_per_hour"] > 0


def test_a_job_is_steered_through_a_failure_a_wait_and_a_cancel_with_a_load():
    stops = [{"place": "rack", "action": "pick", "wait": True}]
    stops += [{"place": "pack", "action": "drop"}, {"place": "pack", "wait": True}]
    with Served(starts={"r1": (1, 1)}, speed_up=50, prepare=give_actions) as served:
        client, actions = served.client, served.floor.vehicles["r1"].actions
        served.do(lambda: actions.failures.update(drop=1))
        client.post("jobs", {"id": "j", "stops": stops}, 201)
        until(lambda: client.get("jobs/j")["can_proceed"])
        assert client.get("robots/r1")["job"] == "j"
        problem(client.call("POST", "jobs/j/cancel"), 422)
        client.post("jobs/j/proceed")
        until_state(client, "j", "needs_help")
        client.post("jobs/j/retry")
        until(lambda: client.get("jobs/j")["stop"] == 2)
        client.post("jobs/j/cancel")
        until_state(client, "j", "cancelled")
        client.post("jobs", {"id": "k", "stops": stops}, 201)
        until(lambda: client.get("jobs/k")["can_proceed"])
        served.do(lambda: actions.failures.update(drop=1))
        assert client.post("jobs/k/cancel", {"unload_at": "pack"})["unload_at"] == "pack"
        until_state(client, "k", "needs_help")
        assert client.post("jobs/k/end")["ended"]


def test_jobs_come_in_pages_and_through_filters(client):
    for number in range(5):
        client.post("jobs", job(f"Job-{number}", earliest_start=LATER), 201)
    client.post("jobs/Job-3/cancel")

    def ids(query):
        page = client.get(f"jobs?{query}")
        rest = ids(f"{query.partition('&after')[0]}&after={page['next']}") if page["next"] else ""
        return "".join(one["id"][-1] for one in page["jobs"]) + rest

    assert len(client.get("jobs?limit=2")["jobs"]) == 2
    assert ids("limit=2") == ids("limit=5") == "01234"
    assert ids("order=newest&limit=2&state=queued&state=running") == "4210"
    assert (ids("search=job-1"), ids("late=true"), ids("robot=r1")) == ("1", "", "")


def test_a_full_queue_refuses_at_once(client, monkeypatch):
    monkeypatch.setattr(model, "MOST_OPEN_JOBS", 1)
    client.post("jobs", first := job("a", earliest_start=LATER), 201)
    problem(reply := client.call("POST", "jobs", job("b")), 429, "BUSY")
    assert reply.headers["Retry-After"]
    client.post("jobs", first, 200)


def test_names_are_any_text():
    fleet = replace(
        FLEET, places={name: (9.0, 2.0 + 2 * k, None) for k, name in enumerate(ODD_NAMES)}
    )
    starts = {name: (1, 2 + 2 * k) for k, name in enumerate(ODD_NAMES)}
    with Served(Planner(hall(), fleet), starts, speed_up=50) as served:
        client = served.client
        for name in ODD_NAMES:
            text = quote(name, safe="")
            reply = client.call("POST", "jobs", job(name, name, earliest_start=LATER))
            assert client.get(reply.headers["Location"])["id"] == name
            assert client.post(f"jobs/{text}/cancel")["state"] == "cancelled"
            client.post(f"robots/-/goal?name={text}", {"goal": name})
        until(lambda: all(stands_at(client, n, *fleet.places[n][:2]) for n in ODD_NAMES))


def test_goals_by_place_and_by_pose(client):
    goals = [{"robot": "r1", "goal": "rack"}, {"robot": "r2", "goal": {"x": 5, "y": 7, "yaw": 1}}]
    client.post("fleet/goals", {"goals": goals, "hold": True})
    until(lambda: stands_at(client, "r1", 4, 2) and stands_at(client, "r2", 5, 7))
    assert [robot["hold"] for robot in client.get("robots")["robots"]] == [True, True]
    reply = client.call("POST", "robots/r1/goal", {"goal": {"x": 99, "y": 1}})
    problem(reply, 422, "OUTSIDE_MAP")
    assert reply.json["robots"] == ["r1"]
    assert "Did you mean 'r1'" in problem(client.call("POST", "robots/R1/cancel"), 404)


def test_a_goal_for_a_robot_that_is_doing_a_job_is_a_conflict(client):
    client.post("jobs", {"id": "j", "stops": [{"place": "rack", "wait": True}]}, 201)
    robot = until(lambda: (found := client.get("jobs/j"))["can_proceed"] and found)["robot"]
    reply = client.call("POST", f"robots/{robot}/goal", {"goal": "pack"})
    assert "is doing the job 'j'" in problem(reply, 409, "BUSY")
    assert (reply.json["robots"], reply.headers.get("Retry-After")) == ([robot], None)


def test_a_stop_keeps_goals_and_a_repeated_command_does_nothing(client):
    assert "not a safety stop" in client.post("fleet/stop", {"request_id": "s"})["message"]
    client.post("robots/r1/goal", {"goal": "pack"})
    client.post("robots/r2/goal", {"goal": "rack"})
    client.post("robots/r2/cancel")
    first, second = client.get("robots")["robots"]
    assert (first["stopped"], first["goal"]["x"], first["pose"]["x"]) == (True, 8, 1)
    assert second["goal"] is None
    assert "at least 1" in problem(client.call("POST", "fleet/resume", {"robots": []}), 422)
    client.post("fleet/resume")
    client.post("fleet/stop", {"request_id": "s"})
    until(lambda: stands_at(client, "r1", 8, 6))
    told = [e for e in client.get("events")["events"] if e["type"] == "command"]
    assert [(e["command"], e["by"]) for e in told[:2]] == [
        ("stop", "http"),
        ("send_to_places", "http"),
    ]
    assert [e["command"] for e in told].count("stop") == 1


def test_a_robot_is_added_located_given_a_profile_taken_out_of_service_and_removed():
    fleet = Fleet(profiles={**FLEET.profiles, "wide": Profile(name="wide", radius=0.5, speed=1.0)})
    with Served(Planner(hall(), fleet), speed_up=50) as served:
        client, at = served.client, {"x": 12, "y": 4}
        client.post("fleet/goals", {"goals": [{"robot": "new", "start": at, "goal": at}]})
        client.post("robots/new/locate", {"at": {"x": 14, "y": 4}})
        assert client.get("robots/new")["pose"]["x"] == 14
        client.post("robots/r1/profile", {"profile": "wide"})
        until(lambda: client.get("robots/r1")["radius"] == 0.5)
        client.post("robots/r1/service", {"in_service": False})
        assert not client.get("robots/r1")["in_service"]
        assert "out of service" in problem(client.call("POST", "robots/r1/goal", {"goal": at}), 422)
        assert client.call("DELETE", "robots/new").status == 200
        until(lambda: client.call("GET", "robots/new").status == 404)
        assert "not read from a file" in problem(client.call("POST", "fleet/reload"), 422)


def test_the_site_shows_each_change_under_a_new_revision(client):
    def after(path, body):
        client.post(path, body)
        shown = client.get("site")
        assert shown["revision"] == client.get("fleet")["site_revision"] != seen[-1]["revision"]
        assert shown["map"] == seen[0]["map"]
        seen.append(shown)
        return [(zone["closed"], zone["stopped"]) for zone in shown["zones"]]

    def seconds():
        asked = {"starts": ["rack"], "goals": ["rack", "far"]}
        return client.post("site/travel-times", asked)["seconds"]

    seen, wall = (
        [client.get("site")],
        {"name": "a/b", "polygon": box(10, -1, 11, 9), "keep_out": True},
    )
    change = {"zones": [wall], "places": {"far": {"x": 14, "y": 2}}, "remove_places": ["pack"]}
    assert after("site/changes", change) == [(True, False)]
    assert [place["name"] for place in client.get("places")["places"]] == ["rack", "far"]
    assert seconds() == [[0, None]]
    assert after("site/closures", {"open": ["a/b"]}) == [(False, False)]
    assert seconds() == [[0, pytest.approx(10, 0.1)]]
    assert after("fleet/stop", {"zones": ["a/b"]}) == [(False, True)]
    assert after("site/changes", {"remove_zones": ["a/b"]}) == []
    for _ in range(6):  # A refusal gives its turn back.
        problem(client.call("POST", "site/travel-times", {"starts": ["no"], "goals": []}), 422)


def test_the_map_is_upright_and_placed_by_its_lower_left_corner():
    floor = replace(site(8, 4, (6, 3, 8, 4)), origin=(-1.0, -2.0, 0.0))
    with Served(Planner(floor, FLEET), {"r1": (0, 0)}) as served:
        shown = served.client.get("site")["map"]
        image = Image.open(io.BytesIO(served.client.call("GET", shown["url"]).body)).convert("RGB")
    assert (shown["resolution"], shown["origin"]) == (0.05, {"x": -1, "y": -2, "yaw": 0})
    assert image.size == (shown["width"], shown["height"]) == (160, 80)
    assert np.array(image)[[0, -1], -1].tolist() == [list(WALL), list(FREE)]


def test_a_site_of_lanes_alone():
    nodes, lanes = (LaneNode("a", 0, 0), LaneNode("b", 5, 0)), (Lane("1", 0, 1), Lane("1", 1, 0))
    graph = LaneGraph(nodes=nodes, lanes=lanes, places={"a": 0, "b": 1})
    fleet = Fleet(profiles={"default": Profile(radius=0.25, speed=1.0, lanes=graph)})
    with Served(Planner(None, fleet), {"r1": (0, 0)}, speed_up=50) as served:
        served.client.post("site/closures", {"close": ["b->a"]})
        shown = served.client.get("site")
    assert [(lane["name"], lane["closed"]) for lane in shown["lanes"]] == [("a->b", 0), ("b->a", 1)]
    assert shown["lanes"][0]["points"] == [[0, 0], [5, 0]]
    assert (shown["map"]["is_blank"], shown["places"][0]["on_lanes"]) == (True, True)


def test_the_metrics_escape_names():
    def prepare(floor):
        floor.vehicles['a"\\b'].battery = SimulatedBattery(level=0.5, standing_seconds=math.inf)

    with Served(starts={'a"\\b': (1, 1)}, prepare=prepare) as served:
        served.client.post("fleet/stop")
        lines = served.client.call("GET", "metrics").body.decode().splitlines()
    assert {'lsrp_battery_ratio{robot="a\\"\\\\b"} 0.5', "lsrp_stopped 1"} <= set(lines)
    assert {'lsrp_http_responses_total{status="200"} 1', 'lsrp_jobs{state="done"} 0'} <= set(lines)
