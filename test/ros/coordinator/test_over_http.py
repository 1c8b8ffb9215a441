"""The coordinator's parameter `http`, and that aiohttp is needed only with it."""

import contextlib
import os
import re

from support.fleet_ros import Site
from support.ros import PATIENCE, new_namespace, start_node
from support.served import Client, problem, until

TOKEN = "a-token-of-some-length"


def test_it_serves_the_fleet_that_ros_sees(tmp_path):
    (tokens := tmp_path / "tokens").write_text(f"operator wms {TOKEN}")
    with contextlib.ExitStack() as stack:
        site = Site(tmp_path, stack, http="127.0.0.1:0", http_tokens_file=tokens)
        url = re.search(r"http://[^/]+", site.node.log)[0]
        client, name = Client(url, TOKEN), next(iter(site.robots))
        problem(Client(url).call("POST", "fleet/stop"), 401)
        client.post(f"robots/{name}/goal", {"goal": {"x": 3, "y": 2.5}, "request_id": "by-http"})
        until(lambda: site.state(name).request_id == "by-http")
        assert {robot["name"] for robot in client.get("robots")["robots"]} == set(site.robots)
        assert site.node.stop() == 0


def test_it_answers_while_it_has_no_map(tmp_path):
    with contextlib.ExitStack() as stack:
        site = Site(tmp_path, stack, with_map=False, http="127.0.0.1:0")
        client = Client(re.search(r"http://[^/]+", site.node.log)[0])
        assert client.get("health") == {"ready": False}
        assert "no map" in client.get("fleet")["message"]
        problem(client.call("GET", "site"), 503, "NO_MAP")
        client.post("fleet/stop")


def test_a_bad_address_ends_the_start():
    with start_node("coordinator", new_namespace(), {"http": "localhost"}) as node:
        assert node.process.wait(PATIENCE) == 1
        assert "HOST:PORT" in node.log


def test_without_it_neither_node_imports_aiohttp():
    env = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    for executable, started in (("planner", "Ready for requests"), ("coordinator", "no map")):
        with start_node(executable, new_namespace(), env=env) as node:
            node.wait_for_log(started, patience=900)  # It may have to compile.
            assert "lsrp_planner.planning" in node.log
            assert "aiohttp" not in node.log
